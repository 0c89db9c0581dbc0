// One page of snapshots, newest first.

import { h, remembered } from "../core/dom.js";
import { link } from "../core/route.js";
import { count, day, time } from "../core/words.js";
import { button } from "../parts/fields.js";
import { badge } from "../parts/states.js";

export function sortOf(snapshot) {
  if (snapshot.origin === "before-restore") return "Saved before a change";
  if (snapshot.origin === "import") return "Imported from a file";
  if (snapshot.origin === "receive") return "Dump from the panel";
  if (snapshot.missed.length) return "Incomplete backup";
  return snapshot.complete || snapshot.flagged ? "Backup" : "Backup of chosen items";
}

export const marks = (snapshot) => [
  snapshot.flagged && badge("bad", "Looks wiped", "warning"),
  snapshot.held && badge("warn", "Held", "held"),
  snapshot.pinned && badge("plain", "Pinned", "pin"),
  snapshot.label && badge("plain", snapshot.label, "label"),
];

function summary(entry) {
  if (entry.changed === null) return `${sortOf(entry)} · ${count(entry.item_count, "item")}`;
  if (entry.changed === 0) return "No slot changed";
  const more = entry.changed > entry.names.length ? "…" : "";
  return `${entry.changed} changed${entry.names.length ? `: ${entry.names.join(", ")}${more}` : ""}`;
}

const row = remembered((entry, isShown) =>
  h(
    "li",
    { key: entry.id },
    h(
      "a.entry",
      {
        href: link("timeline", { instrument: entry.instrument, moment: entry.id }),
        "aria-current": isShown,
        class: entry.flagged ? "wiped" : !entry.complete && "lesser",
      },
      h("span.entry-when", h("strong", day(entry.created)), h("span.muted", time(entry.created))),
      h("span.entry-what", summary(entry)),
      marks(entry).some(Boolean) && h("span.badges", marks(entry)),
    ),
  ),
);

export function entryList({ entries, older }, shown, newest, listFrom) {
  const rows = entries.map((entry) => row(entry, entry.id === shown));
  return [
    h("ol.entries", { key: newest ?? 0 }, rows),
    (newest || older) &&
      h(
        "footer",
        newest && button("Back to the newest", () => listFrom(undefined)),
        older && button("Older", () => listFrom(older)),
      ),
  ];
}
