// What has become of a write, in one statement that claims no more than was read.

import { h } from "../core/dom.js";
import { count, slotNames } from "../core/words.js";
import { explained } from "../parts/advice.js";
import { notice, warnings } from "../parts/states.js";

const HEADLINES = {
  "write-ignored": "The instrument did not take it.",
  "stray-write": "It landed in the wrong slot.",
  "plan-outdated": "That plan is out of date.",
  "unknown-plan": "That plan is out of date.",
};

const statement = (tone, headline, ...rest) =>
  notice(tone, h("p", h("strong", headline), " ", rest));

/** The daemon's summary says what was written before it failed, so nothing is added to it. */
export function failed(error, headline = "It did not succeed.") {
  const tone = ["changed", "unknown-plan"].includes(error.kind) ? "warn" : "bad";
  return statement(tone, HEADLINES[error.cause] ?? headline, explained(error));
}

/** Says how much a cancelled job wrote, since it has no error to say so. */
export function howFar(result) {
  if (!result?.operation) return "Nothing was written.";
  const tallies = { Sent: result.written, Deleted: result.erased, "In doubt": result.in_doubt };
  const parts = Object.entries(tallies)
    .map(([what, items]) => [what, items.filter((item) => !result.untouched.includes(item))])
    .filter(([, items]) => items.length)
    .map(([what, items]) => `${what}: ${slotNames(items, result.labels)}.`);
  return parts.join(" ") || `Operation ${result.operation} was stopped at its start.`;
}

/** `told` has the notes that the plan showed already. */
export function outcome({ state, error, result, notes }, told = []) {
  if (error) return failed(error);
  if (state === "cancelled") return statement("warn", "Cancelled.", howFar(result));
  const isNew = (note) => !told.some(({ summary }) => summary === note.summary);
  return [
    result.strays.length > 0 &&
      statement("bad", `A stray write has changed ${slotNames(result.strays)}.`),
    result.status ? ofSettings(result) : ofSlots(result),
    warnings(notes.filter(isNew)),
  ];
}

function ofSlots({ changes, unverified, verified, left, strays }) {
  const total = changes.filter((each) => !each.same).length;
  // A parameter that could not be confirmed is on no list.
  const sent = unverified.length || (verified || left.length || strays.length ? 0 : total);
  const were = (number) => count(number, "item was", "items were");
  return [
    total > sent &&
      statement("good", "Verified.", `${were(total - sent)} read back and found to match.`),
    sent > 0 &&
      statement(
        "warn",
        "Sent, not verified.",
        `${were(sent)} sent, but could not be read back. Check by ear.`,
      ),
    !total && notice("plain", h("p", "Nothing had to be written.")),
    left.length > 0 && notice("warn", h("p", `${were(left.length)} left unchanged.`)),
  ];
}

function ofSettings({ status }) {
  const tally = (wanted) => Object.values(status).filter((each) => each === wanted).length;
  const [confirmed, sent] = [tally("confirmed"), tally("sent")];
  return [
    confirmed > 0 &&
      statement(
        "good",
        "Confirmed.",
        `${count(confirmed, "setting was", "settings were")} read back from the instrument.`,
      ),
    sent > 0 &&
      statement(
        "warn",
        "Sent, not confirmed.",
        `${count(sent, "setting")} could not be read back. Check by ear.`,
      ),
  ];
}
