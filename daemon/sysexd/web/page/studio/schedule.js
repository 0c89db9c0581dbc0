// When an instrument is backed up by itself.

import { call } from "../core/calls.js";
import { h } from "../core/dom.js";
import { button, field, select } from "../parts/fields.js";
import { closeSheet, openSheet } from "../parts/sheet.js";
import { problem } from "../parts/states.js";
import { complain, toast } from "../parts/toasts.js";

const EVENTS = {
  "on-connect": ["When it is switched on"],
  "after-playing": [
    "After it has been played",
    "Once it has been quiet for a while. This keeps its MIDI input open, which a DAW can usually share.",
  ],
};
const WEEK = ["Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"];
const DAYS = [["*", "Every day"], ...WEEK.map((name, number) => [number, `Every ${name}`])];
const PLAIN_CRON = /^(\d\d?) (\d\d?) \* \* ([*0-6])$/;

const tick = ([label, hint], checked, onchange) =>
  h(
    ".field",
    h("label.tick", h("input", { type: "checkbox", checked, onchange }), h("span", label)),
    hint && h("small", hint),
  );

export function editSchedule({ name, triggers, overdue_days: days }) {
  const plain = triggers.find((each) => PLAIN_CRON.test(each));
  const [, minute, hour, weekday] = (plain ?? "0 3 * * *").match(PLAIN_CRON);
  const time = [hour, minute].map((part) => part.padStart(2, "0")).join(":");
  const form = { timed: Boolean(plain), weekday, time, days };
  // Cron lines that the form cannot spell are ticks too, so that saving loses none.
  const chosen = new Set(triggers.filter((each) => each !== plain));
  const choices = [...new Set([...Object.keys(EVENTS), ...chosen])];
  const isAutomatic = () => chosen.size > 0 || form.timed;
  let failure = null;

  async function save() {
    const cron = `${form.time.split(":").map(Number).reverse().join(" ")} * * ${form.weekday}`;
    const warnAfter = isAutomatic() ? Number(form.days) : days;
    if (!(warnAfter > 0)) {
      failure = { summary: "Give more than 0 days, or you would be warned all the time." };
      return;
    }
    try {
      const { warnings } = await call("instruments.update", {
        instrument: name,
        backup: form.timed ? [...chosen, cron] : [...chosen],
        overdue_days: warnAfter,
      });
      closeSheet();
      if (warnings.length) complain({ summary: warnings.join(" ") });
      else toast("good", `The schedule of ${name} is saved.`);
    } catch (error) {
      failure = error;
    }
  }

  const input = (key, props) =>
    h("input", {
      value: form[key],
      required: true,
      oninput: ({ target }) => (form[key] = target.value),
      ...props,
    });

  openSheet(() => ({
    title: `When to back up ${name}`,
    body: h(
      "form.stack",
      { id: "schedule", onsubmit: save },
      choices.map((each) =>
        tick(
          EVENTS[each] ?? [["By the cron line ", h("code", each)]],
          chosen.has(each),
          () => chosen.delete(each) || chosen.add(each),
        ),
      ),
      tick(
        [
          "At a set time",
          "By the clock of the studio's computer. If the instrument is off then, when it is next on.",
        ],
        form.timed,
        () => (form.timed = !form.timed),
      ),
      form.timed &&
        h(
          ".form-grid",
          field(
            "Day",
            select(form.weekday, DAYS, (day) => (form.weekday = day)),
          ),
          field("Time", input("time", { type: "time" })),
        ),
      isAutomatic()
        ? field(
            "Warn me after this many days without a backup",
            input("days", { type: "number", min: 0, max: 36500, step: "any" }),
          )
        : h("p.muted", "It will be backed up only when you ask, and you will not be reminded."),
      problem(failure),
    ),
    actions: [button("Cancel", closeSheet), h("button.primary", { form: "schedule" }, "Save")],
  }));
}
