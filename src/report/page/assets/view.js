// Which part of the map is on the screen, and the gestures that change it.

/** A mesh thinner than this is stretched across. */
const THINNEST = 1 / 25;
const LARGEST_CELL = 48;
const FIT_MARGIN = 20;

/** Places are in cells from the grid's north-west corner, or in CSS pixels on the canvas. */
export class View {
  /**
   * @param {MapData} map
   * @param {HTMLCanvasElement} canvas
   * @param {() => void} changed
   */
  constructor(map, canvas, changed) {
    this.map = map;
    this.canvas = canvas;
    this.changed = changed;
    const extent = [0, 1].map((k) => map.size[k] * map.cell[k]);
    /** How many times too long each axis is drawn. */
    this.stretch = [0, 1].map((k) => {
      const ratio = extent[k] / extent[1 - k];
      return ratio < THINNEST ? Math.round(0.15 / ratio) : 1;
    });
    this.centre = map.size.map((cells) => cells / 2);
    /** As a multiple of the scale at which the whole mesh fits. */
    this.zoom = 1;
    this.listen();
  }

  /** The pixels to a cell along each axis, and the pixel of the grid's corner. */
  transform() {
    const { size, cell } = this.map;
    const screen = [this.canvas.clientWidth, this.canvas.clientHeight];
    const drawn = [0, 1].map((k) => cell[k] * this.stretch[k]);
    const fits = [0, 1].map((k) => Math.max(1, screen[k] - 2 * FIT_MARGIN) / (size[k] * drawn[k]));
    const scale = drawn.map((metres) => metres * this.zoom * Math.min(...fits));
    return { scale, corner: [0, 1].map((k) => screen[k] / 2 - this.centre[k] * scale[k]) };
  }

  /** @param {number[]} pixel */
  cellAt(pixel) {
    const { scale, corner } = this.transform();
    return [0, 1].map((k) => (pixel[k] - corner[k]) / scale[k]);
  }

  fit() {
    this.centre = this.map.size.map((cells) => cells / 2);
    this.zoom = 1;
    this.changed();
  }

  /** @param {number[]} pixels how far the map moves */
  pan(pixels) {
    const { scale } = this.transform();
    this.centre = [0, 1].map((k) =>
      Math.min(this.map.size[k], Math.max(0, this.centre[k] - pixels[k] / scale[k])),
    );
    this.changed();
  }

  /**
   * @param {number} factor
   * @param {number[]} pixel what stays in place
   */
  magnify(factor, pixel = [this.canvas.clientWidth / 2, this.canvas.clientHeight / 2]) {
    const held = this.cellAt(pixel);
    const most = LARGEST_CELL / Math.min(...this.transform().scale);
    this.zoom = Math.max(0.5, this.zoom * Math.min(factor, most));
    const { scale, corner } = this.transform();
    this.pan([0, 1].map((k) => pixel[k] - corner[k] - held[k] * scale[k]));
  }

  listen() {
    const { canvas } = this;
    /** Where each finger or button that is down was last. @type {Map<number, number[]>} */
    const held = new Map();
    canvas.addEventListener("pointerdown", (event) => {
      if (event.button !== 0) return;
      canvas.setPointerCapture(event.pointerId);
      held.set(event.pointerId, [event.offsetX, event.offsetY]);
    });
    canvas.addEventListener("lostpointercapture", (event) => held.delete(event.pointerId));
    canvas.addEventListener("pointermove", (event) => {
      const [from, to] = [held.get(event.pointerId), [event.offsetX, event.offsetY]];
      if (!from) return;
      held.set(event.pointerId, to);
      const other = [...held.values()].find((place) => place !== to);
      if (!other) return this.pan([to[0] - from[0], to[1] - from[1]]);
      const [before, after] = [from, to].map(
        ([x, y]) => Math.hypot(x - other[0], y - other[1]) + 1,
      );
      this.magnify(after / before, other);
    });
    const wheel = (/** @type {WheelEvent} */ event) => {
      // Until the map is clicked, the wheel scrolls the page.
      if (document.activeElement !== canvas && !event.ctrlKey) return;
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
      this.magnify(Math.exp(-pixels / 400), [event.offsetX, event.offsetY]);
    };
    canvas.addEventListener("wheel", wheel, { passive: false });
    canvas.addEventListener("dblclick", (event) => this.magnify(2, [event.offsetX, event.offsetY]));
    /** @type {Record<string, (() => void) | undefined>} */
    const keys = {
      ArrowLeft: () => this.pan([60, 0]),
      ArrowRight: () => this.pan([-60, 0]),
      ArrowUp: () => this.pan([0, 60]),
      ArrowDown: () => this.pan([0, -60]),
      "+": () => this.magnify(1.5),
      "-": () => this.magnify(1 / 1.5),
    };
    canvas.addEventListener("keydown", (event) => {
      const act = keys[event.key];
      if (!act || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      act();
    });
  }
}
