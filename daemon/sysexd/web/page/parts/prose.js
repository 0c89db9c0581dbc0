// The daemon's messages, which were worded for a terminal too.

import { h } from "../core/dom.js";

// Advice to run a command for which the page has a button or a view.
const COMMAND =
  /`sysexd (undo|finish|receive|diff|release|snapshots|show|find|set|get)\b|`(force|to|unsaved)`/;

/** The first sentence always stays, since it names the cause. */
export function prose(message) {
  const sentences = message.split(/(?<=\.) (?=[A-Z`'])/);
  const text = sentences.filter((each, index) => !index || !COMMAND.test(each)).join(" ");
  return text.split("`").map((piece, index) => (index % 2 ? h("code", piece) : piece));
}

export const onlyAdvisesCommands = (message) =>
  /^To verify, /.test(message) && COMMAND.test(message);
