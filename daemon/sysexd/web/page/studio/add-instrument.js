// Finding instruments, and adding them.

import { call } from "../core/calls.js";
import { h } from "../core/dom.js";
import { remote } from "../core/remote.js";
import { link } from "../core/route.js";
import { instrumentNamed, modelName, modelOf, rememberModels, studio } from "../core/studio.js";
import { portName } from "../core/words.js";
import { explained } from "../parts/advice.js";
import { button, primary } from "../parts/fields.js";
import { heading } from "../parts/heading.js";
import { icon } from "../parts/icons.js";
import { prose } from "../parts/prose.js";
import { loading, notice, problem, when } from "../parts/states.js";
import { instrumentForm } from "./instrument-form.js";

const search = { looking: false, result: null, failure: null };
const models = remote(
  () => call("models.list").then(rememberModels),
  () => studio.epoch,
);
// Each status comes with a new object, so a port that is plugged in shows within seconds.
const ports = remote(
  () => call("ports.list"),
  () => studio.status.uptime,
);
let added = [];
let byHand = instrumentForm(null, noteAdded);
let forms = new Map();

export async function look() {
  Object.assign(search, { looking: true, result: null, failure: null });
  try {
    search.result = await call("instruments.detect");
    const unknown = search.result.instruments.filter((each) => each.model && !each.instrument);
    forms = new Map(unknown.map((each) => [each, instrumentForm(each, noteAdded)]));
  } catch (failure) {
    search.failure = failure;
  }
  search.looking = false;
}

function noteAdded(name, found) {
  added = [...added.filter((each) => each !== name), name];
  if (found) found.instrument = name;
  else byHand = instrumentForm(null, noteAdded);
  window.scrollTo(0, 0);
}

window.addEventListener("hashchange", () => (added = []));

export function addInstrumentView() {
  return [
    heading("Add an instrument", "Connect it and switch it on first."),
    h(
      ".adding",
      h(".stack", { role: "status" }, added.map(instrumentNamed).filter(Boolean).map(welcomeNote)),
      h(
        "section.card.stack",
        { "aria-labelledby": "looking" },
        h("h2", { id: "looking" }, "Let sysexd find it"),
        h("p.muted", "It asks each port who is there, and changes nothing."),
        problem(search.failure),
        search.result && findings(search.result),
        search.looking
          ? loading("Asking every port. This takes about ten seconds…")
          : h(
              ".actions",
              (search.result ? button : primary)(
                [icon("search"), search.result ? "Look again" : "Look for instruments"],
                look,
              ),
            ),
      ),
      h(
        "section.card.stack",
        { "aria-labelledby": "choosing" },
        h("h2", { id: "choosing" }, "Or choose it from the list"),
        h("p.muted", "Some instruments never answer, such as a DX7, a DP-900 or a CHD interface."),
        when(models(), "the models", (known) =>
          when(ports(), "the ports", (listed) => byHand(known, listed.ports)),
        ),
      ),
    ),
  ];
}

function welcomeNote(instrument) {
  const { name, automatic } = instrument;
  const model = modelOf(instrument.model);
  let next = "It cannot be backed up unattended, so start its backups from the studio.";
  if (automatic) next = "It is backed up whenever it is switched on, and nightly.";
  if (model?.write_only) next = "It cannot be read, so sysexd keeps a record of what you send it.";
  return notice(
    "good",
    h("p", h("strong", `${name} is added. `), next),
    model?.guide.setup && h("p", "On its panel: ", prose(model.guide.setup), "."),
    h("a.button", { href: link("studio") }, "Go to the studio"),
  );
}

function findings({ instruments: found, ports: asked }) {
  const troubled = asked.filter((each) => each.problem || each.echoes);
  const echo = "What is sent here comes back: a loopback, or soft thru.";
  const nothing = asked.length
    ? "Check its power and both cables, and that it receives System Exclusive messages."
    : "The studio's computer sees no MIDI port at all. Check the USB cable or the MIDI interface.";
  return [
    !found.length &&
      notice("warn", h("p", { role: "status" }, h("strong", "Nothing answered. "), nothing)),
    found.map((each) =>
      h(
        "article.found",
        h(
          "h3",
          each.model
            ? each.candidates.length
              ? "One of several models"
              : modelName(each.model)
            : "An unknown model",
        ),
        h("p.muted", [portName(each.port), each.note].filter(Boolean).join(" · ")),
        each.instrument && h("p", `It is in your studio as ${each.instrument}.`),
        !each.model && h("p", "Choose the generic instrument below to record its dumps."),
        !each.instrument && forms.get(each)?.(),
      ),
    ),
    troubled.map((each) =>
      notice("plain", h("p", `${each.port}: `, explained(each.note ?? { summary: echo }))),
    ),
  ];
}
