// One group's parameters. Nothing is sent until the owner says so.

import { call } from "../core/calls.js";
import { h } from "../core/dom.js";
import { remote } from "../core/remote.js";
import { storeChanged, studio } from "../core/studio.js";
import { count, title } from "../core/words.js";
import { undo } from "../flows/writing.js";
import { button, primary } from "../parts/fields.js";
import { icon } from "../parts/icons.js";
import { prose } from "../parts/prose.js";
import { closeSheet, openSheet } from "../parts/sheet.js";
import { badge, notice, problem, warnings, when } from "../parts/states.js";
import { control } from "./control.js";

export function parameterForm(instrument) {
  // Reading asks the instrument, so it is not repeated at each change to the store.
  const reading = remote(
    (params) => call("params.get", params),
    () => studio.epoch,
  );
  let [edits, sent, last, failure, sending] = [{}, {}, null, null, false];
  let readAgain = () => {};

  async function send(values, persist) {
    [sending, failure, last] = [true, null, null];
    try {
      const plan = await call("params.set", { instrument, values, persist, dry_run: true });
      if ((plan.lasting || plan.warnings.length) && !(await agrees(instrument, plan, persist)))
        return;
      last = await call("params.set", { instrument, values, persist });
      for (const name in last.values) {
        sent[name] = { value: last.values[name], status: last.status[name] };
        if (edits[name] === values[name]) delete edits[name];
      }
      storeChanged();
    } catch (error) {
      failure = error;
      if (error.kind === "verify-failed") refresh();
    } finally {
      sending = false;
    }
  }

  function refresh() {
    [sent, last] = [{}, null];
    readAgain();
  }

  function standing(name, { sources, unanswered }) {
    if (name in edits) return badge("accent", "Not sent yet");
    if (sent[name]?.status === "confirmed") return badge("good", "Confirmed", "check");
    if (sent[name] || sources[name] === "sent") return badge("warn", "Sent", "sent");
    if (unanswered.includes(name)) return badge("plain", "No answer");
    return sources[name] === "unknown" && badge("plain", "Not known");
  }

  function report() {
    const tally = (status) => Object.values(last.status).filter((each) => each === status).length;
    const [confirmed, only] = [tally("confirmed"), tally("sent")];
    return [
      confirmed > 0 &&
        notice(
          "good",
          h(
            "p",
            h("strong", "Confirmed. "),
            `${count(confirmed, "setting was", "settings were")} read back from the instrument.`,
          ),
        ),
      only > 0 &&
        notice(
          "warn",
          h(
            "p",
            h("strong", "Sent, not confirmed. "),
            `${count(only, "setting")} could not be read back. Check by ear.`,
          ),
        ),
      warnings(last.warnings),
    ];
  }

  function form(target, parameters, writeOnly, read) {
    const valueOf = (name) => edits[name] ?? sent[name]?.value ?? read.values[name];
    const pending = Object.keys(edits).length;
    const all = Object.fromEntries(parameters.map(({ name }) => [name, valueOf(name)]));
    const stores = target.offers.includes("stored-parameters");
    const whole = Object.values(all).every((value) => value !== null);
    const row = (parameter) =>
      h(
        "li.parameter",
        { key: parameter.name },
        h(
          ".parameter-words",
          h("strong", title(parameter.name.split(".").at(-1))),
          standing(parameter.name, read),
          parameter.note && h("small", prose(parameter.note)),
        ),
        control(parameter, valueOf(parameter.name), (value) => (edits[parameter.name] = value)),
      );
    return h(
      "form.card.parameters",
      { onsubmit: () => send({ ...edits }, false) },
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
        h(".stack", { role: "status" }, problem(failure), last && !pending && report()),
        pending > 0 && button("Discard", () => ([edits, failure] = [{}, null]), { class: "quiet" }),
        !pending &&
          last?.undoable &&
          button([icon("undo"), "Undo"], () => undo(instrument, refresh)),
        !pending &&
          parameters.some((each) => each.readable) &&
          button("Read again", refresh, { class: "quiet" }),
        stores && button("Store for good", () => send(all, true), { disabled: sending || !whole }),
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

function agrees(instrument, plan, persist) {
  return new Promise((resolve) => {
    function agree() {
      resolve(true);
      closeSheet();
    }
    const deletes = plan.lasting && !persist;
    openSheet(
      () => ({
        title: `${persist ? "Store these in" : "Send these to"} ${instrument}?`,
        body: [
          deletes &&
            notice(
              "warn",
              h(
                "p",
                `This deletes ${plan.touches.join(", ")}. It is saved first, so you can undo it.`,
              ),
            ),
          warnings(plan.warnings),
          h(
            "ul.plan",
            Object.entries(plan.values).map(([name, value]) =>
              h("li", h("strong", title(name)), h("span", String(value))),
            ),
          ),
        ],
        actions: [
          button("Not now", closeSheet),
          primary(persist ? "Store" : deletes ? "Delete" : "Send", agree),
        ],
      }),
      () => resolve(false),
    );
  });
}
