// A snapshot's slots, to choose from and put back.

import { h, remembered } from "../core/dom.js";
import {
  compact,
  count,
  kindOf,
  momentWithin,
  slotName,
  slotNumber,
  soundName,
  title,
} from "../core/words.js";
import { putBack } from "../flows/write.js";
import { button, primary, segments, textInput } from "../parts/fields.js";
import { icon, iconButton } from "../parts/icons.js";
import { screenfulFirst } from "../parts/lists.js";
import { followSlot } from "./slot-history.js";

const AT_FIRST = 200;
const differs = (slot) => slot.now === "different" || slot.now === "empty";
const doubted = (slot) => slot.in_doubt;
const FILTERS = { differs, doubted, changed: (slot) => slot.changed, all: () => true };
const nameOf = (slot) => (slot.name === null ? "Empty" : soundName(slot.name));

function nowWords(slot) {
  if (slot.in_doubt) return "in doubt: a write to it did not finish";
  if (slot.now === "empty") return "now empty";
  if (slot.now === "unknown") return "not known now";
  if (slot.now === "same") return "";
  return slot.now_name === slot.name
    ? "edited since"
    : `now ${soundName(slot.now_name, "unnamed")}`;
}

export function slotList(instrument) {
  const chosen = new Set();
  const ready = screenfulFirst();
  let [filter, text, most] = [null, "", AT_FIRST];

  function restore({ snapshot }, some) {
    const when = momentWithin(snapshot.created);
    const what =
      some?.length === 1
        ? soundName(some[0].name, slotName(some[0].id, some[0].label))
        : some
          ? count(some.length, "slot")
          : "everything";
    const only = some && {
      items: compact(some.map((slot) => slot.id)),
      exact: some.some((slot) => slot.name === null),
    };
    putBack(
      `Put back ${what} from ${when}`,
      { instrument, snapshot: snapshot.id, ...only },
      { written: () => chosen.clear() },
    );
  }

  const row = remembered((slot, contents, isChosen) => {
    const slotText = slotName(slot.id, slot.label);
    const isOff = differs(slot) || doubted(slot);
    const toggle = () => chosen.delete(slot.id) || chosen.add(slot.id);
    return h(
      "li.slot",
      { key: slot.id, class: isOff && "differs" },
      h(
        "label",
        h("input", {
          type: "checkbox",
          checked: isChosen,
          disabled: !slot.writable,
          onchange: toggle,
        }),
        h("span.slot-tag", slotNumber(slot.id, slot.label) || "–"),
        h(
          "span.slot-words",
          h("span.slot-name", { class: !slot.name?.trim() && "muted" }, nameOf(slot)),
          nowWords(slot) && h("span.slot-now", nowWords(slot)),
        ),
      ),
      isOff &&
        slot.writable &&
        button("Put back", () => restore(contents, [slot]), {
          class: "small",
          "aria-label": `Put back ${slotText}, ${nameOf(slot)}`,
        }),
      iconButton("clock", `History of ${slotText}`, () => followSlot(instrument, slot)),
    );
  });

  function groups(contents, slots) {
    const kinds = [...new Set(slots.map((slot) => kindOf(slot.id)))];
    return kinds.map((kind) =>
      h(
        ".kind",
        { key: kind },
        h("h3", title(kind)),
        h(
          "ul.slots",
          slots
            .filter((slot) => kindOf(slot.id) === kind)
            .map((slot) => row(slot, contents, chosen.has(slot.id))),
        ),
      ),
    );
  }

  return (contents) => {
    const { slots, last_read: read } = contents;
    const sizes = Object.fromEntries(
      Object.entries(FILTERS).map(([name, test]) => [name, slots.filter(test).length]),
    );
    filter ??= ["differs", "doubted"].find((name) => sizes[name]) ?? "all";
    const words = (slot) => `${slot.name} ${slotName(slot.id, slot.label)}`.toLowerCase();
    const matching = slots.filter(
      (slot) => FILTERS[filter](slot) && words(slot).includes(text.trim().toLowerCase()),
    );
    const picked = slots.filter((slot) => chosen.has(slot.id));
    const options = [
      ["differs", "Differs now"],
      (sizes.doubted > 0 || filter === "doubted") && ["doubted", "In doubt"],
      ["changed", "Changed then"],
      ["all", "All"],
    ].filter(Boolean);
    const none = {
      differs: "Nothing is known to differ from now.",
      doubted: "No slot is in doubt.",
      changed: "Nothing is known to have changed at this moment.",
      all: "It holds nothing.",
    };
    return [
      h(
        ".slot-filters",
        segments(
          "Which slots",
          "slots",
          filter,
          options.map(([name, label]) => [name, [label, " ", h("span.tally", sizes[name])]]),
          (name) => (filter = name),
        ),
        textInput(text, (typed) => (text = typed), {
          type: "search",
          placeholder: "Find a name",
          "aria-label": "Find a name in this snapshot",
        }),
      ),
      h(
        "p.muted.small-print",
        read
          ? `“Now” is the backup of ${momentWithin(read.checked)}, with what sysexd has read and written since.`
          : "There is no whole backup to compare this with.",
      ),
      matching.length
        ? groups(contents, ready(matching.slice(0, most)))
        : h("p.nothing", text.trim() ? "No slot here has that name." : none[filter]),
      matching.length > most && button(`Show all ${matching.length}`, () => (most = Infinity)),
      slots.length > 0 &&
        h(
          "footer.dock",
          picked.length
            ? [
                button("Clear", () => chosen.clear(), { class: "quiet" }),
                primary([icon("undo"), `Put back ${picked.length} selected`], () =>
                  restore(contents, picked),
                ),
              ]
            : [
                h("span.muted", "Tick slots, or"),
                button([icon("undo"), "Put back everything"], () => restore(contents, null)),
              ],
        ),
    ];
  };
}
