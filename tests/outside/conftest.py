"""What the tests of this folder share. FRESHET names the binary to test."""

import os
from pathlib import Path

import pytest

from runs import Run, dam_break


@pytest.fixture(scope="session")
def freshet() -> Path:
    if "FRESHET" not in os.environ:
        pytest.exit("set FRESHET to the path of a freshet binary", returncode=2)
    return Path(os.environ["FRESHET"]).resolve(strict=True)


@pytest.fixture(scope="session", params=["f32", "f64"])
def run(
    freshet: Path, request: pytest.FixtureRequest, tmp_path_factory: pytest.TempPathFactory
) -> Run:
    return dam_break(freshet, tmp_path_factory.mktemp("run"), request.param)
