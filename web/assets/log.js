// The history view: the commits that added or removed a matching line, under a chart of their effect.

import { ask, describe, latestOnly } from "./api.js";
import { showError } from "./box.js";
import { chart } from "./chart.js";
import { code } from "./code.js";
import { byId, counted, day, fill, make, soft } from "./dom.js";
import { problemNotes, readingNote } from "./notes.js";
import { current, fileLink, go, link, LOG_FILTERS, search } from "./state.js";

/** @typedef {import("./state.js").State} State */
/** @typedef {import("./api.js").Parameters} Parameters */

const PAGE = 30;

const form = /** @type {HTMLFormElement} */ (byId("log-filters"));
const nextSignal = latestOnly();
/** What is on the page. `search` has the reading that found it. */
let shown = { key: "", search: /** @type {Parameters} */ ({}), pages: 0, cursor: /** @type {string | null} */ (null) };
/** The search that the chart is of. */
let charted = "";

/** @type {() => void} */
export function pauseLog() {
  nextSignal();
}

/** @type {(state: State) => Promise<void>} */
export async function showLog(state) {
  const filters = Object.fromEntries(LOG_FILTERS.map((name) => [name, state[name] || null]));
  const [signal, key] = [nextSignal(), JSON.stringify([search(state), filters])];
  for (const name of LOG_FILTERS) form[name].value = state[name];
  try {
    if (shown.key !== key) {
      const page = await ask("log", { ...search(state), ...filters, limit: PAGE, forgive: true }, signal);
      const reading = page.read_as && { mode: page.read_as.mode, literal: page.read_as.literal };
      shown = { key, search: { ...search(state), ...reading }, pages: 0, cursor: null };
      fill(byId("commits"));
      fill(byId("log-notes"), readingNote(page.read_as), ...problemNotes(page.problems));
      addPage(page);
    }
    while (shown.cursor && shown.pages < state.pages) {
      addPage(await ask("log", { ...shown.search, ...filters, limit: PAGE, cursor: shown.cursor }, signal));
    }
    showError(null);
    byId("history").classList.remove("stale");
    showChart(signal);
  } catch (error) {
    if (signal.aborted) return;
    showError(error);
    byId("history").classList.add("stale");
  }
}

/** @type {(page: import("./api.js").Log) => void} */
function addPage({ commits, next_cursor: cursor }) {
  byId("commits").append(...commits.map(commitCard));
  shown.pages += 1;
  shown.cursor = cursor;
  byId("older").hidden = !cursor;
  const count = byId("commits").children.length;
  const total = cursor ? `The newest ${count} commits` : count ? counted(count, "commit") : "No commits";
  fill(byId("log-summary"), total, soft(" that added or removed a matching line"));
}

/** @type {(signal: AbortSignal) => Promise<void>} */
async function showChart(signal) {
  const key = JSON.stringify(shown.search);
  if (charted === key) return;
  try {
    const { points } = await ask("trend", shown.search, signal);
    charted = key;
    fill(byId("chart"), ...(points.length ? chart(points, (time) => go(link({ until: day(time), pages: 1 }))) : []));
  } catch (error) {
    if (!signal.aborted) fill(byId("chart"), soft(`No chart: ${describe(error)}`));
  }
}

/** @type {(commit: import("./api.js").Commit) => HTMLElement} */
function commitCard({ repo, id, time, author, subject, lines, added, removed }) {
  const rows = lines.flatMap((line, at) => [
    lines[at - 1]?.name !== line.name && make("div", { className: "changed-file" }, line.name),
    make(
      "a",
      { className: `row ${line.change}`, href: fileLink(line, line.number) },
      make("span", { className: "number" }, String(line.number)),
      make("span", { className: "sign", ariaLabel: line.change }, line.change === "added" ? "+" : "−"),
      code(line, line.language),
    ),
  ]);
  const others = added + removed - lines.length;
  const tree = link({ repo, rev: id, file: null, dir: "", lines: null });
  return make(
    "article",
    { className: "group commit" },
    make(
      "header",
      {},
      make("h2", {}, subject),
      soft(`${author} · ${day(time)} · ${repo}`),
      make("a", { href: tree, title: "The files at this commit" }, make("code", {}, id.slice(0, 10))),
    ),
    make(
      "div",
      { className: "lines" },
      ...rows,
      others > 0 && make("div", { className: "rest soft" }, `and ${counted(others, "more line")}`),
    ),
  );
}

form.onchange = () => go(link({ ...Object.fromEntries(new FormData(form)), pages: 1 }));
form.onsubmit = (event) => event.preventDefault();
byId("older").onclick = () => go(link({ pages: Math.max(shown.pages, current().pages) + 1 }), true);
addEventListener("searchagain", () => (shown.key = charted = ""));
