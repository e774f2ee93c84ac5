// The lines above the results: how the query was read, what is missing, and what else to try.

import { byId, make } from "./dom.js";
import { link } from "./state.js";

const MOST_SUGGESTIONS = 4;
/** As the server finds them. */
const FILTER = /(?<=^| )-?(?:file|path|lang|repo|case|has|sym|rev):(?:"(?:\\.|[^"\\])*"?|[^ :]\S*)/g;

/** @type {(reading: import("./api.js").ReadAs | undefined) => HTMLElement | false} */
export function readingNote(reading) {
  if (!reading) return false;
  const { mode, fault } = reading;
  const text =
    mode === "words"
      ? "No line has this phrase. These files hold all of its words, closest together first."
      : fault
        ? `Searched as plain text, as it is no valid query: ${fault.split(";")[0]}.`
        : "Nothing passes these filters, so all of it was searched as plain text.";
  return make("p", { className: "reading" }, text);
}

/** @type {(q: string) => HTMLElement | false} */
export const revisionNote = (q) =>
  /(?:^| )rev:[^ :]/.test(q) &&
  !byId("views").classList.contains("offered") &&
  make("p", { className: "soft" }, "rev: is plain text here, as no history is indexed. csindex --history adds it.");

/** @type {(problems: string[]) => HTMLElement[]} */
export const problemNotes = (problems) =>
  problems.map((problem) => make("p", { className: "problem" }, make("b", {}, "Incomplete: "), problem));

/** Each link keeps the filters of `q`.
 * @type {(q: string, names: string[]) => HTMLElement | false} */
export function suggestionNote(q, names) {
  const filters = q.match(FILTER) ?? [];
  const others = filters.filter((filter) => !filter.startsWith("sym:"));
  const prefix = others.length < filters.length ? "sym:" : "";
  const shown = names.slice(0, MOST_SUGGESTIONS);
  const offers = shown.flatMap((name, at) => [
    at === 0 ? " " : at === shown.length - 1 ? " or " : ", ",
    make("a", { href: link({ q: [prefix + name, ...others].join(" ") }) }, name),
  ]);
  return shown.length > 0 && make("p", { className: "suggestions" }, "Did you mean", ...offers, "?");
}
