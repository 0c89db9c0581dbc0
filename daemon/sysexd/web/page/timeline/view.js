import { call } from "../core/calls.js";
import { h, onceDrawn, redraw } from "../core/dom.js";
import { remote } from "../core/remote.js";
import { go, link } from "../core/route.js";
import { instrumentNamed, instruments, modelName, modelOf } from "../core/studio.js";
import { count } from "../core/words.js";
import { backUp, backUpWords } from "../flows/backup.js";
import { button, primary } from "../parts/fields.js";
import { heading, instrumentTabs } from "../parts/heading.js";
import { empty, when } from "../parts/states.js";
import { attempt } from "../parts/toasts.js";
import { chart } from "./chart.js";
import { entryList } from "./entries.js";
import { snapshotPanel } from "./snapshot.js";

const narrow = matchMedia("(max-width: 999px)");
narrow.onchange = redraw;
let open = null;

export function timelineView(route) {
  const instrument = instrumentNamed(route.instrument ?? open?.name) ?? instruments()[0];
  if (!instrument) {
    const add = h("a.button.primary", { href: link("add") }, "Add an instrument");
    return [
      heading("Timeline"),
      empty("timeline", "No history yet", "Each backup of an instrument will show here.", add),
    ];
  }
  if (open?.name !== instrument.name)
    open = { name: instrument.name, draw: history(instrument.name) };
  return open.draw(instrument, Number(route.moment) || null);
}

/** Scrolls the list alone to the chosen entry, so that the chart stays where it is. */
function revealChosen() {
  const entry = document.querySelector('.entry[aria-current="true"]');
  const list = entry?.closest(".entries");
  if (!list) return;
  const [inner, outer] = [entry, list].map((each) => each.getBoundingClientRect());
  if (inner.top < outer.top || inner.bottom > outer.bottom) list.scrollTop += inner.top - outer.top;
}

function history(name) {
  const overview = remote((params) => call("timeline.overview", params));
  const page = remote((params) => call("timeline.list", params));
  const panel = snapshotPanel(name);
  const choose = (id) => go("timeline", { instrument: name, moment: id });
  let newest;
  let listedFor = null;

  async function goToDate({ target }) {
    // While a year is being typed, it passes through 0002 and 0020.
    if (target.value < "1970") return;
    const found = await attempt(call("snapshots.get", { instrument: name, at: target.value }));
    if (found) choose(found.id);
  }

  function listed(chosen) {
    const { value, stale } = page({ instrument: name, newest });
    if (value && !stale && chosen !== listedFor) {
      listedFor = chosen;
      onceDrawn(revealChosen);
      if (chosen && !value.entries.some((each) => each.id === chosen)) newest = chosen;
    }
    return page({ instrument: name, newest });
  }

  return (instrument, chosen) => {
    const periods = narrow.matches ? 40 : 90;
    const entries = listed(chosen);
    const outline = overview({ instrument: name, periods });
    const shown =
      chosen ?? instrument.held.at(-1) ?? instrument.latest ?? entries.value?.entries[0]?.id;
    const total = outline.value?.periods.reduce((sum, each) => sum + each.snapshots, 0);
    const writeOnly = modelOf(instrument.model)?.write_only;
    const backUpNow = (kind) =>
      kind(writeOnly ? "Save what was sent" : backUpWords(instrument), () => backUp(name));
    const subtitle = [name, modelName(instrument.model), total > 0 && count(total, "snapshot")]
      .filter(Boolean)
      .join(" · ");
    const tabs = instrumentTabs("timeline", instruments(), name);
    if (total === 0) {
      const text = "Its history begins with the first one.";
      return [
        heading("Timeline", subtitle),
        tabs,
        empty("timeline", `${name} has no backup yet`, text, backUpNow(primary)),
      ];
    }
    const moment = shown && panel.draw(shown, chosen && narrow.matches);
    return h(
      ".timeline",
      { key: name, class: chosen && "at-moment" },
      heading("Timeline", subtitle, backUpNow(button)),
      tabs,
      h(
        "section.card.overview",
        { "aria-label": "Overview" },
        when(outline, "the history", (value) => chart(value, periods, panel.snapshot(), choose)),
      ),
      h(
        "section.card.history",
        { "aria-labelledby": "snapshots" },
        h(
          "header",
          h("h2", { id: "snapshots" }, "Snapshots"),
          h("input", { type: "date", "aria-label": "Go to a date", onchange: goToDate }),
        ),
        when(entries, "the snapshots", (value) =>
          entryList(value, shown, newest, (from) => (newest = from)),
        ),
      ),
      moment,
    );
  };
}
