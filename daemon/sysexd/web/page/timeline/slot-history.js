// One slot through time.

import { call } from "../core/calls.js";
import { h, remembered } from "../core/dom.js";
import { remote } from "../core/remote.js";
import { link } from "../core/route.js";
import { moment, momentWithin, slotName, soundName } from "../core/words.js";
import { putBack } from "../flows/writing.js";
import { button } from "../parts/fields.js";
import { screenfulFirst } from "../parts/lists.js";
import { closeSheet, openSheet } from "../parts/sheet.js";
import { when } from "../parts/states.js";

export function followSlot(instrument, slot) {
  const events = remote(() => call("snapshots.history", { instrument, item: slot.id }));
  const place = slotName(slot.id, slot.label);
  const ready = screenfulFirst();

  const row = remembered((event, before) => {
    const name = event.change === "removed" ? "Empty" : soundName(event.name);
    const edited = event.change === "changed" && before?.name === event.name;
    const what = edited
      ? "Edited"
      : { added: "First seen", changed: "Replaced", removed: "Deleted" }[event.change];
    const restore = () =>
      putBack(`Put back ${name} from ${momentWithin(event.time)}`, {
        instrument,
        snapshot: event.snapshot,
        items: [slot.id],
      });
    return h(
      "li",
      h(
        "div",
        h("strong", name),
        h(
          "p.muted",
          `${what} · `,
          h(
            "a",
            { href: link("timeline", { instrument, moment: event.snapshot }), onclick: closeSheet },
            moment(event.time),
          ),
        ),
      ),
      slot.writable &&
        event.change !== "removed" &&
        button("Put back", restore, {
          class: "small",
          "aria-label": `Put back ${name} from ${moment(event.time)}`,
        }),
    );
  });

  const thread = (all) =>
    h(
      "ol.thread",
      ready(all).map((event, at) => row(event, all[at + 1])),
    );

  openSheet(() => ({
    title: `${place} through time`,
    body: when(events(), "its history", (all) =>
      all.length ? thread(all) : h("p", "No backup has seen this slot."),
    ),
  }));
}
