"""Times two steppers on the same cases and threads, one after the other.

    python benches/steppers.py target/release/freshet
    python benches/steppers.py target/release/freshet patch basin --baseline old/freshet

The program under test runs with its defaults. The baseline is by default the same program, with
`ssprk93` at a CFL number of 0.8. Malpasset needs FRESHET_DATA.
"""

import argparse
import json
import tempfile
from pathlib import Path
from typing import Any

from launch import CASES, THREADS, least_output, overrides, run_freshet

BASELINE_KEYS = ["scheme.stepper=ssprk93", "scheme.cfl=0.8"]
# The basin's own case has no gauges, and an end that `freshet bench` never reaches.
BASIN_GAUGES = [
    {"name": "centre", "x": 500, "y": 500},
    {"name": "side", "x": 30, "y": 600},
    {"name": "corner", "x": 900, "y": 100},
]
BASIN_KEYS = ["time.end=220", f"gauges={json.dumps(BASIN_GAUGES)}"]
# Each case's file, and the keys that are replaced in both runs.
BENCHMARKS: dict[str, tuple[Path, list[str]]] = {
    "malpasset-small": (CASES / "malpasset-small.json", []),
    "malpasset-large": (CASES / "malpasset-large.json", []),
    "patch": (Path(__file__).resolve().parent / "patch.json", []),
    "basin": (CASES / "bench.json", BASIN_KEYS),
}
HEADER = """\
| case | nodes | end, s | baseline's loop, s | tested loop, s | times as fast \
| baseline's node-stages | tested node-stages | greatest change of a peak level, m |
|---|--:|--:|--:|--:|--:|--:|--:|--:|"""


def run(binary: str, name: str, keys: list[str], arguments: argparse.Namespace) -> Any:
    """The summary of one run."""
    case, own_keys = BENCHMARKS[name]
    end = [] if arguments.end is None else [f"time.end={arguments.end}"]
    options = ["--backend", arguments.backend, "--precision", arguments.precision]
    options += least_output() + overrides(own_keys + end + keys)
    with tempfile.TemporaryDirectory() as folder:
        return run_freshet(binary, case, Path(folder), *options, threads=arguments.threads)[1]


def greatest_change(baseline: Any, tested: Any) -> str:
    """The largest change of a gauge's peak level, with its sign, and that gauge's name."""
    changes = {
        before["name"]: after["max_level"] - before["max_level"]
        for before, after in zip(baseline["gauges"], tested["gauges"], strict=True)
    }
    name = max(changes, key=lambda name: abs(changes[name]))
    return f"{changes[name]:+.2g} at {name}" if changes[name] else "0"


def row(name: str, baseline: Any, tested: Any) -> str:
    both = baseline, tested
    cells = [
        name,
        f"{tested['nodes']:,}",
        f"{tested['time']:g}",
        *(f"{summary['loop_seconds']:.2f}" for summary in both),
        f"{baseline['loop_seconds'] / tested['loop_seconds']:.2f}",
        *(f"{count:,}" if (count := summary.get("node_stages")) else "" for summary in both),
        greatest_change(baseline, tested),
    ]
    return f"| {' | '.join(cells)} |"


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("freshet", help="the program under test")
    parser.add_argument("cases", nargs="*", help=f"of {', '.join(BENCHMARKS)}; by default all")
    parser.add_argument("--baseline", metavar="PROGRAM", help="by default the one under test")
    parser.add_argument(
        "--baseline-set",
        action="append",
        metavar="KEY=VALUE",
        help=f"a key for the baseline, in place of {' and '.join(BASELINE_KEYS)}",
    )
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="a key for the program under test alone",
    )
    parser.add_argument("--threads", type=int, default=THREADS)
    parser.add_argument("--backend", choices=["cpu", "gpu"], default="cpu")
    parser.add_argument("--precision", choices=["f32", "f64"], default="f32")
    parser.add_argument("--end", type=float, help="the end time in s, in place of each case's own")
    arguments = parser.parse_intermixed_args()
    for name in arguments.cases:
        if name not in BENCHMARKS:
            parser.error(f"there is no case {name}; choose from {', '.join(BENCHMARKS)}")
    return arguments


def main() -> None:
    arguments = parse_arguments()
    program = arguments.baseline or arguments.freshet
    keys = arguments.baseline_set or BASELINE_KEYS
    print(f"Baseline: `{' '.join([program, *overrides(keys)])}`.")
    print(f"Tested: `{' '.join([arguments.freshet, *overrides(arguments.set)])}`.")
    print(f"Both on `{arguments.backend}` in {arguments.precision}; threads: {arguments.threads}.")
    print(f"\n{HEADER}", flush=True)
    for name in arguments.cases or BENCHMARKS:
        baseline = run(program, name, keys, arguments)
        tested = run(arguments.freshet, name, arguments.set, arguments)
        print(row(name, baseline, tested), flush=True)


if __name__ == "__main__":
    main()
