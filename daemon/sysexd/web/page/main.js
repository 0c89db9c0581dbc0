// The frame around the views.

import { h, mount, redraw } from "./core/dom.js";
import { activeJobs, onOtherEnds } from "./core/jobs.js";
import { connect } from "./core/live.js";
import { anyMissing } from "./core/remote.js";
import { currentRoute, link } from "./core/route.js";
import { instrumentNamed, studio } from "./core/studio.js";
import { reportEnd } from "./flows/job-report.js";
import { defaultHandlers } from "./flows/remedies.js";
import { libraryView } from "./library/view.js";
import { logView } from "./log/view.js";
import { explained, setDefaultHandlers } from "./parts/advice.js";
import { icon } from "./parts/icons.js";
import { jobRow } from "./parts/progress.js";
import { closeSheet, settleSheet, sheetIsOpen, sheetView } from "./parts/sheet.js";
import { loading } from "./parts/states.js";
import { dismissAllButBad, toastCount, toastsView } from "./parts/toasts.js";
import { settingsView } from "./settings/view.js";
import { addInstrumentView } from "./studio/add-instrument.js";
import { studioView } from "./studio/view.js";
import { timelineView } from "./timeline/view.js";

const VIEWS = {
  studio: ["Studio", studioView],
  timeline: ["Timeline", timelineView],
  log: ["Log", logView],
  library: ["Library", libraryView],
  settings: ["Settings", settingsView],
  add: ["Add an instrument", addInstrumentView],
};
const PATIENCE = 200;
let shown = null;
let patient = false;
let toastsBeforeSheet = 0;

function route() {
  const found = currentRoute();
  return Object.hasOwn(VIEWS, found.view) ? found : { view: "studio" };
}

function navigation(view) {
  const needs = studio.status?.needs.length ?? 0;
  const tab = (name) =>
    h(
      "a",
      { href: link(name), "aria-current": (view === "add" ? "studio" : view) === name && "page" },
      icon(name),
      h("span", VIEWS[name][0]),
      name === "studio" && needs > 0 && h("span.count", needs, h("span.unseen", " to see to")),
    );
  return h(
    "nav.rail",
    { "aria-label": "Main" },
    h(".brand", h("img", { src: "/icon.svg", alt: "", width: 28, height: 28 }), "sysexd"),
    ["studio", "timeline", "log", "library", "settings"].map(tab),
  );
}

function linkTrouble() {
  const words = {
    offline: [
      "The studio's computer cannot be reached.",
      "Check the network. The page will carry on by itself.",
    ],
    down: [
      "sysexd is not running, so nothing is being backed up.",
      [studio.why && explained(studio.why), " The page will carry on by itself."],
    ],
  }[studio.link];
  return h(
    ".link-state",
    { role: "alert" },
    words &&
      h(
        ".banner",
        h("span.spinner"),
        h(
          "p",
          h("strong", words[0]),
          " ",
          words[1],
          studio.status && " What it shows may be out of date.",
        ),
      ),
  );
}

function page() {
  const here = route();
  const hasCard = (job) => here.view === "studio" && instrumentNamed(job.instrument);
  const jobs = studio.link === "live" ? activeJobs().filter((job) => !hasCard(job)) : [];
  if (!sheetIsOpen()) toastsBeforeSheet = toastCount();
  const waiting = [
    h("h1.unseen", "sysexd"),
    studio.link === "connecting" && loading("Reaching the studio…"),
  ];
  return [
    navigation(here.view),
    h(
      "main",
      { tabindex: -1 },
      linkTrouble(),
      jobs.length > 0 &&
        h(
          "section.activity.card",
          { "aria-label": "Under way" },
          jobs.map((job) => jobRow(job, job.instrument && `${job.instrument}: `)),
        ),
      h(
        ".view",
        { key: here.view, class: studio.link === "live" ? null : "out-of-touch" },
        studio.status ? VIEWS[here.view][1](here) : waiting,
      ),
      toastsView(() => !sheetIsOpen()),
    ),
    sheetView([
      studio.link !== "live" && linkTrouble(),
      toastsView(({ key }) => key > toastsBeforeSheet),
    ]),
  ];
}

/** A view that loads quickly appears whole, which is calmer and sooner than piece by piece. */
function pageOnceLoaded() {
  const made = page();
  patient &&= anyMissing();
  return patient ? null : made;
}

function afterDrawing(lostFocus) {
  const { view } = route();
  settleSheet();
  if (shown !== view) {
    document.title = `${VIEWS[view][0]} · sysexd`;
    window.scrollTo(0, 0);
    if (shown) document.querySelector("h1")?.focus();
    shown = view;
  } else if (lostFocus && document.activeElement === document.body) {
    document.querySelector("main").focus({ preventScroll: true });
  }
}

window.addEventListener("hashchange", () => {
  closeSheet();
  if (route().view !== shown) {
    dismissAllButBad();
    patient = true;
    setTimeout(() => {
      patient = false;
      redraw();
    }, PATIENCE);
  }
  redraw();
});
// A file that misses the library would otherwise replace the page.
for (const name of ["dragover", "drop"])
  window.addEventListener(name, (event) => event.preventDefault());
setDefaultHandlers(defaultHandlers());
onOtherEnds(reportEnd);
mount(document.getElementById("app"), pageOnceLoaded, afterDrawing);
connect();
