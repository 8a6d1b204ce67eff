"""Reads Freshet's frames. A peer starts from the first, so it has the same mesh, bed and water."""

from pathlib import Path
from typing import Any

import numpy as np
from netCDF4 import Dataset
from numpy.typing import NDArray

Array = NDArray[Any]

# Manning's n in cases/malpasset-small.json, which the results do not record.
MALPASSET_MANNING = 1 / 30


def read(out: Path, frame: int) -> tuple[Array, Array, dict[str, Array]]:
    """The points, the triangles, and the bed and flow of one frame."""
    with Dataset(out / "results.nc") as file:
        file.set_auto_mask(False)
        points = np.column_stack([file["mesh2d_node_x"][:], file["mesh2d_node_y"][:]])
        fields = {name: file[name][frame].astype(float) for name in ("depth", "u", "v")}
        fields["bed"] = file["mesh2d_node_z"][:].astype(float)
        return points, file["mesh2d_face_nodes"][:], fields


def signed_areas(a: Array, b: Array, c: Array) -> Array:
    """The areas of the triangles with these corners, positive where they run anticlockwise."""
    areas: Array = 0.5 * ((b - a)[:, 0] * (c - a)[:, 1] - (b - a)[:, 1] * (c - a)[:, 0])
    return areas


def at_centroids(out: Path) -> tuple[Array, Array, Array]:
    """Freshet's last frame as the peers hold their own: centroids, areas and depths."""
    points, triangles, fields = read(out, -1)
    a, b, c = (points[triangles[:, corner]] for corner in range(3))
    return (a + b + c) / 3, np.abs(signed_areas(a, b, c)), fields["depth"][triangles].mean(axis=1)


def flooded_km2(areas: Array, depth: Array) -> float:
    """The area under more than 10 cm of water."""
    return float(areas[depth > 0.1].sum() / 1e6)
