// What only the owner can put right, each with the buttons that deal with it.

import { h } from "../core/dom.js";
import { link } from "../core/route.js";
import { instrumentNamed } from "../core/studio.js";
import { backUp, backUpWords } from "../flows/backup.js";
import { explained, offers } from "../parts/advice.js";
import { buttons, primary } from "../parts/fields.js";
import { icon } from "../parts/icons.js";

function held(need) {
  const { instrument, snapshot } = need.remedies[0];
  const [putBack, ...others] = buttons(offers(need), true);
  const differences = link("timeline", { instrument, moment: snapshot });
  return {
    title: `${instrument} may have lost its sounds`,
    text: "Much of its memory changed at once, or a backup was damaged. The backup from before is held for you. If all is well, release it.",
    actions: [putBack, h("a.button", { href: differences }, "See what differs"), others],
  };
}

const unfinished = (need) => ({
  title: `Work on ${need.instrument} did not finish`,
  actions: buttons(offers(need), true),
});

const anotherBackup = (title) => (need) => ({
  title: title(need.instrument),
  actions: [
    primary(backUpWords(instrumentNamed(need.instrument)), () => backUp(need.instrument)),
    buttons(offers(need)),
  ],
});

/** `action` is the remedy that suits every need of its kind. */
const daemonsOwn = (title, action) => (need) => ({
  title,
  actions: buttons(offers({ remedies: [{ action }, ...need.remedies] }), true),
});

const NEEDS = {
  held,
  "interrupted-restore": unfinished,
  overdue: anotherBackup((name) => `${name} has gone too long without a backup`),
  failing: anotherBackup((name) => `The backups of ${name} are failing`),
  mirror: anotherBackup((name) => `The mirror of ${name} is out of date`),
  config: daemonsOwn("The config has a mistake", "reload"),
  internal: daemonsOwn("Something went wrong inside sysexd", "reload"),
  store: daemonsOwn("There is trouble with the store", "check-store"),
  rebuilt: daemonsOwn("The store was damaged, and has been rebuilt", "check-store"),
  stalled: daemonsOwn("The disk does not answer"),
  "on-problem": daemonsOwn("Alarms are not getting through", "test-alarm"),
};

export function needCard(need, index) {
  const { title, text, actions } = (NEEDS[need.kind] ?? daemonsOwn("This needs you"))(need);
  return h(
    "article.need",
    { key: `${need.kind} ${need.instrument || index} ${need.remedies[0]?.operation}` },
    icon("warning"),
    h(".need-words", h("h2", title), h("p", text ?? explained(need))),
    actions.length > 0 && h(".actions", actions),
  );
}
