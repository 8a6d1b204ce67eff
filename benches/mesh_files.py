"""Writes a grid of triangles in each format that Freshet reads."""

import struct
from collections.abc import Iterable
from pathlib import Path


def saved(name: str, *parts: Iterable[str], end: str = "\n") -> str:
    Path(name).write_text("".join(f"{line}{end}" for part in parts for line in part), newline="")
    return name


def stored(name: str, *parts: Iterable[bytes]) -> str:
    Path(name).write_bytes(b"".join(piece for part in parts for piece in part))
    return name


class Grid:
    """`places` has each node's x, y and z, row by row. Bands of rows take turns among materials."""

    def __init__(self, places: list[str], columns: int, materials: int = 1) -> None:
        self.places, self.count = places, len(places)
        corners = [k for k in range(1, self.count - columns) if k % columns]
        offsets = ((1, columns + 1), (columns + 1, columns))
        self.triangles = [(k, k + b, k + c) for k in corners for b, c in offsets]
        self.materials = [1 + a // (10 * columns) % materials for a, _, _ in self.triangles]
        self.total = len(self.triangles)

    def nodes(self) -> Iterable[str]:
        return (f"{k} {place}" for k, place in enumerate(self.places, 1))

    def numbers(self) -> Iterable[list[float]]:
        return ([float(word) for word in place.split()] for place in self.places)

    def cells(self) -> Iterable[tuple[int, str, int]]:
        corners = (f"{a} {b} {c}" for a, b, c in self.triangles)
        return zip(range(1, self.total + 1), corners, self.materials, strict=True)

    def sms(self, end: str = "\n") -> str:
        elements = (f"E3T {k} {cell} {material}" for k, cell, material in self.cells())
        return saved("a.2dm", ["MESH2D"], elements, (f"ND {n}" for n in self.nodes()), end=end)

    def adcirc(self, end: str = "\n") -> str:
        rows = (f"{k} 3 {cell}" for k, cell, _ in self.cells())
        head = ["title", f"{self.total} {self.count}"]
        return saved("fort.14", head, self.nodes(), rows, end=end)

    def old_gmsh(self, end: str = "\n") -> str:
        head = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat", "$Nodes", f"{self.count}"]
        between = ["$EndNodes", "$Elements", f"{self.total}"]
        rows = (f"{k} 2 2 {material} 1 {cell}" for k, cell, material in self.cells())
        return saved("old.msh", head, self.nodes(), between, rows, ["$EndElements"], end=end)

    def old_binary_gmsh(self) -> str:
        elements = enumerate(zip(self.materials, self.triangles, strict=True), 1)
        return stored(
            "old.msh",
            [b"$MeshFormat\n2.2 1 8\n\1\0\0\0\n$EndMeshFormat\n$Nodes\n%d\n" % self.count],
            (struct.pack("<i3d", k, *place) for k, place in enumerate(self.numbers(), 1)),
            [b"\n$EndNodes\n$Elements\n%d\n" % self.total, struct.pack("<3i", 2, self.total, 2)],
            (struct.pack("<6i", k, material, 1, *nodes) for k, (material, nodes) in elements),
            [b"\n$EndElements\n"],
        )

    def new_gmsh(self, binary: bool) -> str:
        """Each material is a surface."""

        def row(layout: str, *numbers: float) -> bytes:
            if binary:
                return struct.pack(f"<{layout}", *numbers)
            return f"{' '.join(map(str, numbers))}\n".encode()

        surfaces: dict[int, list[bytes]] = {material: [] for material in self.materials}
        for k, (material, nodes) in enumerate(zip(self.materials, self.triangles, strict=True), 1):
            surfaces[material].append(row("4Q", k, *nodes))
        count, total = self.count, self.total
        return stored(
            "new.msh",
            [b"$MeshFormat\n4.1 ", b"1 8\n\1\0\0\0" if binary else b"0 8", b"\n$EndMeshFormat\n"],
            [b"$Entities\n", row("4Q", 0, 0, len(surfaces), 0)],
            (row("i6dQiQ", tag, *[0] * 6, 1, tag, 0) for tag in surfaces),
            [b"\n$EndEntities\n$Nodes\n", row("4Q3iQ", 1, count, 1, count, 2, 1, 0, count)],
            (row("Q", k + 1) for k in range(count)),
            (row("3d", *place) for place in self.numbers()),
            [b"\n$EndNodes\n$Elements\n", row("4Q", len(surfaces), total, 1, total)],
            *([row("3iQ", 2, tag, 2, len(rows)), *rows] for tag, rows in surfaces.items()),
            [b"\n$EndElements\n"],
        )

    def selafin(self, real: str) -> str:
        """With a bed and a friction. `real` is "f" for single precision, and "d" for double."""

        def packed(kind: str, *numbers: float) -> bytes:
            return struct.pack(f">{len(numbers)}{kind}", *numbers)

        x, y, z = zip(*self.numbers(), strict=True)
        records = [
            b" " * 80,
            packed("i", 2, 0),
            b"BOTTOM".ljust(32),
            b"BOTTOM FRICTION".ljust(32),
            packed("i", 1, *[0] * 9),
            packed("i", self.total, self.count, 3, 1),
            b"".join(packed("i", *nodes) for nodes in self.triangles),
            bytes(4 * self.count),
            *(packed(real, *values) for values in (x, y, [0], z, [0.03] * self.count)),
        ]
        return stored("a.slf", *([packed("i", len(r)), r, packed("i", len(r))] for r in records))
