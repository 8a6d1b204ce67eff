"""Other projects' readers find in each results file what final.csv holds."""

from xml.etree import ElementTree

import meshio
import numpy as np
import pytest
import xugrid
from serafin import SerafinReader

from runs import EPSG, MAXIMA, TIMES, WET_DEPTH, Run, assert_holds


def test_xugrid_reads_the_netcdf(run: Run) -> None:
    data = xugrid.open_dataset(run.folder / "results.nc")
    grid = data.ugrid.grid
    np.testing.assert_array_equal(grid.node_coordinates, run.points)
    faces = [[node for node in face if node >= 0] for face in grid.face_node_connectivity]
    assert faces == run.faces
    seconds = (data["time"].values - np.datetime64("2000-01-01")) / np.timedelta64(1, "s")
    assert list(seconds) == TIMES
    assert grid.crs.to_epsg() == EPSG
    assert_holds(run, "bed", data["mesh2d_node_z"].values)
    for name in ["depth", "level", "u", "v"]:
        assert_holds(run, name, data[name].values[-1])
    for name in ["max_depth", "max_level"]:
        assert_holds(run, name, data[name].values)
    for name in ["max_speed", "max_depth_speed"]:
        assert data[name].values.max() == pytest.approx(run.summary[name])
    assert data["stages_taken"].values.sum() == run.summary["node_stages"]
    never_wet = run.fields["max_depth"] <= WET_DEPTH
    np.testing.assert_array_equal(np.isnan(data["arrival_time"].values), never_wet)


def test_python_serafin_reads_the_selafin(run: Run) -> None:
    with SerafinReader(str(run.folder / "results.slf"), "en") as file:
        file.read_header()
        file.get_time()
        header = file.header
        assert header is not None
        assert list(file.time) == TIMES
        assert header.is_double_precision() == (run.summary["precision"] == "f64")
        for letter, name in zip("UVHSB", ["u", "v", "depth", "level", "bed"], strict=True):
            assert_holds(run, name, file.read_var_in_frame(len(TIMES) - 1, letter))

    points = np.column_stack([header.x_2d, header.y_2d])
    np.testing.assert_allclose(points, run.points, rtol=0, atol=1e-6)
    halves = [[f[0], f[k], f[k + 1]] for f in run.faces for k in range(1, len(f) - 1)]
    assert header.ikle_2d_zero_based.tolist() == halves
    written = header.ipobo_2d.copy()
    header.build_ipobo(strict=True)
    np.testing.assert_array_equal(written, header.ipobo_2d)


def test_meshio_reads_each_frame_of_the_collection(run: Run) -> None:
    entries = ElementTree.parse(run.folder / "results.pvd").findall("Collection/DataSet")
    assert [float(entry.attrib["timestep"]) for entry in entries] == TIMES
    first, *_, last = (meshio.read(run.folder / entry.attrib["file"]) for entry in entries)
    assert not first.point_data["velocity"].any()
    np.testing.assert_array_equal(last.points[:, :2], run.points)
    assert [face for block in last.cells for face in block.data.tolist()] == run.faces
    for name in ["bed", "depth", "level", "max_depth", "max_level"]:
        assert_holds(run, name, last.point_data[name])
    for axis, name in enumerate("uv"):
        assert_holds(run, name, last.point_data["velocity"][:, axis])
    assert set(MAXIMA) <= set(last.point_data)
