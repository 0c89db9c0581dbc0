// Long lists, which would hold up the page if they were made in one go.

import { redraw } from "../core/dom.js";

const SCREENFUL = 16;
const FIRST_PAUSE = 150;
const PAUSE = 20;

/** Returns a function that cuts a list to a screenful at first, and lets it grow from there. */
export function screenfulFirst() {
  let [timer, most] = [null, SCREENFUL];
  function grow() {
    [timer, most] = [null, Math.ceil(most * 1.5)];
    redraw();
  }
  return (rows) => {
    if (rows.length > most) timer ??= setTimeout(grow, most > SCREENFUL ? PAUSE : FIRST_PAUSE);
    return rows.slice(0, most);
  };
}
