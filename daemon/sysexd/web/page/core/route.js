// Where in the page one is, as `#/timeline?instrument=rack&moment=41`.

export function currentRoute() {
  const [path, query] = location.hash.replace(/^#\/?/, "").split("?");
  return { ...Object.fromEntries(new URLSearchParams(query)), view: path || "studio" };
}

export function link(view, params = {}) {
  const given = Object.entries(params).filter(([, value]) => value != null && value !== "");
  return `#/${view}${given.length ? "?" : ""}${new URLSearchParams(given)}`;
}

export function go(view, params) {
  location.hash = link(view, params);
}
