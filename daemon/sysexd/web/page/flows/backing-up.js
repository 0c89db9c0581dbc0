// Starting backups, and saying how a job has ended.

import { call } from "../core/calls.js";
import { run } from "../core/jobs.js";
import { go } from "../core/route.js";
import { dumpsFromPanel, instrumentNamed } from "../core/studio.js";
import { capital, count } from "../core/words.js";
import { attempt, toast } from "../parts/toasts.js";
import { receive } from "./receiving.js";

export const backUpWords = (instrument) =>
  dumpsFromPanel(instrument) ? "Receive a dump" : "Back up now";

export async function backUp(instrument, force = false) {
  if (dumpsFromPanel(instrumentNamed(instrument))) return receive(instrument);
  const job = await attempt(run("backup.start", { instrument, force }));
  if (job) reportEnd(job);
}

export async function backUpAll() {
  const started = await attempt(call("backup.all"));
  const skipped = started?.filter((each) => !each.job) ?? [];
  for (const each of skipped.filter(({ failed }) => failed)) {
    toast("bad", `${each.instrument} was not backed up. ${each.skipped}`, {
      topic: each.instrument,
    });
  }
  const passed = skipped.filter(({ failed }) => !failed).map((each) => each.instrument);
  if (passed.length)
    toast("warn", `Passed over, as off or only backed up by itself: ${passed.join(", ")}.`);
}

export function reportEnd(job) {
  const { instrument, type, state, result } = job;
  const say = (tone, text, action) => toast(tone, text, { action, topic: instrument });
  if (result?.dry_run) return;
  if (job.error && state === "failed") {
    const isRight = type === "backup" && job.error.kind === "wrong-unit";
    const action = isRight && ["It is the right one", () => backUp(instrument, true)];
    say("bad", `The ${type} of ${instrument} failed. ${job.error.message}`, action);
  } else if (state === "cancelled") {
    if (job.trigger === "request") say("good", `The ${type} of ${instrument} was cancelled.`);
  } else if (type === "backup" && result.flagged) {
    say("warn", `${instrument} looks wiped. The backup from before is being kept.`, [
      "See it",
      () => go("studio"),
    ]);
  } else if (state === "partial") {
    say("warn", `The ${type} of ${instrument} is incomplete. ${job.warnings.join(" ")}`);
  } else if (type === "backup") {
    const news = result.unchanged
      ? "nothing has changed"
      : `${count(result.item_count, "item")} saved`;
    say(
      job.warnings.length ? "warn" : "good",
      [`${instrument} is backed up: ${news}.`, ...job.warnings].join(" "),
    );
  } else if (type === "restore" || type === "undo") {
    say(
      "good",
      `${capital(type)} of ${instrument}: ${result.verified ? "verified" : "sent, but not verified"}.`,
    );
  }
}
