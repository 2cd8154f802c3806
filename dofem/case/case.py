"""A whole case. The TOML file and the Python API share its classes; docs/reference/case-file.md explains each key."""

import warnings
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from dofem.case.analysis import Analysis
from dofem.case.attachments import Attachment
from dofem.case.base import AnyCase, Table, about, plain, user_errors
from dofem.case.beam import Beam
from dofem.case.derived import with_derived_keys, without_stale_keys
from dofem.case.geometry import Geometry
from dofem.case.keys import dotted, with_changes
from dofem.case.loads import Load
from dofem.case.material import Material
from dofem.case.mesh import Mesh
from dofem.case.models import MODELS, Traits
from dofem.case.nonlocality import Group, Nonlocality
from dofem.case.solver import Solver
from dofem.case.supports import Displacement, Supports
from dofem.case.taper import Taper, Tapering
from dofem.case.writing import write_case
from dofem.errors import InputError, ModelWarning
from dofem.formulas.formula import Box
from dofem.words import html_table

if TYPE_CHECKING:
    ModelName = str
else:
    ModelName = Annotated[Literal[*MODELS], AnyCase]


class Case(Table):
    """Everything that defines a run."""

    model: ModelName
    geometry: Geometry
    material: Material
    taper: Taper = Taper()
    nonlocality: Nonlocality = Nonlocality()
    beam: Beam = Beam()
    supports: Supports = Supports()
    loads: Annotated[tuple[Load, ...], Field(max_length=1000)] = ()
    attachments: Annotated[tuple[Attachment, ...], Field(max_length=1000)] = ()
    mesh: Mesh = Mesh()
    groups: Annotated[dict[str, Group], Field(max_length=1000)] = Field(default_factory=dict)
    solver: Solver = Solver()
    analysis: Analysis = Analysis()

    def updated(self, changes: Mapping[str, Any]) -> "Case":
        """A validated copy with dotted keys changed, as in {"mesh.nx": 200, "loads.0.value": 1e6}. None removes one."""
        with user_errors():
            changed = Case.model_validate(with_changes(without_stale_keys(plain(self), changes), changes))
        if self._keeps_a_default_length_scale(changed) and "nonlocality.length_scale" not in changes:
            note = (
                f"nonlocality.length_scale stays at {self.geometry.length:g}, the length of the case that was solved, "
                f"though the length is now {changed.geometry.length:g}; set it, or set it to None to follow the length"
            )
            warnings.warn(note, ModelWarning, stacklevel=2)
        return changed

    def _keeps_a_default_length_scale(self, changed: "Case") -> bool:
        """A result's case has its defaults written out, so they no longer follow the keys that they came from."""
        is_filled_in = "estimate_error" in self.mesh.model_fields_set and "neutral_axis" in self.beam.model_fields_set
        scale = changed.nonlocality.length_scale
        stays_behind = scale == self.geometry.length and scale != changed.geometry.length
        is_local = changed.nonlocality.order == 1 and not (changed.groups or changed.nonlocality.tensor)
        return is_filled_in and stays_behind and not is_local

    def save(self, path: str | PathLike[str]) -> Path:
        """Write a case file with the keys that were given. The paths in it lead from that file's folder."""
        return write_case(plain(self), Path(path))

    def _written_only_if_given(self) -> tuple[str, ...]:
        return ("taper",)

    @property
    def traits(self) -> Traits:
        return MODELS[self.model]

    @property
    def mesh_file(self) -> Path | None:
        """The file, if the model is solved on it."""
        return self.mesh.file if self.traits.dimension > 1 else None

    @property
    def has_span(self) -> bool:
        """Whether the body has a deflection along x. A solid has one only as a box."""
        return self.traits.has_span and not (self.mesh_file and self.traits.dimension > 2)

    @property
    def size(self) -> tuple[float, ...]:
        """Of the bounding box, along each axis of the model's fields."""
        return tuple(getattr(self.geometry, key) for key in self.traits.sizes)

    @property
    def heights(self) -> list[float]:
        """Its own, and then that of each group."""
        return [self.geometry.height, *(group.height or self.geometry.height for group in self.groups.values())]

    @property
    def box(self) -> Box:
        """What the expressions of loads and supports see."""
        constants = (("h", self.geometry.height), *self.nonlocality.parameters.items())
        length, height, depth = (*self.size, 1.0)[:3]
        return Box(length, height, depth, self.geometry.origin, constants)

    @property
    def tapering(self) -> Tapering:
        return Tapering.of(self.taper, self.geometry, self.box)

    @property
    def displaces(self) -> bool:
        """Whether a support moves the beam."""
        return self.supports.displaces or any(one.is_a_tie and one.value for one in self.attachments)

    @property
    def heated(self) -> bool:
        return self.analysis.takes_loads and any(load.kind.heats for load in self.loads)

    @property
    def stretches(self) -> bool:
        """Whether a beam's axial displacement must be solved for."""
        return self.analysis.nonlinear or self.heated or self.supports.immovable

    def points(self, jumping_the_moment: bool = False) -> list[float]:
        """Where point loads and attachments act in this analysis, or only those at which M jumps; and any steps."""
        loads = self.loads if self.analysis.takes_loads else ()
        acting = [(load, load.kind.jumps_the_moment) for load in loads]
        positions = [load.position(self.geometry) for load, jumps in acting if jumps or not jumping_the_moment]
        positions += [
            one.position(self.geometry) for one in self.attachments if one.jumps_the_moment or not jumping_the_moment
        ]
        return [x for x in positions if x is not None] + self.tapering.steps

    @model_validator(mode="before")
    @classmethod
    def _derived_keys(cls, data: Any) -> Any:
        return with_derived_keys(data) if isinstance(data, Mapping) else data

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        """Checks across the tables. Each message starts with a dot and the key that it is about."""
        self._require_own_keys()
        with about(".supports"):
            self.supports.require_suits(self.traits)
        for table, entries in (("loads", self.loads), ("attachments", self.attachments)):
            for index, entry in enumerate(entries):
                with about(f".{table}.{index}"):
                    entry.require_on(self.geometry, self.traits)
        for index, load in enumerate(self.loads):
            with about(f".loads.{index}"):
                load.require_suits(self.traits, self.box, self.geometry)
        for probe in self.analysis.probes or ():
            with about(".analysis.probes: "):
                self._require_probe(probe)
        for name, support in self.supports.groups.items():
            if isinstance(support, Displacement):
                with about(f".supports.groups.{name}"):
                    support.require_suits(self.traits, self.box)
        offset = self.beam.neutral_axis
        half = self.geometry.height / 2
        if isinstance(offset, float) and abs(offset) > half:
            raise ValueError(f".beam.neutral_axis: {offset:g} is outside the section; use a length within ±{half:g}")
        self._require_a_mesh_for_groups()
        return self

    def _require_own_keys(self) -> None:
        values = {"geometry.diameter": self.geometry.diameter, "analysis.membrane_force": self.analysis.membrane_force}
        values |= {"mesh.nz": self.mesh.nz, "groups.*.height": any(one.height for one in self.groups.values())}
        for key, value in values.items():
            if value and key not in self.traits.own_keys:
                owners = " or ".join(f"'{name}'" for name, traits in MODELS.items() if key in traits.own_keys)
                raise ValueError(f".{key}: is for model = {owners}; use that, or remove this key")
        if "width" in self.traits.sizes and self.geometry.section != "rectangle":
            raise ValueError(".geometry.section: is for beams; remove it, and give any other shape as a mesh.file")
        if "width" in self.traits.sizes and not isinstance(self.geometry.width, float):
            raise ValueError(".geometry.width: must be a number in this model; give any other shape as a mesh.file")

    def _require_probe(self, probe: float | tuple[float, ...]) -> None:
        traits = self.traits
        if isinstance(probe, float) and self.has_span:
            self.geometry.require_on_span(probe)
        elif traits.dimension == 1:
            raise ValueError("each must be a position along the span; give x alone")
        elif isinstance(probe, float) or len(probe) != traits.dimension:
            raise ValueError(f"each must be a point; give [[{', '.join('xyz'[: traits.dimension])}], ...]")

    def _require_a_mesh_for_groups(self) -> None:
        acting = [f"loads.{index}.group" for index, load in enumerate(self.loads) if load.group]
        if self.supports.groups:
            acting.append("supports.groups")
        if self.mesh.file is None and (acting or self.groups):
            raise ValueError(f".{acting[0] if acting else 'groups'}: names a group of a mesh file; give mesh.file")
        if acting and self.mesh_file is None:
            raise ValueError(
                f".{acting[0]}: a beam model has no groups; use model = 'plane', or the beam's ends and span"
            )

    def _repr_html_(self) -> str:
        return html_table("Case", [(key, repr(value)) for key, value in dotted(plain(self))])


def as_case(given: object, function: str) -> Case:
    """What a user passed to that `function`. A dict of tables stands for a case."""
    if isinstance(given, dict):
        return Case(**{str(key): value for key, value in given.items()})
    if not isinstance(given, Case):
        raise InputError(f"{function} takes a dofem.Case, not {type(given).__name__}; read a file with dofem.load_case")
    return given
