// What is known of the studio, shared by all views.

import { call } from "./calls.js";
import { redraw } from "./dom.js";

export const studio = {
  /** connecting, live, offline (the network), or down (the daemon, and `why`). */
  link: "connecting",
  why: null,
  status: null,
  /** Counts the times that the daemon has come back. */
  epoch: 0,
  /** Counts changes to the store, so that views load again. */
  revision: 0,
};

const models = new Map();
const asked = new Set();

export const instruments = () => studio.status?.instruments ?? [];
export const instrumentNamed = (name) => instruments().find((each) => each.name === name);

export function storeChanged() {
  studio.revision += 1;
  redraw();
}

/** Returns a model's description, or undefined until that has loaded. */
export function modelOf(id) {
  if (!asked.has(id)) {
    asked.add(id);
    call("models.list", { models: [id] }).then(rememberModels, (failure) => {
      if (failure.kind !== "unknown-model") setTimeout(() => asked.delete(id), 2000);
    });
  }
  return models.get(id);
}

export function rememberModels(list) {
  for (const model of list) {
    models.set(model.id, model);
    asked.add(model.id);
  }
  redraw();
  return list;
}

export const modelName = (id) => modelOf(id)?.name ?? id;

/** The kinds of item that move only when someone presses buttons on its panel. */
export function panelKinds(instrument) {
  const model = instrument && modelOf(instrument.model);
  const hasRequests = model?.family === "generic" && instrument.offers.includes("items");
  if (!model || model.write_only || hasRequests) return [];
  return model.kinds.filter((kind) => !kind.readable);
}

export const dumpsFromPanel = (instrument) => panelKinds(instrument).some((kind) => kind.default);
