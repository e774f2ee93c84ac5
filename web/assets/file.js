// The file view. It holds a window of lines and fetches more on request, so size does not matter.

import { ask, describe, latestOnly } from "./api.js";
import { code } from "./code.js";
import { byId, counted, fill, make, size, soft } from "./dom.js";
import { peek } from "./peek.js";
import { showPicker } from "./revisions.js";
import { addressOf, current, dirLink, fileLink, go, inside, link, search } from "./state.js";
import { showTree } from "./tree.js";

/** @typedef {import("./state.js").State} State */
/** @typedef {import("./api.js").FileWindow} FileWindow */

const WINDOW = 1000;
const MOST_IN_OUTLINE = 2000;

const content = byId("content");
const nextSignal = latestOnly();
/** @type {{key: string, file: FileWindow} | null} */
let shown = null;

/** @type {() => void} */
export function hideFile() {
  nextSignal();
  shown = null;
  for (const id of ["content", "actions", "crumbs", "outline"]) fill(byId(id));
}

/** @type {(state: State, path: string) => Promise<void>} */
export async function showFile(state, path) {
  const [key, wanted] = [JSON.stringify([state.repo, state.rev, path, search(state)]), state.lines?.[0] ?? 1];
  if (shown?.key !== key || !document.getElementById(`L${wanted}`)) {
    const signal = nextSignal();
    const start = Math.max(1, wanted - WINDOW / 2);
    const given = { ...search(state), forgive: true, repo: state.repo, rev: state.rev, path, start, count: WINDOW };
    const file = await ask("file", given, signal).catch((error) => fail(error, signal));
    if (!file) return;
    if (state.repo === null) renameTo({ repo: file.repo, file: file.name });
    shown = { key: JSON.stringify([current().repo, state.rev, current().file, search(state)]), file };
    showCrumbs(file);
    fill(content, ...windowOf(file, start, true, true));
    content.scrollTop = 0;
    content.focus();
    showTree(file, signal);
    showOutline(file, signal);
  }
  choose(state.lines);
  showActions(shown.file, state.lines?.[0] ?? 0);
}

/** An old link has the server's own path, which is not to be passed on.
 * @type {(place: Partial<State>) => void} */
function renameTo(place) {
  history.replaceState(history.state, "", link(place));
  showPicker(current());
}

/** @type {(state: State, path: string) => Promise<void>} */
export async function showDirectory({ repo, rev }, path) {
  hideFile();
  const signal = nextSignal();
  const listing = await ask("tree", { repo, rev, path }, signal).catch((error) => fail(error, signal));
  if (!listing) return;
  if (repo === null && listing.repo) renameTo({ repo: listing.repo, dir: listing.name });
  showCrumbs({ repo: listing.repo ?? "Repositories", name: listing.name ?? "", rev: listing.rev });
  const items = listing.entries.map(({ name, directory }) => {
    const href = (directory ? dirLink : fileLink)(inside(listing, name));
    return make("li", {}, make("a", { href }, directory ? `${name}/` : name));
  });
  const hidden = listing.total_entries - items.length;
  fill(
    content,
    make("ul", {}, ...items),
    hidden > 0 && make("p", {}, `and ${hidden} more; search with file: to find them`),
  );
  showTree(listing, signal);
}

/** @type {(error: unknown, signal: AbortSignal) => null} */
function fail(error, signal) {
  if (!signal.aborted) {
    hideFile();
    fill(content, make("p", { role: "alert" }, describe(error)));
  }
  return null;
}

/** The rows of `file`, between the buttons that fetch the lines before and after them.
 * @type {(file: FileWindow, start: number, before: boolean, after: boolean) => HTMLElement[]} */
function windowOf(file, start, before, after) {
  /** @type {(label: string, from: number, count: number) => HTMLElement} */
  const extend = (label, from, count) => {
    const onclick = async () => {
      button.disabled = true;
      const given = { ...search(current()), forgive: true, ...addressOf(file), start: from, count };
      const more = await ask("file", given).catch(() => null);
      button.disabled = false;
      if (more) button.replaceWith(...windowOf(more, from, from < start, from > start));
    };
    const button = make("button", { className: "button", onclick }, label);
    return button;
  };
  const base = link({ lines: null });
  const rows = file.lines.map((line) =>
    make(
      "div",
      { className: "row", id: `L${line.number}` },
      make("a", { className: "number", href: `${base}#L${line.number}`, tabIndex: -1 }, String(line.number)),
      code(line, file.language),
    ),
  );
  const [earlier, next] = [Math.max(1, Math.min(start, file.total_lines + 1) - WINDOW), start + rows.length];
  if (before && start > 1)
    rows.unshift(/** @type {HTMLDivElement} */ (extend("Earlier lines", earlier, Math.min(WINDOW, start - 1))));
  if (after && next <= file.total_lines) {
    const later = extend("Later lines", next, WINDOW);
    new IntersectionObserver(([seen]) => seen.isIntersecting && later.click()).observe(later);
    return [...rows, later];
  }
  return rows;
}

/** @type {(lines: [number, number] | null) => void} */
function choose(lines) {
  const [first, last] = lines ?? [0, 0];
  for (const row of content.querySelectorAll(".row")) {
    const number = Number(row.id.slice(1));
    row.classList.toggle("chosen", first <= number && number <= last);
  }
  const [row, frame] = [document.getElementById(`L${first}`), content.getBoundingClientRect()];
  const { top = frame.top, bottom = frame.top } = row?.getBoundingClientRect() ?? {};
  if (top < frame.top || bottom > frame.bottom) row?.scrollIntoView({ block: "center" });
}

/** @type {(place: import("./state.js").Named) => void} */
function showCrumbs({ repo, name, rev }) {
  const labels = [repo, ...name.split("/").filter(Boolean)];
  const crumbs = labels.slice(0, -1).flatMap((label, at) => {
    const href = dirLink({ repo, rev, name: labels.slice(1, at + 1).join("/") });
    return [make("a", { href }, label), soft("/")];
  });
  fill(byId("crumbs"), ...crumbs, make("h1", {}, labels.at(-1)));
}

/** @type {(file: FileWindow, line: number) => void} */
function showActions(file, line) {
  const { match_lines: matches, total_match_lines: total, total_lines: length, bytes, forge } = file;
  /** @type {(id: string, label: string, sign: string, to: number | undefined) => HTMLElement | false} */
  const step = (id, label, sign, to) =>
    to !== undefined &&
    make(
      "button",
      { id, className: "button", ariaLabel: label, title: label, onclick: () => go(link({ lines: [to, to] }), true) },
      sign,
    );
  const position = matches.includes(line) ? `${matches.indexOf(line) + 1} of ` : "";
  const focused = byId("actions").querySelector(":focus")?.id;
  fill(
    byId("actions"),
    soft(
      `${counted(length, "line")} · ${size(bytes)}${total ? ` · ${position}${counted(total, "matching line")}` : ""}`,
    ),
    step("previous-match", "Previous match (p)", "↑", matches.findLast((number) => number < line) ?? matches.at(-1)),
    step("next-match", "Next match (n)", "↓", matches.find((number) => number > line) ?? matches[0]),
    forge &&
      make(
        "a",
        { className: "button", href: forge.url + (line || 1), target: "_blank", rel: "noreferrer" },
        `Open on ${forge.host}`,
      ),
    permalink(file, line),
  );
  if (focused) document.getElementById(focused)?.focus();
}

/** A link to the file as the current commit has it.
 * @type {(file: FileWindow, line: number) => HTMLElement | undefined} */
function permalink({ commit, forge_permalink: there }, line) {
  const look = { id: "permalink", className: "button", title: "This file at its commit, which will not change" };
  if (commit) return make("a", { ...look, href: link({ rev: commit, q: "", history: false }) }, "Permalink");
  return (
    there && make("a", { ...look, href: there.url + (line || 1), target: "_blank", rel: "noreferrer" }, "Permalink")
  );
}

/** @type {(file: FileWindow, signal: AbortSignal) => Promise<void>} */
async function showOutline(file, signal) {
  const definitions = (await ask("outline", addressOf(file), signal).catch(() => null))?.definitions ?? [];
  if (signal.aborted) return;
  const items = definitions.slice(0, MOST_IN_OUTLINE).map(({ name, kind, container, line }) => {
    const title = container ? `${kind} in ${container}` : kind;
    return make("li", {}, make("a", { href: link({ lines: [line, line] }), title }, soft(kind[0]), name));
  });
  const hidden = definitions.length - items.length;
  fill(
    byId("outline"),
    ...(items.length
      ? [make("h2", {}, "Outline"), make("ul", {}, ...items), hidden > 0 && soft(`and ${hidden} more`)]
      : []),
  );
}

content.addEventListener("click", (event) => {
  const target = event.target instanceof Element ? event.target : content;
  const [name, number] = [target.closest(".name")?.textContent, Number(target.closest(".number")?.textContent)];
  if (name && getSelection()?.isCollapsed) peek(name);
  if (!number || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  const anchor = (event.shiftKey && current().lines?.[0]) || number;
  go(link({ lines: [Math.min(anchor, number), Math.max(anchor, number)] }), true);
});
