// One group's parameters. Nothing is sent until the owner says so.

import { call } from "../core/calls.js";
import { h } from "../core/dom.js";
import { run } from "../core/jobs.js";
import { remote } from "../core/remote.js";
import { studio } from "../core/studio.js";
import { count, title } from "../core/words.js";
import { outcome } from "../flows/outcome.js";
import { undo, operationHandlers, write } from "../flows/write.js";
import { button } from "../parts/fields.js";
import { icon } from "../parts/icons.js";
import { prose } from "../parts/prose.js";
import { badge, notice, problem, when } from "../parts/states.js";
import { control } from "./control.js";

export function parameterForm(instrument) {
  // Reading asks the instrument, so it is not repeated at each change to the store.
  const reading = remote(
    (params) => call("params.get", params),
    () => studio.epoch,
  );
  let [edits, sent, last, failure, sending] = [{}, {}, null, null, false];
  let readAgain = () => {};

  function took(result, values) {
    for (const name in result.values) {
      sent[name] = { value: result.values[name], status: result.status[name] };
      if (edits[name] === values[name]) delete edits[name];
    }
    last = { result, notes: [] };
  }

  function ask(values, more = {}) {
    [failure, last] = [null, null];
    write({
      title: `${more.persist ? "Store these in" : "Send these to"} ${instrument}?`,
      verb: more.persist ? "Store" : "Send",
      method: "params.set",
      params: { instrument, values, ...more },
      written: (result) => (result.values ? took(result, values) : refresh()),
    });
  }

  /** Sends the values. It asks first only if the plan warns of something. */
  async function send(values) {
    [sending, failure, last] = [true, null, null];
    try {
      const { plan, lasting, notes } = await call("params.set", {
        instrument,
        values,
        dry_run: true,
      });
      if (lasting || notes.length) return ask(values);
      const job = await run("plans.apply", { plan });
      if (["succeeded", "partial"].includes(job.state)) took(job.result, values);
      else if (!job.error || job.error.kind === "verify-failed") refresh();
      [last, failure] = job.error ? [null, job.error] : [job, null];
    } catch (error) {
      failure = error;
    } finally {
      sending = false;
    }
  }

  function refresh() {
    [sent, last, failure] = [{}, null, null];
    readAgain();
  }

  function statusBadge(name, { sources, unanswered }) {
    if (name in edits) return badge("accent", "Not sent yet");
    if (sent[name]?.status === "confirmed") return badge("good", "Confirmed", "check");
    if (sent[name] || sources[name] === "sent") return badge("warn", "Sent", "sent");
    if (unanswered.includes(name)) return badge("plain", "No answer");
    return sources[name] === "unknown" && badge("plain", "Not known");
  }

  function form(target, parameters, writeOnly, read) {
    const valueOf = (name) => edits[name] ?? sent[name]?.value ?? read.values[name];
    const pending = Object.keys(edits).length;
    const all = Object.fromEntries(parameters.map(({ name }) => [name, valueOf(name)]));
    const stores = target.offers.includes("stored-parameters");
    const whole = Object.values(all).every((value) => value !== null);
    const operation = last?.result?.undoable && last.result.operation;
    const handlers = {
      ...operationHandlers(refresh),
      "accept-unit": () => ask({ ...edits }, { accept_unit: true }),
    };
    const row = (parameter) =>
      h(
        "li.parameter",
        { key: parameter.name },
        h(
          ".parameter-words",
          h("strong", title(parameter.name.split(".").at(-1))),
          statusBadge(parameter.name, read),
          parameter.note && h("small", prose(parameter.note)),
        ),
        control(parameter, valueOf(parameter.name), (value) => (edits[parameter.name] = value)),
      );
    return h(
      "form.card.parameters",
      { onsubmit: () => send({ ...edits }) },
      writeOnly &&
        notice(
          "plain",
          h(
            "p",
            "This instrument cannot be read. You see what sysexd last sent to it, which it may or may not have taken.",
          ),
        ),
      h("ul", parameters.map(row)),
      stores &&
        h(
          "p.muted.small-print",
          `What you send lasts until it is switched off. Storing takes effect at the next power-on${whole ? "." : ", and needs a value for every setting."}`,
        ),
      h(
        "footer.dock",
        h(
          ".stack",
          { role: "status" },
          problem(failure, handlers),
          last && (!pending || last.state === "cancelled") && outcome(last),
        ),
        pending > 0 && button("Discard", () => ([edits, failure] = [{}, null]), { class: "quiet" }),
        !pending &&
          operation &&
          button([icon("undo"), `Undo operation ${operation}`], () =>
            undo({ instrument, operation }, refresh),
          ),
        !pending &&
          parameters.some((each) => each.readable) &&
          button("Read again", refresh, { class: "quiet" }),
        stores &&
          button("Store for good", () => ask(all, { persist: true }), {
            disabled: sending || !whole,
          }),
        parameters.some((each) => each.writable) &&
          h(
            "button.primary",
            { disabled: sending || !pending },
            sending ? "Sending…" : pending ? `Send ${count(pending, "change")}` : "Send",
          ),
      ),
    );
  }

  return (target, parameters, writeOnly) => {
    const state = reading({ instrument, names: parameters.map((each) => each.name) });
    readAgain = state.retry;
    return when(state, `the values from ${instrument}`, (read) =>
      form(target, parameters, writeOnly, read),
    );
  };
}
