// The tables and charts of the gauges, the sections, the open boundaries and the volume balance.

import { chart } from "./chart.js";
import { byId, element, table } from "./dom.js";
import { figure, stepped } from "./numbers.js";

/** Colours that readers with any colour vision tell apart. */
const INKS = ["#1765ad", "#d55e00", "#009e73", "#a05195", "#b8860b", "#56b4e9", "#444444"];
const CHARTS_AT_ONCE = 24;

/**
 * Shows a part of the page: a table, and its charts a batch at a time.
 * @param {string} id
 * @param {HTMLElement[]} above
 * @param {(() => HTMLElement)[]} charts
 */
function showPart(id, above, charts) {
  const [grid, more] = [element("div", "charts"), element("button", "")];
  const extend = () => {
    grid.append(...charts.splice(0, CHARTS_AT_ONCE).map((make) => make()));
    more.textContent = `Show more (${charts.length} left)`;
    more.hidden = charts.length === 0;
  };
  more.addEventListener("click", extend);
  extend();
  byId(id).append(...above, grid, more);
  byId(id).hidden = false;
}

/**
 * The first row at which a curve is highest by some measure.
 * @param {Curve} curve
 * @param {(value: number) => number} measure
 * @returns {Pair | undefined}
 */
function peakOf(curve, measure = (value) => value) {
  return curve.reduce((best, row) => (measure(row[1]) > measure(best[1]) ? row : best), curve[0]);
}

/**
 * A cell of a table, empty for what is not known.
 * @param {number | undefined} value
 * @param {(value: number) => string} format
 */
function cellOf(value, format = (known) => figure(known, 4)) {
  return value === undefined ? "" : format(value);
}

/** @param {Data} data */
export function showGauges({ setting, summary, curves }) {
  if (setting.gauges.length === 0) return;
  const step = summary.gauges.some((gauge) => gauge.max_depth >= 1) ? 0.01 : 0.0001;
  const metres = (/** @type {number} */ value) => stepped(value, step);
  /** @type {number[]} */
  const misses = [];
  const rows = setting.gauges.map((gauge, k) => {
    const peaks = summary.gauges.at(k);
    const level = peaks?.max_level ?? peakOf(curves.levels[k])?.[1];
    const observed = gauge.observed_peak ?? peakOf(gauge.observed_levels)?.[1];
    const miss = level === undefined || observed === undefined ? undefined : level - observed;
    if (miss !== undefined) misses.push(miss);
    return [
      gauge.name,
      cellOf(level, metres),
      cellOf(observed, metres),
      cellOf(miss, (value) => (value > 0 ? "+" : "") + metres(value)),
      cellOf(peaks?.max_depth, metres),
      peaks?.arrival === null ? "never" : cellOf(peaks?.arrival),
    ];
  });
  const titles = [
    "Gauge",
    "Highest level (m)",
    "Observed (m)",
    "Difference (m)",
    "Greatest depth (m)",
    "Arrival (s)",
  ];
  const above = [table(titles, rows)];
  if (misses.length > 1) {
    const rms = Math.sqrt(misses.reduce((sum, miss) => sum + miss * miss, 0) / misses.length);
    const text = `The highest levels differ from the ${misses.length} observed by ${metres(rms)} m RMS.`;
    above.push(element("p", "", text));
  }
  const { start, end } = setting;
  const charts = setting.gauges.map(
    ({ name, observed_peak: peak, observed_levels: levels }, k) =>
      () => {
        /** @type {import("./chart.js").Line[]} */
        const lines = [{ name: "Computed", curve: curves.levels[k], colour: INKS[0] }];
        if (levels.length > 0) lines.push({ name: "Observed", curve: levels, colour: INKS[1] });
        if (peak !== null) {
          lines.push({
            name: "Observed peak",
            curve: [
              [start, peak],
              [end, peak],
            ],
            colour: INKS[1],
            dashed: true,
          });
        }
        return chart(name, "Level (m)", [start, end], lines);
      },
  );
  showPart("gauges", above, charts);
}

/** @param {Data} data */
export function showSections({ setting, summary, curves }) {
  if (setting.sections.length === 0) return;
  const rows = setting.sections.map(({ name }, k) => {
    const flow = summary.sections.at(k);
    const peak = flow
      ? [flow.peak_time, flow.peak_discharge]
      : peakOf(curves.discharges[k], Math.abs);
    return [name, cellOf(peak?.[1]), cellOf(peak?.[0]), cellOf(flow?.volume)];
  });
  const charts = setting.sections.map(
    ({ name }, k) =>
      () =>
        chart(
          name,
          "Discharge (m³/s)",
          [setting.start, setting.end],
          [
            {
              name: "In the direction of its arrow on the map",
              curve: curves.discharges[k],
              colour: INKS[0],
            },
          ],
        ),
  );
  const titles = ["Section", "Peak discharge (m³/s)", "Time of peak (s)", "Net volume (m³)"];
  showPart("sections", [table(titles, rows)], charts);
}

/** @param {Data} data */
export function showBoundaries({ setting, curves }) {
  if (curves.boundaries.length === 0) return;
  const rows = curves.boundaries.map(({ name, discharge }) => {
    const peak = peakOf(discharge, Math.abs);
    return [name, cellOf(peak?.[1]), cellOf(peak?.[0])];
  });
  const charts = curves.boundaries.map(({ name, discharge }) => () => {
    const line = { name: "Into the domain", curve: discharge, colour: INKS[0] };
    return chart(name, "Discharge (m³/s)", [setting.start, setting.end], [line]);
  });
  const titles = ["Boundary", "Peak discharge (m³/s)", "Time of peak (s)"];
  showPart("boundaries", [table(titles, rows)], charts);
}

/** @param {Data} data */
export function showBalance({ setting, curves }) {
  const [volume, added, removed, error, ...nets] = curves.balance;
  if (volume.length === 0) return;
  const last = (/** @type {Curve} */ curve) => figure(curve[curve.length - 1][1], 6);
  const rows = [
    ["In the domain at the start", figure(volume[0][1], 6)],
    ["Added", last(added)],
    ["Removed", last(removed)],
    ["In the domain at the last frame", last(volume)],
    ...setting.exchanges.map((name, k) => [`Net inflow by ${name}`, last(nets[k])]),
  ];
  /** @type {(title: string, quantity: string, names: string[], shown: Curve[]) => () => HTMLElement} */
  const chartOf = (title, quantity, names, shown) => () => {
    const lines = shown.map((curve, k) => ({ name: names[k], curve, colour: INKS[k] }));
    return chart(title, quantity, [setting.start, setting.end], lines);
  };
  const charts = [
    chartOf(
      "Totals",
      "Volume (m³)",
      ["In the domain", "Added", "Removed"],
      [volume, added, removed],
    ),
  ];
  for (let k = 0; k < nets.length; k += INKS.length) {
    const [names, shown] = [setting.exchanges.slice(k), nets.slice(k, k + INKS.length)];
    charts.push(chartOf("Net inflows", "Volume (m³)", names, shown));
  }
  charts.push(chartOf("Error", "Relative error", ["Water made, over all water supplied"], [error]));
  showPart("balance", [table(["Water", "Volume (m³)"], rows)], charts);
}
