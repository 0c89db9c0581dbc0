// Saying how a job has ended, where no sheet does.

import { go } from "../core/route.js";
import { capital, count, jobName, slotNames } from "../core/words.js";
import { explained, offers } from "../parts/advice.js";
import { toast } from "../parts/toasts.js";
import { howFar } from "./outcome.js";

const WRITES = ["restore", "undo", "erase", "set", "write", "send"];
// An unfinished operation has all of its buttons in the studio and the log.
const MOST_BUTTONS = 2;
// The other jobs answer whoever asked for them.
const REPORTED = ["backup", "receive", "resend", ...WRITES];

/** `handlers` are for the remedies that only whoever started it can carry out. */
export function reportEnd(job, handlers) {
  const { instrument, type, state, result, error, notes = [] } = job;
  if (result?.dry_run || !REPORTED.includes(type)) return;
  const name = capital(jobName(job));
  const say = (tone, text, troubles = [], remedies = troubles.flatMap((each) => each.remedies)) =>
    toast(tone, [text, troubles.map((each) => [" ", explained(each)])], {
      actions: offers({ remedies }, handlers).slice(0, MOST_BUTTONS),
      topic: instrument,
    });
  const back = result?.undoable
    ? [{ action: "undo", instrument, operation: result.operation }]
    : [];
  if (result?.strays?.length) {
    const text = `A stray write has changed ${slotNames(result.strays)} of ${instrument}.`;
    say("bad", text, error ? [error] : notes, back);
  } else if (error) say("bad", `${name} failed.`, [error]);
  else if (state === "cancelled") {
    if (result?.operation) say("warn", `${name} was cancelled. ${howFar(result)}`, [], back);
    else if (job.trigger === "request") say("good", `${name} was cancelled.`);
  } else if (type === "backup" && result.flagged) {
    toast("warn", `${instrument} looks wiped. The backup from before is being kept.`, {
      actions: [["See it", () => go("studio")]],
      topic: instrument,
    });
  } else if (state === "partial") say("warn", `${name} is incomplete.`, notes, back);
  else if (type === "backup") {
    const news = result.unchanged
      ? "nothing has changed"
      : `${count(result.item_count, "item")} saved`;
    say(notes.length ? "warn" : "good", `${instrument} is backed up: ${news}.`, notes);
  } else if (result?.operation) {
    const proof = result.verified ? "is verified" : "was sent, but not verified";
    say("good", `${name} ${proof}.`, [], back);
  }
}
