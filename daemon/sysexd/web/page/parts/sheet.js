// The one dialog: a sheet from below on a phone, a panel elsewhere.

import { h, redraw } from "../core/dom.js";
import { iconButton } from "./icons.js";

let current = null;

// The second half of a double tap would land on the next step's button.
document.addEventListener(
  "click",
  (event) => {
    if (event.detail > 1 && event.target.closest(".sheet footer")) {
      event.preventDefault();
      event.stopPropagation();
    }
  },
  { capture: true },
);

/** `draw` gives `{title, body, actions, step}`. Each step starts with the focus on its title. */
export function openSheet(draw, closed = () => {}) {
  closeSheet();
  const sheet = { draw, closed, key: Math.random(), isOpen: () => current === sheet };
  current = sheet;
  redraw();
  return sheet;
}

export function closeSheet() {
  const sheet = current;
  current = null;
  sheet?.closed();
  redraw();
}

/** `above` is for what must stay in reach, since all else is inert behind a dialog. */
export function sheetView(above) {
  const { title, body, actions, step = "" } = current?.draw() ?? {};
  const onclose = ({ target }) => target.open || closeSheet();
  return h(
    "dialog.sheet",
    { "aria-labelledby": "sheet-title", onclose },
    current &&
      h(
        ".sheet-frame",
        { key: `${current.key} ${step}` },
        h(
          "header",
          h("h2", { id: "sheet-title", tabindex: -1 }, title),
          iconButton("close", "Close", closeSheet),
        ),
        h(
          ".sheet-body",
          { tabindex: 0, role: "group", "aria-labelledby": "sheet-title" },
          above,
          body,
        ),
        actions && h("footer", actions),
      ),
  );
}

export const sheetIsOpen = () => current !== null;

/** Brings the dialog in line with the current sheet. It is called after each drawing. */
export function settleSheet() {
  const dialog = document.querySelector("dialog");
  const opening = current && !dialog.open;
  if (opening) dialog.showModal();
  if (!current && dialog.open) dialog.close();
  if (current && (opening || !dialog.contains(document.activeElement))) {
    (dialog.querySelector("[autofocus]") ?? dialog.querySelector("h2")).focus();
  }
}
