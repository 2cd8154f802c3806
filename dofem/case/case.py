"""A whole case. The TOML file and the Python API share its classes; docs/case-file.md explains each key."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from dofem.case.analysis import Analysis
from dofem.case.attachments import Attachment
from dofem.case.base import AnyCase, Table, about, plain, user_errors
from dofem.case.beam import Beam
from dofem.case.geometry import Geometry
from dofem.case.keys import dotted, value_at, with_changes
from dofem.case.loads import Load
from dofem.case.material import Material
from dofem.case.mesh import Mesh
from dofem.case.nonlocality import Group, Nonlocality
from dofem.case.solver import Solver
from dofem.case.supports import Supports
from dofem.errors import under
from dofem.readers.meshes import read_mesh
from dofem.words import html_table

ModelName = Annotated[Literal["plane", "timoshenko", "euler-bernoulli"], AnyCase]


class Case(Table):
    """Everything that defines a run."""

    model: ModelName
    geometry: Geometry
    material: Material
    nonlocality: Nonlocality = Nonlocality()
    beam: Beam = Beam()
    supports: Supports
    loads: Annotated[tuple[Load, ...], Field(max_length=1000)] = ()
    attachments: Annotated[tuple[Attachment, ...], Field(max_length=1000)] = ()
    mesh: Mesh = Mesh()
    groups: Annotated[dict[str, Group], Field(max_length=1000)] = Field(default_factory=dict)
    solver: Solver = Solver()
    analysis: Analysis = Analysis()

    def updated(self, changes: Mapping[str, Any]) -> "Case":
        """A validated copy with dotted keys changed, as in {"mesh.nx": 200, "loads.0.value": 1e6}. None removes one."""
        with user_errors():
            return Case.model_validate(with_changes(plain(self), changes))

    @property
    def displaces(self) -> bool:
        """Whether a support moves the beam."""
        return self.supports.displaces or any(one.is_a_tie and one.value for one in self.attachments)

    @property
    def heated(self) -> bool:
        return self.analysis.takes_loads and any(load.kind.heats for load in self.loads)

    def points(self, jumping_the_moment: bool = False) -> list[float]:
        """Where point loads and attachments act in this analysis; or only those at which M jumps."""
        loads = self.loads if self.analysis.takes_loads else ()
        acting = [(load, load.kind.jumps_the_moment) for load in loads]
        positions = [load.position(self.geometry) for load, jumps in acting if jumps or not jumping_the_moment]
        positions += [
            one.position(self.geometry) for one in self.attachments if one.jumps_the_moment or not jumping_the_moment
        ]
        return [x for x in positions if x is not None]

    @model_validator(mode="before")
    @classmethod
    def _round_sections_are_narrow(cls, data: Any) -> Any:
        if not isinstance(data, Mapping) or str(value_at(data, "geometry.section")).lower() not in ("circle", "tube"):
            return data
        unstated = isinstance(value_at(data, "material"), dict) and value_at(data, "material.state") is None
        return with_changes(data, {"material.state": "plane-stress"}) if unstated else data

    @model_validator(mode="before")
    @classmethod
    def _geometry_from_the_mesh(cls, data: Any) -> Any:
        """A mesh file knows its own length and height."""
        if not isinstance(data, Mapping):
            return data
        file = value_at(data, "mesh.file")
        missing = [key for key in ("length", "height") if value_at(data, f"geometry.{key}") is None]
        if not (missing and isinstance(file, str | Path)):
            return data
        with under(".mesh.file"):
            sizes = dict(zip(("length", "height"), read_mesh(Path(file)).size.tolist(), strict=True))
        return with_changes(data, {f"geometry.{key}": sizes[key] for key in missing})

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        """Checks across the tables. Each message starts with a dot and the key that it is about."""
        for table, entries in (("loads", self.loads), ("attachments", self.attachments)):
            for index, entry in enumerate(entries):
                with about(f".{table}.{index}"):
                    entry.require_on(self.geometry)
        for x in self.analysis.probes or ():
            with about(".analysis.probes: "):
                self.geometry.require_on_span(x)
        offset, half = self.beam.neutral_axis, self.geometry.height / 2
        if isinstance(offset, float) and abs(offset) > half:
            raise ValueError(f".beam.neutral_axis: {offset:g} is outside the section; use a length within ±{half:g}")
        self._require_a_mesh_for_groups()
        return self

    def _require_a_mesh_for_groups(self) -> None:
        acting = [f"loads.{index}.group" for index, load in enumerate(self.loads) if load.group]
        acting += ["supports.groups"] * bool(self.supports.groups)
        if self.nonlocality.direction % 180 and (self.mesh.file is None or self.model != "plane"):
            raise ValueError(".nonlocality.direction: needs the plane model and a mesh.file; give those, or remove it")
        for key in acting + ["groups"] * bool(self.groups):
            if self.mesh.file is None:
                raise ValueError(f".{key}: names a group of a mesh file; give mesh.file")
            if self.model != "plane" and key in acting:
                raise ValueError(
                    f".{key}: a beam model has no groups; use model = 'plane', or the beam's ends and span"
                )

    def _repr_html_(self) -> str:
        return html_table("Case", [(key, repr(value)) for key, value in dotted(plain(self))])
