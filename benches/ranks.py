"""Measures runs under mpirun, on this machine alone. The program must be built with MPI.

    python benches/ranks.py speed target/release/freshet [KEY=VALUE]...
    python benches/ranks.py memory target/release/freshet
    python benches/ranks.py model target/release/freshet

`speed` runs the large Malpasset mesh, under $FRESHET_DATA, on one and two ranks of one thread.
`memory` runs a wet basin with every field, and then extends it from its checkpoint.
`model` measures the halos of a refined Malpasset, and from them models 100 million nodes on GPUs.
"""

import filecmp
import json
import math
import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

MALPASSET = Path(__file__).resolve().parent.parent / "cases" / "malpasset-large.json"
MPIRUN = ["mpirun", "--oversubscribe", "--mca", "pml", "ob1", "--mca", "btl", "self,vader"]
SOLVER = ["--backend", "cpu", "--threads", "1", "--quiet"]
# The seconds of a node-stage on the 1 TB/s card that docs/performance.md models.
NODE_STAGE = 738 / 0.7e12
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
    subprocess.run([*MPIRUN, "-n", str(ranks), *rank], check=True)
    return [int(Path(f"peak-{number}").read_text()) for number in range(ranks)]


def memory(freshet: str) -> None:
    Path("basin.json").write_text(json.dumps(BASIN))
    print("| ranks | rank 0 | the greatest of the others |\n|---|--:|--:|")
    trials = [(f"{ranks}", ranks, ["--force"]) for ranks in (2, 8, 32)]
    for name, ranks, more in [*trials, ("32, extended", 32, ["--resume", "--set=time.end=0.2"])]:
        first, *others = (round(peak / SIDE**2) for peak in peaks(freshet, ranks, more))
        print(f"| {name} | {first} | {max(others)} |", flush=True)
    print(f"\nPeak bytes for each of the mesh's {SIDE**2:,} nodes")


def stage_seconds(nodes: float, halo: float, border: float, ranks: int) -> float:
    """docs/mpi.md explains each term."""
    one_pass, round_trip = nodes * NODE_STAGE / 4, 100e-6
    first = border * (one_pass + 16 * nodes / 20e9)
    then = max((1 - border) * one_pass, round_trip + 16 * halo / 10e9)
    agreeing = 3 * round_trip + 2 * 5e-6 * math.log2(ranks)
    return 4 * (first + then + 2 * 5e-6) + agreeing / 9


def model(freshet: str) -> None:
    counts = ",".join(str(2**power) for power in range(3, 11))
    case = [str(MALPASSET), "--set=mesh.refine=4", "--set=initial.level=200"]
    command = [freshet, "partition", *case, "--json", "--ranks", f"1,{counts}"]
    whole, *rows = json.loads(subprocess.check_output(command))
    finer = math.sqrt(1e8 / whole["most_nodes"])
    print("| ranks | nodes a rank | halo | border | a stage, ms | efficiency |")
    print("|--:" * 6 + "|")
    for row in rows:
        ranks, halo = row["ranks"], row["largest_halo"] * finer
        nodes, border = 1e8 / ranks, row["largest_border"] / finer
        seconds = stage_seconds(nodes, halo, border, ranks)
        print(
            f"| {ranks:,} | {nodes:,.0f} | {halo:,.0f} | {100 * border:.1f} % | "
            f"{1e3 * seconds:.2f} | {100 * nodes * NODE_STAGE / seconds:.0f} % |"
        )


def main(task: str, freshet: str, rest: list[str]) -> None:
    if task == "rank":
        subprocess.run([freshet, *rest], check=True)
        peak = 1024 * resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
        Path("peak-" + os.environ["OMPI_COMM_WORLD_RANK"]).write_text(str(peak))
        return
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        if task == "speed":
            speed(freshet, rest)
        else:
            {"memory": memory, "model": model}[task](freshet)


if __name__ == "__main__":
    if len(sys.argv) < 3 or sys.argv[1] not in ("speed", "memory", "model", "rank"):
        sys.exit(__doc__)
    main(sys.argv[1], os.path.abspath(sys.argv[2]), sys.argv[3:])
