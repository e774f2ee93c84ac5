// What the status pages share: tables, and asking again every few seconds.

import { byId, fill, make, soft } from "./dom.js";

/** @typedef {import("./dom.js").Child} Child */

const REFRESH_MS = 5000;

/** A longer table would be slow to draw, and nobody reads it. */
const MOST_ROWS = 2000;

/** @type {(text: string) => HTMLElement} */
export const trouble = (text) => make("span", { className: "trouble" }, text);

/** @type {(title: string, columns: string[], rows: Child[][]) => Child} */
export function table(title, columns, rows) {
  if (rows.length === 0) return null;
  const head = make("tr", {}, ...columns.map((name) => make("th", { scope: "col" }, name)));
  const body = rows.slice(0, MOST_ROWS).map((row) => make("tr", {}, ...row.map((cell) => make("td", {}, cell))));
  return make(
    "section",
    {},
    make("h2", {}, title),
    make("table", {}, make("thead", {}, head), make("tbody", {}, ...body)),
    rows.length > MOST_ROWS && soft(`and ${rows.length - MOST_ROWS} more, which the JSON API lists`),
  );
}

/**
 * Shows what `draw` makes of the JSON at `url`, and keeps it current.
 * @template Status
 * @param {string} url
 * @param {(status: Status) => {summary: Child[], tables: Child[]}} draw
 */
export async function keepShowing(url, draw) {
  try {
    const response = await fetch(url);
    const body = await response.json();
    const { summary, tables } = response.ok ? draw(body) : { summary: [trouble(body.error.message)], tables: [] };
    fill(byId("overall"), ...summary);
    fill(byId("tables"), ...tables);
  } catch {
    fill(byId("overall"), trouble("The server cannot be reached."));
  }
  setTimeout(() => keepShowing(url, draw), REFRESH_MS);
}
