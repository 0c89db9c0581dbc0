// What sysexd has written to an instrument, newest first.

import { call } from "../core/calls.js";
import { h } from "../core/dom.js";
import { remote } from "../core/remote.js";
import { link } from "../core/route.js";
import { instrumentNamed, instruments, modelName } from "../core/studio.js";
import { button } from "../parts/fields.js";
import { heading, instrumentTabs } from "../parts/heading.js";
import { empty, when } from "../parts/states.js";
import { operationRow } from "./row.js";

const PAGE = 30;
let open = null;

export function logView(route) {
  const instrument = instrumentNamed(route.instrument ?? open?.name) ?? instruments()[0];
  if (!instrument) {
    const add = h("a.button.primary", { href: link("add") }, "Add an instrument");
    return [heading("Log"), nothingYet("an instrument", add)];
  }
  const { name } = instrument;
  if (open?.name !== name) open = { name, draw: pages(name) };
  return [
    heading("Log", `${name} · ${modelName(instrument.model)}`),
    instrumentTabs("log", instruments(), name),
    open.draw(),
  ];
}

const nothingYet = (whom, ...actions) =>
  empty(
    "undo",
    "Nothing has been written",
    `Whatever sysexd writes to ${whom} is listed here, to be undone in any order.`,
    ...actions,
  );

function pages(instrument) {
  const page = remote((params) => call("operations.list", params));
  // Where each page begins, from the second to the one that is shown.
  const starts = [];

  function changePage(change) {
    change();
    window.scrollTo(0, 0);
  }

  function list(entries, isStale) {
    if (!entries.length && !starts.length) return nothingYet(instrument);
    const older = entries[PAGE]?.id;
    const busy = { disabled: isStale };
    return [
      h(
        "ol.card.operations",
        { "aria-label": "Operations", "aria-busy": isStale },
        entries.slice(0, PAGE).map((entry) => operationRow(entry, instrument)),
      ),
      h(
        ".actions.centred",
        starts.length > 0 && button("Newer", () => changePage(() => starts.pop()), busy),
        older && button("Older", () => changePage(() => starts.push(older)), busy),
      ),
    ];
  }

  return () => {
    const state = page({ instrument, limit: PAGE + 1, newest: starts.at(-1) });
    return when(state, "the log", (entries) => list(entries, state.stale));
  };
}
