// Fills the page from its data.

import { byId, describe, element, warn } from "./dom.js";
import { FloodMap } from "./map.js";
import { clock, figure } from "./numbers.js";
import { showBalance, showBoundaries, showGauges, showSections } from "./series.js";

/** @param {Data} data */
function showHeading({ summary, setting, curves, map }) {
  document.title = setting.title ?? "Results";
  byId("title").textContent = document.title;
  const over = summary.status !== "running";
  byId("status").textContent = over ? summary.status : "unfinished";
  byId("status").dataset.status = summary.status;

  const lastError = curves.balance[3].at(-1);
  const reached = over ? summary.time : (lastError?.[0] ?? setting.start);
  const progress = `${clock(reached)} of ${clock(setting.end)}`;
  if (!over) {
    warn(
      `This run was still under way, or had been killed, when the page was made. Its frames reach ${progress}.`,
    );
  } else if (summary.status !== "completed") {
    warn(
      `This run stopped at ${progress}${summary.cause ? `: ${summary.cause}` : ""}. The page shows its results so far.`,
    );
  }

  const figures = [["Simulated", clock(reached - setting.start)]];
  if (map) {
    const { depth, speed, depth_speed: product } = map.scales;
    figures.push(
      ["Greatest depth", `${figure(depth.range[1])} m`],
      ["Greatest speed", `${figure(speed.range[1])} m/s`],
      ["Greatest depth × speed", `${figure(product.range[1])} m²/s`],
    );
  }
  if (lastError) figures.push(["Relative volume error", figure(lastError[1], 2)]);
  describe(byId("figures"), figures);
}

/** @param {Data} data */
function showFacts({ summary, setting, notes }) {
  const facts = [
    ["Nodes and elements", `${figure(summary.nodes)} and ${figure(summary.elements)}`],
    ["Coordinates", setting.epsg === null ? "metres, in no stated system" : `EPSG:${setting.epsg}`],
    ["Computed on", `${summary.backend}, ${summary.precision}: ${summary.adapter}`],
    ["Program", `Freshet ${summary.freshet}`],
  ];
  if (summary.stepper) facts.push(["Stepper", summary.stepper]);
  if (summary.status !== "running") {
    facts.push(["Time steps", `${figure(summary.steps)}, in ${figure(summary.wall_seconds)} s`]);
  }
  describe(byId("facts"), facts);
  byId("notes").append(...notes.map((note) => element("li", "", note)));
  byId("notices").append(...summary.notices.map((notice) => element("li", "", notice)));
}

/** @type {Data} */
const report = JSON.parse(byId("data").textContent ?? "");
byId("data").remove();
const parts = [showHeading, showFacts, showGauges, showSections, showBoundaries, showBalance];
for (const show of parts) show(report);
if (report.map) new FloodMap(report.map, report.setting);
