"""Runs a program on a set number of threads, and times it."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any

CASES = Path(__file__).resolve().parent.parent / "cases"
THREADS = 2


def overrides(keys: Iterable[str]) -> list[str]:
    """A `--set` option for each KEY=VALUE."""
    return [word for key in keys for word in ("--set", key)]


def least_output(*formats: str) -> list[str]:
    """The options that leave only the first and last frames, in these formats."""
    keys = [f"output.formats={json.dumps(formats)}", "output.every=1e9", "output.gauges_every=1e9"]
    return overrides(keys)


def timed(command: list[str], threads: int = THREADS) -> tuple[float, str]:
    """The seconds that a whole process takes, and what it prints."""
    environment = os.environ | {"OMP_NUM_THREADS": str(threads)}
    began = time.perf_counter()
    try:
        done = subprocess.run(
            command, env=environment, check=False, stdout=subprocess.PIPE, text=True
        )
    except OSError as error:
        sys.exit(f"error: cannot run {command[0]}: {error.strerror}")
    if done.returncode != 0:
        sys.exit(f"error: exit code {done.returncode} from {' '.join(command)}")
    return time.perf_counter() - began, done.stdout


def run_freshet(
    binary: str, case: Path, out: Path, *options: str, threads: int = THREADS
) -> tuple[float, Any]:
    """The seconds that the whole run takes, and its summary."""
    command = [binary, "run", str(case), "--out", str(out), "--threads", str(threads)]
    seconds, printed = timed([*command, "--force", "--quiet", "--json", *options], threads)
    return seconds, json.loads(printed)
