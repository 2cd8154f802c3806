"""Where a result came from, so that its DOLFINx and PETSc objects can be built on demand.

Each of those objects holds MPI communicators, of which a process has about 2000. So results never hold them: only the
few most recently used are kept, here.
"""

import json
import math
import pickle
import re
import warnings
import zlib
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NoReturn
from weakref import WeakKeyDictionary

from mpi4py import MPI

from dofem.case.base import plain
from dofem.case.case import Case
from dofem.case.keys import files_in, value_at
from dofem.case.medium import medium_of
from dofem.errors import InputError, ModelWarning
from dofem.fem.parallel import dot
from dofem.kernels.registry import BUILT_IN, KERNELS, NAME, StoredName
from dofem.models.kind import build_model
from dofem.models.model import Model
from dofem.numerics.quadrature import Array
from dofem.numerics.threads import one_thread
from dofem.readers.text import files_closed, read_bytes
from dofem.results.revisions import REVISION, medium_at, witness_tolerance

FUNCTION = re.compile(r"<Python function (.*)>")
MOST_CHECKED = 200_000_000  # bytes of a file. A larger one is known by the energies alone
RIGID_ENERGY = 1e-20  # of the witness's. A solution with less energy of its own is a rigid motion


class Recent:
    """Values for the last few owners that asked. One goes at once if its owner does."""

    def __init__(self, most: int) -> None:
        self._most = most
        self._values = WeakKeyDictionary[Any, Any]()

    def get[T](self, owner: object, build: Callable[[], T]) -> T:
        value = self._values.pop(owner) if owner in self._values else build()
        while len(self._values) >= self._most:
            del self._values[next(iter(self._values))]
        self._values[owner] = value
        return value


_MODELS = Recent(2)


@dataclass(frozen=True)
class _LostFunction:
    __name__: str

    def __call__(self, *_: object) -> NoReturn:
        raise InputError(f"the Python function '{self.__name__}' was not stored with the result; set the key again")


def stored_case(data: Any) -> Case:
    """The case in a summary. A Python function or a user's kernel is known there by its name alone."""

    def restored(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: restored(item) for key, item in value.items()}
        if isinstance(value, list):
            return [restored(item) for item in value]
        found = isinstance(value, str) and FUNCTION.fullmatch(value)
        return _LostFunction(found[1]) if found else value

    tables = restored(data)
    kernel = value_at(tables, "nonlocality.kernel")
    if isinstance(kernel, str) and kernel not in KERNELS and NAME.fullmatch(kernel):
        tables["nonlocality"]["kernel"] = StoredName(kernel)
    return Case(**tables)


def drawn_as_a_beam(case: Case, facts: dict[str, Any]) -> bool:
    """Format 2 has no word on it, and drew everything so."""
    return case.traits.has_span and case.traits.dimension < 3 and facts.get("used_as_beam", True)


def picklable(case: Case) -> Case:
    try:
        pickle.dumps(case)
    except (pickle.PicklingError, AttributeError, TypeError):  # it holds a lambda
        return stored_case(plain(case, for_json=True))
    return case


def _checksum(case: Case) -> float:
    """Of the tables and the mesh that the case reads, whatever their line ends."""
    checksum = 0
    for path in files_in(plain(case, for_json=True)):
        if path != case.mesh.file or case.mesh_file:
            with suppress(InputError):  # a key that is not used may name any file
                checksum = zlib.crc32(read_bytes(path, MOST_CHECKED).replace(b"\r", b""), checksum)
    return float(checksum)


def _energy(model: Model, u: Array) -> float:
    return dot(model.comm, u, model.forces_from_strains(u)) / 2


@dataclass(eq=False)
class Origin:
    """The `world` ran the case, and the ranks of `comm` each hold part of the solution.

    `witness` is a solution and its fingerprint, by which a rebuilt model is known to be the same. A fingerprint hears
    the smallest cells most, so a case that names files or code keeps the solution's `own_energy` too, and a
    `checksum` of the files.
    A `stored` one was read from a folder, which may be a stranger's.
    """

    case: Case
    world: MPI.Comm = field(default_factory=lambda: MPI.COMM_SELF)
    comm: MPI.Comm = field(default_factory=lambda: MPI.COMM_SELF)
    witness: tuple[Array, float] | None = None
    stored: bool = False
    is_a_beam: bool = True  # whether it is drawn as one
    marks: dict[str, Array] = field(default_factory=dict)  # where pictures show a body's supports and loads
    revision: float = 0  # of the stiffness. Earlier pickles have a small tolerance here, which serves as 0
    own_energy: float | None = None
    checksum: float | None = None

    @classmethod
    def of(cls, model: Model, world: MPI.Comm, u: Array) -> "Origin":
        origin = cls(model.case, world, model.comm, witness=(u, model.fingerprint(u)), revision=REVISION)
        origin.is_a_beam = drawn_as_a_beam(model.case, model.facts)
        if not origin.self_contained:
            origin.own_energy = _energy(model, u)
            origin.checksum = _checksum(model.case)
        _MODELS.get(origin, lambda: model)
        return origin

    @cached_property
    def self_contained(self) -> bool:
        """Whether the case names no file and none of the user's code, which could change after the solve."""
        text = json.dumps(plain(self.case, for_json=True))
        return '"file":' not in text and not FUNCTION.search(text) and self.case.nonlocality.kernel in BUILT_IN

    @property
    def time(self) -> float:
        """That of the last state."""
        analysis = self.case.analysis
        return analysis.time_steps * (analysis.time_step or 0) if analysis.type == "transient" else 0.0

    def unasked(self) -> AbstractContextManager[None]:
        """For work that the user did not ask for as a rebuild. A stored result opens none of its case's files in it."""
        return files_closed() if self.stored else nullcontext()

    def model(self) -> Model:
        """Collective."""
        return _MODELS.get(self, self._rebuilt)

    def _rebuilt(self) -> Model:
        with warnings.catch_warnings(action="ignore", category=ModelWarning), one_thread():
            model = build_model(self.case, medium_at(self.revision, medium_of(self.case)), self.comm)
        if not self._is_the_same(model):
            raise InputError("the case's files or functions have changed since this result was made; solve it again")
        return model

    def _is_the_same(self, model: Model) -> bool:
        if self.checksum is not None and self.checksum != _checksum(self.case):
            return False
        if self.witness is None:
            return True
        u, fingerprint = self.witness
        if not self.comm.allreduce(len(u) == len(model.constraints.held), MPI.LAND):
            return False
        tolerance = witness_tolerance(self.revision, model)
        if not math.isclose(model.fingerprint(u), fingerprint, rel_tol=tolerance.fingerprint):
            return False
        if self.own_energy is None:
            return True
        rounding = RIGID_ENERGY * abs(fingerprint)
        return math.isclose(_energy(model, u), self.own_energy, rel_tol=tolerance.energy, abs_tol=rounding)

    def __reduce__(self) -> tuple[Any, ...]:
        if self.comm.size > 1:
            raise TypeError("this result is spread over MPI ranks; save it, and pickle what dofem.load_result returns")
        return Origin, (
            picklable(self.case),
            MPI.COMM_SELF,
            MPI.COMM_SELF,
            self.witness,
            self.stored,
            self.is_a_beam,
            self.marks,
            self.revision,
            self.own_energy,
            self.checksum,
        )
