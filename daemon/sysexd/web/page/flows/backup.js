// Starting backups.

import { call } from "../core/calls.js";
import { run } from "../core/jobs.js";
import { dumpsFromPanel, instrumentNamed } from "../core/studio.js";
import { explained } from "../parts/advice.js";
import { attempt, toast } from "../parts/toasts.js";
import { reportEnd } from "./job-report.js";
import { receive } from "./panel-dump.js";

export const backUpWords = (instrument) =>
  dumpsFromPanel(instrument) ? "Receive a dump" : "Back up now";

export async function backUp(instrument, accepted = {}) {
  if (dumpsFromPanel(instrumentNamed(instrument))) return receive(instrument);
  const job = await attempt(run("backup.start", { instrument, ...accepted }));
  if (!job) return;
  reportEnd(job, {
    "accept-unit": () => backUp(instrument, { accept_unit: true }),
    receive: () => receive(instrument),
  });
}

export async function backUpAll() {
  const started = await attempt(call("backup.all"));
  const skipped = started?.filter((each) => !each.job) ?? [];
  for (const each of skipped.filter(({ failed }) => failed)) {
    toast("bad", [`${each.instrument} was not backed up. `, explained(each.note)], {
      topic: each.instrument,
    });
  }
  const passed = skipped.filter(({ failed }) => !failed).map((each) => each.instrument);
  if (passed.length)
    toast("warn", `Passed over, as off or only backed up by itself: ${passed.join(", ")}.`);
}
