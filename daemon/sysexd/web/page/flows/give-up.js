import { call } from "../core/calls.js";
import { closeSheet } from "../parts/sheet.js";
import { attempt, toast } from "../parts/toasts.js";

/** Gives up an operation without asking, since that writes nothing and loses nothing. */
export async function giveUp({ instrument, operation }) {
  closeSheet();
  if (await attempt(call("operations.give_up", { instrument, operation }))) {
    const text = `Operation ${operation} is left as it is. You can go back to it in the log.`;
    toast("good", text, { topic: instrument });
  }
}
