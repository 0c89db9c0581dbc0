// A value that is loaded from the daemon, and loaded again when its question or the store changes.

import { redraw } from "./dom.js";
import { studio } from "./studio.js";

const RETRY = 3000;
const underWay = new Set();

/** Whether something is loading that has nothing to show meanwhile. */
export const anyMissing = () => [...underWay].some((state) => state.value === undefined);

/**
 * Returns a function for a view to call as it draws. One request is under way at a time, and the
 * last value stays until the next has come; `stale` says that it answers an earlier question.
 */
export function remote(load, version = () => studio.revision) {
  const state = { value: undefined, failure: null, loading: false, stale: false, retry };
  let asked;
  let answered;

  function retry() {
    asked = undefined;
    redraw();
  }

  async function ask(params, question) {
    state.loading = true;
    underWay.add(state);
    try {
      Object.assign(state, { value: await load(params), failure: null });
    } catch (failure) {
      if (question !== answered || !failure.passing) state.value = undefined;
      state.failure = state.value === undefined ? failure : null;
      if (failure.passing) setTimeout(retry, RETRY);
    }
    answered = question;
    state.loading = false;
    underWay.delete(state);
    redraw();
  }

  return (params = {}) => {
    const question = JSON.stringify(params);
    const wanted = `${version()} ${question}`;
    if (wanted !== asked && !state.loading) {
      asked = wanted;
      ask(params, question);
    }
    state.stale = question !== answered;
    if (state.stale) state.failure = null;
    return state;
  };
}
