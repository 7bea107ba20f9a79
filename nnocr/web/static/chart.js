// Line charts of a training's loss and accuracy.
import { svgElement } from "./dom.js";

const [WIDTH, HEIGHT, LEFT, TOP, BOTTOM] = [320, 190, 48, 10, 22];

/** Draw curves into an SVG. Each has a colour and [done, value] points, with done from 0 to 1.
 * `label` formats a value. */
export function plot(svg, curves, label) {
  const values = curves.flatMap(({ points }) => points.map(([, value]) => value));
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const x = (done) => LEFT + done * (WIDTH - LEFT - 8);
  const y = (share) => TOP + (1 - share) * (HEIGHT - TOP - BOTTOM);
  function curve({ points, colour }) {
    const positions = points.map(([done, value]) => [x(done), y(high > low ? (value - low) / (high - low) : 0.5)]);
    const dots = (positions.length < 40 ? positions : []).map(([cx, cy]) => svgElement("circle", { cx, cy, r: 3 }));
    return svgElement("g", { color: colour }, svgElement("polyline", { points: positions.join(" ") }), ...dots);
  }
  const text = (x, y, anchor, words) => svgElement("text", { x, y, "text-anchor": anchor }, words);
  svg.setAttribute("viewBox", `0 0 ${WIDTH} ${HEIGHT}`);
  svg.ariaLabel = values.length ? `Now ${label(values.at(-1))}` : "No values yet";
  svg.replaceChildren(
    ...[0, 0.5, 1].flatMap((share) => [
      svgElement("line", { x1: x(0), x2: x(1), y1: y(share), y2: y(share) }),
      text(LEFT - 6, y(share) + 4, "end", high > low || (values.length && share === 0.5) ? label(low + share * (high - low)) : ""),
    ]),
    text(x(0), HEIGHT - 4, "start", "start"),
    text(x(1), HEIGHT - 4, "end", "end"),
    ...curves.map(curve),
  );
}
