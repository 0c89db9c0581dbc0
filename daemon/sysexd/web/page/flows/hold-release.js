import { call } from "../core/calls.js";
import { h } from "../core/dom.js";
import { storeChanged } from "../core/studio.js";
import { button, primary } from "../parts/fields.js";
import { closeSheet, openSheet } from "../parts/sheet.js";
import { attempt, toast } from "../parts/toasts.js";

export function release(instrument, snapshot) {
  async function confirm() {
    closeSheet();
    if (await attempt(call("snapshots.update", { instrument, snapshot, held: false }))) {
      storeChanged();
      toast("good", "The backup is released.");
    }
  }
  openSheet(() => ({
    title: "Release the held backup?",
    body: [
      h("p", `Do this if ${instrument} holds the sounds that you want. Its next backup then counts as good.`),
      h(
        "p",
        "The backup stays in the timeline, but pruning may then delete it like any other. Pin it to keep it for good.",
      ),
    ],
    actions: [button("Keep holding it", closeSheet), primary("Release", confirm)],
  }));
}
