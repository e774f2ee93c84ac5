// One line of code, with its colours and its matches marked.

import { indexOfByte, make, size, soft } from "./dom.js";
import { tokens } from "./lexer.js";

/** @type {(line: import("./api.js").Line, language: string) => HTMLElement} */
export function code({ text, matches = [], cut = [0, 0] }, language) {
  const marks = matches.map((range) => range.map((offset) => indexOfByte(text, offset)));

  /** The text from `start` to `end`, with the marks that fall in it.
   * @type {(start: number, end: number) => (Node | string)[]} */
  const marked = (start, end) => {
    const nodes = [];
    for (const [from, to] of marks.filter(([from, to]) => from < end && to > start)) {
      nodes.push(
        text.slice(start, Math.max(start, from)),
        make("mark", {}, text.slice(Math.max(start, from), Math.min(to, end))),
      );
      start = Math.min(to, end);
    }
    return [...nodes, text.slice(start, end)];
  };

  const nodes = [];
  let at = 0;
  for (const { start, end, kind } of tokens(text, language)) {
    nodes.push(...marked(at, start), make("span", { className: kind }, ...marked(start, end)));
    at = end;
  }
  const [before, after] = cut.map((bytes) => bytes > 0 && soft(` … ${size(bytes)} … `));
  return make("code", {}, before, ...nodes, ...marked(at, text.length), after);
}
