import { h } from "../core/dom.js";
import { link } from "../core/route.js";

export const heading = (title, subtitle, ...actions) =>
  h(
    "header.heading",
    h("h1", { tabindex: -1 }, title),
    subtitle && h("p.muted", subtitle),
    actions.some(Boolean) && h(".actions", actions),
  );

export const instrumentTabs = (view, listed, chosen) =>
  listed.length > 1 &&
  h(
    "nav.tabs",
    { "aria-label": "Instruments" },
    listed.map(({ name }) =>
      h(
        "a",
        {
          key: name,
          href: link(view, { instrument: name }),
          "aria-current": name === chosen && "page",
        },
        name,
      ),
    ),
  );
