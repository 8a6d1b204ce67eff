// Line charts against time.

import { element } from "./dom.js";
import { figure, stepped, ticks, timeUnit } from "./numbers.js";

/** @typedef {{name: string, curve: Curve, colour: string, dashed?: boolean}} Line */

const BOX = { width: 400, height: 220, left: 66, right: 386, top: 10, bottom: 182 };

/** For each chart, what moves its mark of the map's time. @type {((time: number) => void)[]} */
const timeMarks = [];

/** @param {number} time */
export function markTime(time) {
  for (const move of timeMarks) move(time);
}

/**
 * @param {Element} parent
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 */
function shape(parent, tag, attributes, text = "") {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, `${value}`);
  made.textContent = text;
  return parent.appendChild(made);
}

/**
 * The values that the lines take, with a margin.
 * @param {Line[]} lines
 * @returns {Pair}
 */
function valueRange(lines) {
  let [low, high] = [Infinity, -Infinity];
  for (const [, value] of lines.flatMap((line) => line.curve)) {
    [low, high] = [Math.min(low, value), Math.max(high, value)];
  }
  if (low > high) return [0, 1];
  const margin = Math.max(0.06 * (high - low), 1e-5 * Math.abs(high)) || 1;
  return [low - margin, high + margin];
}

/**
 * A curve's value at a time, if it reaches that far.
 * @param {Curve} curve
 * @param {number} time
 */
function valueAt(curve, time) {
  const after = curve.findIndex((row) => row[0] >= time);
  if (after < 1) return curve[after]?.[0] === time ? curve[after][1] : undefined;
  const [[t0, v0], [t1, v1]] = [curve[after - 1], curve[after]];
  return v0 + ((v1 - v0) * (time - t0)) / (t1 - t0);
}

/**
 * @param {string} title
 * @param {string} quantity what the vertical axis shows, with its unit
 * @param {Pair} period
 * @param {Line[]} lines
 */
export function chart(title, quantity, period, lines) {
  const { width, height, left, right, top, bottom } = BOX;
  const [[start, end], [low, high]] = [period, valueRange(lines)];
  const x = (/** @type {number} */ time) =>
    left + ((right - left) * (time - start)) / (end - start);
  const y = (/** @type {number} */ value) =>
    bottom + ((top - bottom) * (value - low)) / (high - low);
  const key = element("div", "key");
  const panel = element("figure", "panel", element("figcaption", "", title), key);
  const svg = shape(panel, "svg", {
    viewBox: `0 0 ${width} ${height}`,
    role: "img",
    "aria-label": `${title}: ${quantity}`,
  });

  const [unit, seconds] = timeUnit(period);
  const middle = { "text-anchor": "middle" };
  for (const [value, label] of ticks([low, high])) {
    shape(svg, "path", { d: `M${left} ${y(value)}H${right}`, stroke: "#e6eaee" });
    shape(svg, "text", { x: left - 6, y: y(value) + 4, "text-anchor": "end" }, label);
  }
  for (const [time, label] of ticks([start / seconds, end / seconds])) {
    shape(svg, "path", { d: `M${x(time * seconds)} ${bottom}v4`, stroke: "#8a94a0" });
    shape(svg, "text", { x: x(time * seconds), y: bottom + 16, ...middle }, label);
  }
  shape(svg, "path", { d: `M${left} ${bottom}H${right}`, stroke: "#8a94a0" });
  shape(svg, "text", { x: (left + right) / 2, y: height - 6, ...middle }, `Time (${unit})`);
  shape(
    svg,
    "text",
    { transform: `translate(10 ${(top + bottom) / 2}) rotate(-90)`, ...middle },
    quantity,
  );

  const mark = shape(svg, "path", { stroke: "#8a94a0", "stroke-dasharray": "2 3" });
  timeMarks.push((time) => mark.setAttribute("d", `M${x(time)} ${top}V${bottom}`));
  const readings = lines.map(({ name, curve, colour, dashed }) => {
    shape(svg, "polyline", {
      points: curve
        .map(([time, value]) => `${x(time).toFixed(1)},${y(value).toFixed(1)}`)
        .join(" "),
      fill: "none",
      stroke: colour,
      "stroke-width": 1.6,
      "stroke-linejoin": "round",
      "stroke-dasharray": dashed ? "5 3" : "none",
    });
    const [swatch, reading] = [element("i", ""), element("b", "")];
    swatch.style.borderTop = `2px ${dashed ? "dashed" : "solid"} ${colour}`;
    key.append(element("span", "", swatch, `${name} `, reading));
    return reading;
  });

  const pointer = shape(svg, "path", { stroke: "#1d2733" });
  const when = shape(svg, "text", { x: right, y: height - 6, "text-anchor": "end" });
  /** @param {number} place across the chart, or NaN for nowhere */
  const point = (place) => {
    const inside = place >= left && place <= right;
    const time = start + ((place - left) / (right - left)) * (end - start);
    pointer.setAttribute("d", inside ? `M${place} ${top}V${bottom}` : "");
    when.textContent = inside ? `at ${figure(time / seconds, 4)} ${unit}` : "";
    lines.forEach(({ curve }, k) => {
      const value = inside ? valueAt(curve, time) : undefined;
      readings[k].textContent = value === undefined ? "" : stepped(value, (high - low) / 300);
    });
  };
  svg.addEventListener("pointermove", (event) => {
    const box = svg.getBoundingClientRect();
    point(((event.clientX - box.left) / box.width) * width);
  });
  svg.addEventListener("pointerleave", () => point(NaN));
  return panel;
}
