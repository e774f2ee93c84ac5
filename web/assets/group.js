// One file's results.

import { ask } from "./api.js";
import { code } from "./code.js";
import { fill, make, soft } from "./dom.js";
import { addressOf, fileLink } from "./state.js";

/** @typedef {import("./api.js").Line} Line */

/** The most that the API gives of one file. */
const MOST_LINES = 1000;
const CONTEXT_STEP = 3;

/** `search` is what found it, which can be asked for more of its lines.
 * @type {(group: import("./api.js").Group, search: import("./api.js").Parameters) => HTMLElement} */
export function groupCard(group, search) {
  const { repo, name, language } = group;
  const body = make("div", { className: "lines" });
  let { lines, has_more: hasMore } = group;
  let [reach, isUnfolded] = [Number(search.context ?? 0), false];

  /** @type {(line: Line, at: number, all: Line[]) => HTMLElement} */
  const row = (line, at, all) => {
    const isApart = reach > 0 && at > 0 && all[at - 1].number + 1 !== line.number;
    const className = ["row", line.context && "context", isApart && "gap"].filter(Boolean).join(" ");
    const { kind, container } = line.definition ?? {};
    return make(
      "a",
      { className, href: fileLink(group, line.number) },
      make("span", { className: "number" }, String(line.number)),
      code(line, language),
      kind && make("span", { className: "badge" }, container ? `${kind} in ${container}` : kind),
    );
  };

  const draw = () => {
    const rest = isUnfolded
      ? make("a", { className: "rest", href: fileLink(group, lines.at(-1)?.number) }, "Open the file for the rest")
      : make("button", { className: "rest", onclick: unfold }, "More lines in this file");
    fill(body, ...(isUnfolded ? lines : definitionsFirst(lines)).map(row), hasMore && rest);
  };

  /** Those that are already shown stay as they are, unless they were only context.
   * @type {(more: Line[]) => void} */
  const add = (more) => {
    const all = [...more, ...lines].sort((a, b) => a.number - b.number || Number(!b.context) - Number(!a.context));
    lines = all.filter((line, at) => all[at - 1]?.number !== line.number);
    draw();
  };

  const unfold = async () => {
    const given = { ...search, ...addressOf(group), limit: 1, lines_per_file: MOST_LINES };
    const [whole] = (await ask("search", given).catch(() => ({ files: [] }))).files;
    if (!whole) return;
    const first = lines.filter((line) => !line.context).length;
    [hasMore, isUnfolded] = [whole.has_more, true];
    add(whole.lines);
    /** @type {NodeListOf<HTMLElement>} */ (body.querySelectorAll("a:not(.context)"))[first]?.focus();
  };

  const widen = async () => {
    reach += CONTEXT_STEP;
    const matching = lines.filter((line) => !line.context);
    /** @type {{start: number, count: number}[]} */
    const runs = [];
    for (const { number } of matching) {
      const [start, last] = [Math.max(1, number - reach), runs.at(-1)];
      if (last && number + reach - last.start < 1000) last.count = number + reach + 1 - last.start;
      else runs.push({ start, count: number + reach + 1 - start });
    }
    const windows = await Promise.all(
      runs.map((run) => ask("file", { ...addressOf(group), ...run }).catch(() => null)),
    );
    const near = windows
      .flatMap((window) => window?.lines ?? [])
      .filter((line) => matching.some(({ number }) => Math.abs(number - line.number) <= reach));
    add(near.map((line) => ({ ...line, context: true })));
  };

  draw();
  const slash = name.lastIndexOf("/") + 1;
  const title = make("a", { href: fileLink(group) }, name.slice(0, slash), make("b", {}, name.slice(slash) || repo));
  return make(
    "article",
    { className: lines.length ? "group" : "group listed" },
    make(
      "header",
      {},
      make("h2", {}, name && `${repo} › `, title),
      revisionBadge(group.revisions ?? []),
      language !== "Other" && soft(language),
      lines.length > 0 && make("button", { onclick: widen, ariaLabel: `More context in ${name}` }, "± context"),
    ),
    body,
  );
}

/** Each run of adjacent lines stays together.
 * @type {(lines: Line[]) => Line[]} */
function definitionsFirst(lines) {
  /** @type {Line[][]} */
  const runs = [];
  for (const [at, line] of lines.entries()) {
    if (lines[at - 1]?.number === line.number - 1) runs[runs.length - 1].push(line);
    else runs.push([line]);
  }
  /** @type {(run: Line[]) => number} */
  const defines = (run) => Number(run.some((line) => line.definition));
  return runs.sort((a, b) => defines(b) - defines(a)).flat();
}

/** @type {(names: string[]) => HTMLElement | false} */
function revisionBadge(names) {
  const label = names.length > 3 ? `${names[0]} … ${names.at(-1)} (${names.length})` : names.join(", ");
  return names.length > 0 && make("span", { className: "badge revisions", title: names.join(" ") }, label);
}
