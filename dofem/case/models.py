"""The list of models, with what a case needs to know of each. To add one, write its folder and list it here."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Traits:
    """`folder` lies in dofem.models, and its `kind` module says what the model refuses and builds it."""

    title: str
    folder: str
    dimension: int  # of its mesh. A model of one dimension takes only the size of a mesh file
    tolerance: float  # by default, on a geometric mesh
    unknowns: tuple[str, ...] = ("u_x", "u_y")  # at a node of its fields
    vector: str = "xy"  # the axes of a load that is a vector
    coordinates: tuple[str, ...] = ("x", "xi", "y", "eta")  # that the expressions of its loads and supports may use
    sizes: tuple[str, ...] = ("length", "height")  # the keys of [geometry] that lie along a mesh's axes
    origin: str = "span"  # by default, of a mesh file
    has_span: bool = True  # whether things are placed by their x alone
    sides: tuple[str, ...] = ("left", "right")  # the keys of [supports] that it takes, beside groups
    own_keys: tuple[str, ...] = ()  # that most models refuse
    implied: tuple[tuple[str, Any], ...] = ()  # dotted keys whose default differs from other models'
    layered_along: str = "y"  # the coordinate that eta scales
    has_laws: bool = False  # whether it takes nonlocality.law, .tensor, and fibres at an angle
    shear_rigid: bool = False
    spare_layers: int = 0  # of a geometric mesh, beyond its degree
    spare_levels: int = 0  # that add layers alone, once the degree can rise no further
    compared: bool = True  # whether `dofem compare` sets it beside the other models of a beam
    pictures: str = "plane"  # the module of dofem.pictures that draws it as a body
    shown: tuple[str, ...] = ("u_y", "sigma_xx", "sigma_xy")  # by default, in `dofem show`


MODELS = {
    "plane": Traits("Plane model", "plane", 2, 1e-4, has_laws=True),
    "timoshenko": Traits("Timoshenko beam", "beam", 1, 1e-6, spare_layers=2, spare_levels=5),
    "euler-bernoulli": Traits(
        "Euler-Bernoulli beam", "beam", 1, 1e-6, spare_layers=2, spare_levels=5, shear_rigid=True
    ),
    "plate": Traits(
        "Plate",
        "plate",
        2,
        1e-4,
        unknowns=("w", "theta_x", "theta_y", "u_x", "u_y"),
        vector="xyz",
        coordinates=("x", "xi", "y", "z", "eta"),
        sizes=("length", "width"),
        origin="file",
        has_span=False,
        sides=("left", "right", "front", "back", "edge"),
        own_keys=("geometry.diameter", "analysis.membrane_force", "groups.*.height"),
        implied=(("nonlocality.direction", "all"), ("material.state", "plane-stress")),
        layered_along="z",
        compared=False,
        pictures="plate",
        shown=("w", "M_xx", "M_yy"),
    ),
    "solid": Traits(
        "Solid",
        "solid",
        3,
        2e-3,
        unknowns=("u_x", "u_y", "u_z"),
        vector="xyz",
        coordinates=("x", "xi", "y", "eta", "z", "zeta"),
        sizes=("length", "height", "width"),
        origin="file",
        sides=("left", "right", "front", "back"),
        own_keys=("mesh.nz",),
        compared=False,
        pictures="solid",
        shown=("von_mises",),
    ),
}
