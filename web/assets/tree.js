// The directory tree beside a file, opened down to it.

import { ask } from "./api.js";
import { byId, fill, make, soft } from "./dom.js";
import { fileLink, inside } from "./state.js";

/** Folders stay as they are from one file to the next. @type {Set<string>} */
const opened = new Set();

/** @type {(dir: string, target: string, signal?: AbortSignal) => Promise<HTMLElement>} */
async function level(dir, target, signal) {
  const listing = await ask("tree", { path: dir }, signal);
  const { entries, total_entries: total } = listing;
  const items = entries.map(async ({ name, path, directory }) => {
    if (!directory) {
      return make(
        "li",
        {},
        make("a", { href: fileLink(inside(listing, name)), ariaCurrent: path === target ? "page" : null }, name),
      );
    }
    const open = opened.has(path) || `${target}/`.startsWith(`${path}/`);
    const folder = make("details", { open }, make("summary", {}, name), open && (await level(path, target, signal)));
    folder.ontoggle = async () => {
      opened[folder.open ? "add" : "delete"](path);
      if (folder.open && folder.children.length === 1) folder.append(await level(path, target).catch(() => ""));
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

/** @type {(target: string, signal: AbortSignal) => Promise<void>} */
export async function showTree(target, signal) {
  const tree = await level("", target, signal).catch(() => null);
  if (!tree) return;
  fill(byId("tree"), tree);
  byId("tree").querySelector("[aria-current]")?.scrollIntoView({ block: "center" });
}
