// The search box: typing, toggles, errors and completion.

import { ask, describe, latestOnly, Refusal } from "./api.js";
import { byId, fill, indexOfByte, make } from "./dom.js";
import { current, go, link, RESULTS, TOGGLES } from "./state.js";

/** Keystrokes closer together than this share one entry in the history. */
const BURST_MS = 1500;

const input = /** @type {HTMLInputElement} */ (byId("q"));
const nextSignal = latestOnly();
let burst = { time: 0, url: "" };

/** @type {(state: import("./state.js").State, hasResults: boolean) => void} */
export function showBox(state, hasResults) {
  if (input.value !== state.q || !hasResults) {
    nextSignal();
    fill(byId("completions"));
  }
  if (input.value !== state.q) input.value = state.q;
  if (!hasResults) showError(null);
  for (const toggle of TOGGLES) byId(toggle).ariaPressed = String(state[toggle]);
}

/** Shows what is wrong under the box, with the place marked; or with null, nothing.
 * @type {(error: unknown) => void} */
export function showError(error) {
  input.ariaInvalid = String(error !== null);
  const text = input.value;
  const [start, end] = (error instanceof Refusal && error.span?.map((at) => indexOfByte(text, at))) || [];
  const place =
    start !== undefined &&
    make(
      "code",
      {},
      text.slice(Math.max(0, start - 30), start),
      make("mark", {}, text.slice(start, end)),
      text.slice(end, end + 10),
    );
  fill(byId("error"), place, error !== null && describe(error));
}

/** @type {() => void} */
function submit() {
  go(link({ ...RESULTS, q: input.value }), Date.now() - burst.time < BURST_MS && burst.url === location.href);
  burst = { time: Date.now(), url: location.href };
}

/** Offers names for the word that ends at the caret.
 * @type {() => Promise<void>} */
async function complete() {
  const caret = input.selectionStart ?? input.value.length;
  const before = input.value.slice(0, caret);
  const isFilter = /(?:^| )-?(?:file|f|path|lang|repo|r|case|rev|branch|b):\S*$/.test(before);
  const prefix = (!isFilter && /(?<![\\\w])[A-Za-z_]\w+$/.exec(before)?.[0]) || "";
  const signal = nextSignal();
  const { names } = prefix ? await ask("complete", { prefix }, signal).catch(() => ({ names: [] })) : { names: [] };
  if (signal.aborted) return;
  const offers = names
    .filter(({ name }) => name !== prefix)
    .map(({ name, kind }) => {
      const onclick = () => {
        input.setRangeText(name, caret - prefix.length, caret, "end");
        input.focus();
        input.dispatchEvent(new Event("input"));
      };
      return make(
        "button",
        { type: "button", title: kind, onclick },
        name.slice(0, prefix.length),
        make("b", {}, name.slice(prefix.length)),
      );
    });
  fill(byId("completions"), ...offers);
}

input.addEventListener("input", () => {
  submit();
  complete();
});
byId("search").onsubmit = (event) => {
  event.preventDefault();
  dispatchEvent(new Event("searchagain"));
  submit();
};
for (const toggle of TOGGLES) byId(toggle).onclick = () => go(link({ [toggle]: !current()[toggle], pages: 1 }));
