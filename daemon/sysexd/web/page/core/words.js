// Numbers, times and slots as people say them.

const DAY = 86400000;
export const format = (options) => new Intl.DateTimeFormat(undefined, options).format;
const clock = format({ hour: "numeric", minute: "2-digit" });
const thisYear = format({ weekday: "short", day: "numeric", month: "short" });
const anyYear = format({ day: "numeric", month: "short", year: "numeric" });
const midnight = (date) => new Date(date).setHours(0, 0, 0, 0);

export const count = (number, thing, things = `${thing}s`) =>
  `${number < 1000 ? number : number.toLocaleString()} ${number === 1 ? thing : things}`;

export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** `key-priority` as "Key priority". */
export const title = (name) => capital(name.replaceAll("-", " "));

export const time = (when) => clock(new Date(when));

export function day(when) {
  const date = new Date(when);
  const near = ["Yesterday", "Today", "Tomorrow"];
  const offset = Math.round((midnight(date) - midnight(Date.now())) / DAY);
  if (Math.abs(offset) <= 1) return near[offset + 1];
  return (date.getFullYear() === new Date().getFullYear() ? thisYear : anyYear)(date);
}

export const moment = (when) => `${day(when)}, ${time(when)}`;

/** For the middle of a sentence. */
export const momentWithin = (when) =>
  moment(when).replace(/^(Today|Yesterday|Tomorrow)/, (word) => word.toLowerCase());

export function timeLeft(seconds) {
  if (seconds < 5) return "a few seconds left";
  if (seconds < 58) return `about ${Math.round(seconds / 5) * 5} s left`;
  return `about ${Math.round(seconds / 60)} min left`;
}

export const portName = (port) => (port === "sim:" ? "A simulator" : port);

export const kindOf = (item) => item.split("/")[0];

/** What the panel calls it, or else its number. */
export const slotNumber = (item, label) => label || item.split("/")[1] || "";

export const slotName = (item, label) => `${title(kindOf(item))} ${slotNumber(item, label)}`.trim();

export const soundName = (name, otherwise = "Unnamed") => name?.trim() || otherwise;

/** `patch/1`, `patch/2` and `patch/3` as `patch/1-3`, since a request takes only so many. */
export function compact(items) {
  const runs = [];
  for (const item of items) {
    const [kind, slot] = item.split("/");
    const run = runs.at(-1);
    if (run?.kind === kind && run.last + 1 === Number(slot)) run.last += 1;
    else runs.push({ item, kind, first: Number(slot), last: Number(slot) });
  }
  return runs.map(({ item, first, last }) => (last > first ? `${item}-${last}` : item));
}
