"""The page of `freshet report` works in headless Chromium: the one on PATH, or CHROMIUM."""

import csv
import json
import os
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path

import pytest
from playwright.sync_api import Browser, Page, expect, sync_playwright

from runs import COLUMNS, EAST, NORTH, ROWS, TIMES, Run, dam_break

TITLE = "</title></script><script>window.injected = 1</script>"
GAUGE = '<img src=x onerror="window.injected = 1">'
SECTION = "<!--<script> & =1+1, é"
WATER_LAYERS = [
    "Depth",
    "Level",
    "Speed",
    "Greatest depth",
    "Highest level",
    "Greatest speed",
    "Greatest depth × speed",
    "Arrival time",
]
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def flood(freshet: Path, tmp_path_factory: pytest.TempPathFactory) -> Run:
    gauges = [
        {"name": GAUGE, "x": EAST + 0.4, "y": NORTH + 0.4, "observed": 100.5},
        {"name": "mill", "x": EAST + 2, "y": NORTH + 1, "observed": [[0, 100.3], [0.5, 100.45]]},
    ]
    sections = [{"name": SECTION, "line": [[EAST + 1.8, NORTH], [EAST + 1.8, NORTH + 2.4]]}]
    work = tmp_path_factory.mktemp("flood")
    return dam_break(freshet, work, "f32", title=TITLE, gauges=gauges, sections=sections)


@pytest.fixture(scope="module")
def browser() -> Iterator[Browser]:
    path = os.environ.get("CHROMIUM") or shutil.which("chromium")
    assert path, "install chromium, or set CHROMIUM to its path"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=FLAGS)


@pytest.fixture
def page(browser: Browser) -> Iterator[Page]:
    """A tab that fails its test on any message in the console, or any request but the page's."""
    page = browser.new_page(viewport={"width": 1280, "height": 900})
    problems: list[str] = []
    requests: list[str] = []
    page.on("console", lambda message: problems.append(message.text))
    page.on("pageerror", lambda error: problems.append(error.message))
    page.on("request", lambda request: requests.append(request.url))
    expect.set_options(timeout=30_000)
    yield page
    assert problems == []
    assert requests == [page.url]
    page.close()


def open_report(page: Page, freshet: Path, folder: Path) -> None:
    subprocess.run([freshet, "report", folder], check=True, timeout=300)
    page.goto((folder / "report.html").as_uri())


def drawn(page: Page) -> str:
    """The map's picture, once it is up to date."""
    expect(page.locator("#map")).to_have_attribute("aria-busy", "false")
    return str(page.locator("#map").evaluate("canvas => canvas.toDataURL()"))


def readout(page: Page) -> dict[str, str]:
    """What the map reads at its centre."""
    drawn(page)
    page.locator("#map").hover()
    terms, values = (page.locator(f"#readout {tag}").all_inner_texts() for tag in ("dt", "dd"))
    return dict(zip(terms, values, strict=True))


def still_case(freshet: Path, work: Path, bed: str, depth: str) -> Path:
    """The results of an instant on 5 m elements, from x = 0 to 100 m."""
    case = {
        "mesh": {"rectangle": {"x": [0, 100], "y": [0, 20], "cells": [20, 4]}},
        "bed": bed,
        "initial": {"depth": depth},
        "time": {"end": 1e-6},
        "output": {"every": 1e-6},
    }
    (work / "case.json").write_text(json.dumps(case))
    command = [str(freshet), "run", str(work / "case.json"), "--out", str(work / "results")]
    subprocess.run([*command, "--quiet", "--backend", "reference"], check=True, timeout=300)
    return work / "results"


def transect(page: Page, layer: str) -> list[tuple[float, str, list[int]]]:
    """The x, reading and colour of each pixel across the middle of a layer's map."""
    page.get_by_label(layer, exact=True).click()
    drawn(page)
    pixels = page.locator("#map").evaluate(
        """canvas => {
            const { width, height } = canvas;
            const { left, top } = canvas.getBoundingClientRect();
            const copy = new OffscreenCanvas(width, height).getContext("2d");
            copy.drawImage(canvas, 0, 0);
            const row = copy.getImageData(0, height >> 1, width, 1).data;
            return Array.from({ length: width }, (_, k) => {
                const place = { clientX: left + k, clientY: top + (height >> 1) };
                canvas.dispatchEvent(new PointerEvent("pointermove", place));
                const texts = [...document.querySelectorAll("#readout dd")].map(d => d.textContent);
                return [texts[0], texts.at(-1), [...row.slice(4 * k, 4 * k + 3)]];
            });
        }"""
    )
    return [(float(x), text.split()[0], colour) for x, text, colour in pixels]


@pytest.mark.parametrize("film", [0, 0.002])
def test_a_lake_is_level_and_ends_at_its_shoreline(
    page: Page, freshet: Path, tmp_path: Path, film: float
) -> None:
    # The ground rises from -3 m at x = 50 to 5 m at x = 55, and so passes 1 m at x = 52.5.
    folder = still_case(freshet, tmp_path, "if(x > 52, 5, -3)", f"if(x > 52, {film}, 4)")
    open_report(page, freshet, folder)
    for _ in range(3):
        page.locator("#zoom-in").click()
    land = [colour for *_, colour in transect(page, "Depth")]
    for layer in WATER_LAYERS:
        pixels = transect(page, layer)
        # The page's cells are 0.2 m wide, and it gives x to 0.1 m.
        lake = [pixel for pixel in pixels if pixel[0] < 52.45]
        assert lake[-1][0] == 52.4
        for (x, text, colour), ground in zip(pixels, land, strict=True):
            if x > 52.55:
                assert (text, colour) == ("dry", ground), (layer, x)
                assert colour[0] > colour[1] > colour[2] > 0.9 * colour[0], (layer, x)
        for x, text, colour in lake:
            assert text != "dry" and max(colour) - min(colour) > 40, (layer, x)
            if layer in ("Level", "Highest level"):
                assert float(text) == pytest.approx(1, abs=0.0011), (layer, x)
            elif layer in ("Depth", "Greatest depth") and abs(x - 50) > 0.15:
                # Cells round off the foot of the bank. Elsewhere only the rounding of x counts.
                assert float(text) == pytest.approx(min(4, 1.6 * (52.5 - x)), abs=0.09), (layer, x)


def test_a_sheet_covers_its_slope(page: Page, freshet: Path, tmp_path: Path) -> None:
    open_report(page, freshet, still_case(freshet, tmp_path, "0.5 * x", "0.02 + 0.0001 * x"))
    page.locator("#zoom-in").click()
    for layer in ["Depth", "Greatest depth"]:
        for x, text, _ in transect(page, layer):
            assert float(text) == pytest.approx(0.02 + 0.0001 * x, abs=2e-5), (layer, x)


def test_shallow_water_shows_longer_time_steps(page: Page, freshet: Path, tmp_path: Path) -> None:
    # Waves are ten times as fast in the deep end of this lake as in the rest.
    case = {
        "mesh": {"rectangle": {"x": [0, 100], "y": [0, 20], "cells": [100, 20]}},
        "bed": "if(x < 20, -100, -1)",
        "initial": {"level": 0},
        "time": {"end": 1},
        "output": {"every": 1},
    }
    (tmp_path / "case.json").write_text(json.dumps(case))
    command = [str(freshet), "run", str(tmp_path / "case.json"), "--out", str(tmp_path / "lake")]
    subprocess.run([*command, "--quiet", "--backend", "cpu"], check=True, timeout=300)
    open_report(page, freshet, tmp_path / "lake")
    drawn(page)
    expect(page.locator("#layer-note")).to_be_hidden()
    page.get_by_label("Time-step level", exact=True).click()
    assert float(readout(page)["Time-step level"].split()[0]) >= 1
    expect(page.locator("#legend-title")).to_contain_text("Time-step level")
    expect(page.locator("#layer-note")).to_contain_text("half as many")


def test_the_boundaries_are_charted_if_they_have_a_table(
    page: Page, freshet: Path, flood: Run, tmp_path: Path
) -> None:
    folder = shutil.copytree(flood.folder, tmp_path / "open")
    with (folder / "boundaries.csv").open("w", newline="", encoding="utf-8") as file:
        titles = ["time", f"{GAUGE}_discharge", f"{SECTION}_discharge"]
        csv.writer(file, lineterminator="\n").writerows([titles, [0.25, 3, -1], [0.5, 2, -4.5]])
    open_report(page, freshet, folder)
    drawn(page)
    assert page.locator("#boundaries figcaption").all_inner_texts() == [GAUGE, SECTION]
    cells = page.locator("#boundaries td").all_inner_texts()
    assert cells == [GAUGE, "3", "0.25", SECTION, "-4.5", "0.5"]
    # The table starts half-way through the run, and so does its curve.
    points = page.locator("#boundaries polyline").first.get_attribute("points") or ""
    whole = page.locator("#sections polyline").get_attribute("points") or ""
    start, *_, end = (float(point.split(",")[0]) for point in whole.split())
    assert [float(point.split(",")[0]) for point in points.split()] == [(start + end) / 2, end]
    assert page.locator("img").count() == 0
    assert page.evaluate("'injected' in window") is False


def test_the_slider_and_the_player_move_the_flood(page: Page, freshet: Path, flood: Run) -> None:
    open_report(page, freshet, flood.folder)
    pictures = []
    for frame, time in enumerate(TIMES):
        page.locator("#slider").fill(str(frame))
        pictures.append(drawn(page))
        expect(page.locator("#clock")).to_have_text(f"{time:g} s")
    assert len(set(pictures)) == len(TIMES)
    page.locator("#slider").fill("0")
    assert readout(page)["Depth"] == "dry"
    page.locator("#play").click()
    expect(page.locator("#clock")).to_have_text(f"{TIMES[-1]} s")
    expect(page.locator("#play")).to_have_text("Play")
    assert drawn(page) == pictures[-1]


def test_each_layer_reads_what_the_run_found(page: Page, freshet: Path, tmp_path: Path) -> None:
    # The pointer rests on the middle node, which this reservoir is near enough to drown.
    reservoir = {"level": f"if(x < {EAST + 2.2}, 100.7, 0)"}
    flood = dam_break(freshet, tmp_path, "f32", initial=reservoir)
    open_report(page, freshet, flood.folder)
    whole = drawn(page)
    page.locator("#map").press("ArrowLeft")
    assert drawn(page) != whole
    page.locator("#zoom-fit").click()
    page.locator("#zoom-in").click()
    assert drawn(page) != whole

    node = ROWS // 2 * (COLUMNS + 1) + COLUMNS // 2
    place = readout(page)
    assert [float(place[axis]) for axis in "xy"] == pytest.approx(flood.points[node], abs=0.02)
    layers = {
        "Depth": "depth",
        "Level": "level",
        "Greatest depth": "max_depth",
        "Highest level": "max_level",
        "Bed": "bed",
    }
    for layer, field in layers.items():
        page.get_by_label(layer, exact=True).click()
        value = float(readout(page)[layer].split()[0])
        assert value == pytest.approx(flood.fields[field][node], abs=0.003)
    for layer in ["Speed", "Greatest speed", "Greatest depth × speed", "Arrival time"]:
        page.get_by_label(layer, exact=True).click()
        assert 0 <= float(readout(page)[layer].split()[0]) <= flood.summary["max_speed"]
        expect(page.locator("#legend-title")).to_contain_text(layer)


def test_names_stay_text_beside_the_observations(page: Page, freshet: Path, flood: Run) -> None:
    open_report(page, freshet, flood.folder)
    drawn(page)
    assert page.title() == page.locator("h1").inner_text() == TITLE
    assert page.locator("#gauges figcaption").all_inner_texts() == [GAUGE, "mill"]
    assert page.locator("#sections figcaption").all_inner_texts() == [SECTION]
    name, *figures = page.locator("#gauges tbody tr").first.locator("td").all_inner_texts()
    assert name == GAUGE
    assert [float(text) for text in figures[:3]] == pytest.approx([100.6, 100.5, 0.1], abs=0.01)
    assert page.locator("#gauges polyline").count() == 4
    assert page.locator("img").count() == 0
    assert page.evaluate("'injected' in window") is False
    expect(page.locator("#alert")).to_be_hidden()
    expect(page.locator("#boundaries")).to_be_hidden()


@pytest.mark.parametrize(
    ("change", "status", "alert"),
    [
        ({"status": "failed", "cause": GAUGE}, "failed", GAUGE),
        ({"status": "running", "gauges": [], "sections": []}, "unfinished", "killed"),
    ],
)
def test_a_run_that_stopped_says_so(
    page: Page,
    freshet: Path,
    flood: Run,
    tmp_path: Path,
    change: dict[str, object],
    status: str,
    alert: str,
) -> None:
    folder = shutil.copytree(flood.folder, tmp_path / "stopped")
    (folder / "summary.json").write_text(json.dumps(flood.summary | change))
    for name in ["results.nc", "gauges.csv", "balance.csv"]:
        os.truncate(folder / name, 100)
    open_report(page, freshet, folder)
    expect(page.locator("#status")).to_have_text(status)
    expect(page.locator("#alert")).to_contain_text(alert)
    expect(page.locator("#notes")).to_contain_text("no map")
