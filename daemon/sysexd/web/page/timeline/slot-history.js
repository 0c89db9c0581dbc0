// One slot through time.

import { call } from "../core/calls.js";
import { h } from "../core/dom.js";
import { remote } from "../core/remote.js";
import { link } from "../core/route.js";
import { moment, momentWithin, slotName, soundName } from "../core/words.js";
import { putBack } from "../flows/writing.js";
import { button } from "../parts/fields.js";
import { closeSheet, openSheet } from "../parts/sheet.js";
import { when } from "../parts/states.js";

export function followSlot(instrument, slot) {
  const events = remote(() => call("snapshots.history", { instrument, item: slot.id }));
  const place = slotName(slot.id, slot.label);

  function row(event, index, all) {
    const name = event.change === "removed" ? "Empty" : soundName(event.name);
    const edited = event.change === "changed" && all[index + 1]?.name === event.name;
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
  }

  openSheet(() => ({
    title: `${place} through time`,
    body: when(events(), "its history", (all) =>
      all.length ? h("ol.thread", all.map(row)) : h("p", "No backup has seen this slot."),
    ),
  }));
}
