// The revision picker. Beside results it edits the query's rev:, and beside a file it opens another version.

import { ask } from "./api.js";
import { byId, fill, make } from "./dom.js";
import { current, go, link, search } from "./state.js";

/** @typedef {import("./state.js").State} State */

const REV = /(?:^| )rev:([^ :]\S*)/g;
const KINDS = { branch: "Branches", tag: "Tags", remote: "Remote branches" };

const picker = /** @type {HTMLSelectElement} */ (byId("revision"));
/** Those of the repositories that `key` stands for. */
let known = { key: "", revisions: /** @type {Promise<import("./api.js").Ref[]>} */ (Promise.resolve([])) };

/** @type {(state: State) => boolean} */
const isBrowsing = (state) => (state.file ?? state.dir) !== null;

/** @type {(state: State) => Promise<void>} */
export async function showPicker(state) {
  const repos = state.q.match(/(?<=^| )-?(?:repo|r):\S+/g)?.join(" ") ?? "";
  /** @type {import("./api.js").Parameters} */
  const scope = isBrowsing(state) ? { repo: state.repo } : { ...search(state), q: repos };
  const key = JSON.stringify(scope);
  if (known.key !== key) {
    const answer = ask("revisions", scope).catch(() => ({ revisions: [] }));
    known = { key, revisions: answer.then(({ revisions }) => revisions) };
  }
  const revisions = await known.revisions;
  if (known.key === key) draw(current(), revisions);
}

/** @type {(state: State, revisions: import("./api.js").Ref[]) => void} */
function draw(state, revisions) {
  const chosen = (isBrowsing(state) ? state.rev : [...state.q.matchAll(REV)].at(-1)?.[1]) ?? "";
  /** @type {(value: string, label?: string) => HTMLElement} */
  const option = (value, label = value) => make("option", { value }, label);
  const groups = Object.entries(KINDS).map(([kind, label]) => {
    const own = revisions.filter((revision) => revision.kind === kind);
    return own.length > 0 && make("optgroup", { label }, ...own.map(({ name }) => option(name)));
  });
  const globs = isBrowsing(state) ? [] : [option("refs/heads/*", "All branches"), option("refs/tags/*", "All tags")];
  fill(picker, option("", "Current files"), ...globs, ...groups);
  picker.value = chosen;
  if (picker.value !== chosen) {
    picker.prepend(option(chosen, chosen.replace(/^([0-9a-f]{10})[0-9a-f]{30,}/, "$1")));
    picker.value = chosen;
  }
  picker.hidden = revisions.length === 0 || (isBrowsing(state) && state.repo === null);
  byId("views").classList.toggle("offered", revisions.length > 0 || state.history);
}

picker.onchange = () => {
  const state = current();
  const q = [state.q.replace(REV, "").trim(), picker.value && `rev:${picker.value}`].filter(Boolean).join(" ");
  go(link(isBrowsing(state) ? { rev: picker.value || null, lines: null } : { q, pages: 1 }));
};
addEventListener("searchagain", () => (known.key = ""));
