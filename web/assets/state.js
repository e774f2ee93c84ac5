// All that the page shows follows from its URL.

/**
 * @typedef {object} State
 * @property {string} q
 * @property {boolean} case
 * @property {boolean} word
 * @property {boolean} literal
 * @property {boolean} terms
 * @property {number} pages How many pages of results are shown.
 * @property {string | null} repo Where `file` or `dir` is. Old links have none, and an absolute path.
 * @property {string | null} file
 * @property {string | null} dir
 * @property {[number, number] | null} lines The chosen lines of the file.
 */

export const TOGGLES = /** @type {const} */ (["case", "word", "literal", "terms"]);

/** The results, from their start. */
export const RESULTS = { repo: null, file: null, dir: null, lines: null, pages: 1 };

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
    pages: Math.min(Math.max(Number(given.get("pages")) || 1, 1), 200),
    repo: given.get("repo"),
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
  if (state.repo !== null && (state.file ?? state.dir) !== null) given.set("repo", state.repo);
  if (state.file !== null) given.set("file", state.file);
  else if (state.dir !== null) given.set("dir", state.dir);
  else if (state.pages > 1) given.set("pages", String(state.pages));
  const [first, last] = state.lines ?? [];
  const hash = first ? `#L${first}${last === first ? "" : `-L${last}`}` : "";
  return `/${given.size ? "?" : ""}${String(given).replaceAll("%2F", "/")}${hash}`;
}

/** @typedef {{repo: string, name: string}} Named */

/** @type {(file: Named, line?: number) => string} */
export const fileLink = ({ repo, name }, line) => link({ repo, file: name, lines: line ? [line, line] : null });

/** @type {(dir: Named) => string} */
export const dirLink = ({ repo, name }) => link({ repo, file: null, dir: name, lines: null });

/** The API's parameters for a file or a directory.
 * @type {(place: Named) => import("./api.js").Parameters} */
export const addressOf = ({ repo, name }) => ({ repo, path: name });

/** An entry of a listing, which has no repository if it is the list of them.
 * @type {(listing: Partial<Named>, entry: string) => Named} */
export const inside = ({ repo, name }, entry) =>
  repo === undefined ? { repo: entry, name: "" } : { repo, name: name ? `${name}/${entry}` : entry };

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
