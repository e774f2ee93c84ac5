// The results: the first page at once, then the true total, then more pages on request.

import { ask, describe, latestOnly } from "./api.js";
import { showError } from "./box.js";
import { byId, counted, fill, make, soft } from "./dom.js";
import { showExplanation } from "./explain.js";
import { showFacets } from "./facets.js";
import { groupCard } from "./group.js";
import { current, go, link, search } from "./state.js";

/** @typedef {import("./state.js").State} State */

const PAGE = 60;
/** Counting reads every candidate, so it waits for a pause in the typing. */
const COUNT_DELAY_MS = 120;

const nextSignal = latestOnly();
/** What is on the page. */
let shown = { key: "", pages: 0, cursor: /** @type {string | null} */ (null), isCounted: false };
/** @type {import("./api.js").Stats | undefined} */
let firstStats;

/** @type {() => void} */
export function pauseResults() {
  nextSignal();
}

/** @type {(state: State) => Promise<void>} */
export async function showResults(state) {
  const [signal, key] = [nextSignal(), JSON.stringify(search(state))];
  try {
    if (shown.key !== key) showFirstPage(key, await ask("search", { ...search(state), limit: PAGE }, signal));
    while (shown.cursor && shown.pages < state.pages) {
      const page = await ask("search", { ...search(state), limit: PAGE, cursor: shown.cursor }, signal);
      const hadFocus = document.activeElement === byId("more");
      const [first] = addPage(page);
      if (hadFocus) first?.querySelector("a")?.focus({ preventScroll: true });
    }
    showError(null);
    byId("results").classList.remove("stale");
    if (!shown.isCounted) setTimeout(() => showCount(state, signal), COUNT_DELAY_MS);
  } catch (error) {
    if (signal.aborted) return;
    // The last results stay: a regex is often wrong on the way to being right.
    showError(error);
    byId("results").classList.add("stale");
  }
}

/** @type {(key: string, page: import("./api.js").Page) => void} */
function showFirstPage(key, page) {
  shown = { key, pages: 0, cursor: null, isCounted: false };
  firstStats = page.stats;
  fill(byId("groups"));
  addPage(page);
  const lines = page.files.reduce((sum, group) => sum + group.lines.length, 0);
  const files = new Set(page.files.map((group) => group.path)).size;
  summarise(lines, files, page.next_cursor ? "so far; counting…" : "");
  fill(byId("notes"), ...page.problems.map((problem) => make("p", { className: "soft" }, `Not searched: ${problem}`)));
  showExplanation(page.stats, null);
  scrollTo(0, 0);
}

/** @type {(page: import("./api.js").Page) => HTMLElement[]} */
function addPage(page) {
  const cards = page.files.map(groupCard);
  byId("groups").append(...cards);
  shown.pages += 1;
  shown.cursor = page.next_cursor;
  byId("more").hidden = !page.next_cursor;
  return cards;
}

/** @type {(state: State, signal: AbortSignal) => Promise<void>} */
async function showCount(state, signal) {
  try {
    const count = await ask("count", search(state), signal);
    shown.isCounted = true;
    summarise(count.lines, count.files, count.complete ? "" : "or more; the count was cut short");
    showFacets(state, count);
    if (firstStats) showExplanation(firstStats, count);
    const offers = count.suggestions.map((q) => make("a", { href: link({ q }) }, q));
    if (offers.length) byId("notes").append(make("p", {}, "Did you mean", ...offers));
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
