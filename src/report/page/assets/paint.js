// Draws the map: a layer over the shaded bed, the mesh's outline, the sections and the gauges.

import { depthAt, layerAt, sample, shareOf, varies } from "./layers.js";

/** @typedef {import("./layers.js").Picture} Picture */
/** @typedef {{scale: number[], corner: number[]}} Transform */

const LAND = [232, 228, 218];
const LONGEST_LABEL = 24;
const MOST_LABELS = 200;
/** The layer is coloured here, a CSS pixel at a time, and then copied within the outline. */
const sheet = document.createElement("canvas");

/** @param {HTMLCanvasElement} canvas */
function penOf(canvas) {
  return /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
}

/**
 * The mesh's boundary, in cells.
 * @param {MapData} map
 */
export function outlineOf(map) {
  const rings = map.outline.map((ring) => `M${ring.join(" ")}Z`);
  return new Path2D(rings.join(""));
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {{map: MapData, setting: Setting, outline: Path2D}} scene
 * @param {Picture} picture
 * @param {Transform} transform
 */
export function paint(canvas, { map, setting, outline }, picture, transform) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  if (width === 0 || height === 0) return;
  [sheet.width, sheet.height] = [width, height];
  penOf(sheet).putImageData(colourIn(new ImageData(width, height), map, picture, transform), 0, 0);

  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  const { scale, corner } = transform;
  const [pen, border] = [penOf(canvas), new Path2D()];
  border.addPath(outline, { a: scale[0], d: scale[1], e: corner[0], f: corner[1] });
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.save();
  pen.clip(border);
  pen.drawImage(sheet, 0, 0);
  pen.restore();
  pen.lineJoin = "round";
  pen.strokeStyle = "#8a8884";
  pen.stroke(border);
  drawPlaces(pen, setting, ([x, y]) => [
    corner[0] + ((x - map.north_west[0]) / map.cell[0]) * scale[0],
    corner[1] + ((map.north_west[1] - y) / map.cell[1]) * scale[1],
  ]);
}

/**
 * @param {ImageData} image
 * @param {MapData} map
 * @param {Picture} picture
 * @param {Transform} transform
 */
function colourIn(image, map, picture, { scale, corner }) {
  const { layer, step, light, depth } = picture;
  const { size, shallowest } = map;
  const { range, ramp } = map.scales[layer.scale];
  const span = varies(range, step) ? ramp.length - 1.001 : 0;
  const { data, width, height } = image;
  const [columns, rows] = [width, height].map((pixels, k) => [
    Math.max(0, Math.floor(corner[k])),
    Math.min(pixels, Math.ceil(corner[k] + size[k] * scale[k])),
  ]);
  for (let row = rows[0]; row < rows[1]; row++) {
    const down = (row + 0.5 - corner[1]) / scale[1];
    for (let column = columns[0]; column < columns[1]; column++) {
      const right = (column + 0.5 - corner[0]) / scale[0];
      const sun = sample(light, size, right, down);
      if (Number.isNaN(sun)) continue;
      const shade = sun > 1 ? Math.min(1.09, 0.8 + 0.2 * sun) : 0.4 + 0.6 * sun;
      const deep = depthAt(map, picture, right, down);
      const value = layerAt(map, picture, right, down, deep);
      const at = 4 * (row * width + column);
      data[at + 3] = 255;
      if (Number.isNaN(value)) {
        for (let k = 0; k < 3; k++) data[at + k] = LAND[k] * shade;
        continue;
      }
      // The shore fades in, which smooths it, and a little of the relief shows through water.
      const cover = Math.min(1, 0.4 + (0.2 * deep) / shallowest);
      const dimming = depth ? 0.8 + 0.2 * shade : shade;
      const place = shareOf(layer, range, value) * span;
      const from = ramp[place | 0];
      const to = ramp[(place | 0) + 1];
      for (let k = 0; k < 3; k++) {
        const colour = from[k] + (place - (place | 0)) * (to[k] - from[k]);
        data[at + k] = cover * colour * dimming + (1 - cover) * LAND[k] * shade;
      }
    }
  }
  return image;
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {Setting} setting
 * @param {(point: Pair) => Pair} pixelOf
 */
function drawPlaces(pen, { gauges, sections }, pixelOf) {
  /** @type {[string, Pair][]} */
  const labels = [];
  const [lines, dots] = [new Path2D(), new Path2D()];
  for (const { name, point } of gauges) {
    const [x, y] = pixelOf(point);
    dots.moveTo(x + 4.5, y);
    dots.arc(x, y, 4.5, 0, 2 * Math.PI);
    labels.push([name, [x, y]]);
  }
  for (const { name, line } of sections.filter((section) => section.line.length > 1)) {
    const pixels = line.map(pixelOf);
    lines.addPath(new Path2D(`M${pixels.join(" ")}`));
    const [from, to] = pixels.slice((pixels.length >> 1) - 1);
    const turn = (Math.atan2(to[1] - from[1], to[0] - from[0]) * 180) / Math.PI;
    const middle = new DOMMatrix().translate((from[0] + to[0]) / 2, (from[1] + to[1]) / 2);
    lines.addPath(new Path2D("M0 0V13M-4 8L0 13L4 8"), middle.rotate(turn));
    labels.push([name, pixels[0]]);
  }
  pen.lineCap = "round";
  pen.strokeStyle = "white";
  pen.lineWidth = 4;
  pen.stroke(lines);
  pen.stroke(dots);
  pen.strokeStyle = "#1d2733";
  pen.lineWidth = 1.8;
  pen.stroke(lines);
  pen.fillStyle = "#d63027";
  pen.fill(dots);
  drawLabels(pen, labels);
}

/**
 * Names the places in view whose names have room.
 * @param {CanvasRenderingContext2D} pen
 * @param {[string, Pair][]} labels
 */
function drawLabels(pen, labels) {
  pen.font = "600 12px system-ui, sans-serif";
  pen.fillStyle = "#1d2733";
  pen.strokeStyle = "white";
  pen.lineWidth = 3.5;
  /** The left end, right end and baseline of each name so far. @type {number[][]} */
  const taken = [];
  for (const [name, [x, y]] of labels) {
    if (taken.length === MOST_LABELS) return;
    if (x < 0 || y < 0 || x > sheet.width || y > sheet.height) continue;
    const text = [...name].slice(0, LONGEST_LABEL).join("");
    const { width } = pen.measureText(text);
    const places = [y - 7, y + 16].flatMap((base) =>
      [x + 7, x - 7 - width].map((left) => [left, left + width, base]),
    );
    const free = places.find(
      ([left, right, base]) =>
        left > 0 &&
        right < sheet.width &&
        taken.every(
          (other) => right < other[0] || other[1] < left || Math.abs(base - other[2]) > 13,
        ),
    );
    if (!free) continue;
    pen.strokeText(text, free[0], free[2]);
    pen.fillText(text, free[0], free[2]);
    taken.push(free);
  }
}
