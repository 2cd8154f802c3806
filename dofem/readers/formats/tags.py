"""Groups from arrays of whole numbers on a file's elements or points, as XDMF, VTK and Medit files mark them."""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from dofem.numerics.quadrature import Array
from dofem.readers.formats.numbers import by_value
from dofem.readers.formats.raw_mesh import RawGroup, RawMesh, joined
from dofem.readers.formats.source import PER_OBJECT, Source

MOST_GROUPS = 1000  # an array with more values than this numbers the cells, and marks no groups
MOST_LISTED = 10  # values of an array on the points, that a message names
USUAL = ("gmsh:physical", "medit:ref", "cellentityids", "name_to_read")  # arrays that are known to hold the groups
FROM_ONE = ("gmsh:physical", "medit:ref")  # in these, 0 marks no group
# Gmsh negates the tag of a member that runs the other way. These arrays hold its tags, and a value up to this is one.
REVERSED_UP_TO = {"gmsh:physical": -1, "cellentityids": -2}
NO_GROUP = -1  # as many programs mark the rest
NEVER = re.compile(r"geometrical|original.*ids?$|global.*ids?$|ghost|partition|^(cell|element)?_?ids?$", re.IGNORECASE)

type TagNames = Mapping[tuple[int, int], str]  # by tag and dimension


class Tags(NamedTuple):
    """A named array, with its `values` on the elements or the points that have these `indices`.

    A case that uses one of its groups gets its `refusal`.
    """

    name: str
    indices: Array
    values: Array
    on_points: bool = False
    refusal: str = ""


class _Value(NamedTuple):
    """The `members` on which an `array` has that `number`. The `given_name` is Gmsh's for the number, or empty."""

    array: str
    number: int
    given_name: str
    members: Array
    refusal: str
    warning: str

    @property
    def full_name(self) -> str:
        return f"{self.array}:{self.number}"

    def group(self, listed: bool = True) -> RawGroup:
        return RawGroup(self.members, warning=self.warning, refusal=self.refusal, listed=listed)

    def agrees_with(self, other: "_Value") -> bool:
        """Whether both may go by one name. Two numbers of one array do if the file gives them that name."""
        named_alike = self.array == other.array and self.given_name == other.given_name
        return named_alike or np.array_equal(self.members, other.members)


def _merged(arrays: list[Tags], unread: Collection[str]) -> Iterator[Tags]:
    """One array for each name that marks groups, from its parts in all the pieces of a mesh."""
    parts = defaultdict(list)
    for tags in arrays:
        parts[tags.name, tags.on_points].append(tags)
    for (name, on_points), found in parts.items():
        tags = Tags(name, joined([one.indices for one in found]), joined([one.values for one in found]), on_points)
        if (highest := REVERSED_UP_TO.get(name.lower())) and not on_points:
            tags = tags._replace(values=np.where(tags.values <= highest, -tags.values, tags.values))
        if name in unread:
            cause = f"is a value of the array '{name[:50]}', which some pieces do not give as whole numbers"
            tags = tags._replace(refusal=f"{cause} on their {'points' if on_points else 'cells'}; give it alike in all")
        if name.lower() in USUAL or (not NEVER.search(name) and len(np.unique(tags.values)) <= MOST_GROUPS):
            yield tags


def _members(source: Source, tags: Tags) -> dict[int, Array]:
    marked = ~np.isin(tags.values, (NO_GROUP, 0) if tags.name in FROM_ONE else NO_GROUP)
    indices = tags.indices[marked]
    values = tags.values[marked]
    if tags.name.lower() not in USUAL:
        source.charge(PER_OBJECT * len(np.unique(values)))
    return {value: indices[places] for value, places in by_value(values).items()}


def _warnings(tags: Tags) -> dict[int, str]:
    """By value, for those whose negatives are there too."""
    negatives = set(np.unique(tags.values[tags.values < 0]).tolist())
    if tags.name.lower() not in USUAL:
        negatives.discard(NO_GROUP)
    doubt = "which Gmsh gives to the members of a group that are reversed; if they belong, give them the positive value"
    return {-value: f"leaves out the elements that have the value {value}, {doubt}" for value in negatives}


def _set_names(tags: Tags) -> list[str]:
    """meshio writes sets to VTK files as one array, which is named for them all, with dashes between.

    For sets of points, it puts that whole name between theirs, as in `fixfix-loadload`.
    """
    names = tags.name.split("-")
    if tags.on_points and (count := math.isqrt(len(names) - 1)):
        single = [names[0][: len(names[0]) // 2], *names[1:count], names[-1][: len(names[-1]) // 2]]
        names = single if "-".join(single).join(single) == tags.name else names
    count_its_names = ((tags.values >= NO_GROUP) & (tags.values < len(names))).all()
    return names if len(names) > 1 and count_its_names else []


def _by_set_name(tags: Tags, value: int, members: Array) -> Iterator[tuple[str, RawGroup]]:
    """A dash may just be part of the array's name, so these names are a guess."""
    for name in _set_names(tags)[value : value + 1]:
        warning = f"is taken to be the value {value} of the array '{tags.name}', which is how meshio writes sets"
        held = {"nodes" if tags.on_points else "elements": members}
        yield name, RawGroup(**held, warning=warning, refusal=tags.refusal, listed=False)  # type: ignore[arg-type]


def _alone(arrays: list[Tags]) -> str | None:
    """The name of the one array that a bare number could mean."""
    rivals = [tags for tags in arrays if not _set_names(tags)] or arrays
    return rivals[0].name if len(rivals) == 1 else None


def _short_names(values: list[_Value]) -> Iterator[tuple[str, RawGroup]]:
    """The groups that go by a bare number, or by Gmsh's name for one. Values that share such a name must agree."""
    by_name = defaultdict(list)
    for value in values:
        by_name[value.given_name or str(value.number)].append(value)
    for name, (first, *others) in by_name.items():
        rivals = [other for other in others if not first.agrees_with(other)]
        if rivals:
            yield name, RawGroup(refusal=f"may be '{first.full_name}' or '{rivals[0].full_name}'; name one of those")
        else:
            yield name, RawGroup.union([value.group() for value in (first, *others)])


def _groups_of_elements(
    source: Source, arrays: list[Tags], names: TagNames, dimension: int
) -> Iterator[tuple[str, RawGroup]]:
    """For arrays on elements of one dimension."""
    alone = _alone(arrays)
    with_short_names = []
    for tags in arrays:
        has_short_names = tags.name == alone or tags.name.lower() in USUAL
        warnings = _warnings(tags)
        for number, members in _members(source, tags).items():
            given_name = names.get((number, dimension), "")
            value = _Value(tags.name, number, given_name, members, tags.refusal, warnings.get(number, ""))
            yield value.full_name, value.group(listed=not has_short_names)
            yield from _by_set_name(tags, number, members)
            if has_short_names:
                with_short_names.append(value)
    yield from _short_names(with_short_names)


def tagged_groups(
    source: Source, raw: RawMesh, arrays: list[Tags], names: TagNames, unread: Collection[str] = ()
) -> Iterator[tuple[str, RawGroup]]:
    """A group for each value, named `array:value`. Where only one array of elements could be meant, the value does.

    `unread` names the arrays that some piece of the mesh has in a form that marks no groups.
    """
    arrays = list(_merged(arrays, unread))
    for dimension in range(4):
        here = []
        for tags in (tags for tags in arrays if not tags.on_points):
            if (inside := raw.dimensions[tags.indices] == dimension).any():
                here.append(tags._replace(indices=tags.indices[inside], values=tags.values[inside]))
        yield from _groups_of_elements(source, here, names, dimension)
    for tags in (tags for tags in arrays if tags.on_points):
        by_number = _members(source, tags)
        for value, members in by_number.items():
            listed = len(by_number) <= MOST_LISTED
            yield f"{tags.name}:{value}", RawGroup(nodes=members, refusal=tags.refusal, listed=listed)
            yield from _by_set_name(tags, value, members)
