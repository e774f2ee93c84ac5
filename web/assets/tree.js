// The directory tree beside a file, opened down to it.

import { ask } from "./api.js";
import { byId, fill, make, soft } from "./dom.js";
import { addressOf, fileLink, inside } from "./state.js";

/** Folders stay as they are from one file to the next. @type {Set<string>} */
const opened = new Set();

/** @typedef {{path?: string, repo?: string, name?: string, rev?: string}} Target */

/** @type {(dir: import("./api.js").Parameters, target: string, signal?: AbortSignal) => Promise<HTMLElement>} */
async function level(dir, target, signal) {
  const listing = await ask("tree", dir, signal);
  const { entries, total_entries: total } = listing;
  const items = entries.map(async ({ name, path, directory }) => {
    if (!directory) {
      return make(
        "li",
        {},
        make("a", { href: fileLink(inside(listing, name)), ariaCurrent: path === target ? "page" : null }, name),
      );
    }
    const below = addressOf(inside(listing, name));
    const open = opened.has(path) || `${target}/`.startsWith(`${path}/`);
    const folder = make("details", { open }, make("summary", {}, name), open && (await level(below, target, signal)));
    folder.ontoggle = async () => {
      opened[folder.open ? "add" : "delete"](path);
      if (folder.open && folder.children.length === 1) folder.append(await level(below, target).catch(() => ""));
    };
    return make("li", {}, folder);
  });
  return make(
    "ul",
    {},
    ...(await Promise.all(items)),
    total > entries.length && make("li", {}, soft(`and ${total - entries.length} more`)),
  );
}

/** A revision has one repository, so its tree starts there.
 * @type {(target: Target, signal: AbortSignal) => Promise<void>} */
export async function showTree({ path = "", repo = "", rev }, signal) {
  const tree = await level(rev ? { repo, rev } : {}, path, signal).catch(() => null);
  if (!tree) return;
  fill(byId("tree"), tree);
  byId("tree").querySelector("[aria-current]")?.scrollIntoView({ block: "center" });
}
