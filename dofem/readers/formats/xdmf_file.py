"""XDMF files, as DOLFINx, meshio and ParaView write them.

A file holds *grids*, each with its points and cells. A spatial collection of grids is one mesh in pieces, and a
temporal one is one mesh at several times. DOLFINx writes its tags as further grids on a mesh's points.
A grid of cells that has its own copy of those points is another mesh.

meshio takes one grid only, and opens any file that the XML names. So the mesh is read here, from its own folder alone.
"""

import hashlib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
from scipy import sparse

from dofem.errors import InputError
from dofem.numerics.quadrature import Array
from dofem.readers.formats.elements import (
    HEXAHEDRON,
    LINE,
    PYRAMID,
    QUAD,
    TETRA,
    TRIANGLE,
    VERTEX,
    VTK_ORDER,
    WEDGE,
)
from dofem.readers.formats.numbers import are_whole, run_length, wholes
from dofem.readers.formats.pieces import FilePiece, as_one_mesh
from dofem.readers.formats.raw_mesh import Block, RawGroup, RawMesh, chosen_mesh, require_known_nodes, with_three_axes
from dofem.readers.formats.source import PER_OBJECT, Source
from dofem.readers.formats.tags import TagNames, Tags
from dofem.readers.formats.xdmf_items import MOST_NESTED, XdmfFile, counts, setting, unread

# XDMF's name for each type of cell, and its code in a mixed topology.
TYPES = (
    ("polyvertex", 1, VTK_ORDER(VERTEX, 1)),
    ("polyline", 2, VTK_ORDER(LINE, 2)),
    ("triangle", 4, VTK_ORDER(TRIANGLE, 3)),
    ("quadrilateral", 5, VTK_ORDER(QUAD, 4)),
    ("tetrahedron", 6, VTK_ORDER(TETRA, 4)),
    ("pyramid", 7, VTK_ORDER(PYRAMID, 5)),
    ("wedge", 8, VTK_ORDER(WEDGE, 6)),
    ("hexahedron", 9, VTK_ORDER(HEXAHEDRON, 8)),
    ("edge_3", 34, VTK_ORDER(LINE, 3)),
    ("quadrilateral_9", 35, VTK_ORDER(QUAD, 9)),
    ("triangle_6", 36, VTK_ORDER(TRIANGLE, 6)),
    ("quadrilateral_8", 37, VTK_ORDER(QUAD, 8)),
    ("tetrahedron_10", 38, VTK_ORDER(TETRA, 10)),
    ("pyramid_13", 39, VTK_ORDER(PYRAMID, 13)),
    ("wedge_15", 40, VTK_ORDER(WEDGE, 15)),
    ("wedge_18", 41, VTK_ORDER(WEDGE, 18)),
    ("hexahedron_20", 48, VTK_ORDER(HEXAHEDRON, 20)),
    ("hexahedron_27", 50, VTK_ORDER(HEXAHEDRON, 27)),
)
BY_NAME = {name: element_type for name, _, element_type in TYPES}
BY_CODE = {code: element_type for _, code, element_type in TYPES}
SHORT = {"tri_": "triangle_", "quad_": "quadrilateral_", "tet_": "tetrahedron_", "hex_": "hexahedron_"}
POLYGON = 3  # in a mixed topology, the codes up to this one are followed by a count of nodes
POLYGONS = {3: "triangle", 4: "quadrilateral"}  # by that count
INTERLEAVED = {"xy": 2, "xyz": 3}  # kinds of geometry that have a row for each point, with their counts of axes
APART = {"x_y": 2, "x_y_z": 3}  # kinds that have a list for each axis, with their counts of axes


def _polygon(corners: int) -> str:
    if corners not in POLYGONS:
        raise unread(f"a Polygon of {corners} nodes")
    return POLYGONS[corners]


def _mixed(words: Array) -> Iterator[Block]:
    """Runs of cells, each of which is its code, for points, lines and polygons a count, and its nodes."""
    while len(words):
        code = int(words[0])
        if code == POLYGON and len(words) > 1:
            element_type = BY_NAME[_polygon(int(words[1]))]
        elif code in BY_CODE:
            element_type = BY_CODE[code]
        else:
            raise unread(f"cells of the type {code}")
        head = 2 if code <= POLYGON else 1
        width = head + element_type.nodes
        if not (count := run_length(words, width, slice(0, head))):
            raise InputError("its list of cells ends early; export the mesh again")
        if head == 2 and words[1] != element_type.nodes:
            raise unread(f"a Polyline or a Polyvertex of {words[1]} nodes")
        yield Block(element_type, words[: count * width].reshape(count, width)[:, head:])
        words = words[count * width :]


def _one_type(topology: Element, name: str, nodes: Array) -> Block:
    for short, whole in SHORT.items():
        name = name.replace(short, whole)
    if name == "polygon":
        name = _polygon(counts(topology, "NodesPerElement", str(nodes.shape[-1]))[0])
    if name not in BY_NAME:
        raise unread(f"a Topology of the type '{name}'")
    width = BY_NAME[name].nodes
    stated = counts(
        topology, "NodesPerElement", str(nodes.shape[1] if nodes.ndim == 2 and nodes.shape[1] > 1 else width)
    )
    if stated != (width,) or nodes.size % width:
        raise InputError(f"its cells of the type '{name}' do not have {width} nodes each; export the mesh again")
    return Block(BY_NAME[name], nodes.reshape(-1, width))


def _first_node(topology: Element) -> int:
    return counts(topology, "BaseOffset", topology.get("Offset", "0"))[0]


def _group_names(root: Element) -> TagNames:
    """meshio may keep Gmsh's names, by tag and dimension, as XML within the text of an Information element."""
    names = {}
    for information in root.iter("Information"):
        if (text := (information.text or "").strip()).startswith("<main"):
            try:
                for entry in ElementTree.fromstring(text):
                    names[int(entry.text or 0), int(entry.attrib["dim"])] = entry.attrib["key"]
            except (ElementTree.ParseError, KeyError, ValueError):
                raise InputError("the names of its groups are damaged; export the mesh again") from None
    return names


def _incidence(nodes: Array, count: int) -> sparse.csr_array:
    starts = nodes.shape[1] * np.arange(len(nodes) + 1)
    return sparse.csr_array((np.ones(nodes.size), nodes.ravel().clip(min=0), starts), shape=(len(nodes), count))


class _Cells(NamedTuple):
    """The highest `dimension` among a grid's cells, and a `digest` that is equal for equal lists of them."""

    dimension: int
    digest: bytes


class _Grids:
    def __init__(self, source: Source) -> None:
        self.file = XdmfFile(source)
        self.source = source
        self.points = cache(self._points)
        self.geometry = cache(self._geometry)
        self._owners = {child: grid for grid in self.file.root.iter("Grid") for child in grid.findall("Geometry")}
        self.storage = cache(self._storage)
        self._points_by_contents: dict[bytes, Array] = {}

    def first(self, grid: Element, tag: str) -> Element:
        if not (found := self.file.children(grid, tag)):
            raise InputError(f"the grid '{grid.get('Name', '')[:50]}' has no {tag}; export the mesh again")
        return found[0]

    def _geometry(self, grid: Element) -> Element:
        """By default, DOLFINx's tags include the points of every mesh in the file. They mean one that they lie on."""
        found = self.file.children(grid, "Geometry")
        if len(found) < 2 or grid.find("Topology") is None:
            return self.first(grid, "Geometry")
        fitting = [one for one in found if one in self._owners and self._lies_on(grid, self._owners[one])] or found[:1]
        if fitting[1:]:
            name = grid.get("Name", "")[:50]
            guess = f"the tags '{name}' fit several meshes, and dofem took the first; write them with a geometry_xpath"
            self.file.guesses[guess] = None
        return fitting[0]

    def _lies_on(self, tags: Element, mesh: Element) -> bool:
        """Whether each element of the `tags` has its nodes in one cell of the `mesh`."""
        parts, cells = (self._blocks(self.first(grid, "Topology")) for grid in (tags, mesh))
        count = len(self.points(self.first(mesh, "Geometry")))
        if len(parts) != 1 or len(cells) != 1 or any(one.nodes.max(initial=0) >= count for one in (*parts, *cells)):
            return False
        self.source.charge(parts[0].nodes.size * int(np.bincount(cells[0].nodes.ravel().clip(min=0)).max(initial=0)))
        shared = _incidence(parts[0].nodes, count) @ _incidence(cells[0].nodes, count).T
        return bool((shared.max(axis=1).toarray() >= parts[0].type.nodes).all())

    def pieces(self, grid: Element, time: int = 0, depth: int = 0) -> Iterator[Element]:
        """The plain grids within one, at the first or the last `time`."""
        self.source.charge(PER_OBJECT)
        kind = setting(grid, "GridType", "Type", default="uniform")
        inner = self.file.children(grid, "Grid")
        if depth > MOST_NESTED:
            raise InputError("its grids lie within each other without end; export the mesh again")
        if kind not in ("uniform", "collection", "tree") or (kind == "uniform" and inner):
            raise unread(f"a Grid of the type '{kind}'" + " with grids in it" * bool(inner))
        if kind == "uniform":
            yield grid
        for one in [inner[time]] if inner and _is_temporal(grid) else inner:
            yield from self.pieces(one, time, depth + 1)

    def _coordinates(self, geometry: Element) -> Array:
        kind = setting(geometry, "GeometryType", "Type", default="xyz")
        if any(word.strip("0.+-") for word in geometry.get("Origin", "").split()):
            raise unread("a Geometry with an Origin")
        if kind in APART:
            columns = [self.file.numbers(item).ravel() for item in self.file.children(geometry, "DataItem")]
            if len(columns) == APART[kind] and len({len(column) for column in columns}) == 1:
                return np.column_stack(columns)
        elif kind in INTERLEAVED:
            table = self.file.numbers_of(geometry)
            if table.ndim == 2 and table.shape[1] in INTERLEAVED.values():
                return table
            if table.size % INTERLEAVED[kind] == 0:
                return table.reshape(-1, INTERLEAVED[kind])
        else:
            raise unread(f"a Geometry of the type '{kind}'")
        raise InputError(f"its points do not fit their Geometry's type '{kind}'; export the mesh again")

    def _points(self, geometry: Element) -> Array:
        """Equal points come as the same array."""
        points = with_three_axes(self._coordinates(geometry))
        self.source.charge(points.size)
        return self._points_by_contents.setdefault(hashlib.sha256(points.tobytes()).digest(), points)

    def identity(self, grid: Element, time: int = 0) -> frozenset[int]:
        """What grids on the same points share."""
        return frozenset(id(self.points(self.geometry(piece))) for piece in self.pieces(grid, time))

    def _storage(self, grid: Element) -> frozenset[object]:
        """Where its points are kept. Grids have the same storage if they refer to one list, and not to equal copies."""
        places = set[object]()
        for piece in self.pieces(grid):
            for item in self.file.children(self.geometry(piece), "DataItem"):
                is_in_another_file = setting(item, "Format") in ("hdf", "binary")
                places.add(((item.text or "").strip(), item.get("Seek")) if is_in_another_file else item)
        return frozenset(places)

    def cells(self, grid: Element) -> _Cells:
        dimension = 0
        digest = hashlib.sha256()
        for piece in self.pieces(grid):
            for block in self._blocks(self.first(piece, "Topology")):
                dimension = max(dimension, block.type.shape.dimension)
                digest.update(block.nodes.tobytes())
        return _Cells(dimension, digest.digest())

    def _blocks(self, topology: Element) -> list[Block]:
        name = setting(topology, "TopologyType", "Type")
        if "Order" in topology.attrib or name.endswith("mesh"):
            raise unread("a Topology with an Order" if "Order" in topology.attrib else f"a structured grid, '{name}'")
        nodes = self.file.numbers_of(topology)
        self.source.charge(nodes.size)
        nodes = wholes(nodes, "a Topology")
        blocks = list(_mixed(nodes.ravel())) if name == "mixed" else [_one_type(topology, name, nodes)]
        cells = sum(len(block.nodes) for block in blocks)
        if "NumberOfElements" in topology.attrib and counts(topology, "NumberOfElements")[0] != cells:
            raise InputError(f"a Topology holds {cells} cells, and not its NumberOfElements; export the mesh again")
        first_node = _first_node(topology)
        return [block._replace(nodes=block.nodes - first_node) for block in blocks]

    def _tags(self, grid: Element, sizes: dict[str, int]) -> Iterator[Tags]:
        """Arrays of whole numbers. In text, DOLFINx does not say that its tags are whole."""
        for attribute in self.file.children(grid, "Attribute"):
            centre = setting(attribute, "Center", default="node")
            items = self.file.children(attribute, "DataItem")
            if (
                centre not in sizes
                or len(items) != 1
                or setting(attribute, "AttributeType", "Type") not in ("", "none", "scalar")
            ):
                continue
            number_type = setting(items[0], "DataType", "NumberType")
            if number_type == "float" or (centre == "node" and not number_type):
                continue
            if not number_type and setting(items[0], "ItemType", "Type") not in ("", "uniform"):
                continue
            values = self.file.numbers(items[0]).ravel()
            in_text = setting(items[0], "Format") in ("", "xml")
            if len(values) == sizes[centre] and (values.dtype.kind in "iu" or (in_text and are_whole(values))):
                self.source.charge(2 * len(values))
                yield Tags(attribute.get("Name", ""), np.arange(len(values)), values.astype(int), centre == "node")

    def _sets(self, grid: Element, sizes: dict[str, int]) -> Iterator[tuple[str, RawGroup]]:
        for one in self.file.children(grid, "Set"):
            name = one.get("Name", "")
            kind = setting(one, "SetType", "Type")
            if kind not in sizes:
                yield name, RawGroup(refusal=f"is a Set of the type '{kind[:20]}'; use one of nodes or cells")
                continue
            members = self.file.numbers_of(one).ravel()
            self.source.charge(len(members))
            missing = members[(members < 0) | (members >= sizes[kind]) | (members != np.trunc(members))]
            if len(missing):
                refusal = f"names the {kind} {missing[0]:.15g}, which is missing; export the mesh again"
                yield name, RawGroup(refusal=refusal)
                continue
            members = members.astype(np.int64)
            yield name, RawGroup(members) if kind == "cell" else RawGroup(nodes=members)

    def piece(self, grid: Element) -> FilePiece:
        points = self.points(self.geometry(grid))
        topology = self.first(grid, "Topology")
        blocks = self._blocks(topology)
        for block in blocks:
            require_known_nodes(block.nodes, len(points), _first_node(topology))
        sizes = {"node": len(points), "cell": sum(len(block.nodes) for block in blocks)}
        arrays = {attribute.get("Name", "") for attribute in self.file.children(grid, "Attribute")}
        return FilePiece(points, blocks, list(self._tags(grid, sizes)), arrays, list(self._sets(grid, sizes)))


def _is_temporal(grid: Element) -> bool:
    return setting(grid, "CollectionType") == "temporal"


def _main_grids(grids: _Grids, alike: list[Element]) -> list[Element]:
    """Among grids with equal points, the first of each mesh. The others hold more cells, facets, tags or functions."""
    if len({grids.storage(grid) for grid in alike}) == 1:
        return alike[:1]
    cells = {grid: grids.cells(grid) for grid in alike}
    dimension = max(one.dimension for one in cells.values())
    by_storage: dict[frozenset[object], Element] = {}
    known_cells = set[_Cells]()
    for grid in alike:
        is_a_function = _is_temporal(grid) and cells[grid] in known_cells
        if cells[grid].dimension == dimension and not is_a_function:
            by_storage.setdefault(grids.storage(grid), grid)
            known_cells.add(cells[grid])
    return list(by_storage.values())


def _grids_of_the_mesh(grids: _Grids, main: Element, mains: list[Element], alike: list[Element]) -> list[Element]:
    """All that have its points, but for those of another mesh, and for series in time, which hold functions."""
    of_others = {grids.storage(other) for other in mains} - {grids.storage(main)}
    return [grid for grid in alike if grid is main or not (_is_temporal(grid) or grids.storage(grid) in of_others)]


def read_xdmf(source: Source, name: str | None) -> RawMesh:
    grids = _Grids(source)
    domains = grids.file.children(grids.file.root, "Domain")
    outermost = [grid for domain in domains for grid in grids.file.children(domain, "Grid")]
    by_points = defaultdict(list)
    for grid in sorted(outermost, key=_is_temporal):
        if identity := grids.identity(grid):
            by_points[identity].append(grid)
    if not by_points:
        raise InputError("it holds no grid of cells; export the mesh again")
    mains = [main for alike in by_points.values() for main in _main_grids(grids, alike)]
    names = [main.get("Name") or str(index) for index, main in enumerate(mains, 1)]
    main = mains[chosen_mesh(names, name)]
    identity = grids.identity(main)
    chosen = _grids_of_the_mesh(grids, main, mains, by_points[identity])
    pieces = [grids.piece(piece) for grid in chosen for piece in grids.pieces(grid)]
    raw = as_one_mesh(source, pieces, _group_names(grids.file.root))
    notes = [*raw.notes, *grids.file.guesses]
    if grids.identity(main, time=-1) != identity:
        notes.append("the mesh changes in time, and dofem took its first step")
    in_time = [grid for grid in by_points[identity] if grid not in chosen and _is_temporal(grid)]
    results = {attribute.get("Name", "") for grid in in_time for attribute in grid.iter("Attribute")}
    return replace(raw, notes=tuple(notes), idle_arrays=raw.idle_arrays | results)
