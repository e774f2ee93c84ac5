// All that the page shows follows from its URL.

/**
 * @typedef {object} State
 * @property {string} q
 * @property {boolean} case
 * @property {boolean} word
 * @property {boolean} literal
 * @property {boolean} terms
 * @property {boolean} history Whether commits are searched, rather than files.
 * @property {string} change This and the next three narrow the commits.
 * @property {string} author
 * @property {string} since
 * @property {string} until
 * @property {number} pages How many pages of results are shown.
 * @property {string | null} repo Where `file` or `dir` is. Old links have none, and an absolute path.
 * @property {string | null} rev Their revision.
 * @property {string | null} file
 * @property {string | null} dir
 * @property {[number, number] | null} lines The chosen lines of the file.
 */

export const TOGGLES = /** @type {const} */ (["case", "word", "literal", "terms"]);
export const LOG_FILTERS = /** @type {const} */ (["change", "author", "since", "until"]);

/** The results, from their start. */
export const RESULTS = { repo: null, rev: null, file: null, dir: null, lines: null, pages: 1 };

/** @returns {State} */
export function current() {
  const given = new URLSearchParams(location.search);
  const [, first, last] = /^#L(\d+)(?:-L?(\d+))?$/.exec(location.hash) ?? [];
  const ends = [Number(first), Number(last ?? first)];
  return {
    q: given.get("q") ?? "",
    case: given.has("case"),
    word: given.has("word"),
    literal: given.has("literal"),
    terms: given.has("terms"),
    history: given.has("history"),
    change: given.get("change") ?? "",
    author: given.get("author") ?? "",
    since: given.get("since") ?? "",
    until: given.get("until") ?? "",
    pages: Math.min(Math.max(Number(given.get("pages")) || 1, 1), 200),
    repo: given.get("repo"),
    rev: given.get("rev"),
    file: given.get("file"),
    dir: given.get("dir"),
    lines: first ? [Math.min(...ends), Math.max(...ends)] : null,
  };
}

/** The URL of the current state with `changes`.
 * @type {(changes: Partial<State>) => string} */
export function link(changes) {
  const state = { ...current(), ...changes };
  const given = new URLSearchParams();
  if (state.q) given.set("q", state.q);
  for (const toggle of TOGGLES) if (state[toggle]) given.set(toggle, "1");
  if (state.history) {
    given.set("history", "1");
    for (const name of LOG_FILTERS) if (state[name]) given.set(name, state[name]);
  }
  if ((state.file ?? state.dir) !== null) {
    if (state.repo !== null) given.set("repo", state.repo);
    if (state.rev !== null) given.set("rev", state.rev);
  }
  if (state.file !== null) given.set("file", state.file);
  else if (state.dir !== null) given.set("dir", state.dir);
  else if (state.pages > 1) given.set("pages", String(state.pages));
  const [first, last] = state.lines ?? [];
  const hash = first ? `#L${first}${last === first ? "" : `-L${last}`}` : "";
  return `/${given.size ? "?" : ""}${String(given).replaceAll("%2F", "/")}${hash}`;
}

/** @typedef {{repo: string, name: string, rev?: string}} Named */

/** @type {(file: Named, line?: number) => string} */
export const fileLink = ({ repo, name, rev }, line) =>
  link({ repo, rev: rev ?? null, file: name, lines: line ? [line, line] : null });

/** @type {(dir: Named) => string} */
export const dirLink = ({ repo, name, rev }) => link({ repo, rev: rev ?? null, file: null, dir: name, lines: null });

/** The API's parameters for a file or a directory.
 * @type {(place: Named) => import("./api.js").Parameters} */
export const addressOf = ({ repo, name, rev }) => ({ repo, rev: rev ?? null, path: name });

/** An entry of a listing, which has no repository if it is the list of them.
 * @type {(listing: Partial<Named>, entry: string) => Named} */
export const inside = ({ repo, name, rev }, entry) =>
  repo === undefined ? { repo: entry, name: "" } : { repo, rev, name: name ? `${name}/${entry}` : entry };

/** @type {(url: string, replace?: boolean) => void} */
export function go(url, replace = false) {
  if (replace || new URL(url, location.href).href === location.href) {
    history.replaceState(null, "", url);
  } else {
    history.replaceState({ scroll: scrollY }, "");
    history.pushState(null, "", url);
  }
  dispatchEvent(new Event("statechange"));
}

/** The API's parameters for the search in `state`.
 * @type {(state: State) => import("./api.js").Parameters} */
export const search = (state) => ({
  q: state.q,
  case: state.case ? "yes" : "auto",
  word: state.word,
  literal: state.literal,
  mode: state.terms ? "terms" : "regex",
});
