"""Times Freshet and ANUGA on the same meshes, one after the other.

    python benches/beside_anuga.py malpasset target/release/freshet
    python benches/beside_anuga.py malpasset target/release/freshet --end 400 --no-gpu
    python benches/beside_anuga.py thacker target/release/freshet --plot docs/thacker-cost.svg

It needs the packages in benches/requirements.txt, and FRESHET_DATA for Malpasset.
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

from frames import MALPASSET_MANNING, Array, at_centroids, flooded_km2, read
from launch import CASES, overrides, run_freshet, timed

Curve = list[tuple[float, float]]

THREE_PERIODS = 6 * np.pi / np.sqrt(2 * 9.81 * 0.1)


def run_anuga(out: Path, end: float, manning: float) -> tuple[float, Any]:
    """Runs ANUGA in a process of its own, from the first frame of Freshet's results."""
    seconds, _ = timed([sys.executable, __file__, "peer", str(out), str(end), str(manning)])
    return seconds, np.load(out / "anuga.npz")


def peer(out: Path, end: float, manning: float) -> None:
    """ANUGA in its fastest second-order set-up."""
    import anuga

    points, triangles, start = read(out, 0)
    domain = anuga.Domain(points, triangles)
    domain.set_flow_algorithm("DE_ader2")
    domain.set_store(False)
    domain.g = 9.81
    nodal = {
        "elevation": start["bed"],
        "stage": start["bed"] + start["depth"],
        "xmomentum": start["depth"] * start["u"],
        "ymomentum": start["depth"] * start["v"],
    }
    for name, values in nodal.items():
        domain.set_quantity(name, values[triangles], location="vertices")
    domain.set_quantity("friction", manning)
    anuga.reorder_domain(domain, method="hilbert")
    domain.set_boundary({"exterior": anuga.Reflective_boundary(domain)})
    domain.set_compute_mode("unified")
    domain.set_use_active_set(True)

    began = time.perf_counter()
    for _ in domain.evolve(yieldstep=end, finaltime=end):
        pass
    seconds = time.perf_counter() - began
    stage, bed = (domain.quantities[name].centroid_values for name in ("stage", "elevation"))
    np.savez(
        out / "anuga.npz",
        seconds=seconds,
        centroids=domain.centroid_coordinates,
        areas=domain.areas,
        depth=stage - bed,
    )


def malpasset(binary: str, out: Path, end: float, gpu: bool) -> None:
    times = {}
    hardware = [("gpu", "f32")] if gpu else []
    for backend, precision in [*hardware, ("cpu", "f64"), ("cpu", "f32")]:
        options = ["--backend", backend, "--precision", precision, "--set", f"time.end={end}"]
        seconds, summary = run_freshet(binary, CASES / "malpasset-small.json", out, *options)
        times[f"{backend} {precision} ({summary['adapter']})"] = seconds, summary["loop_seconds"]
    theirs, result = run_anuga(out, end, MALPASSET_MANNING)
    their_loop = float(result["seconds"])
    print(f"ANUGA: {theirs:.1f} s; the time loop alone: {their_loop:.1f} s")
    for name, (seconds, loop) in times.items():
        print(
            f"Freshet {name}: {seconds:.1f} s, {theirs / seconds:.1f} times as fast; "
            f"the time loop alone: {loop:.2f} s, {their_loop / loop:.1f} times as fast"
        )
    flooded = flooded_km2(*at_centroids(out)[1:]), flooded_km2(result["areas"], result["depth"])
    print(f"Under 10 cm or more: Freshet {flooded[0]:.1f}, ANUGA {flooded[1]:.1f} km²")


def thacker_error(centroids: Array, areas: Array, depth: Array) -> float:
    """The relative L1 error at the centroids, after whole periods."""
    x, y = (centroids - 2).T
    exact = np.maximum(0, 0.05 * (2 * x - 0.5) - 0.1 * (x * x + y * y - 1))
    return float((areas * np.abs(depth - exact)).sum() / (areas * exact).sum())


def seconds_for(error: float, curve: Curve) -> float:
    """Interpolated on logarithmic axes; NaN outside the curve."""
    seconds, errors = np.log(curve[::-1]).T
    return float(np.exp(np.interp(np.log(error), errors, seconds, left=np.nan, right=np.nan)))


def thacker(binary: str, out: Path, plot: str | None) -> None:
    """Both times are those of the time loop alone."""
    ours: Curve = []
    theirs: Curve = []
    for nodes in [250, 508, 1000, 1926, 3800, 7553, 15000, 29870]:
        keys = [f"mesh.rectangle.nodes={nodes}", "exact=null", "output.every=100"]
        options = ["--backend", "cpu", *overrides(keys)]
        _, summary = run_freshet(binary, CASES / "papers/thacker.json", out, *options)
        seconds = summary["loop_seconds"]
        ours.append((seconds, thacker_error(*at_centroids(out))))
        print(f"Freshet, {nodes} nodes: {ours[-1][0]:.3f} s, error {ours[-1][1]:.2e}", flush=True)
        if nodes in (1926, 7553, 29870):
            _, result = run_anuga(out, THREE_PERIODS, 0)
            error = thacker_error(result["centroids"], result["areas"], result["depth"])
            theirs.append((float(result["seconds"]), error))
            print(f"ANUGA, {nodes} nodes: {theirs[-1][0]:.1f} s, error {error:.2e}", flush=True)
    for seconds, error in theirs:
        print(
            f"For an error of {error:.2e}: {seconds / seconds_for(error, ours):.0f} times less time"
        )
    if plot:
        draw({"Freshet, cpu f32": ours, "ANUGA 4.2": theirs}, plot)


def draw(curves: dict[str, Curve], path: str) -> None:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6.4, 3.8), layout="constrained")
    axes = figure.subplots()
    for name, curve in curves.items():
        axes.loglog(*np.transpose(curve), "o-", label=name)
    axes.set(xlabel="seconds on two cores", ylabel="relative L1 error in depth")
    axes.grid(color="0.9")
    axes.legend()
    with rc_context({"svg.fonttype": "none"}):
        figure.savefig(path, metadata={"Date": None})


def main() -> None:
    if sys.argv[1:2] == ["peer"]:
        return peer(Path(sys.argv[2]), float(sys.argv[3]), float(sys.argv[4]))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", choices=["malpasset", "thacker"])
    parser.add_argument("freshet", help="the program")
    parser.add_argument("--end", type=float, default=4000, help="Malpasset's end time")
    parser.add_argument("--no-gpu", action="store_true", help="leave out Malpasset's run on `gpu`")
    parser.add_argument("--plot", help="the file for Thacker's plot")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if arguments.case == "malpasset":
            return malpasset(arguments.freshet, Path(folder), arguments.end, not arguments.no_gpu)
        return thacker(arguments.freshet, Path(folder), arguments.plot)


if __name__ == "__main__":
    main()
