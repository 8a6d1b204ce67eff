"""Times Freshet and OpenSWMM 6 on Malpasset's small mesh, one after the other.

    python benches/beside_openswmm.py target/release/freshet

Both have the same mesh, bed, first volume in each triangle, roughness and threads, and only their
time loops are timed. It needs FRESHET_DATA, and the packages in benches/requirements-openswmm.txt,
with which it has been run on Python 3.13.

Run it on an idle machine: with another program on its cores, OpenSWMM slows far more than Freshet.
"""

import argparse
import json
import tempfile
import time
from datetime import datetime, timedelta
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from openswmm.engine import Solver

from frames import MALPASSET_MANNING, Array, at_centroids, flooded_km2, read, signed_areas
from launch import CASES, THREADS, least_output, run_freshet

# OpenSWMM's [2D_OPTIONS].
SETTINGS = {
    # The default, local inertia, has no advection and does not hold for a dam break.
    "MOMENTUM_EQUATION": "FULL_SWE",
    # Second order would turn the local time steps off.
    "RECONSTRUCTION_ORDER": "1",
    # The most that FULL_SWE allows.
    "CFL_NUMBER": "0.5",
    # Of 3 to 6 tiers of local steps, 5 evaluate the fewest faces here. The default is 4.
    "LTS_TIERS": "5",
    # Also the interval at which all tiers meet and the gauges are read. 1 s costs 28 % more faces,
    # and 10 s saves under 4 %.
    "MAX_TIMESTEP": "5",
    # The only back end that has FULL_SWE.
    "BACKEND": "CPU",
    "RAINFALL_MODE": "NONE",
    "REPORT_2D": "NO",
}

# The engine runs only with a drainage network. This pipe is dry, and not joined to the mesh.
DUMMY_PIPE = """\
[JUNCTIONS]
inlet 1 2
[OUTFALLS]
outlet 0 FREE
[CONDUITS]
pipe inlet outlet 100 0.01 0 0
[XSECTIONS]
pipe CIRCULAR 1 0 0 0
"""


class Run(NamedTuple):
    seconds: float
    # With the keys of the gauges in Freshet's summary.
    gauges: list[dict[str, Any]]
    first_volume: float
    flooded_km2: float


def hilbert_order(points: Array) -> Array:
    """The order of the points along a Hilbert curve."""
    side = 1 << 16
    x, y = ((points - points.min(axis=0)) / np.ptp(points, axis=0).max() * (side - 1)).astype(int).T
    distance = np.zeros(len(points), dtype=np.int64)
    while side := side // 2:
        right, upper = x >= side, y >= side
        distance = 4 * distance + ((3 * right) ^ upper)
        x, y = x % side, y % side
        x, y = np.where(upper, (x, y), np.where(right, (side - 1 - y, side - 1 - x), (y, x)))
    return np.argsort(distance)


def triangle_at(point: list[float], corners: Array) -> int:
    """The triangle that holds the point: the one whose least barycentric coordinate is greatest."""
    a, b, c = (corners - point).transpose(1, 0, 2)
    origin = np.zeros_like(a)
    parts = np.array([signed_areas(origin, *edge) for edge in ((a, b), (b, c), (c, a))])
    return int((parts / parts.sum(axis=0)).min(axis=0).argmax())


def input_file(
    vertices: Array,
    triangles: Array,
    depth: Array,
    end: int,
    threads: int,
    settings: dict[str, str],
) -> str:
    """The text of OpenSWMM's model."""
    start = datetime(2000, 1, 1)
    stop = start + timedelta(seconds=end)
    lines = [
        "[OPTIONS]",
        "FLOW_UNITS CMS",
        "FLOW_ROUTING DYNWAVE",
        f"START_DATE {start:%m/%d/%Y}",
        f"START_TIME {start:%H:%M:%S}",
        f"END_DATE {stop:%m/%d/%Y}",
        f"END_TIME {stop:%H:%M:%S}",
        f"REPORT_STEP {end // 3600}:{end // 60 % 60}:{end % 60}",
        f"ROUTING_STEP {settings['MAX_TIMESTEP']}",
        "VARIABLE_STEP 0",
        f"THREADS {threads}",
        DUMMY_PIPE,
        "[2D_OPTIONS]",
        *(f"{key} {value}" for key, value in settings.items()),
        "[2D_VERTICES]",
        *(f"{x} {y} {z}" for x, y, z in vertices),
        "[2D_TRIANGLES]",
        *(
            f"{a} {b} {c} {MALPASSET_MANNING} {h}"
            for (a, b, c), h in zip(triangles, depth, strict=True)
        ),
    ]
    return "\n".join(lines) + "\n"


def run_openswmm(out: Path, end: int, threads: int, settings: dict[str, str]) -> Run:
    """Runs OpenSWMM from the first frame of Freshet's results, and reads the same gauges."""
    points, triangles, start = read(out, 0)
    triangles = triangles[hilbert_order(points[triangles].mean(axis=1))]
    bed, depth = (start[name][triangles].mean(axis=1) for name in ("bed", "depth"))
    areas = np.abs(signed_areas(*points[triangles].transpose(1, 0, 2)))
    setting = json.loads((out / "run_setting.json").read_text())
    cells = [triangle_at(gauge["point"], points[triangles]) for gauge in setting["gauges"]]
    vertices = np.column_stack([points, start["bed"]])
    model = out / "openswmm.inp"
    model.write_text(input_file(vertices, triangles, depth, end, threads, settings))

    seconds = 0.0
    times, depths = [0.0], [depth[cells]]
    with Solver(model, model.with_suffix(".rpt"), model.with_suffix(".out")) as solver:
        surface = solver.surface2d
        first_volume = surface.total_volume
        while times[-1] < end:
            began = time.perf_counter()
            # The step that ends the run returns zero.
            elapsed = solver.step().total_seconds()
            seconds += time.perf_counter() - began
            depth = surface.get_depths()
            times.append(elapsed or end)
            depths.append(depth[cells])

    gauges = []
    for cell, series in zip(cells, np.transpose(depths), strict=True):
        wet = np.flatnonzero(series > setting["wet_depth"])
        arrival = times[wet[0]] if len(wet) else None
        gauges.append({"max_level": bed[cell] + series.max(), "arrival": arrival})
    return Run(seconds, gauges, first_volume, flooded_km2(areas, depth))


def print_gauges(ours: list[dict[str, Any]], theirs: list[dict[str, Any]]) -> None:
    """A row for each gauge that the water reaches in either run."""
    print("| gauge | greatest level, m: Freshet | OpenSWMM | arrival, s: Freshet | OpenSWMM |")
    print("|---|--:|--:|--:|--:|")
    for pair in zip(ours, theirs, strict=True):
        if any(gauge["arrival"] is not None for gauge in pair):
            cells = [
                "dry" if gauge["arrival"] is None else f"{gauge[key]:.{digits}f}"
                for key, digits in (("max_level", 1), ("arrival", 0))
                for gauge in pair
            ]
            print(f"| {pair[0]['name']} | {' | '.join(cells)} |")


def compare(binary: str, out: Path, end: int, threads: int, settings: dict[str, str]) -> None:
    runs = {}
    for precision in ("f32", "f64"):
        options = ["--backend", "cpu", "--precision", precision, "--set", f"time.end={end}"]
        options += least_output("ugrid")
        case = CASES / "malpasset-small.json"
        _, summary = run_freshet(binary, case, out, *options, threads=threads)
        volume, flooded = summary["volume"]["initial"], flooded_km2(*at_centroids(out)[1:])
        runs[f"Freshet, {precision}"] = Run(
            summary["loop_seconds"], summary["gauges"], volume, flooded
        )
    theirs = run_openswmm(out, end, threads, settings)

    print(
        f"| Malpasset, {end} s, threads: {threads} | time loop, s | times as fast "
        "| first volume, hm³ | under 10 cm at the end, km² |\n|---|--:|--:|--:|--:|"
    )
    for name, run in ({f"OpenSWMM {version('openswmm')}, f64": theirs} | runs).items():
        print(
            f"| {name} | {run.seconds:.2f} | {theirs.seconds / run.seconds:.1f} "
            f"| {run.first_volume / 1e6:.3f} | {run.flooded_km2:.2f} |"
        )
    print()
    print_gauges(runs["Freshet, f64"].gauges, theirs.gauges)
    print(
        f"\nOpenSWMM has {', '.join(f'{key} {value}' for key, value in settings.items())}, and its "
        "triangles along a Hilbert curve. Its gauges are the triangles that hold them, read every "
        f"{settings['MAX_TIMESTEP']} s. Freshet's flooded area counts the mean depth of each "
        "triangle's corners, so it includes triangles on the shore that are only partly wet."
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("freshet", help="the program")
    parser.add_argument("--end", type=int, default=400, help="the end time, in whole seconds")
    parser.add_argument("--threads", type=int, default=THREADS)
    parser.add_argument(
        "--peer-set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="replaces a key of OpenSWMM's [2D_OPTIONS], as in LTS_TIERS=1",
    )
    arguments = parser.parse_args()
    settings = dict(SETTINGS)
    for option in arguments.peer_set:
        key, _, value = option.partition("=")
        if not value:
            parser.error(f"--peer-set takes KEY=VALUE, not {option}")
        settings[key.upper()] = value
    with tempfile.TemporaryDirectory() as folder:
        compare(arguments.freshet, Path(folder), arguments.end, arguments.threads, settings)


if __name__ == "__main__":
    main()
