// The number of matching lines over time, as a staircase.

import { counted, day, make, soft } from "./dom.js";

const [WIDTH, HEIGHT] = [1000, 100];

/** @type {(tag: string, attributes: Record<string, string | number>) => SVGElement} */
function shape(tag, attributes) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  return element;
}

/** `choose` is told the time that is clicked.
 * @type {(points: import("./api.js").Point[], choose: (time: number) => void) => HTMLElement[]} */
export function chart(points, choose) {
  const [first, last] = [points[0], points[points.length - 1]];
  // A margin on each side shows the first rise and the last level.
  const margin = Math.max((last.time - first.time) / 40, 1);
  const [start, span] = [first.time - margin, last.time - first.time + 2 * margin];
  const most = Math.max(...points.map(({ lines }) => lines), 1);
  const steps = points.map(({ time, lines }) => `H${(WIDTH * (time - start)) / span}V${HEIGHT * (1 - lines / most)}`);
  const outline = `M0 ${HEIGHT}${steps.join("")}H${WIDTH}`;

  const summary = `${counted(last.lines, "matching line")} since ${day(last.time)}; at most ${most.toLocaleString("en")}`;
  const reading = make("span", { className: "reading-out" }, summary);
  const pointer = shape("line", { class: "pointer", x1: -9, x2: -9, y1: 0, y2: HEIGHT });
  const plot = shape("svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, preserveAspectRatio: "none", role: "img" });
  plot.ariaLabel = summary;
  plot.append(
    shape("path", { class: "area", d: `${outline}V${HEIGHT}` }),
    shape("path", { class: "edge", d: outline }),
  );

  /** @type {(event: MouseEvent) => number} */
  const shareAt = ({ clientX }) => (clientX - plot.getBoundingClientRect().left) / plot.getBoundingClientRect().width;
  plot.onpointermove = (event) => {
    const time = start + span * shareAt(event);
    const lines = points.findLast((point) => point.time <= time)?.lines ?? 0;
    reading.textContent = `${counted(lines, "matching line")} on ${day(time)}; click for the commits up to then`;
    for (const end of ["x1", "x2"]) pointer.setAttribute(end, String(WIDTH * shareAt(event)));
    plot.append(pointer);
  };
  plot.onpointerleave = () => {
    reading.textContent = summary;
    pointer.remove();
  };
  plot.onclick = (event) => choose(start + span * shareAt(event));
  return [
    make("figcaption", {}, make("h2", {}, "Matches over time"), reading),
    make("div", {}, plot),
    make("div", { className: "axis" }, soft(day(first.time)), soft(day(last.time))),
  ];
}
