// Everything that overwrites stored sounds: show the plan, ask once, write, say what is known.

import { h, redraw } from "../core/dom.js";
import { cancel, latestOf, run } from "../core/jobs.js";
import { instrumentNamed, modelOf, panelKinds } from "../core/studio.js";
import { compact, count, kindOf } from "../core/words.js";
import { button, primary } from "../parts/fields.js";
import { icon } from "../parts/icons.js";
import { cancelButton, progressBar } from "../parts/progress.js";
import { prose } from "../parts/prose.js";
import { closeSheet, openSheet } from "../parts/sheet.js";
import { loading, notice, problem, warnings } from "../parts/states.js";
import { attempt } from "../parts/toasts.js";
import { reportEnd } from "./backing-up.js";
import { changesOf, outcome, planList, sizeOf } from "./plan.js";
import { receive } from "./receiving.js";

export const undo = (instrument, written) =>
  write({
    title: `Undo the last change to ${instrument}`,
    verb: "Undo",
    method: "restore.undo",
    params: { instrument },
    written,
  });

export const finish = (instrument) =>
  write({
    title: `Finish writing to ${instrument}`,
    verb: "Write",
    method: "restore.finish",
    params: { instrument },
  });

export const putBack = (title, params, more = {}) =>
  write({ title, verb: "Put back", method: "restore.start", params, ...more });

/** `replaced` goes to the plan. `written` is called on success, and `next` is a button for then. */
export function write(request) {
  const { title, verb, method, params, replaced, written, next } = request;
  const { instrument } = params;
  let [step, job, trial, failure] = ["planning", null, null, null];
  const sheet = openSheet(
    () => ({ title, step, ...{ planning, refused, asking, writing, ended }[step]() }),
    () => step === "planning" && job && attempt(cancel(job)),
  );
  plan();

  async function plan() {
    try {
      trial = await run(method, { ...params, dry_run: true }, (begun) => {
        job = begun;
        if (!sheet.isOpen()) attempt(cancel(begun));
      });
      failure =
        trial.error ?? (trial.state === "cancelled" ? { message: "It was cancelled." } : null);
    } catch (error) {
      failure = error;
    }
    step = failure ? "refused" : "asking";
    redraw();
  }

  async function goAhead() {
    [step, job] = ["writing", null];
    // What was agreed to is what is done, and the rest need not be read again.
    const agreed = method === "restore.start" && {
      items: compact([...changesOf(trial.result), ...trial.result.left]),
    };
    try {
      job = await run(method, { ...params, ...agreed }, (begun) => (job = begun));
    } catch (error) {
      [step, failure] = ["refused", error];
      return sheet.isOpen() || attempt(Promise.reject(error));
    }
    step = "ended";
    if (job.state === "succeeded") written?.();
    if (!sheet.isOpen()) reportEnd(job);
  }

  const bar = () => (job ? progressBar(latestOf(job)) : loading("Starting…"));
  const dumpFirst = () => receive(instrument, ["Go on to the plan", () => write(request)]);

  function planning() {
    return {
      body: [h("p", `Finding out what differs in ${instrument}. Nothing is being written.`), bar()],
      actions: button("Cancel", closeSheet),
    };
  }

  function refused() {
    const mayBeRight = failure.kind === "wrong-unit";
    const needsDump = failure.message.includes("`sysexd receive`");
    if (failure.kind === "nothing-to-undo") {
      return {
        body: notice("plain", h("p", "There is nothing to undo.")),
        actions: primary("Done", closeSheet),
      };
    }
    return {
      body: [
        problem(failure),
        needsDump && h("p", "Receive a dump from it first, and the others go back as they are."),
      ],
      actions: [
        mayBeRight &&
          button("It is the right one", () =>
            write({ ...request, params: { ...params, force: true } }),
          ),
        needsDump
          ? primary("Receive a dump", dumpFirst)
          : primary("Try again", () => write(request)),
      ],
    };
  }

  function panelSteps(changes) {
    const target = instrumentNamed(instrument);
    const kinds = panelKinds(target).map((kind) => kind.name);
    if (!changes.some((item) => kinds.includes(kindOf(item)))) return null;
    return h(
      "ol.steps",
      h(
        "li",
        h("p", "Its memory cannot be saved automatically. Dump it first if it holds anything new."),
        button("Receive a dump first", dumpFirst),
      ),
      h(
        "li",
        prose(
          modelOf(target.model).guide.restore ||
            "On its panel, turn memory protection off, and let it receive.",
        ),
      ),
      h("li", "When it is waiting for the data, go on below."),
    );
  }

  function asking() {
    const plan = trial.result;
    const size = sizeOf(plan);
    if (!size) return nothingDiffers(plan);
    const same =
      plan.unchanged > 0 && ` ${count(plan.unchanged, "other is", "others are")} already the same.`;
    const steps = panelSteps(changesOf(plan));
    const isSaved = !steps && !modelOf(instrumentNamed(instrument)?.model)?.write_only;
    return {
      body: [
        h(
          "p",
          h("strong", `${count(size, "item")} will change in ${instrument}.`),
          same,
          isSaved && " What is there now is saved first, so you can undo this.",
        ),
        warnings(trial.warnings),
        steps,
        planList(plan, replaced),
      ],
      actions: [button("Not now", closeSheet), primary(`${verb} ${count(size, "item")}`, goAhead)],
    };
  }

  function nothingDiffers(plan) {
    // Only a real run tells the daemon that an interrupted restore is settled.
    const settles = method !== "restore.start" && instrumentNamed(instrument)?.interrupted_restore;
    const text = plan.left.length
      ? "Nothing can be written."
      : `Nothing to write: ${instrument} already holds this.`;
    return {
      body: [notice(plan.left.length ? "plain" : "good", h("p", text)), warnings(trial.warnings)],
      actions: settles ? primary("Mark it as done", goAhead) : primary("Done", closeSheet),
    };
  }

  function writing() {
    return {
      body: [
        h("p", "Leave it switched on and plugged in. This goes on even if you close the page."),
        bar(),
      ],
      actions: job && cancelButton(job),
    };
  }

  function ended() {
    const { saved, settings } = job.result ?? {};
    const undoable =
      saved != null || (job.state === "succeeded" && Object.keys(settings).length > 0);
    const broken = ["failed", "cancelled"].includes(job.state);
    const unchecked =
      job.result?.unverified.length > 0 && panelKinds(instrumentNamed(instrument)).length > 0;
    return {
      body: [
        h("div.stack", { role: "status" }, outcome(job, trial.warnings)),
        unchecked &&
          h("p", "To check it, receive a dump. The timeline then shows whether anything differs."),
      ],
      actions: [
        undoable &&
          button([icon("undo"), method === "restore.undo" && !broken ? "Redo" : "Undo"], () =>
            undo(instrument, written),
          ),
        unchecked && button("Receive a dump", () => receive(instrument)),
        next && job.result?.verified && button(...next),
        broken && undoable
          ? primary("Finish it", () => finish(instrument))
          : primary("Done", closeSheet),
      ],
    };
  }
}
