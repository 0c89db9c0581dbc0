// Recording a dump that the owner starts on the instrument's panel.

import { h } from "../core/dom.js";
import { cancel, latestOf, run } from "../core/jobs.js";
import { instrumentNamed, modelOf } from "../core/studio.js";
import { count } from "../core/words.js";
import { button, primary } from "../parts/fields.js";
import { progressBar } from "../parts/progress.js";
import { prose } from "../parts/prose.js";
import { closeSheet, openSheet } from "../parts/sheet.js";
import { loading, notice, problem, warnings } from "../parts/states.js";
import { attempt } from "../parts/toasts.js";

/** `onward` is a pair of text and function: what the dump was taken for. */
export function receive(instrument, onward = null) {
  let [step, job, failure] = ["steps", null, null];
  let acceptedSoFar = {};
  const title = `Receive a dump from ${instrument}`;
  const sheet = openSheet(
    () => ({ title, step, ...{ steps, listening, received }[step]() }),
    () => step === "listening" && job && attempt(cancel(job)),
  );

  async function listen(accepted = {}) {
    acceptedSoFar = accepted;
    [step, job, failure] = ["listening", null, null];
    try {
      job = await run("receive.start", { instrument, ...accepted }, (begun) => {
        job = begun;
        if (!sheet.isOpen()) attempt(cancel(begun));
      });
      failure = job.error;
    } catch (error) {
      failure = error;
    }
    step = failure || !job.result ? "steps" : "received";
  }

  function instructions() {
    const guide = modelOf(instrumentNamed(instrument)?.model)?.guide.receive;
    return prose(guide || "On its panel, start a dump of its whole memory.");
  }

  function steps() {
    return {
      body: [
        problem(failure),
        h(
          "ol.steps",
          h("li", "Press Listen. sysexd then waits for two minutes."),
          h("li", instructions()),
          h("li", "When the instrument has gone quiet, the dump is saved."),
        ),
      ],
      actions: [button("Not now", closeSheet), primary("Listen", () => listen())],
    };
  }

  function listening() {
    return {
      body: [
        notice("plain", h("p", instructions())),
        job ? progressBar(latestOf(job)) : loading("Starting…"),
      ],
      actions: button("Cancel", closeSheet),
    };
  }

  function received() {
    const { items, partial, findings } = job.result;
    const again = (more) => () => listen({ ...acceptedSoFar, ...more });
    const handlers = {
      "accept-as-whole": again({ accept_as_whole: true }),
      "accept-unit": again({ accept_unit: true }),
    };
    const notes = new Map([...job.result.notes, ...job.notes].map((each) => [each.summary, each]));
    return {
      body: [
        notice(
          partial ? "warn" : "good",
          h(
            "p",
            h("strong", `Saved ${count(items.length, "item")}.`),
            partial && " Some of the dump was damaged.",
          ),
        ),
        partial && warnings(findings.slice(0, 5).map(({ message }) => ({ summary: message }))),
        warnings([...notes.values()], handlers),
      ],
      actions: onward ? primary(...onward) : primary("Done", closeSheet),
    };
  }
}
