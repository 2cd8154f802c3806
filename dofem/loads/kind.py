"""What the case and the models need to know about a type of load."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from enum import Enum
from typing import ClassVar, NamedTuple

from dofem.numerics.profiles import Y
from dofem.numerics.quadrature import Array


class Part(Enum):
    POINTS, FACETS, CELLS = range(3)

    def dimension(self, of_mesh: int) -> int:
        return {Part.POINTS: 0, Part.FACETS: of_mesh - 1, Part.CELLS: of_mesh}[self]


class Station(NamedTuple):
    """Points of a load, and the section that each lies in. The arrays broadcast together."""

    y: Array
    width: Array
    area: Array
    centroid: Array
    inertia: Array


@dataclass(frozen=True)
class LoadKind(ABC):
    """`face` and `grouped` are what the load's table says of its place, and `round` is what the section is."""

    face: str | None = None
    grouped: bool = False
    round: bool = False

    acts_on = Part.CELLS  # of a group
    needs: ClassVar[dict[str, str]] = {}  # keys that must be given, and why
    takes_a_table = False
    axis: ClassVar[int] = Y  # of its forces, unless its value is a vector
    follows_the_normal = False  # its forces point into the body, whichever way that is
    heats = False  # it strains the material, and gives no force
    jumps_the_moment = False  # M jumps at the load, which is as singular as an end

    @property
    def takes(self) -> tuple[str, ...]:
        """The keys that may place the load."""
        return ("start", "end")

    @property
    def variables(self) -> tuple[str, ...]:
        """What its value may depend on, beside L, h and t."""
        return ("x", "xi")

    @property
    def is_a_vector(self) -> bool:
        return False

    def axis_of(self, component: int) -> int:
        """The direction of the forces that a component of its value gives."""
        return component if self.is_a_vector else self.axis

    @property
    def surface(self) -> str | None:
        """The face that it acts on, or None if it acts on the whole section."""
        return self.face

    @abstractmethod
    def intensity(self, at: Station) -> Array | float:
        """The force for a unit value, per unit of each of dx and dy that the load is spread over."""
