"""Opens results.nc and results.slf in QGIS itself, checks them, and draws each to a picture.

Run it with the Python that has QGIS (Debian: python3-qgis and qgis-providers):

    QT_QPA_PLATFORM=offscreen /usr/bin/python3 tests/outside/in_qgis.py FRESHET NEW_FOLDER
"""

import sys
from pathlib import Path

import numpy as np
from qgis.core import (
    QgsApplication,
    QgsDateTimeRange,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsMesh,
    QgsMeshDatasetIndex,
    QgsMeshLayer,
)
from qgis.PyQt.QtCore import QSize

from runs import EPSG, MAXIMA, TIMES, Run, assert_holds, dam_break

# For each file, the fields of final.csv that each dataset group holds.
GROUPS = {
    "results.nc": {
        "Bed Elevation": ["bed"],
        "depth": ["depth"],
        "level": ["level"],
        "velocity": ["u", "v"],
        "max_depth": ["max_depth"],
        "max_level": ["max_level"],
    },
    "results.slf": {
        "bottom": ["bed"],
        "water depth": ["depth"],
        "free surface": ["level"],
        "velocity": ["u", "v"],
    },
}


def group_numbers(layer: QgsMeshLayer) -> dict[str, int]:
    """Each dataset group by name, less the unit that follows a Selafin variable's."""
    names = {
        layer.datasetGroupMetadata(QgsMeshDatasetIndex(group)).name(): group
        for group in layer.datasetGroupsIndexes()
    }
    print(f"  groups: {list(names)}")
    return {name.split("  ")[0]: group for name, group in names.items()}


def check_group(run: Run, layer: QgsMeshLayer, group: int, fields: list[str]) -> None:
    metadata = layer.datasetGroupMetadata(QgsMeshDatasetIndex(group))
    assert metadata.isVector() == (len(fields) == 2), metadata.name()
    count = layer.datasetCount(QgsMeshDatasetIndex(group))
    frames = [QgsMeshDatasetIndex(group, frame) for frame in range(count)]
    if count > 1 or fields[0] in ("depth", "level", "u"):
        seconds = [3600 * layer.datasetMetadata(frame).time() for frame in frames]
        np.testing.assert_allclose(seconds, TIMES)
    values = np.array(layer.datasetValues(frames[-1], 0, len(run.points)).values())
    for axis, field in enumerate(fields):
        assert_holds(run, field, values[axis :: len(fields)])


def draw(layer: QgsMeshLayer, scalar: int, vector: int, picture: Path) -> None:
    style = layer.rendererSettings()
    style.setActiveScalarDatasetGroup(scalar)
    style.setActiveVectorDatasetGroup(vector)
    edges = style.nativeMeshSettings()
    edges.setEnabled(True)
    style.setNativeMeshSettings(edges)
    layer.setRendererSettings(style)
    settings = QgsMapSettings()
    end = layer.temporalProperties().timeExtent().end()
    settings.setIsTemporal(True)
    settings.setTemporalRange(QgsDateTimeRange(end, end))
    settings.setLayers([layer])
    settings.setExtent(layer.extent().buffered(0.2))
    settings.setOutputSize(QSize(900, 480))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    assert job.renderedImage().save(str(picture))


def check_file(run: Run, name: str) -> None:
    print(run.folder / name)
    layer = QgsMeshLayer(str(run.folder / name), name, "mdal")
    assert layer.isValid()
    mesh = QgsMesh()
    layer.dataProvider().populateMesh(mesh)
    points = [[v.x(), v.y()] for v in map(mesh.vertex, range(mesh.vertexCount()))]
    np.testing.assert_allclose(points, run.points, rtol=0, atol=1e-6)
    groups = group_numbers(layer)
    for group, fields in GROUPS[name].items():
        check_group(run, layer, groups[group], fields)
    print(f"  CRS: {layer.crs().authid() or 'none'}")
    if name == "results.nc":
        assert layer.crs().authid() == f"EPSG:{EPSG}"
        assert [mesh.face(face) for face in range(mesh.faceCount())] == run.faces
        assert set(MAXIMA) <= set(groups)
    depth = groups["depth" if name == "results.nc" else "water depth"]
    draw(layer, depth, groups["velocity"], run.folder / f"{name}.png")


def main(freshet: Path, folder: Path) -> None:
    application = QgsApplication([], False)
    application.initQgis()
    for precision in ["f32", "f64"]:
        (folder / precision).mkdir(parents=True)
        run = dam_break(freshet, folder / precision, precision)
        for name in GROUPS:
            check_file(run, name)
    application.exitQgis()


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]).resolve(), Path(sys.argv[2]))
