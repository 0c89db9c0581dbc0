import { call } from "../core/calls.js";
import { h } from "../core/dom.js";
import { remote } from "../core/remote.js";
import { instruments, modelName } from "../core/studio.js";
import { count, title } from "../core/words.js";
import { button, select, textInput } from "../parts/fields.js";
import { heading } from "../parts/heading.js";
import { icon } from "../parts/icons.js";
import { empty, when } from "../parts/states.js";
import { uploadView, dropTarget, filePicker } from "./file-upload.js";
import { soundRow } from "./row.js";

const PAGE = 50;
const ANY = { text: "", model: "", kind: "", instrument: "", tag: "", favourite: false };
const query = { ...ANY };
const summary = remote(() => call("library.summary"));
const results = remote(async (params) => ({
  sounds: await call("sounds.search", params),
  asked: params,
}));
let limit = PAGE;

function narrow(change) {
  Object.assign(query, change);
  limit = PAGE;
}

export function libraryView() {
  const known = summary().value;
  const given = Object.fromEntries(Object.entries(query).filter(([, value]) => value));
  const found = results({ ...given, limit: limit + 1 });
  const text =
    "Every sound that is backed up shows here. So do those in your old files: drop SysEx files, MIDI files or a zip on this page.";
  return h(
    ".library",
    dropTarget(),
    heading(
      "Library",
      known?.sounds > 0 && `${count(known.sounds, "sound")}, from backups and from files`,
      known?.sounds !== 0 && filePicker(),
    ),
    uploadView((name) => narrow({ ...ANY, text: name })),
    known?.sounds === 0
      ? empty("library", "The library is empty", text, filePicker("primary"))
      : [
          filters(known),
          h(".results", { "aria-busy": found.stale }, when(found, "the sounds", list)),
        ],
  );
}

function filters({ models = [], kinds = [], tags = {} } = {}) {
  const own = instruments();
  const choice = (key, label, any, options) =>
    select(query[key], [["", any], ...options], (value) => narrow({ [key]: value }), {
      "aria-label": label,
      class: query[key] && "narrowing",
    });
  const allModels = [...new Set([...own.map((each) => each.model), ...models])];
  const allTags = [...new Set([...Object.keys(tags), query.tag])].filter(Boolean);
  return h(
    ".filters",
    { role: "search" },
    h(
      ".search",
      icon("search"),
      textInput(query.text, (text) => narrow({ text }), {
        type: "search",
        maxlength: 200,
        placeholder: "A name, a tag or a file",
        "aria-label": "Search the library",
      }),
    ),
    h(
      ".narrowers",
      button([icon("star"), "Favourites"], () => narrow({ favourite: !query.favourite }), {
        "aria-pressed": query.favourite,
      }),
      choice(
        "model",
        "Fits the model",
        "Any model",
        allModels.map((id) => [id, modelName(id)]),
      ),
      choice(
        "kind",
        "Kind",
        "Any kind",
        kinds.map((kind) => [kind, title(kind)]),
      ),
      choice(
        "tag",
        "Tag",
        "Any tag",
        allTags.map((tag) => [tag, `${tag} (${tags[tag] ?? 0})`]),
      ),
      choice(
        "instrument",
        "Was ever in",
        "From anywhere",
        own.map(({ name }) => [name, `Was in ${name}`]),
      ),
    ),
  );
}

function list({ sounds, asked }) {
  const more = sounds.length === asked.limit;
  const shown = more ? sounds.slice(0, -1) : sounds;
  return [
    h(
      "p.unseen",
      { role: "status" },
      `${more ? "Over " : ""}${count(shown.length, "sound")} found`,
    ),
    shown.length
      ? h("ul.card.sounds", shown.map(soundRow))
      : empty(
          "search",
          "No sound matches",
          "Each word must be part of its name, its tags or the name of its file.",
          button("Clear the search", () => narrow(ANY)),
        ),
    more &&
      h(
        ".actions.centred",
        button("Show more", () => (limit += PAGE)),
      ),
  ];
}
