// Beside the results: their languages and repositories, and the files that are named like the query.

import { byId, fill, make, soft } from "./dom.js";
import { fileLink, link } from "./state.js";

const MOST_SHOWN = 12;

/** @type {(state: import("./state.js").State, count: import("./api.js").Count) => void} */
export function showFacets({ q, terms }, { languages, repos, file_names: named }) {
  /** A link that adds `filter` to the query, or takes it out again.
   * @type {(facet: import("./api.js").Facet, filter: string) => HTMLElement} */
  const toggle = ({ name, count }, filter) => {
    const isOn = `${q} `.includes(` ${filter} `);
    // Among terms, a filter would bind only to the last alternative.
    const narrowed = terms && / or /.test(q) && !q.startsWith("(") ? `(${q}) ${filter}` : `${q} ${filter}`;
    const href = link({ q: isOn ? `${q} `.replace(` ${filter} `, " ").slice(0, -1) : narrowed, pages: 1 });
    return make(
      "a",
      { href, ariaCurrent: isOn ? "true" : null },
      make("span", {}, name),
      soft(count.toLocaleString("en")),
    );
  };
  /** @type {(title: string, links: HTMLElement[]) => HTMLElement | false} */
  const section = (title, links) =>
    links.length > 0 &&
    make(
      "section",
      { ariaLabel: title },
      make("h2", {}, title),
      make("ul", {}, ...links.slice(0, MOST_SHOWN).map((a) => make("li", {}, a))),
    );

  fill(
    byId("facets"),
    section(
      "Languages",
      languages.map((facet) => toggle(facet, `lang:${facet.name.toLowerCase()}`)),
    ),
    section(
      "Repositories",
      repos.map((facet) => toggle(facet, `repo:${exactly(facet.name)}`)),
    ),
    section(
      "File names",
      named.map((file) =>
        make(
          "a",
          { href: fileLink(file), title: file.name },
          make("span", {}, file.name.split("/").slice(-2).join("/")),
        ),
      ),
    ),
  );
}

/** A filter's value that matches `name` and nothing else.
 * @type {(name: string) => string} */
export function exactly(name) {
  return `^${name.replace(/[\\^$.*+?()[\]{}|"]/g, "\\$&").replaceAll(" ", "\\x20")}$`;
}
