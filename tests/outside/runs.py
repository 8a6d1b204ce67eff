"""Tiny runs of a freshet binary, for independent readers to open."""

import json
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

EPSG = 32632
EAST, NORTH = 500_000.3, 6_000_000.7
COLUMNS, ROWS = 12, 6
ISLAND = (7, 2)
TIMES = [0.0, 0.25, 0.5]
WET_DEPTH = 0.01
MAXIMA = ["max_depth", "max_level", "max_speed", "max_depth_speed", "arrival_time"]


@dataclass(frozen=True)
class Run:
    """A results folder, and what its files should hold at the end time."""

    folder: Path
    faces: list[list[int]]
    points: Floats
    fields: dict[str, Floats]
    summary: dict[str, Any]


def mixed_faces() -> list[list[int]]:
    """Quadrilaterals and pairs of triangles, anticlockwise, around a hole."""
    faces = []
    for row in range(ROWS):
        for column in range(COLUMNS):
            a = row * (COLUMNS + 1) + column
            b, c, d = a + 1, a + COLUMNS + 2, a + COLUMNS + 1
            if (column, row) != ISLAND:
                faces += [[a, b, c, d]] if (column + row) % 3 else [[a, b, d], [b, c, d]]
    return faces


def mesh_text() -> str:
    """A .2dm mesh of 0.4 m squares, on a bed that rises to the east and north."""
    lines = ["MESH2D"]
    for number, face in enumerate(mixed_faces(), 1):
        card = "E3T" if len(face) == 3 else "E4Q"
        lines.append(f"{card} {number} {' '.join(str(node + 1) for node in face)} 1")
    for node in range((ROWS + 1) * (COLUMNS + 1)):
        y, x = (0.4 * k for k in divmod(node, COLUMNS + 1))
        lines.append(f"ND {node + 1} {EAST + x} {NORTH + y} {100 + 0.05 * x * x + 0.1 * y}")
    return "\n".join(lines) + "\n"


def dam_break(freshet: Path, work: Path, precision: str, **keys: object) -> Run:
    """Runs a dam break that leaves the far end dry. `keys` are added to its case."""
    case = {
        "mesh": {"file": "mixed.2dm"},
        "crs": f"EPSG:{EPSG}",
        "initial": {"level": f"if(x < {EAST + 1.4}, 100.6, 0)"},
        "time": {"end": TIMES[-1]},
        "output": {"every": TIMES[1], "formats": ["ugrid", "csv", "selafin", "vtk"]},
        **keys,
    }
    (work / "mixed.2dm").write_text(mesh_text())
    (work / "case.json").write_text(json.dumps(case))
    folder = work / "results"
    engine = ["--backend", "cpu", "--threads", "1", "--precision", precision]
    command = [str(freshet), "run", str(work / "case.json"), "--out", str(folder), "--quiet"]
    subprocess.run(command + engine, check=True, timeout=300)

    table = np.loadtxt(folder / "final.csv", delimiter=",", skiprows=1)
    x, y, bed, depth, qx, qy, max_depth = table.T
    wet = depth > WET_DEPTH
    assert wet.any() and not wet.all() and qx.any() and qy.any()
    u, v = (np.where(wet, q / np.maximum(depth, WET_DEPTH), 0) for q in (qx, qy))
    fields = {"bed": bed, "depth": depth, "level": bed + depth, "u": u, "v": v}
    fields |= {"max_depth": max_depth, "max_level": bed + max_depth}
    summary = json.loads((folder / "summary.json").read_text())
    return Run(folder, mixed_faces(), np.column_stack([x, y]), fields, summary)


def assert_holds(run: Run, name: str, values: object) -> None:
    """Checks a field against final.csv, to the round-off of the run's precision."""
    tolerance = 1e-7 if run.summary["precision"] == "f32" else 1e-15
    found = np.asarray(values, dtype=np.float64)
    np.testing.assert_allclose(found, run.fields[name], tolerance, 1e-30, err_msg=name)
