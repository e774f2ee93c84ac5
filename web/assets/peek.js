// What a click on an identifier opens: its definitions, and the way to its uses.

import { ask, describe } from "./api.js";
import { byId, fill, make, soft } from "./dom.js";
import { exactly } from "./facets.js";
import { groupCard } from "./group.js";
import { current, link, RESULTS } from "./state.js";

const MOST_SHOWN = 20;

const dialog = /** @type {HTMLDialogElement} */ (byId("peek"));

/** @type {() => void} */
export function closePeek() {
  dialog.close();
}

/** @type {(name: string) => Promise<void>} */
export async function peek(name) {
  const { repo, rev } = current();
  const there = repo !== null && rev !== null ? ` repo:${exactly(repo)} rev:${rev}` : "";
  const q = `sym:${exactly(name)}${there}`;
  const search = { q, case: "yes" };
  const body = await ask("search", { ...search, limit: MOST_SHOWN }).then(
    ({ files, next_cursor: more }) => [
      ...files.map((group) => groupCard(group, search)),
      !files.length && soft("No definition is known."),
      more &&
        make(
          "a",
          { href: link({ ...RESULTS, q, history: false, case: true, word: false, literal: false, terms: false }) },
          "All definitions",
        ),
    ],
    (error) => [soft(describe(error))],
  );
  const uses = link({
    ...RESULTS,
    q: name + there,
    history: false,
    case: true,
    word: true,
    literal: true,
    terms: false,
  });
  fill(
    dialog,
    make(
      "header",
      {},
      make("code", {}, name),
      make("a", { className: "button", href: uses }, "Find uses"),
      make("button", { className: "button", onclick: closePeek }, "Close"),
    ),
    ...body,
  );
  dialog.showModal();
  /** @type {HTMLElement | null} */ (dialog.querySelector("a.row"))?.focus();
}
