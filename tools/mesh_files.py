"""Mesh files for the tests and benchmarks."""

import meshio
import numpy as np

X, Y = np.linspace(0, 1, 13), np.linspace(-0.05, 0.05, 5)


def write_mesh(path, blocks=((X, Y),), keep=lambda x, y: True, file_format="gmsh22"):
    """Grids of rectangles, with nodes and corners in random order, far from the origin, and with tagged faces."""
    quads = np.array(
        [
            [(x[i], y[j]), (x[i + 1], y[j]), (x[i + 1], y[j + 1]), (x[i], y[j + 1])]
            for x, y in blocks
            for j, i in np.ndindex(len(y) - 1, len(x) - 1)
            if keep((x[i] + x[i + 1]) / 2, (y[j] + y[j + 1]) / 2)
        ]
    )
    points, quads = np.unique(quads.reshape(-1, 2).round(14), axis=0, return_inverse=True)
    random = np.random.default_rng(3)
    order = random.permutation(len(points))
    points, quads = points[order], random.permutation(np.argsort(order)[quads].reshape(-1, 4))
    quads = np.array([np.roll(quad[:: random.choice([1, -1])], random.integers(4)) for quad in quads])
    edges = np.stack([quads, np.roll(quads, 1, axis=1)], axis=-1).reshape(-1, 2)
    faces = {
        "left": (0, 0),
        "right": (0, points[:, 0].max()),
        "bottom": (1, points[:, 1].min()),
        "top": (1, points[:, 1].max()),
    }
    lines = [edges[(points[edges, axis] == at).all(axis=1)] for axis, at in faces.values()]
    centres = points[quads].mean(axis=1)
    tags = [np.repeat([1, 2, 3, 4], list(map(len, lines))), 5 + (centres[:, 1] > 0) + 2 * (centres[:, 0] > 0.5)]
    names = {name: [tag, 1 + (tag > 4)] for tag, name in enumerate([*faces, "sw", "nw", "se", "ne"], 1)}
    moved = np.pad(points + np.array([3, 7]) + 1e-14 * random.normal(size=points.shape), ((0, 0), (0, 1)))
    cells = [("line", np.concatenate(lines)), ("quad", quads)]
    data = {"gmsh:physical": tags, "gmsh:geometrical": tags}
    meshio.write(path, meshio.Mesh(moved, cells, cell_data=data, field_data=names), file_format=file_format)
    return str(path)


def write_cells(path, points, cells, kind="triangle", groups=None):
    """`groups` maps names to points, lines or cells, as arrays of nodes."""
    kinds = {1: ("vertex", 0), 2: ("line", 1)}
    blocks = {"all": cells, **(groups or {})}
    shapes = {name: kinds.get(nodes.shape[1], (kind, 2)) for name, nodes in blocks.items()}
    tags = [np.full(len(nodes), tag) for tag, nodes in enumerate(blocks.values(), 1)]
    mesh = meshio.Mesh(
        np.pad(points, ((0, 0), (0, 1))),
        [(shapes[name][0], nodes) for name, nodes in blocks.items()],
        cell_data={"gmsh:physical": tags, "gmsh:geometrical": tags},
        field_data={name: [tag, shapes[name][1]] for tag, name in enumerate(blocks, 1)},
    )
    meshio.write(path, mesh, file_format="gmsh22")
    return str(path)


def shaken(nx, ny, grading=2.0, shake=0.2, quads=False, seed=0):
    """Points and cells of the paper's Problem 2, graded along x, with the inner nodes moved at random."""
    random = np.random.default_rng(seed)
    j, i = np.indices((ny + 1, nx + 1)).astype(float)
    i[:, 1:-1] += shake * random.uniform(-1, 1, (ny + 1, nx - 1))
    j[1:-1] += shake * random.uniform(-1, 1, (ny - 1, nx + 1))
    t = 2 * i / nx - 1
    points = np.stack([0.5 + np.sign(t) * (1 - (1 - np.abs(t)) ** grading) / 2, 0.1 * (j / ny - 0.5)], axis=-1)
    number = np.arange(t.size).reshape(t.shape)
    cells = np.stack([number[:-1, :-1], number[:-1, 1:], number[1:, 1:], number[1:, :-1]], axis=-1).reshape(-1, 4)
    flipped = np.where(random.random((len(cells), 1)) < 0.5, cells, np.roll(cells, 1, axis=1))
    return points.reshape(-1, 2), cells if quads else flipped[:, [[0, 1, 2], [0, 2, 3]]].reshape(-1, 3)


def group_sizes(mesh):
    """The count of members in each listed group, by its name and dimension."""
    groups = {name: mesh.groups.makers[name]() for name in mesh.groups.listed}
    return {
        (name, use): len(choice.entities[0].cells)
        for name, group in groups.items()
        for use, choice in group.items()
        if use != "held" and choice.entities
    }


def write_deck(path, points, cells, **node_sets):
    """An Abaqus file. Each cell's type follows from its count of nodes, and each set is a mask of the points."""
    lines = ["*NODE", *(", ".join(map(str, [label, *point])) for label, point in enumerate(points, 1))]
    family, previous = "CPS" if points.shape[1] == 2 else "C3D", None
    for label, nodes in enumerate(cells, 1):
        lines += [f"*ELEMENT, TYPE={family}{len(nodes)}"] * (len(nodes) != previous)
        lines.append(", ".join(map(str, [label, *np.add(nodes, 1)])))
        previous = len(nodes)
    for name, chosen in node_sets.items():
        lines += [f"*NSET, NSET={name}", *map(str, 1 + np.flatnonzero(chosen))]
    path.write_text("\n".join(lines) + "\n")
    return path
