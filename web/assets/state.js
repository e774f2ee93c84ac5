// All that the page shows follows from its URL.

/**
 * @typedef {object} State
 * @property {string} q
 * @property {boolean} case
 * @property {boolean} word
 * @property {boolean} literal
 * @property {number} pages How many pages of results are shown.
 * @property {string | null} file
 * @property {string | null} dir
 * @property {[number, number] | null} lines The chosen lines of the file.
 */

export const TOGGLES = /** @type {const} */ (["case", "word", "literal"]);

/** The results, from their start. */
export const RESULTS = { file: null, dir: null, lines: null, pages: 1 };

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
    pages: Math.min(Math.max(Number(given.get("pages")) || 1, 1), 200),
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
  if (state.file !== null) given.set("file", state.file);
  else if (state.dir !== null) given.set("dir", state.dir);
  else if (state.pages > 1) given.set("pages", String(state.pages));
  const [first, last] = state.lines ?? [];
  const hash = first ? `#L${first}${last === first ? "" : `-L${last}`}` : "";
  return `/${given.size ? "?" : ""}${given}${hash}`;
}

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
});
