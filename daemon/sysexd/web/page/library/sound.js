// One sound: its tags, and everywhere that it has been.

import { call } from "../core/calls.js";
import { h } from "../core/dom.js";
import { remote } from "../core/remote.js";
import { link } from "../core/route.js";
import { instrumentNamed, instruments, modelName, storeChanged } from "../core/studio.js";
import { count, day, slotName, soundName, title } from "../core/words.js";
import { download } from "../flows/download.js";
import { button, primary, textInput } from "../parts/fields.js";
import { icon, iconButton } from "../parts/icons.js";
import { openSheet } from "../parts/sheet.js";
import { badge, when } from "../parts/states.js";
import { attempt } from "../parts/toasts.js";
import { chooseSlot, hear } from "./sound-load.js";

export async function updateSound(sound, change) {
  const updated = await attempt(call("sounds.update", { sound: sound.id, ...change }));
  storeChanged();
  return updated;
}

function locationRow(seen) {
  const days = [...new Set([day(seen.first), day(seen.last)])].join(" to ");
  const inTimeline = seen.snapshot && instrumentNamed(seen.instrument);
  return h(
    "li",
    h(
      "div",
      h("strong", seen.file ?? seen.instrument),
      h(
        "p.muted",
        `${slotName(seen.item, seen.label)} · `,
        inTimeline
          ? h(
              "a",
              { href: link("timeline", { instrument: seen.instrument, moment: seen.snapshot }) },
              days,
            )
          : days,
      ),
    ),
    seen.now && badge("good", "There now"),
  );
}

export function showSound(listed) {
  const loaded = remote(() => call("sounds.get", { sound: listed.id }));
  const fits = instruments().some((each) => listed.fits.includes(each.model));
  let typed = "";

  async function addTag() {
    if (await updateSound(listed, { add: [typed] })) typed = "";
  }

  const body = (sound) => [
    h(
      "p.muted",
      `${modelName(sound.model)} · ${title(sound.kind)}`,
      !fits && ". It fits none of your instruments.",
    ),
    h("h3", "Tags"),
    sound.tags.length > 0 &&
      h(
        "ul.tags",
        sound.tags.map((tag) =>
          h(
            "li",
            { key: tag },
            tag,
            iconButton("close", `Remove the tag ${tag}`, () =>
              updateSound(sound, { remove: [tag] }),
            ),
          ),
        ),
      ),
    h(
      "form.inline",
      { key: "tagging", onsubmit: addTag },
      textInput(typed, (text) => (typed = text), {
        required: true,
        maxlength: 40,
        placeholder: "Such as “live set”",
        "aria-label": "A new tag",
      }),
      h("button", "Add tag"),
    ),
    h("h3", `Seen in ${count(sound.places, "place")}`),
    h("ol.thread", sound.seen.map(locationRow)),
  ];

  openSheet(() => ({
    title: soundName(listed.name),
    body: when(loaded(), "this sound", body),
    actions: [
      button([icon("download"), "Download"], () =>
        download(call("sounds.export", { sounds: [listed.id] })),
      ),
      fits && [
        button([icon("hear"), "Hear"], () => hear(listed)),
        primary("Load", () => chooseSlot(listed)),
      ],
    ],
  }));
}
