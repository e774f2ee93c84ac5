// "How this search ran": the trigram query, the funnel and the times.

import { byId, counted, fill, make, size } from "./dom.js";

/** A label, a bar that fills `share` of the width, and a figure.
 * @type {(label: Node | string, share: number, figure: string) => HTMLElement} */
function measure(label, share, figure) {
  const bar = make("div", { className: "bar" });
  bar.style.width = `max(2px, ${100 * Math.min(share || 0, 1)}%)`;
  return make("div", { className: "measure" }, make("span", {}, label), make("div", {}, bar), make("span", {}, figure));
}

/** @type {(step: import("./api.js").Step, all: number) => HTMLElement} */
function branch({ label, blocks, parts }, all) {
  if (blocks !== null)
    return make("li", {}, measure(make("code", {}, label), blocks / all, blocks.toLocaleString("en")));
  return make(
    "li",
    {},
    make("span", { className: "badge" }, label.toUpperCase()),
    make("ul", {}, ...parts.map((part) => branch(part, all))),
  );
}

/** @type {(stats: import("./api.js").Stats, count: import("./api.js").Count | null) => void} */
export function showExplanation(stats, count) {
  /** Each stage is far smaller than the last, so the scale is logarithmic.
   * @type {(label: string, number: number) => HTMLElement} */
  const stage = (label, number) =>
    measure(
      label,
      Math.log1p(number) / Math.log1p(stats.blocks || stats.candidate_blocks),
      number.toLocaleString("en"),
    );
  const total = Object.values(stats.ms).reduce((sum, ms) => sum + ms, 0);
  const read = `${stats.matcher ? `Verified by ${stats.matcher}. ` : ""}The first page read ${size(stats.bytes_read)}`;
  fill(
    byId("explanation"),
    make(
      "section",
      { className: "plan", hidden: !stats.plan },
      make("h2", {}, "Trigram query, and the blocks in each list"),
      make("ol", {}, stats.plan && branch(stats.plan, stats.blocks)),
    ),
    make(
      "section",
      {},
      make("h2", {}, "Funnel, on a log scale"),
      stats.blocks > 0 && stage("All blocks", stats.blocks),
      stage("Candidate blocks", stats.candidate_blocks),
      stage("Candidate files", stats.candidate_files),
      count && stage("Matching files", count.files),
      count && stage("Matching lines", count.lines),
      make("h2", {}, "Time for the first page"),
      ...Object.entries(stats.ms).map(([phase, ms]) => measure(phase, ms / total, `${ms.toFixed(2)} ms`)),
      make("p", { className: "soft" }, `${read}; ${counted(stats.changed_files, "file")} had changed since indexing.`),
    ),
  );
}
