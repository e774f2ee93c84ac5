// The entry point: shows the view that the URL names.

import { showBox } from "./box.js";
import { byId } from "./dom.js";
import { hideFile, showDirectory, showFile } from "./file.js";
import { showHome } from "./home.js";
import "./keys.js";
import { pauseLog, showLog } from "./log.js";
import { closePeek } from "./peek.js";
import { pauseResults, showResults } from "./results.js";
import { showPicker } from "./revisions.js";
import { current, go, link } from "./state.js";

/** @type {() => Promise<void>} */
async function render() {
  const state = current();
  const searched = state.history ? "history" : "results";
  const view = state.file !== null || state.dir !== null ? "browser" : state.q ? searched : "home";
  for (const id of ["home", "results", "history", "browser"]) byId(id).hidden = id !== view;
  showTabs(view === searched, state.history);
  showPicker(state);
  const subject = (state.file ?? state.dir)?.split("/").pop() || state.repo || state.q;
  document.title = subject ? `${subject} · csearch` : "csearch";
  closePeek();
  showBox(state, view === searched);
  if (view !== "browser") hideFile();
  if (view !== "results") pauseResults();
  if (view !== "history") pauseLog();

  if (state.file !== null) await showFile(state, state.file);
  else if (state.dir !== null) await showDirectory(state, state.dir);
  else if (state.q) await (state.history ? showLog : showResults)(state);
  else showHome();
  if (history.state?.scroll) scrollTo(0, history.state.scroll);
}

/** @type {(isShown: boolean, isInHistory: boolean) => void} */
function showTabs(isShown, isInHistory) {
  byId("views").hidden = !isShown;
  for (const history of [false, true]) {
    const tab = byId(history ? "to-history" : "to-code");
    tab.setAttribute("href", link({ history, pages: 1 }));
    tab.ariaCurrent = history === isInHistory ? "page" : null;
  }
}

addEventListener("statechange", render);
addEventListener("popstate", render);
addEventListener("click", (event) => {
  const anchor = event.target instanceof Element && event.target.closest("a");
  const isPlain = !(event.defaultPrevented || event.metaKey || event.ctrlKey || event.shiftKey || event.altKey);
  if (anchor && isPlain && !anchor.target) {
    event.preventDefault();
    go(anchor.href);
  }
});

const root = document.documentElement;
root.dataset.theme = localStorage.getItem("theme") ?? "";
byId("theme").onclick = () => {
  const isDark = root.dataset.theme
    ? root.dataset.theme === "dark"
    : matchMedia("(prefers-color-scheme: dark)").matches;
  root.dataset.theme = isDark ? "light" : "dark";
  localStorage.setItem("theme", root.dataset.theme);
};

history.scrollRestoration = "manual";
render();
if (current().file === null) byId("q").focus();
