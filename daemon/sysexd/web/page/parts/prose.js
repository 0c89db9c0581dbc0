import { h } from "../core/dom.js";

/** The daemon and the models put backticks around what is typed, such as a key of the config. */
export const prose = (text) =>
  text.split("`").map((piece, index) => (index % 2 ? h("code", piece) : piece));
