// One file's results.

import { ask } from "./api.js";
import { code } from "./code.js";
import { counted, fill, make, soft } from "./dom.js";
import { link } from "./state.js";

/** @typedef {import("./api.js").Line} Line */

/** More lines than this start folded, so that one file does not hide the others. */
const UNFOLDED = 8;
const CONTEXT_STEP = 3;

/** @type {(group: import("./api.js").Group) => HTMLElement} */
export function groupCard({ path, repo, name, language, lines }) {
  const body = make("div", { className: "lines" });
  let shown = lines.length > UNFOLDED + 2 ? UNFOLDED : lines.length;
  let reach = 0;
  /** @type {Map<number, Line>} */
  const context = new Map();

  /** @type {(line: Line, at: number, all: Line[]) => HTMLElement} */
  const row = (line, at, all) => {
    const isApart = reach > 0 && at > 0 && all[at - 1].number + 1 < line.number;
    const className = ["row", line.context && "context", isApart && "gap"].filter(Boolean).join(" ");
    const { kind, container } = line.definition ?? {};
    return make(
      "a",
      { className, href: link({ file: path, lines: [line.number, line.number] }) },
      make("span", { className: "number" }, String(line.number)),
      code(line, language),
      kind && make("span", { className: "badge" }, container ? `${kind} in ${container}` : kind),
    );
  };

  const draw = () => {
    const all = new Map([
      ...context,
      ...lines.slice(0, shown).map((line) => /** @type {const} */ ([line.number, line])),
    ]);
    const rest =
      shown < lines.length &&
      make("button", { className: "rest", onclick: unfold }, counted(lines.length - shown, "more line"));
    fill(body, ...[...all.values()].sort((a, b) => a.number - b.number).map(row), rest);
  };

  const unfold = () => {
    const first = shown;
    shown = lines.length;
    draw();
    /** @type {NodeListOf<HTMLElement>} */ (body.querySelectorAll("a:not(.context)"))[first]?.focus();
  };

  const widen = async () => {
    reach += CONTEXT_STEP;
    shown = lines.length;
    /** @type {{start: number, count: number}[]} */
    const runs = [];
    for (const { number } of lines) {
      const [start, last] = [Math.max(1, number - reach), runs.at(-1)];
      if (last && number + reach - last.start < 1000) last.count = number + reach + 1 - last.start;
      else runs.push({ start, count: number + reach + 1 - start });
    }
    const windows = await Promise.all(runs.map((run) => ask("file", { path, ...run }).catch(() => null)));
    for (const line of windows.flatMap((window) => window?.lines ?? [])) {
      if (lines.some(({ number }) => Math.abs(number - line.number) <= reach))
        context.set(line.number, { ...line, context: true });
    }
    draw();
  };

  draw();
  const slash = name.lastIndexOf("/") + 1;
  const title = make(
    "a",
    { href: link({ file: path, lines: null }) },
    name.slice(0, slash),
    make("b", {}, name.slice(slash) || repo),
  );
  return make(
    "article",
    { className: lines.length ? "group" : "group listed" },
    make(
      "header",
      {},
      make("h2", {}, name && `${repo} › `, title),
      language !== "Other" && soft(language),
      lines.length > 0 && make("button", { onclick: widen, ariaLabel: `More context in ${name}` }, "± context"),
    ),
    body,
  );
}
