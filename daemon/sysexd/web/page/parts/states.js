// What stands in for content that is not there: loading, failed or empty.

import { h } from "../core/dom.js";
import { explained, offers } from "./advice.js";
import { buttons } from "./fields.js";
import { icon } from "./icons.js";

export const loading = (text) => h("p.loading", { role: "status" }, h("span.spinner"), text);

export const empty = (symbol, heading, text, ...actions) =>
  h(
    ".empty",
    h(".emblem", icon(symbol)),
    h("h2", heading),
    h("p", text),
    actions.length > 0 && h(".actions", actions),
  );

/** `tone` is good, warn, bad or plain. */
export const notice = (tone, ...content) =>
  h(
    ".notice",
    { class: tone, role: tone === "bad" ? "alert" : null },
    icon({ good: "check", plain: "info" }[tone] ?? "warning"),
    h("div", content),
  );

function advised(tone, trouble, handlers) {
  const offered = offers(trouble, handlers);
  return notice(
    tone,
    h("p", explained(trouble)),
    offered.length > 0 && h(".actions", buttons(offered)),
  );
}

/** `handlers` carry out the remedies that depend on what was being done. */
export const problem = (failure, handlers) => failure && advised("bad", failure, handlers);

export const warnings = (notes, handlers) => notes.map((note) => advised("warn", note, handlers));

/** Draws a `remote`'s value, or says why there is none. */
export function when(state, what, draw) {
  if (state.failure) {
    return notice(
      "bad",
      h("p", h("strong", `Could not load ${what}. `), explained(state.failure)),
      h("button", { type: "button", onclick: state.retry, disabled: state.loading }, "Try again"),
    );
  }
  return state.value === undefined ? loading(`Loading ${what}…`) : draw(state.value);
}

export const badge = (tone, text, symbol) =>
  h("span.badge", { class: tone }, symbol && icon(symbol), text);
