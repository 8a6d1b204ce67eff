"""Measures runs under mpirun, on this machine alone. The program must be built with MPI.

    python benches/ranks.py speed target/release/freshet [KEY=VALUE]...
    python benches/ranks.py memory target/release/freshet

`speed` runs the large Malpasset mesh, under $FRESHET_DATA, on one and two ranks of one thread.
`memory` runs a wet basin with every field, and then extends it from its checkpoint.
"""

import filecmp
import json
import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

MALPASSET = Path(__file__).resolve().parent.parent / "cases" / "malpasset-large.json"
MPIRUN = ["mpirun", "--oversubscribe", "--mca", "pml", "ob1", "--mca", "btl", "self,vader"]
SOLVER = ["--backend", "cpu", "--threads", "1", "--quiet"]
SIDE = 2000
BASIN = {
    "mesh": {
        "rectangle": {"x": [0, SIDE], "y": [0, SIDE], "cells": [SIDE - 1] * 2, "shape": "triangle"}
    },
    "bed": "sin(x / 50) * cos(y / 70)",
    "initial": {"level": "2 + x / 1e4"},
    "friction": {"manning": "0.03 + x / 1e5"},
    "rain": {"mm_per_hour": 10},
    "infiltration": {
        "green_ampt": {"conductivity_mm_per_hour": 5, "suction": 0.1, "deficit": 0.3},
    },
    "time": {"end": 0.1},
    "output": {"every": 0.05, "formats": ["ugrid", "csv", "selafin", "vtk"]},
}


def speed(freshet: str, keys: list[str]) -> None:
    print("| ranks | whole run, s | time loop, s |\n|--:|--:|--:|")
    seconds = []
    for ranks in "1", "2":
        options = [*SOLVER, "--json", "--out", ranks, *(f"--set={key}" for key in keys)]
        command = [*MPIRUN, "-n", ranks, freshet, "run", str(MALPASSET), *options]
        summary = json.loads(subprocess.check_output(command))
        seconds.append(summary["wall_seconds"])
        print(f"| {ranks} | {seconds[-1]:.1f} | {summary['loop_seconds']:.1f} |", flush=True)
    same = filecmp.cmp("1/final.csv", "2/final.csv", shallow=False)
    print(f"\n{seconds[0] / seconds[1]:.2f} times as fast; final.csv is the same: {same}")


def peaks(freshet: str, ranks: int, more: list[str]) -> list[int]:
    """Each rank's peak resident bytes."""
    rank = [sys.executable, __file__, "rank", freshet, "run", "basin.json", *SOLVER, *more]
    lines = subprocess.check_output([*MPIRUN, "-n", str(ranks), *rank], text=True).splitlines()
    return [peak for _, peak in sorted(json.loads(line) for line in lines)]


def memory(freshet: str) -> None:
    Path("basin.json").write_text(json.dumps(BASIN))
    print("| ranks | rank 0 | the greatest of the others |\n|---|--:|--:|")
    trials = [(f"{ranks}", ranks, ["--force"]) for ranks in (1, 2, 8, 32)]
    for name, ranks, more in [*trials, ("32, extended", 32, ["--resume", "--set=time.end=0.2"])]:
        first, *others = (round(peak / SIDE**2) for peak in peaks(freshet, ranks, more))
        print(f"| {name} | {first} | {max(others, default='')} |", flush=True)
    print(f"\nPeak bytes for each of the mesh's {SIDE**2:,} nodes")


def main(task: str, freshet: str, rest: list[str]) -> None:
    if task == "rank":
        subprocess.run([freshet, *rest], check=True)
        peak = 1024 * resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
        print(json.dumps([int(os.environ["OMPI_COMM_WORLD_RANK"]), peak]))
        return
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        speed(freshet, rest) if task == "speed" else memory(freshet)


if __name__ == "__main__":
    if len(sys.argv) < 3 or sys.argv[1] not in ("speed", "memory", "rank"):
        sys.exit(__doc__)
    main(sys.argv[1], os.path.abspath(sys.argv[2]), sys.argv[3:])
