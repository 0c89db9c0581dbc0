// A restore's plan and its outcome, in the names of sounds.

import { h } from "../core/dom.js";
import { count, slotName, soundName, title } from "../core/words.js";
import { badge, notice, problem, warnings } from "../parts/states.js";

export const changesOf = (plan) => [...plan.to_write, ...plan.to_erase];
export const sizeOf = (plan) => changesOf(plan).length + Object.keys(plan.settings).length;

/** `replaced` has the names that the slots were last known to hold. */
export function planList(plan, replaced = {}) {
  const row = (place, name, remark) =>
    h("li", h("span.slot-tag", place), h("strong", name), remark);
  const slot = (item, remark) =>
    row(slotName(item, plan.labels[item]), soundName(plan.names[item]), remark);
  const replaces = (item) =>
    replaced[item]?.trim() && h("span.muted", `replaces ${replaced[item].trim()}`);
  return h(
    "ul.plan",
    { "aria-label": "The plan" },
    plan.to_erase.map((item) => slot(item, badge("bad", "Will be deleted"))),
    plan.to_write.map((item) => slot(item, replaces(item))),
    Object.entries(plan.settings).map(([name, value]) =>
      row("Setting", title(name), h("span.muted", `back to ${value}`)),
    ),
  );
}

/** `told` has the warnings that the plan showed already. */
export function outcome(job, told) {
  const result = job.result;
  if (job.state === "failed" || job.state === "cancelled") {
    const begun = result?.saved != null;
    return [
      job.state === "failed"
        ? problem(job.error)
        : notice("warn", h("p", h("strong", "Cancelled."))),
      begun &&
        h(
          "p",
          "Some of it may have been written. What was there before is saved, so you can finish or undo.",
        ),
    ];
  }
  const sent = result.unverified.length;
  const checked =
    result.written.length - sent + result.erased.length + Object.keys(result.settings).length;
  const were = (number) => `${count(number, "item")} ${number === 1 ? "was" : "were"}`;
  return [
    checked > 0 &&
      notice(
        "good",
        h("p", h("strong", "Verified. "), `${were(checked)} read back and found to match.`),
      ),
    sent > 0 &&
      notice(
        "warn",
        h(
          "p",
          h("strong", "Sent, not verified. "),
          `${were(sent)} sent, but could not be read back. Check by ear.`,
        ),
      ),
    !checked && !sent && notice("plain", h("p", "Nothing had to be written.")),
    result.left.length > 0 && notice("warn", h("p", `${were(result.left.length)} left unchanged.`)),
    warnings(job.warnings.filter((text) => !told.includes(text))),
  ];
}
