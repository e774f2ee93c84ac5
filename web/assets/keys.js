// The keyboard.

import { byId } from "./dom.js";

/** @type {Record<string, string>} */
const TOGGLE_KEYS = { KeyC: "case", KeyW: "word", KeyL: "literal", KeyT: "terms" };
/** @type {Record<string, number>} */
const STEPS = { ArrowDown: 1, j: 1, ArrowUp: -1, k: -1 };
/** @type {Record<string, string>} */
const MATCH_KEYS = { n: "next-match", p: "previous-match" };

const box = /** @type {HTMLInputElement} */ (byId("q"));

/** Moves the focus through the results; before the first is the box.
 * @type {(step: number) => void} */
function move(step) {
  const selector = byId("history").hidden
    ? "#groups :is(a.row:not(.context), .rest, .listed a), #more:not([hidden])"
    : "#commits a.row, #older:not([hidden])";
  const stops = [box, .../** @type {NodeListOf<HTMLElement>} */ (document.querySelectorAll(selector))];
  stops[
    Math.max(
      0,
      stops.findIndex((stop) => stop === document.activeElement),
    ) + step
  ]?.focus();
}

/** Returns whether the key did something.
 * @type {(event: KeyboardEvent) => boolean} */
function handle({ key, code, altKey, target }) {
  if (altKey) {
    if (code in TOGGLE_KEYS) byId(TOGGLE_KEYS[code]).click();
    return code in TOGGLE_KEYS;
  }
  if (target !== box && target instanceof Element && target.matches("input, select")) return false;
  if (target === box && key.length === 1) return false;
  if (key === "/" || key === "Escape") {
    box.focus();
    box.select();
  } else if (key in STEPS && !byId("views").hidden) {
    move(STEPS[key]);
  } else if (key in MATCH_KEYS) {
    document.getElementById(MATCH_KEYS[key])?.click();
  } else {
    return false;
  }
  return true;
}

addEventListener("keydown", (event) => {
  const isOurs = !event.ctrlKey && !event.metaKey && !event.isComposing && !document.querySelector("dialog[open]");
  if (isOurs && handle(event)) event.preventDefault();
});
