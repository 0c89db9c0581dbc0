// Short news, which a screen reader says too. Bad news stays until it is dismissed.

import { h, redraw } from "../core/dom.js";
import { button } from "./fields.js";
import { icon, iconButton } from "./icons.js";
import { prose } from "./prose.js";

const MOST = 3;
const SHOWN = 7000;
let toasts = [];
let serial = 0;

/** `action` is a pair of text and function. A toast replaces the last one on its `topic`. */
export function toast(tone, text, { action, topic = text } = {}) {
  const added = { tone, text, action, topic, key: (serial += 1) };
  toasts = [...toasts.filter((each) => each.topic !== topic), added].slice(-MOST);
  if (tone !== "bad")
    setTimeout(() => dismiss(added), action || tone === "warn" ? 3 * SHOWN : SHOWN);
  redraw();
}

function dismiss(which) {
  toasts = toasts.filter((each) => each !== which);
  redraw();
}

/** What is old news on another view. */
export function dismissAllButBad() {
  toasts = toasts.filter((each) => each.tone === "bad");
}

/** For a button whose failure has no better place. Resolves with undefined if it failed. */
export async function attempt(promise) {
  try {
    return await promise;
  } catch (failure) {
    toast("bad", failure.message);
  }
}

function act(which) {
  dismiss(which);
  return which.action[1]();
}

export const toastsView = (wanted = () => true) =>
  h(
    ".toasts",
    { "aria-live": "polite" },
    toasts.filter(wanted).map((each) =>
      h(
        ".toast",
        { key: each.key, class: each.tone },
        icon(each.tone === "good" ? "check" : "warning"),
        h("p", prose(each.text)),
        each.action && button(each.action[0], () => act(each)),
        iconButton("close", "Dismiss", () => dismiss(each)),
      ),
    ),
  );

export const toastCount = () => serial;
