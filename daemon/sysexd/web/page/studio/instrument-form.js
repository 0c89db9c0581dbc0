// The form for a new instrument: one that was detected, or one that is chosen by hand.

import { call } from "../core/calls.js";
import { h } from "../core/dom.js";
import { modelName, modelOf } from "../core/studio.js";
import { explained, offers } from "../parts/advice.js";
import { buttons, field, select, textInput } from "../parts/fields.js";
import { notice, problem } from "../parts/states.js";

const range = (low, high) => Array.from({ length: high - low + 1 }, (_, index) => low + index);
const number = (text) => (text === "" ? undefined : Number(text));

export function instrumentForm(found, added) {
  const mustChoose = found?.candidates.length > 0 && !found.interchangeable;
  const form = {
    model: mustChoose ? "" : (found?.model ?? ""),
    port: found?.port ?? "",
    input: found?.input ?? "",
    device: String(found?.config.device_id ?? ""),
    channel: "",
    link: "",
    name: "",
  };
  let [sending, failure] = [false, null];
  const choice = (key, options, props) =>
    select(form[key], options, (value) => (form[key] = value), props);

  async function add(takeOver) {
    [sending, failure] = [true, null];
    try {
      const { instrument } = await call("instruments.add", {
        model: form.model,
        port: form.port,
        name: form.name.trim() || undefined,
        input: form.input || undefined,
        device_id: number(form.device),
        channel: number(form.channel),
        link: form.link || undefined,
        take_over: takeOver,
      });
      added(instrument, found);
    } catch (error) {
      failure = error;
    }
    sending = false;
  }

  function whoseHistory() {
    const same = offers(failure, { "take-over": () => add(true) });
    return notice(
      "warn",
      h("p", { role: "alert" }, explained(failure), " Is that this one's?"),
      h(".actions", buttons([...same, ["It is another one", () => add(false)]])),
    );
  }

  function modelField(models) {
    const makers = [...new Set(models.map((each) => each.maker))].sort((a, b) =>
      a.localeCompare(b),
    );
    const option = (each) => h("option", { value: each.id }, each.name);
    const groups = makers.map((label) =>
      h("optgroup", { label }, models.filter((each) => each.maker === label).map(option)),
    );
    const choose = (model) => Object.assign(form, { model, device: "", channel: "", link: "" });
    return field(
      "Model",
      select(form.model, [["", "Choose…"], ...groups], choose, { required: true }),
    );
  }

  function portFields(listed, model) {
    // The raw devices are the same hardware as the ALSA ports, where there are any.
    const ports = listed.filter(
      (each) => each.backend !== "raw" || !listed.some(({ backend }) => backend === "alsa"),
    );
    const options = (direction) =>
      ports.filter((each) => each[direction]).map(({ port }) => [port, port]);
    const needsInput =
      ports.some((each) => each.port === form.port && !each.input) && !model?.write_only;
    const choose = (port) => Object.assign(form, { port, input: "" });
    return [
      field(
        "Port",
        select(
          form.port,
          [["", "Choose…"], ...options("output"), ["sim:", "A simulator, to try things out"]],
          choose,
          { required: true },
        ),
        !ports.length && "No MIDI port is plugged in.",
      ),
      needsInput &&
        field(
          "Its answers come in on",
          choice("input", [["", "Choose…"], ...options("input")], { required: true }),
        ),
    ];
  }

  function addressField(model) {
    const usual = ["", "As it left the factory"];
    if (model.device_is_channel) {
      return field(
        "MIDI channel",
        choice("channel", [usual, ...range(1, 16).map((each) => [each, each])]),
      );
    }
    if (!model.device_ids) return null;
    const hex = (id) => id.toString(16).toUpperCase().padStart(2, "0");
    const shown = (id) => [id, `${model.maker === "Roland" ? id + 1 : id} (${hex(id)} hex)`];
    return field("Device ID", choice("device", [usual, ...range(...model.device_ids).map(shown)]));
  }

  return (models, ports) => {
    const model = form.model && modelOf(form.model);
    const candidates = found?.candidates.map((id) => [id, modelName(id)]) ?? [];
    return h(
      "form.stack",
      { onsubmit: () => add("ask") },
      h(
        ".form-grid",
        candidates.length > 0 &&
          field(
            "Which model is it?",
            choice("model", [["", "Choose…"], ...candidates], { required: true }),
          ),
        !found && [modelField(models), portFields(ports, model)],
        field(
          "Name",
          textInput(form.name, (name) => (form.name = name), {
            maxlength: 64,
            placeholder: form.model,
          }),
          "What you call it. Its backups are filed under this.",
        ),
        !found && model && addressField(model),
        model?.link === "usb" &&
          field(
            "Cable",
            choice("link", [
              ["", "Its own USB socket"],
              ["din", "MIDI cables, to an interface"],
            ]),
          ),
      ),
      failure?.cause === "name-has-history" ? whoseHistory() : problem(failure),
      h(".actions", h("button.primary", { disabled: sending }, sending ? "Adding…" : "Add it")),
    );
  };
}
