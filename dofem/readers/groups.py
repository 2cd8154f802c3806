"""The named groups of a mesh, and what each one is to a support, a load or a material."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from dofem.errors import InputError, ModelWarning
from dofem.numerics.quadrature import Array

MOST_LISTED = 50  # groups in a message
AS_TAGS = "store it as integers, with the mesh itself and not in a step of time"


class Entities(NamedTuple):
    """Points, edges, faces or whole cells, each as a cell and the index of that part within it.

    A point may be any node of a second-order cell, and so lie in the middle of an edge or a face.
    """

    dimension: int
    cells: Array
    parts: Array

    @classmethod
    def whole(cls, dimension: int, cells: Array) -> "Entities":
        return cls(dimension, cells, np.zeros_like(cells))

    def only(self, chosen: Array) -> "Entities":
        return Entities(self.dimension, self.cells[chosen], self.parts[chosen])


class Choice(NamedTuple):
    """What a group gives to one use, with one entry of `entities` for each dimension."""

    entities: tuple[Entities, ...] = ()
    warning: str = ""
    refusal: str = ""

    def warned(self, *warnings: str) -> "Choice":
        return self._replace(warning="; it ".join(filter(None, (self.warning, *warnings))))


HELD: Literal["held"] = "held"

type Use = int | Literal["held"]  # a load or a material takes members of one dimension, and a support those of any
type Group = Mapping[Use, Choice]


def kind_of(dimension: int, of_mesh: int) -> str:
    """What the members of a group are called."""
    return "cells" if dimension == of_mesh else ("points", "lines", "faces")[dimension]


@dataclass(frozen=True)
class Groups:
    """A file may have thousands of groups, so each is worked out only when it is used, by its entry in `makers`.

    Messages name the `listed` ones, and the file's `idle_arrays`, which mark no groups. Each of the `refinements` gives
    the members that others were cut into.
    """

    path: Path = Path()
    dimension: int = 0
    makers: Mapping[str, Callable[[], Group]] = field(default_factory=dict)
    listed: frozenset[str] = frozenset()
    idle_arrays: frozenset[str] = frozenset()
    refinements: tuple[Callable[[Entities], Entities], ...] = ()

    def refined(self, heirs: Callable[[Entities], Entities]) -> "Groups":
        return replace(self, refinements=(*self.refinements, heirs))

    def including(self, name: str, group: Group) -> "Groups":
        """It takes the place of any that has its name."""
        return replace(self, makers={**self.makers, name: lambda: group}, listed=self.listed | {name})

    def entities(self, name: str, dimension: int) -> Entities:
        return self._chosen(name, dimension)[0]

    def held(self, name: str) -> list[Entities]:
        """What a support on the group holds, from the highest dimension down."""
        return self._chosen(name, HELD)

    def _chosen(self, name: str, use: Use) -> list[Entities]:
        choice = self._choice(name, use)
        if choice.refusal:
            raise InputError(f"the group '{name}' of {self.path.name} {choice.refusal}")
        if choice.warning:
            warnings.warn(f"the group '{name}' {choice.warning}", ModelWarning, stacklevel=1)
        return list(map(self.heirs_of, choice.entities))

    def heirs_of(self, entities: Entities) -> Entities:
        """What those of the mesh as it was made or read have been cut into."""
        for heirs in self.refinements:
            entities = heirs(entities)
        return entities

    def _choice(self, name: str, use: Use) -> Choice:
        """Case matters only where it tells two names apart."""
        if name in self.makers and use in self.makers[name]():
            return self.makers[name]()[use]
        alike = [other for other in self.makers if other.lower() == name.lower() and use in self.makers[other]()]
        if len(alike) > 1:
            raise InputError(f"'{name}' may be the group '{alike[0]}' or '{alike[1]}' of {self.path}; spell it as one")
        if not alike:
            raise self._missing(name, use)
        return self.makers[alike[0]]()[use]

    def _kinds(self, name: str) -> str:
        uses = self.makers[name]()
        found = [use for use in range(self.dimension + 1) if use in uses and uses[use].entities]
        return ", ".join(kind_of(dimension, self.dimension) for dimension in found) or "not in the body"

    def _missing(self, name: str, use: Use) -> InputError:
        wanted = "group" if use == HELD else f"group of {kind_of(use, self.dimension)}"
        names = sorted(self.listed, key=lambda other: (other.lower() != name.lower(), other))
        found = ", ".join(f"'{other}' ({self._kinds(other)})" for other in names[:MOST_LISTED])
        found += f", and {len(names) - MOST_LISTED} more" if names[MOST_LISTED:] else ""
        remedy = f"its groups are {found}" if names else "it has no physical groups, so name some under [mesh.select]"
        if (array := name.rpartition(":")[0]) in self.idle_arrays:
            remedy = f"its array '{array}' marks no groups, so {AS_TAGS}"
        elif self.idle_arrays and not names:
            remedy += f". For an array such as '{min(self.idle_arrays)[:50]}' to mark groups, {AS_TAGS}"
        return InputError(f"{self.path} has no {wanted} named '{name}'; {remedy}")
