import { h } from "../core/dom.js";
import { activeJobs } from "../core/jobs.js";
import { link } from "../core/route.js";
import { dumpsFromPanel, modelName, modelOf } from "../core/studio.js";
import { moment } from "../core/words.js";
import { backUp, backUpWords } from "../flows/backup.js";
import { explained } from "../parts/advice.js";
import { button } from "../parts/fields.js";
import { iconButton } from "../parts/icons.js";
import { jobRow } from "../parts/progress.js";
import { showDetails } from "./details.js";
import { verdictBadge } from "./verdicts.js";

// `connected` is a port that is there, behind which nothing has been asked, or can be.
const PRESENCE = { on: "On", off: "Off", absent: "Unplugged", connected: "Port ready" };

function nextBackup(instrument) {
  const { automatic, next_run: next } = instrument;
  if (dumpsFromPanel(instrument)) return "From its panel";
  if (!automatic) return "When you ask";
  if (!next) return "Automatic";
  if (new Date(next) > Date.now()) return moment(next);
  return ["off", "absent"].includes(instrument.presence) ? "When it is next on" : "Due now";
}

export function instrumentCard(instrument) {
  const { name, presence, last_good_backup: last } = instrument;
  const writeOnly = modelOf(instrument.model)?.write_only;
  const jobs = activeJobs().filter((job) => job.instrument === name);
  const blocked = instrument.port_reason && instrument.port_reason !== "absent";
  const trouble = blocked
    ? instrument.port_note
    : !instrument.failing && !writeOnly && instrument.last_note;
  const [reason] = instrument.reasons ?? [];
  const fact = (term, text, tone) => h("div", h("dt", term), h("dd", { class: tone }, text));
  return h(
    "article.card.instrument",
    { key: name, "aria-label": name, "data-instrument": name },
    h(
      "header",
      h("div", h("h2", name), h("p.muted", modelName(instrument.model))),
      h("span.presence", { class: presence }, blocked ? "Unavailable" : PRESENCE[presence]),
    ),
    h("p.safety", verdictBadge(instrument), " ", reason && explained(reason)),
    h(
      "dl.facts",
      writeOnly
        ? fact("Backup", "A record of what is sent to it", "muted")
        : [
            fact("Last good backup", last ? moment(last) : "None yet", instrument.overdue && "late"),
            fact("Next", nextBackup(instrument)),
          ],
    ),
    trouble && h("p.trouble", explained(trouble)),
    jobs.map((job) => jobRow(job)),
    !jobs.length &&
      h(
        ".actions",
        writeOnly
          ? h("a.button", { href: link("settings", { instrument: name }) }, "Set it up")
          : button(backUpWords(instrument), () => backUp(name)),
        h("a.button.quiet", { href: link("timeline", { instrument: name }) }, "Timeline"),
        iconButton("more", `More about ${name}`, () => showDetails(instrument)),
      ),
  );
}
