// Short news, which a screen reader says too. Bad news stays until it is dismissed.

import { h, redraw } from "../core/dom.js";
import { explained, offers } from "./advice.js";
import { button } from "./fields.js";
import { icon, iconButton } from "./icons.js";

const MOST = 3;
const SHOWN = 7000;
let toasts = [];
let serial = 0;

/** `actions` are pairs of text and function. A toast replaces the last one on its `topic`. */
export function toast(tone, text, { actions = [], topic = text, stays = tone === "bad" } = {}) {
  const added = { tone, text, actions, topic, key: (serial += 1) };
  toasts = [...toasts.filter((each) => each.topic !== topic), added].slice(-MOST);
  if (!stays) setTimeout(() => dismiss(added), (actions.length || tone === "warn" ? 3 : 1) * SHOWN);
  redraw();
}

function dismiss(which) {
  toasts = toasts.filter((each) => each !== which);
  redraw();
}

/** Dismisses the toast on a topic, once its buttons are out of date. */
export function dismissTopic(topic) {
  toasts = toasts.filter((each) => each.topic !== topic);
}

/** Dismisses all toasts but the bad ones, since they are old news on another view. */
export function dismissAllButBad() {
  toasts = toasts.filter((each) => each.tone === "bad");
}

/** Shows an error or a warning of the daemon's as a toast, with its remedies. */
export function complain(trouble, tone = "bad", topic = trouble.summary) {
  toast(tone, explained(trouble), { actions: offers(trouble), topic });
}

/** Awaits a promise. If it fails, this shows a toast and resolves with undefined. */
export async function attempt(promise, topic) {
  try {
    return await promise;
  } catch (failure) {
    complain(failure, "bad", topic);
  }
}

function act(which, action) {
  dismiss(which);
  return action();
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
        h(
          ".toast-words",
          h("p", each.text),
          each.actions.map(([text, action]) => button(text, () => act(each, action))),
        ),
        iconButton("close", "Dismiss", () => dismiss(each)),
      ),
    ),
  );

export const toastCount = () => serial;
