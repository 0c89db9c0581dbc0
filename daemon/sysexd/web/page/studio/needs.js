// What only the owner can put right, each with the button that deals with it.

import { call } from "../core/calls.js";
import { h } from "../core/dom.js";
import { link } from "../core/route.js";
import { instrumentNamed } from "../core/studio.js";
import { backUp, backUpWords } from "../flows/backing-up.js";
import { release } from "../flows/releasing.js";
import { finish, putBack, undo } from "../flows/writing.js";
import { button, primary } from "../parts/fields.js";
import { icon } from "../parts/icons.js";
import { prose } from "../parts/prose.js";
import { attempt, toast } from "../parts/toasts.js";

function held({ instrument }) {
  // The oldest, since one after it may itself be from after a wipe.
  const snapshot = Math.min(...instrumentNamed(instrument).held);
  return {
    title: `${instrument} may have lost its sounds`,
    text: "Much of its memory changed at once, or a backup was damaged. The backup from before is held for you. If all is well, release it.",
    actions: [
      primary("Put it back", () =>
        putBack(
          `Put the held backup back into ${instrument}`,
          { instrument, snapshot },
          { next: ["Release the hold", () => release(instrument, snapshot)] },
        ),
      ),
      h(
        "a.button",
        { href: link("timeline", { instrument, moment: snapshot }) },
        "See what differs",
      ),
      button("Release", () => release(instrument, snapshot), { class: "quiet" }),
    ],
  };
}

const interrupted = ({ instrument }) => ({
  title: `Writing to ${instrument} was interrupted`,
  text: "Its memory may be half written. Finish the job, or go back to how it was before.",
  actions: [primary("Finish it", () => finish(instrument)), button("Undo", () => undo(instrument))],
});

const anotherBackup = (title) => (need) => ({
  title: title(need.instrument),
  actions: primary(backUpWords(instrumentNamed(need.instrument)), () => backUp(need.instrument)),
});

const daemonsOwn = (title, text, act) => () => ({ title, actions: act && primary(text, act) });

async function reload() {
  if (await attempt(call("daemon.reload"))) toast("good", "The config was read again.");
}

async function checkStore() {
  toast("good", "Checking the store…", { topic: "store" });
  const report = await attempt(call("store.check"));
  if (!report) return;
  const text = report.problems.length
    ? `The store is damaged. ${report.problems.slice(0, 3).join(" ")}`
    : "Every backup in the store is sound.";
  toast(report.problems.length ? "bad" : "good", text, { topic: "store" });
}

async function testAlarm() {
  const check = await attempt(call("daemon.test_alarm"));
  if (check)
    toast(check.verdict === "ok" ? "good" : "bad", `The alarm was tested. ${check.message}`);
}

const NEEDS = {
  held,
  "interrupted-restore": interrupted,
  overdue: anotherBackup((name) => `${name} has gone too long without a backup`),
  failing: anotherBackup((name) => `The backups of ${name} are failing`),
  mirror: anotherBackup((name) => `The mirror of ${name} is out of date`),
  config: daemonsOwn("The config has a mistake", "Read it again", reload),
  internal: daemonsOwn("Something went wrong inside sysexd", "Clear this", reload),
  store: daemonsOwn("There is trouble with the store", "Check the store", checkStore),
  rebuilt: daemonsOwn("The store was damaged, and has been rebuilt", "Check the store", checkStore),
  stalled: daemonsOwn("The disk does not answer"),
  "on-problem": daemonsOwn("Alarms are not getting through", "Test the alarm", testAlarm),
};

export function needCard(need, index) {
  const { title, text, actions } = (NEEDS[need.kind] ?? daemonsOwn("This needs you"))(need);
  return h(
    "article.need",
    { key: `${need.kind} ${need.instrument || index}` },
    icon("warning"),
    h(".need-words", h("h2", title), h("p", text ?? prose(need.message))),
    actions && h(".actions", actions),
  );
}
