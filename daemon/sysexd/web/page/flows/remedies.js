// What the buttons of remedies do, wherever they show.

import { call } from "../core/calls.js";
import { go } from "../core/route.js";
import { moment } from "../core/words.js";
import { explained } from "../parts/advice.js";
import { attempt, toast } from "../parts/toasts.js";
import { release } from "./hold-release.js";
import { putBack, operationHandlers } from "./write.js";

async function reload() {
  if (await attempt(call("daemon.reload"))) toast("good", "The config was read again.");
}

async function checkStore() {
  const topic = "store";
  toast("good", "Checking the store…", { topic });
  const { problems, remedies } = (await attempt(call("store.check"), topic)) ?? {};
  if (!problems) return;
  const summary = `The store is damaged. ${problems.slice(0, 3).join(" ")}`;
  if (problems.length) toast("bad", explained({ summary, remedies }), { topic });
  else toast("good", "Every backup in the store is intact.", { topic });
}

async function copyNow(afresh) {
  const topic = "copies";
  toast("good", "Making a copy…", { topic });
  const folders = await attempt(call("copies.make", { afresh }), topic);
  if (!folders) return;
  const failed = folders.find((each) => each.problem);
  if (failed) toast("bad", explained(failed.problem), { topic });
  else toast("good", "The copy is made and verified.", { topic });
}

async function testAlarm() {
  const check = await attempt(call("daemon.test_alarm"));
  if (!check) return;
  const tone = check.verdict === "ok" ? "good" : "bad";
  toast(tone, ["The alarm was tested. ", explained(check)], { topic: "alarm" });
}

export const defaultHandlers = () => ({
  ...operationHandlers(),
  "list-operations": ({ instrument }) => go("log", { instrument }),
  restore: ({ instrument, snapshot, date }) =>
    putBack(`Put the backup (${moment(date)}) back into ${instrument}`, { instrument, snapshot }),
  "copy-now": () => copyNow(false),
  "copy-afresh": () => copyNow(true),
  decline: () => attempt(call("copies.decline")),
  release: ({ instrument, snapshot }) => release(instrument, snapshot),
  "check-store": checkStore,
  reload,
  "test-alarm": testAlarm,
  "add-instrument": () => go("add"),
});
