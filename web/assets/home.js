// The empty page, which teaches by example, and the progress of background work.

import { ask } from "./api.js";
import { byId, counted, fill, make, size, soft } from "./dom.js";
import { link } from "./state.js";

const EXAMPLES = {
  patterns: [
    ["out of memory", "spaces are part of it"],
    ["TODO|FIXME", "either word; capitals match case"],
    ["open\\(.*flags", "two things on one line"],
    ["^\\s*return \\w+\\(", "anchors and classes"],
    ["0x[0-9a-f]{8}\\b", "counted repeats"],
  ],
  filters: [
    ["sym:^init", "definitions of names"],
    ["main lang:c lang:rust", "in these languages"],
    ["error -file:test", "not in these paths"],
    ['lock has:"unlock"', "the file also has this"],
    ["file:readme repo:.", "files, by path and repository"],
  ],
  "term-examples": [
    ["open close -flush", "files with both, but not the third"],
    ["(mutex or spinlock) lang:c", "alternatives and groups"],
    ['"out of memory" f:src', "a phrase, and a path"],
  ],
};

/** @type {() => void} */
export function showHome() {
  for (const [id, examples] of Object.entries(EXAMPLES)) {
    const toggles = { literal: false, word: false, terms: id === "term-examples" };
    const items = examples.map(([q, lesson]) =>
      make("li", {}, make("a", { href: link({ q, ...toggles }) }, make("code", {}, q), soft(lesson))),
    );
    fill(byId(id), ...items);
  }
}

/** @type {() => Promise<void>} */
async function watchStatus() {
  const status = await ask("status").catch(() => null);
  const isBuilding = status?.symbols.state === "building";
  if (status) {
    const { repos, files, bytes, symbols } = status;
    const where = repos.length === 1 ? repos[0].name : `${repos.length} repositories`;
    fill(byId("extent"), `${counted(files, "file")} and ${size(bytes)} of text in ${where}, as they are on disk now.`);
    fill(
      byId("activity"),
      isBuilding && `Finding definitions: ${Math.floor((100 * symbols.done) / (symbols.total || 1))}%`,
    );
  }
  setTimeout(watchStatus, isBuilding ? 1000 : 10000);
}

watchStatus();
