"""fields_data/arrays_<rank>.npz: a result's states at full precision.

State n has `n/w`, `n/phi` (SciPy's piecewise polynomials on `edges`), `n/u`, and `n/fields/<name>` on `mesh/<name>`.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from scipy.interpolate import PPoly

from dofem.case.case import Case
from dofem.fem.any_fields import AnyFields
from dofem.fem.row_fields import RowFields
from dofem.numerics.quadrature import Array
from dofem.results.origin import Origin
from dofem.results.state import Shape


def write_shapes(stage: Path, origin: Origin, shapes: list[Shape]) -> None:
    first = shapes[0]
    assert first.fields
    arrays: dict[str, Any] = {"x": first.x, "edges": first.w.x}
    arrays |= {f"mesh/{name}": array for name, array in first.fields.mesh_arrays().items()}
    for index, shape in enumerate(shapes):
        arrays |= {f"{index}/w": shape.w.c, f"{index}/phi": shape.phi.c}
        if shape.u is not None:
            arrays[f"{index}/u"] = shape.u
        if shape.fields:
            arrays |= {f"{index}/fields/{name}": array for name, array in shape.fields.field_arrays().items()}
    if origin.witness:
        arrays |= {"witness/u": origin.witness[0], "witness/energy": origin.witness[1]}
    small = sum(np.size(array) for array in arrays.values()) < 2_000_000
    (np.savez_compressed if small else np.savez)(stage / "fields_data" / f"arrays_{origin.comm.rank}.npz", **arrays)


def _below(arrays: Mapping[str, Array], prefix: str) -> dict[str, Array]:
    return {name.removeprefix(prefix): array for name, array in arrays.items() if name.startswith(prefix)}


def read_shapes(directory: Path, case: Case, summary: dict[str, Any]) -> tuple[Origin, list[Shape]]:
    count = sum(name.startswith("fields_data/arrays_") for name in summary["files"])
    ranks = []
    for rank in range(count):
        with np.load(directory / "fields_data" / f"arrays_{rank}.npz") as file:
            ranks.append(dict(file))
    first, shapes = ranks[0], list[Shape]()
    whole = first if count == 1 else {}  # the unknowns of several ranks are in an order that one cannot rebuild
    meshes = [_below(arrays, "mesh/") for arrays in ranks]
    while f"{(index := len(shapes))}/w" in first:
        stored = [_below(arrays, f"{index}/fields/") for arrays in ranks]
        w, phi = (PPoly(first[f"{index}/{name}"], first["edges"]) for name in ("w", "phi"))
        fields = (AnyFields if "geometry" in meshes[0] else RowFields).joined(meshes, stored) if stored[0] else None
        shapes.append(Shape(first["x"], w, phi, whole.get(f"{index}/u"), fields))
    witness = (whole["witness/u"], float(whole["witness/energy"])) if "witness/u" in whole else None
    return Origin(case, witness=witness), shapes
