import { h } from "../core/dom.js";
import { go, link } from "../core/route.js";
import { instruments, studio } from "../core/studio.js";
import { count } from "../core/words.js";
import { backUpAll } from "../flows/backup.js";
import { button, primary } from "../parts/fields.js";
import { heading } from "../parts/heading.js";
import { icon } from "../parts/icons.js";
import { look } from "./add-instrument.js";
import { instrumentCard } from "./card.js";
import { needCard } from "./needs.js";
import { copiesLine, tally, verdictList } from "./verdicts.js";

export function studioView() {
  const { needs } = studio.status;
  const all = instruments();
  const isAnyUnsafe = all.some((each) => each.safety === "unsafe");
  const pressing = needs.length
    ? `${count(needs.length, "thing needs", "things need")} you`
    : !isAnyUnsafe && "nothing needs you";
  return [
    all.length
      ? heading(
          "Studio",
          [count(all.length, "instrument"), tally(all), pressing].filter(Boolean).join(" · "),
          h(
            "a.button",
            { href: link("add"), "aria-label": "Add an instrument" },
            icon("plus"),
            h("span", "Add", h("span.wide-only", " an instrument")),
          ),
          all.length > 1 && button("Back up all", backUpAll),
        )
      : heading("Welcome"),
    all.length > 1 && verdictList(all),
    needs.length > 0 && h("section.needs", { "aria-label": "Needs you" }, needs.map(needCard)),
    all.length
      ? h("section.cards", { "aria-label": "Instruments" }, all.map(instrumentCard))
      : welcome(),
    all.length > 0 && copiesLine(studio.status.copies),
  ];
}

function welcome() {
  function begin() {
    go("add");
    return look();
  }
  return h(
    "section.card.welcome",
    h(".emblem", icon("plug")),
    h("h2", "Add your first instrument"),
    h(
      "p.muted",
      "sysexd backs it up whenever it is switched on, and can put back any sound that it has ever seen.",
    ),
    h(
      "ol.steps",
      h("li", "Connect it to the studio's computer: by USB, or with two MIDI cables, In and Out."),
      h("li", "Switch it on."),
      h("li", "Let sysexd look for it. That only asks, and changes nothing."),
    ),
    h(
      ".actions",
      primary([icon("search"), "Look for instruments"], begin),
      h("a.button", { href: link("add") }, "Choose it from a list"),
    ),
  );
}
