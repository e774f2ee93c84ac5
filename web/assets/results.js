// The results: the first page at once, then the true total, then more pages on request.

import { ask, describe, latestOnly } from "./api.js";
import { showError } from "./box.js";
import { byId, counted, fill, make, soft } from "./dom.js";
import { showExplanation } from "./explain.js";
import { showFacets } from "./facets.js";
import { groupCard } from "./group.js";
import { problemNotes, readingNote, revisionNote, suggestionNote } from "./notes.js";
import { current, go, link, search } from "./state.js";

/** @typedef {import("./state.js").State} State */

const PAGE = { limit: 30, lines_per_file: 3, context: 1 };
/** Counting reads every candidate, so it waits for a pause in the typing. */
const COUNT_DELAY_MS = 120;

const nextSignal = latestOnly();
/** What is on the page. `search` has the reading that found it. */
let shown = {
  key: "",
  search: /** @type {import("./api.js").Parameters} */ ({}),
  pages: 0,
  cursor: /** @type {string | null} */ (null),
  isCounted: false,
  problems: /** @type {Set<string>} */ (new Set()),
};
/** @type {import("./api.js").Stats | null} */
let firstStats = null;

/** @type {() => void} */
export function pauseResults() {
  nextSignal();
}

/** @type {(state: State) => Promise<void>} */
export async function showResults(state) {
  const [signal, key] = [nextSignal(), JSON.stringify(search(state))];
  try {
    if (shown.key !== key) {
      showFirstPage(state, await ask("search", { ...search(state), ...PAGE, forgive: true }, signal));
    }
    while (shown.cursor && shown.pages < state.pages) {
      const page = await ask("search", { ...shown.search, ...PAGE, cursor: shown.cursor }, signal);
      const hadFocus = document.activeElement === byId("more");
      const [first] = addPage(page);
      if (hadFocus) first?.querySelector("a")?.focus({ preventScroll: true });
    }
    showError(null);
    byId("results").classList.remove("stale");
    if (!shown.isCounted) setTimeout(() => showCount(state, signal), COUNT_DELAY_MS);
  } catch (error) {
    if (signal.aborted) return;
    // The last results stay: a query is often wrong on the way to being right.
    showError(error);
    byId("results").classList.add("stale");
  }
}

/** @type {(state: State, page: import("./api.js").Page) => void} */
function showFirstPage(state, page) {
  const reading = page.read_as && { mode: page.read_as.mode, literal: page.read_as.literal };
  const [key, used] = [JSON.stringify(search(state)), { ...search(state), ...reading }];
  shown = { key, search: used, pages: 0, cursor: null, isCounted: false, problems: new Set() };
  firstStats = page.stats;
  fill(byId("groups"));
  fill(byId("notes"), readingNote(page.read_as));
  addPage(page);
  const lines = page.files.flatMap((group) => group.lines).filter((line) => !line.context).length;
  const isAll = !page.next_cursor && !page.files.some((group) => group.has_more);
  summarise(lines, page.files.length, isAll ? "" : "so far; counting…");
  if (page.stats) showExplanation(page.stats, null);
  scrollTo(0, 0);
}

/** @type {(page: import("./api.js").Page) => HTMLElement[]} */
function addPage(page) {
  const cards = page.files.map((group) => groupCard(group, { ...shown.search, context: PAGE.context }));
  byId("groups").append(...cards);
  addProblems(page.problems);
  shown.pages += 1;
  shown.cursor = page.next_cursor;
  byId("more").hidden = !page.next_cursor;
  return cards;
}

/** @type {(problems: string[]) => void} */
function addProblems(problems) {
  byId("notes").append(...problemNotes(problems.filter((problem) => !shown.problems.has(problem))));
  for (const problem of problems) shown.problems.add(problem);
}

/** @type {(state: State, signal: AbortSignal) => Promise<void>} */
async function showCount(state, signal) {
  try {
    const count = await ask("count", shown.search, signal);
    shown.isCounted = true;
    addProblems(count.problems ?? []);
    const shortfall = count.problems ? "or more" : "or more; the count was cut short";
    summarise(count.lines, count.files, count.complete ? "" : shortfall);
    showFacets(state, count);
    if (firstStats) showExplanation(firstStats, count);
    byId("notes").append(suggestionNote(state.q, count.suggestions) || (!count.files && revisionNote(state.q)) || "");
  } catch (error) {
    if (!signal.aborted) byId("notes").append(make("p", { className: "soft" }, `No total: ${describe(error)}`));
  }
}

/** @type {(lines: number, files: number, remark: string) => void} */
function summarise(lines, files, remark) {
  const total = lines
    ? `${counted(lines, "line")} in ${counted(files, "file")}`
    : files
      ? counted(files, "file")
      : "No results";
  const time = Object.values(firstStats?.ms ?? {}).reduce((sum, ms) => sum + ms, 0);
  fill(byId("summary"), total, soft(` ${remark} · ${time.toFixed(time < 10 ? 1 : 0)} ms`));
}

byId("more").onclick = () => go(link({ pages: Math.max(shown.pages, current().pages) + 1 }), true);
addEventListener("searchagain", () => (shown.key = ""));
