// The map's controls: its layers, time, legend, scale and readout.

import { markTime } from "./chart.js";
import { byId, describe, element, warn } from "./dom.js";
import {
  depthAt,
  FRAMES,
  layerAt,
  layersOf,
  pictureOf,
  sample,
  shareOf,
  varies,
} from "./layers.js";
import { clock, figure, roundDown, stepped, ticks } from "./numbers.js";
import { outlineOf, paint } from "./paint.js";
import { View } from "./view.js";

/** A play through takes about this long, but shows no frame for more than the longest pause. */
const PLAY_MS = 10000;
const LONGEST_PAUSE_MS = 400;

export class FloodMap {
  /**
   * @param {MapData} map
   * @param {Setting} setting
   */
  constructor(map, setting) {
    this.map = map;
    this.scene = { map, setting, outline: outlineOf(map) };
    this.canvas = /** @type {HTMLCanvasElement} */ (byId("map"));
    this.slider = /** @type {HTMLInputElement} */ (byId("slider"));
    this.view = new View(map, this.canvas, () => this.refresh());
    this.layers = layersOf(map);
    this.layer = this.layers[0];
    /** What is on the screen. @type {import("./layers.js").Picture | null} */
    this.picture = null;
    /** @type {Pair | null} */
    this.pointer = null;
    this.stale = false;
    this.drawing = false;
    /** The timer of a play under way, or 0. */
    this.player = 0;
    this.buttons = this.layers.map((layer, k) => {
      const button = element("button", "", layer.button);
      button.setAttribute("aria-label", layer.name);
      button.addEventListener("click", () => this.choose(layer));
      if (layer.group !== this.layers[k - 1]?.group)
        byId("layers").append(element("span", "", layer.group));
      return byId("layers").appendChild(button);
    });
    this.slider.max = `${map.frames.length - 1}`;
    this.slider.valueAsNumber = map.frames.length - 1;
    byId("map-caption").textContent =
      `Drag to pan; click the map and scroll to zoom. It is sampled on cells of ` +
      `${figure(Math.max(...map.cell), 2)} m, with depths rounded to ${figure(map.max_depth.step)} m, ` +
      `and shows water deeper than ${figure(map.shallowest)} m. results.nc has the values at the nodes.`;
    byId("map-panel").hidden = false;
    this.listen();
    this.choose(this.layers[0]);
  }

  listen() {
    byId("zoom-in").addEventListener("click", () => this.view.magnify(2));
    byId("zoom-out").addEventListener("click", () => this.view.magnify(0.5));
    byId("zoom-fit").addEventListener("click", () => this.view.fit());
    byId("play").addEventListener("click", () => (this.player ? this.pause() : this.play()));
    this.slider.addEventListener("input", () => {
      this.pause();
      this.showFrame(this.slider.valueAsNumber);
    });
    for (const kind of /** @type {const} */ (["pointermove", "pointerdown", "pointerleave"])) {
      this.canvas.addEventListener(kind, (event) => {
        const gone = kind === "pointerleave" && event.pointerType === "mouse";
        this.pointer = gone ? null : [event.offsetX, event.offsetY];
        this.showReadout();
      });
    }
    new ResizeObserver(() => this.refresh()).observe(this.canvas);
  }

  /** @param {import("./layers.js").Layer} layer */
  choose(layer) {
    this.layer = layer;
    if (layer.group !== FRAMES) this.pause();
    this.layers.forEach((each, k) => {
      this.buttons[k].setAttribute("aria-pressed", `${each === layer}`);
    });
    this.refresh();
  }

  /** @param {number} frame */
  showFrame(frame) {
    this.slider.valueAsNumber = frame;
    const timed = this.layers.find(
      (layer) => layer.group === FRAMES && layer.scale === this.layer.scale,
    );
    this.choose(timed ?? this.layers[0]);
  }

  play() {
    const last = this.map.frames.length - 1;
    this.showFrame(this.slider.valueAsNumber < last ? this.slider.valueAsNumber : 0);
    const advance = () => {
      if (this.drawing) return;
      if (this.slider.valueAsNumber < last) this.showFrame(this.slider.valueAsNumber + 1);
      else this.pause();
    };
    this.player = setInterval(advance, Math.min(LONGEST_PAUSE_MS, PLAY_MS / last));
    byId("play").textContent = "Pause";
  }

  pause() {
    clearInterval(this.player);
    this.player = 0;
    byId("play").textContent = "Play";
  }

  /** Draws the map as it should now be. Changes that come meanwhile are drawn once, afterwards. */
  async refresh() {
    this.stale = true;
    if (this.drawing) return;
    this.drawing = true;
    this.canvas.setAttribute("aria-busy", "true");
    try {
      while (this.stale) {
        await new Promise(requestAnimationFrame);
        this.stale = false;
        await this.draw(this.layer, this.slider.valueAsNumber);
      }
      this.drawing = false;
      this.canvas.setAttribute("aria-busy", "false");
    } catch (error) {
      warn(`The map cannot be drawn (${error}); it needs a browser of 2023 or later.`);
    }
  }

  /**
   * @param {import("./layers.js").Layer} layer
   * @param {number} frame
   */
  async draw(layer, frame) {
    this.picture = await pictureOf(this.map, layer, frame);
    paint(this.canvas, this.scene, this.picture, this.view.transform());
    const { time } = this.map.frames[frame];
    byId("clock").textContent = layer.group === FRAMES ? clock(time) : "Whole run";
    this.slider.setAttribute("aria-valuetext", clock(time));
    markTime(time);
    this.showLegend(this.picture);
    this.showScale();
    this.showReadout();
  }

  /** @param {import("./layers.js").Picture} picture */
  showLegend({ layer, step }) {
    const { range, ramp } = this.map.scales[layer.scale];
    const [low, high] = range;
    byId("legend-title").textContent = `${layer.name} (${layer.unit})`;
    byId("layer-note").textContent = layer.note ?? "";
    byId("layer-note").hidden = !layer.note;
    const colours = ramp.map((colour) => `rgb(${colour.join()})`);
    const graded = varies(range, step);
    byId("legend-bar").style.background = graded
      ? `linear-gradient(90deg, ${colours.join()})`
      : colours[0];
    /** @type {[number, string][]} */
    let marks = [[low, stepped(low, step)]];
    if (graded && layer.rooted) {
      const values = [0, high, ...[0.6, 0.25, 0.1, 0.025].map((share) => roundDown(share * high))];
      marks = values.map((value) => [value, figure(value)]);
    } else if (graded) {
      marks = ticks(range);
    }
    const width = byId("legend-bar").clientWidth;
    /** The middle and half the width of each label so far. @type {Pair[]} */
    const taken = [];
    const labels = marks.flatMap(([value, text]) => {
      const [place, reach] = [width * shareOf(layer, range, value), 4 * text.length + 3];
      if (taken.some((other) => Math.abs(place - other[0]) < reach + other[1])) return [];
      taken.push([place, reach]);
      const label = element("span", "", text);
      label.style.left = `${place}px`;
      return [label];
    });
    byId("legend-ticks").replaceChildren(...labels);
  }

  showScale() {
    const { stretch } = this.view;
    const along = stretch[0] > 1 ? 1 : 0;
    const pixelsAMetre = this.view.transform().scale[along] / this.map.cell[along];
    const metres = roundDown(Math.min(160, this.canvas.clientWidth / 5) / pixelsAMetre);
    const length = metres >= 1000 ? `${figure(metres / 1000)} km` : `${figure(metres)} m`;
    const across = stretch[1 - along];
    byId("scale-text").textContent =
      across > 1 ? `${length}; ${"yx"[along]} stretched ${across} times` : length;
    byId("scale-bar").style.width = `${metres * pixelsAMetre}px`;
  }

  showReadout() {
    const pairs = this.pointer && this.picture ? this.valuesAt(this.pointer, this.picture) : [];
    describe(byId("readout"), pairs);
    byId("readout").hidden = pairs.length === 0;
  }

  /**
   * @param {Pair} pixel
   * @param {import("./layers.js").Picture} picture
   */
  valuesAt(pixel, picture) {
    const { layer, step, bed } = picture;
    const { size, cell, north_west: corner } = this.map;
    const [right, down] = this.view.cellAt(pixel);
    const at = (/** @type {Float32Array} */ plane) => sample(plane, size, right, down);
    if (right < 0 || down < 0 || right > size[0] || down > size[1] || Number.isNaN(at(bed)))
      return [];
    const pairs = [
      ["x", stepped(corner[0] + right * cell[0], cell[0])],
      ["y", stepped(corner[1] - down * cell[1], cell[1])],
      ["Bed", `${stepped(at(bed), this.map.bed.step)} m`],
    ];
    if (layer.scale === "bed") return pairs;
    const value = layerAt(this.map, picture, right, down, depthAt(this.map, picture, right, down));
    const text = Number.isNaN(value) ? "dry" : `${stepped(value, step)} ${layer.unit}`;
    return [...pairs, [layer.name, text]];
  }
}
