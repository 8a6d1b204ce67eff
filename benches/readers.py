"""Times each reader on a file of the usual size, and on one ten times as large; or weighs loads.

    python benches/readers.py target/release/freshet
    python benches/readers.py target/release/freshet --memory 400000

Timing needs gdal_translate. A time is the least CPU time of three whole processes on one thread.
A weight is the peak resident memory of a process that only loads a case of about so many nodes,
less that of the same case on a tiny mesh. It needs Linux.
"""

import argparse
import json
import math
import os
import resource
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from datetime import UTC, datetime

from mesh_files import Grid, saved

# The reader, what its file holds, and the arguments that have it read.
Trial = tuple[str, str, list[str]]

COLUMNS = 250
SOLVER = ["--backend", "cpu", "--threads", "1"]

# The south-western corner of the meshes that are weighed, and the side of their cells.
WEST, SOUTH, CELL = 512_345.678, 6_123_456.789, 10
# A child's peak starts from its parent's, so a small process stands between.
WEIGH = """import os, sys
print(os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)[2].ru_maxrss)"""


def case(name: str, **keys: object) -> str:
    box = {"rectangle": {"x": [0, 9], "y": [0, 9], "cells": [2, 2]}}
    return saved(name, [json.dumps({"mesh": box, "time": {"end": 1e-3}} | keys)])


def meshes(freshet: str, count: int) -> Iterator[Trial]:
    places = [f"{k % COLUMNS}.125 {k // COLUMNS}.375 {math.sin(k):.4f}" for k in range(count)]
    grid, size = Grid(places, COLUMNS), f"{count:,} nodes"
    yield "SMS", size, ["info", grid.sms()]
    yield "ADCIRC", size, ["info", grid.adcirc()]
    yield "Gmsh 2.2, text", size, ["info", grid.old_gmsh()]
    yield "Gmsh 4.1, binary", size, ["info", grid.new_gmsh(binary=True)]

    output = {"every": 1e-3, "formats": ["selafin", "ugrid"]}
    run = ["run", case("run.json", mesh={"file": "new.msh"}, output=output), *SOLVER, "--quiet"]
    subprocess.run([freshet, *run], check=True)
    yield "Selafin", size, ["info", "run.out/results.slf"]
    yield "checkpoint, with its case", size, [*run, "--resume"]
    yield "results.nc, with the page", size, ["report", "run.out"]
    rows = (f"2 2 2 0. 0. 0. 0. 2 0. 0. 0. {k} {k}" for k in range(1, count // 5 + 1))
    yield "TELEMAC .cli", f"{count // 5:,} rows", ["info", saved("a.cli", rows)]


def rasters(rows: int) -> Iterator[Trial]:
    head = ["ncols 1000", f"nrows {rows}", "xllcorner 0", "yllcorner 0", "cellsize 1"]
    values = [f"{100 * math.sin(k):.3f}" for k in range(1000 + rows)]
    grid = saved("a.asc", head, (" ".join(values[k : k + 1000]) for k in range(rows)))
    size = f"{1000 * rows:,} cells"
    yield "ESRI ASCII", size, ["info", grid]
    options = ["-q", "-co", "COMPRESS=DEFLATE", "-co", "TILED=YES"]
    subprocess.run(["gdal_translate", *options, grid, "a.tif"], check=True)
    yield "GeoTIFF, Deflate", size, ["info", "a.tif"]


def cases(count: int) -> Iterator[Trial]:
    def checked(**keys: object) -> list[str]:
        return ["check", case("case.json", **keys), *SOLVER]

    size, rain = f"{count:,} rows", {"mm_per_hour": {"file": "a.csv"}}
    saved("a.csv", ["time,rain"], (f"{k},{k % 7}.5" for k in range(count)))
    yield "table", size, checked(rain=rain)
    dates = (datetime.fromtimestamp(900 * k, UTC) for k in range(count))
    saved("a.csv", ["date;rain"], (f"{date:%d.%m.%Y %H:%M};1,5" for date in dates))
    yield "table with dates", size, checked(rain=rain)
    yield "case", size, checked(rain={"mm_per_hour": [[k, 1.5] for k in range(count)]})
    yield "expression", f"{count:,} terms", checked(bed="+".join(["x/1e6"] * count))
    rings = ([[k, 0], [k + 1, 0], [k + 1, 1], [k, 1], [k, 0]] for k in range(count // 5))
    shapes = {"type": "MultiPolygon", "coordinates": [[ring] for ring in rings], "crs": None}
    regions = [{"polygon": saved("a.geojson", [json.dumps(shapes)]), "add": 1}]
    yield "GeoJSON", f"{count // 5:,} polygons", checked(bed={"base": 0, "regions": regions})


def seconds(command: list[str]) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(command, check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def measure(freshet: str, scale: int) -> Iterator[tuple[str, str, float]]:
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        count = 50_000 * scale
        for trials in (meshes(freshet, count), rasters(1000 * scale), cases(count)):
            for reader, size, arguments in trials:
                yield reader, size, min(seconds([freshet, *arguments]) for _ in range(3))


def print_times(freshet: str) -> None:
    usual, large = (list(measure(freshet, scale)) for scale in (1, 10))
    print("| reader | usual size | ms | ms at ten times | ratio |\n|---|---|--:|--:|--:|")
    for (reader, size, short), (_, _, long) in zip(usual, large, strict=True):
        print(f"| {reader} | {size} | {1e3 * short:.0f} | {1e3 * long:.0f} | {long / short:.1f} |")


def square(side: int) -> Grid:
    def place(k: int) -> str:
        x, y = WEST + CELL * (k % side), SOUTH + CELL * (k // side)
        return f"{x:.3f} {y:.3f} {math.sin(k):.4f}"

    return Grid([place(k) for k in range(side * side)], side, materials=3)


def domains(side: int) -> Iterator[tuple[str, dict[str, object], object]]:
    """Meshes of one square, with about so many nodes a side, each with a Manning's n."""
    grid, half, length = square(side), side // 2 + 1, CELL * (side - 1)
    field, zones = "0.03 + x / 1e9", {"materials": {"1": 0.02, "2": 0.03, "3": 0.05}}
    variable = {"variable": "BOTTOM FRICTION"}
    for end, ends in (("\n", ""), ("\r\n", ", CRLF")):
        yield f"SMS{ends}", {"file": grid.sms(end)}, zones
        yield f"ADCIRC{ends}", {"file": grid.adcirc(end)}, field
        yield f"Gmsh 2.2, text{ends}", {"file": grid.old_gmsh(end)}, zones
    yield "Gmsh 2.2, binary", {"file": grid.old_binary_gmsh()}, zones
    yield "Gmsh 4.1, text", {"file": grid.new_gmsh(binary=False)}, zones
    yield "Gmsh 4.1, binary", {"file": grid.new_gmsh(binary=True)}, zones
    yield "Selafin, single", {"file": grid.selafin("f")}, variable
    yield "Selafin, double", {"file": grid.selafin("d")}, variable
    yield "SMS, `refine: 1`", {"file": square(half).sms(), "refine": 1}, zones
    x, y = [WEST, WEST + length], [SOUTH, SOUTH + length]
    outline = [[x[0], y[0]], [x[1], y[0]], [x[1], y[1]], [x[0], y[1]]]
    for times, count, refined in ((0, side, ""), (1, half, ", `refine: 1`")):
        for key, value in (("cells", [count - 1] * 2), ("nodes", count * count)):
            rectangle = {"x": x, "y": y, key: value}
            yield f"`rectangle.{key}`{refined}", {"rectangle": rectangle, "refine": times}, field
        size = 1.07 * length / count
        yield f"`size`{refined}", {"outline": outline, "size": size, "refine": times}, field


def flood(side: int, manning: object) -> dict[str, object]:
    """Every key that takes memory for each node, but the bed. The section runs corner to corner."""
    reach = CELL * (side - 1) / 2
    x, y = WEST + reach, SOUTH + reach
    soil = {"conductivity_mm_per_hour": "5 + x / 1e6", "suction": 0.1, "deficit": 0.3}
    return {
        "initial": {"level": 0.5},
        "friction": {"manning": manning},
        "rain": {"mm_per_hour": 20},
        "inflows": [{"x": x, "y": y, "radius": reach / 20, "discharge": 5}],
        "infiltration": {"green_ampt": soil},
        "boundaries": [{"on": f"x < {WEST + 1}", "type": "level", "value": 0.5}],
        "gauges": [{"name": "middle", "x": x, "y": y}],
        "sections": [{"name": "across", "line": [[WEST, SOUTH], [x + reach, y + reach]]}],
    }


def peak(freshet: str, path: str) -> int:
    """The reference back end refuses single precision, once the case is loaded."""
    load = [freshet, "run", path, "--backend", "reference", "--precision", "f32"]
    command = [sys.executable, "-I", "-S", "-c", WEIGH, *load]
    done = subprocess.run(command, check=True, capture_output=True, text=True)
    if "f64" not in done.stderr:
        sys.exit(f"the case was not loaded: {done.stderr}")
    return 1024 * int(done.stdout)


def weigh(freshet: str, side: int) -> Iterator[tuple[str, int, list[int]]]:
    """For each mesh, its nodes and the peak of each case. A raster's own cells are left out."""
    cells = side + 2
    place = [f"xllcorner {WEST - CELL}", f"yllcorner {SOUTH - CELL}", f"cellsize {CELL}"]
    rows = [" ".join(f"{math.sin(k):.3f}" for k in range(cells))] * cells
    raster = {"raster": saved("bed.asc", [f"ncols {cells}", f"nrows {cells}"], place, rows)}
    for name, mesh, manning in domains(side):
        check = [freshet, "check", case("case.json", mesh=mesh), "--json", *SOLVER]
        facts = json.loads(subprocess.run(check, check=True, capture_output=True).stdout)
        peaks = [peak(freshet, "case.json")]
        for bed, own in (("sin(x / 99) * cos(y / 99)", 0), (raster, 8 * cells * cells)):
            keys = flood(side, manning)
            peaks.append(peak(freshet, case("case.json", mesh=mesh, bed=bed, **keys)) - own)
        yield name, facts["mesh"]["nodes"], peaks


def print_memory(freshet: str, count: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        tiny, large = (list(weigh(freshet, side)) for side in (21, math.isqrt(count) | 1))
    print("| mesh | alone | full case | with a raster bed |\n|---|--:|--:|--:|")
    for (name, few, fixed), (_, many, peaks) in zip(tiny, large, strict=True):
        each = ((high - low) / (many - few) for low, high in zip(fixed, peaks, strict=True))
        print(f"| {name} | {' | '.join(f'{size:.0f}' for size in each)} |")


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("freshet", type=os.path.abspath)
    parser.add_argument("--memory", type=int, metavar="NODES")
    arguments = parser.parse_args()
    os.environ["RAYON_NUM_THREADS"] = "1"
    if arguments.memory:
        print_memory(arguments.freshet, arguments.memory)
    else:
        print_times(arguments.freshet)


if __name__ == "__main__":
    main()
