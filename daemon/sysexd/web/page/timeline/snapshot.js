// One snapshot: what it held, what differs from now, and what can be done with it.

import { call } from "../core/calls.js";
import { h, onceDrawn } from "../core/dom.js";
import { remote } from "../core/remote.js";
import { link } from "../core/route.js";
import { storeChanged } from "../core/studio.js";
import { count, moment, momentWithin } from "../core/words.js";
import { download } from "../flows/download.js";
import { release } from "../flows/hold-release.js";
import { askForText } from "../parts/text-prompt.js";
import { button } from "../parts/fields.js";
import { icon } from "../parts/icons.js";
import { closeSheet, openSheet } from "../parts/sheet.js";
import { notice, when } from "../parts/states.js";
import { attempt } from "../parts/toasts.js";
import { marks, sortOf } from "./entries.js";
import { slotList } from "./slots.js";

export function snapshotPanel(instrument) {
  const contents = remote((params) => call("timeline.slots", params));
  let [snapshot, slots, visited] = [null, null, null];

  function body(value) {
    if (value.snapshot.instrument !== instrument) {
      return notice(
        "warn",
        h("p", `That snapshot is of ${value.snapshot.instrument}. Choose another.`),
      );
    }
    if (snapshot?.id !== value.snapshot.id) slots = slotList(instrument);
    snapshot = value.snapshot;
    return [header(snapshot), remarks(value), slots(value)];
  }

  /** On a phone it takes the list's place, and so takes the focus too. */
  function draw(id, replacesList) {
    const state = contents({ snapshot: id });
    if (replacesList && visited !== id && !document.activeElement.matches(".chart")) {
      onceDrawn(() => {
        window.scrollTo(0, 0);
        document.querySelector(".moment")?.focus({ preventScroll: true });
      });
    }
    visited = replacesList && id;
    return h(
      "section.card.moment",
      { "aria-label": "The chosen moment", "aria-busy": state.stale, tabindex: -1 },
      h("a.back", { href: link("timeline", { instrument }) }, icon("back"), "All snapshots"),
      when(state, "this moment", body),
    );
  }

  return { draw, snapshot: () => snapshot };
}

async function update({ instrument, id }, change) {
  const updated = await attempt(call("snapshots.update", { instrument, snapshot: id, ...change }));
  storeChanged();
  return updated;
}

const tool = (symbol, text, onclick, props) =>
  button([icon(symbol), h("span.wide-only", text)], onclick, { "aria-label": text, ...props });

function header(snapshot) {
  const { instrument, id, pinned, checks, checked } = snapshot;
  const lasted = checks > 1 && ` · still so ${momentWithin(checked)}`;
  return h(
    "header",
    h(
      "div",
      h("h2", moment(snapshot.created)),
      h("p.muted", `${sortOf(snapshot)} · ${count(snapshot.item_count, "item")}`, lasted),
      marks(snapshot).some(Boolean) && h(".badges", marks(snapshot)),
    ),
    h(
      ".actions",
      tool("label", "Label", () => editLabel(snapshot)),
      tool("pin", pinned ? "Unpin" : "Pin", () => update(snapshot, { pinned: !pinned })),
      tool("download", "Download", () => chooseFormat(snapshot), {
        disabled: !snapshot.item_count,
      }),
      snapshot.held && button("Release", () => release(instrument, id)),
    ),
  );
}

const remarks = ({ snapshot }) => [
  snapshot.flagged &&
    notice(
      "warn",
      h(
        "p",
        "Most of the memory had just vanished or changed. Lost sounds are in the backup before this one.",
      ),
    ),
  snapshot.missed.length > 0 &&
    notice(
      "warn",
      h(
        "p",
        `${count(snapshot.missed.length, "item")} could not be read, so this is not all of it.`,
      ),
    ),
];

function editLabel(snapshot) {
  const question = {
    title: "Label this moment",
    label: "Label",
    hint: "Such as “before the gig”. Only a pin keeps it from being pruned.",
    text: snapshot.label,
    props: { maxlength: 200, autocapitalize: "sentences" },
  };
  askForText(question, (label) => update(snapshot, { label: label.trim() }));
}

function chooseFormat(snapshot) {
  function save(format) {
    closeSheet();
    return download(call("snapshots.export", { snapshot: snapshot.id, format }));
  }
  const choice = (format, name, use) =>
    button([h("strong", name), h("span.muted", use)], () => save(format), { class: "choice" });
  openSheet(() => ({
    title: "Download this snapshot",
    body: [
      choice("syx", "SysEx file (.syx)", "For librarians and editors"),
      choice(
        "mid",
        "MIDI file (.mid)",
        "Plays into the instrument from any sequencer, with the right pauses",
      ),
    ],
  }));
}
