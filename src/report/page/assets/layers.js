// What the map can show, and the unpacking of its values.

/**
 * @typedef {object} Layer
 * @property {string} group
 * @property {string} button
 * @property {string} name
 * @property {string} unit
 * @property {keyof MapData["scales"]} scale
 * @property {boolean} [rooted] whether colour follows the square root, so that small values show
 * @property {boolean} [overBed] whether it shows the bed plus the depth
 * @property {boolean} [onLand] whether it shows on dry land too
 * @property {string} [note] what it means, if its name does not say
 * @property {(map: MapData, frame: number) => Plane} plane
 */

/**
 * A layer's values on the grid, with NaN outside the mesh. Speeds and times have it on land too.
 * @typedef {object} Picture
 * @property {Layer} layer
 * @property {number} step
 * @property {Float32Array} bed
 * @property {Float32Array} light
 * @property {Float32Array} values
 * @property {Float32Array | null} depth where it is too shallow, the land shows instead
 */

export const FRAMES = "At a time";
const MAXIMA = "Greatest";
const OTHERS = "Also";

/** @type {Layer[]} */
const LAYERS = [
  {
    group: FRAMES,
    button: "Depth",
    name: "Depth",
    unit: "m",
    scale: "depth",
    rooted: true,
    plane: (map, k) => map.frames[k].depth,
  },
  {
    group: FRAMES,
    button: "Level",
    name: "Level",
    unit: "m",
    scale: "level",
    overBed: true,
    plane: (map, k) => map.frames[k].depth,
  },
  {
    group: FRAMES,
    button: "Speed",
    name: "Speed",
    unit: "m/s",
    scale: "speed",
    rooted: true,
    plane: (map, k) => map.frames[k].speed,
  },
  {
    group: MAXIMA,
    button: "Depth",
    name: "Greatest depth",
    unit: "m",
    scale: "depth",
    rooted: true,
    plane: (map) => map.max_depth,
  },
  {
    group: MAXIMA,
    button: "Level",
    name: "Highest level",
    unit: "m",
    scale: "level",
    overBed: true,
    plane: (map) => map.max_depth,
  },
  {
    group: MAXIMA,
    button: "Speed",
    name: "Greatest speed",
    unit: "m/s",
    scale: "speed",
    rooted: true,
    plane: (map) => map.max_speed,
  },
  {
    group: MAXIMA,
    button: "Depth × speed",
    name: "Greatest depth × speed",
    unit: "m²/s",
    scale: "depth_speed",
    rooted: true,
    plane: (map) => map.max_depth_speed,
  },
  {
    group: OTHERS,
    button: "Arrival time",
    name: "Arrival time",
    unit: "s",
    scale: "arrival",
    plane: (map) => map.arrival,
  },
  {
    group: OTHERS,
    button: "Bed",
    name: "Bed",
    unit: "m",
    scale: "bed",
    onLand: true,
    plane: (map) => map.bed,
  },
];

/**
 * The layers that these results have.
 * @param {MapData} map
 * @returns {Layer[]}
 */
export function layersOf({ step_level: levels }) {
  if (!levels) return LAYERS;
  /** @type {Layer} */
  const steps = {
    group: OTHERS,
    button: "Time steps",
    name: "Time-step level",
    unit: "doublings",
    scale: "step_level",
    onLand: true,
    note: "Level 0 took the most time steps, and each level up half as many. Dry land takes none.",
    plane: () => levels,
  };
  return [...LAYERS, steps];
}

const PLANES_KEPT = 8;
/** The planes last used, oldest first. @type {Map<Plane, Promise<Float32Array>>} */
const unpacked = new Map();

/**
 * Undoes the packing that plane.rs describes.
 * @param {Plane} plane
 * @param {number} cells
 */
async function unpack({ codes, step }, cells) {
  const text = atob(codes);
  const packed = new Uint8Array(text.length);
  for (let k = 0; k < text.length; k++) packed[k] = text.charCodeAt(k);
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  const values = new Float32Array(cells);
  for (let cell = 0, at = 0, code = 0; cell < cells; cell++) {
    let number = bytes[at] & 127;
    for (let weight = 128; bytes[at++] > 127; weight *= 128) number += (bytes[at] & 127) * weight;
    code += number % 2 === 1 ? (number - 1) / 2 : -number / 2;
    values[cell] = number === 0 ? NaN : code * step;
  }
  return values;
}

/**
 * @param {MapData} map
 * @param {Plane} plane
 */
function valuesOf(map, plane) {
  const values = unpacked.get(plane) ?? unpack(plane, map.size[0] * map.size[1]);
  unpacked.delete(plane);
  unpacked.set(plane, values);
  for (const old of [...unpacked.keys()].slice(0, -PLANES_KEPT)) unpacked.delete(old);
  return values;
}

/**
 * @param {MapData} map
 * @param {Layer} layer
 * @param {number} frame
 * @returns {Promise<Picture>}
 */
export async function pictureOf(map, layer, frame) {
  const plane = layer.plane(map, frame);
  const wetting = layer.group === FRAMES ? map.frames[frame].depth : map.max_depth;
  const planes = [map.bed, map.light, plane, wetting];
  const [bed, light, values, depth] = await Promise.all(planes.map((each) => valuesOf(map, each)));
  return { layer, step: plane.step, bed, light, values, depth: layer.onLand ? null : depth };
}

/**
 * The depth between the centres of the cells. Where some of the nearest four are on a bank, the
 * water of the others stays level until it meets the ground, as it does between the mesh's nodes.
 * @param {MapData} map
 * @param {Picture} picture
 * @param {number} right cells from the north-west corner
 * @param {number} down
 */
export function depthAt({ size, shallowest }, { bed, depth }, right, down) {
  if (!depth) return Infinity;
  const plain = sample(depth, size, right, down);
  if (!(plain > shallowest)) return plain;
  const x = within(right, size[0]);
  const y = within(down, size[1]);
  const upper = (y | 0) * size[0] + (x | 0);
  const lower = upper + size[0];
  if (Math.min(depth[upper], depth[upper + 1], depth[lower], depth[lower + 1]) > shallowest) {
    return plain;
  }
  const cells = [upper, upper + 1, lower, lower + 1];
  // A cell that is nearly as deep as its neighbours is the thin edge of a sheet, and no bank.
  const film = Math.min(shallowest, Math.max(...cells.map((cell) => depth[cell] || 0)) / 2);
  const [a, b, c, d] = cells.map((cell) => (depth[cell] > film ? bed[cell] + depth[cell] : NaN));
  const level = blend(blend(a, b, x % 1), blend(c, d, x % 1), y % 1);
  return Math.min(plain, level - sample(bed, size, right, down));
}

/**
 * A layer's value at a place, or NaN where the land shows.
 * @param {MapData} map
 * @param {Picture} picture
 * @param {number} right cells from the north-west corner
 * @param {number} down
 * @param {number} deep what `depthAt` gives there
 */
export function layerAt({ size, shallowest }, { layer, bed, values }, right, down, deep) {
  if (!(deep > shallowest)) return NaN;
  if (layer.overBed) return deep + sample(bed, size, right, down);
  return layer.scale === "depth" ? deep : sample(values, size, right, down);
}

/**
 * Whether a layer's values differ by more than their rounding. If not, it has one colour.
 * @param {Pair} range
 * @param {number} step
 */
export function varies([low, high], step) {
  return high - low > step;
}

/**
 * How far along its layer's colours a value lies, from 0 to 1.
 * @param {Layer} layer
 * @param {Pair} range
 * @param {number} value
 */
export function shareOf(layer, range, value) {
  const share = Math.min(1, Math.max(0, (value - range[0]) / (range[1] - range[0] || 1)));
  return layer.rooted ? Math.sqrt(share) : share;
}

/**
 * A plane between the centres of its cells, from those of the nearest four that have a value.
 * @param {Float32Array} values
 * @param {Pair} size
 * @param {number} right cells from the north-west corner
 * @param {number} down
 */
export function sample(values, size, right, down) {
  const x = within(right, size[0]);
  const y = within(down, size[1]);
  const first = (y | 0) * size[0] + (x | 0);
  const s = x - (x | 0);
  const t = y - (y | 0);
  const upper = blend(values[first], values[first + 1], s);
  return blend(upper, blend(values[first + size[0]], values[first + size[0] + 1], s), t);
}

/**
 * A place along one axis, in cells from the first centre, and kept between that and the last.
 * @type {(place: number, cells: number) => number}
 */
function within(place, cells) {
  return Math.min(Math.max(place - 0.5, 1e-3), cells - 1.001);
}

/** @type {(from: number, to: number, share: number) => number} */
function blend(from, to, share) {
  if (Number.isNaN(from)) return to;
  return Number.isNaN(to) ? from : from + share * (to - from);
}
