"""A model's steady response to loads that go as cos(omega t), in a few shapes that serve every frequency.

The shapes start from the static response, and each further one is the response to the inertia of the one before. This
is Lanczos's method. Their mixtures converge to the modes that the loads excite, and carry the static rest as well.
"""

import logging
from collections import deque
from typing import NamedTuple

import numpy as np

from dofem.errors import InputError, SolveError
from dofem.fem.memory import require_memory
from dofem.fem.parallel import dot, multiply, total
from dofem.models.model import Model
from dofem.numerics.quadrature import Array

log = logging.getLogger("dofem")
TOLERANCE = 1e-7
LEAST_SHAPES = 10
MOST_SHAPES = 400
MOST_FOR_DAMPING = 250  # shapes. Each step diagonalises them all, and by then it gains little
DAMPING_ERROR = 2.5e-5  # the most that a damping ratio's high modes may be left out by. A tight tolerance lowers it
BEYOND = 1.5  # times the highest frequency: the modes up to there are resolved
FAINT = 1e-7  # of the loads' whole work: a mode that gets less is not excited


class ReducedModel(NamedTuple):
    """`shapes` are rows, each with its `stiffness` and `mass`. They are orthogonal in both.

    `forces` are the loads' work on each, and `shaking` that of the inertia of the `prescribed` displacement.
    `rounding` is the relative error that no finer mesh would lessen: that of the solves, and of the shapes left out.
    """

    shapes: Array
    stiffness: Array
    mass: Array
    forces: Array
    shaking: Array
    prescribed: Array
    rounding: float
    iterations: int


def _shares(inertia: Array, loads: Array, highest: float) -> Array:
    """The most that each shape adds, at rates up to the `highest` that are kept a little off the resonances."""
    masses, mixing = np.linalg.eigh(inertia)
    rates = np.linspace(0, highest, 40)[1:, None, None] * (1 + 0.003j)
    amounts = np.abs((loads @ mixing / (1 - rates * masses)) @ mixing.T)
    return (amounts / amounts.max(axis=-1, keepdims=True).clip(min=np.finfo(float).tiny)).max(axis=(0, 1))


def _damping_error(inertia: Array, loads: Array, omega: float, ratio: float, shift: float) -> float:
    """What the shapes leave out of a damping `ratio`'s effect at `omega`, relative to the work of the loads.

    That damping goes as the root of each mode's mass, so high modes add to it long after the low ones are resolved.
    The change that the last quarter of the shapes made stands for the rest.
    """

    def modes(count: int) -> tuple[Array, Array]:
        masses, mixing = np.linalg.eigh(inertia[:count, :count])
        return masses.clip(min=0), (loads[:, :count] @ mixing) ** 2

    masses, work = modes(len(inertia))
    earlier_masses, earlier_work = modes(3 * len(inertia) // 4)
    change = 2 * ratio * omega * np.abs(work @ masses**0.5 - earlier_work @ earlier_masses**0.5)
    stiffness = (1 - shift * masses).clip(min=0)
    response = work @ (1 / (stiffness - omega**2 * masses + 2j * ratio * omega * np.sqrt(stiffness * masses)))
    return float((change / np.abs(response)).max())


def reduced_model(model: Model, highest: float) -> ReducedModel:
    """For circular frequencies up to the `highest`. Collective."""
    if not model.symmetric:
        raise InputError("nonlocality.law: a harmonic analysis needs a symmetric stiffness; use 'relaxed'")
    comm = model.comm
    mass = model.mass
    rigid = model.rigid_modes()
    load = model.applied(0.0)
    prescribed = model.equilibrium(0 * load).u if model.case.displaces else 0 * load
    shift = model.eigenvalue_shift if len(rigid) else 0.0
    rigid_inertia = np.reshape([multiply(mass, motion) for motion in rigid], rigid.shape)
    # Supports cannot drive a motion that they leave free.
    prescribed = prescribed - total(comm, rigid_inertia @ prescribed) @ rigid
    sources = np.array([load, multiply(mass, prescribed)])
    on_rigid = np.array([total(comm, rigid @ load), np.zeros(len(rigid))])
    elastic = sources - on_rigid @ rigid_inertia
    elastic = elastic[total(comm, np.abs(elastic).sum(axis=1)) > 1e-12 * total(comm, np.abs(sources).sum(axis=1))]

    # Each shape is kept with the load that makes it, so that no product with the stiffness is needed.
    waiting = deque(elastic)
    shapes, causes = np.empty((2, 0, len(load)))
    inertia = np.empty((0, 0))
    ratio = model.case.analysis.damping.ratio
    goal = min((model.case.mesh.tolerance or model.case.traits.tolerance) / 4, DAMPING_ERROR)
    errors = []
    sizes = []
    rounding = 0.0
    left_out = 0.0
    with model.solver(shift) as plain:
        solver = model.corrected(plain, shift)
        while waiting:
            log.info("finding the response: %d shapes", len(shapes))
            require_memory(comm, 40.0 * len(shapes) * model.dofs, 0, "lower analysis.frequencies, or coarsen the mesh")
            cause = waiting.popleft()
            known = total(comm, shapes @ cause)
            cause = cause - known @ causes
            shape = solver.solve(cause)
            shape -= total(comm, rigid_inertia @ shape) @ rigid
            overlaps = total(comm, causes @ shape)  # what rounding has left
            shape = shape - overlaps @ shapes
            cause = cause - overlaps @ causes
            if (energy := dot(comm, shape, cause)) <= 1e-18 * (known @ known):
                continue  # the mesh has no further shape to offer
            shapes = np.vstack([shapes, shape / energy**0.5])
            causes = np.vstack([causes, cause / energy**0.5])
            waiting.append(multiply(mass, shapes[-1]))
            inertia = np.pad(inertia, (0, 1))
            inertia[-1] = inertia[:, -1] = total(comm, shapes @ waiting[-1])
            reach = shift + (BEYOND * highest) ** 2
            loads = total(comm, elastic @ shapes.T)
            shares = _shares(inertia, loads, reach)
            errors.append(solver.error)
            sizes.append(model.size(shapes[-1]))
            motions = shares * sizes  # a shape that hardly moves may have a large relative error, which does no harm
            rounding = float((motions * errors).max() / (motions.max() or np.inf))
            if len(shapes) >= LEAST_SHAPES and shares[-len(loads) :].max() <= TOLERANCE:
                left_out = _damping_error(inertia, loads, highest, ratio, shift) if ratio else 0.0
                if left_out <= goal or len(shapes) >= MOST_FOR_DAMPING:
                    break
            if len(shapes) == MOST_SHAPES:
                raise SolveError("the loads excite too many modes below these frequencies; lower analysis.frequencies")
        else:
            left_out = 0.0  # the shapes are all that the mesh has

    masses, mixing = np.linalg.eigh(inertia)
    shapes = mixing.T @ shapes
    masses = masses.clip(min=0)
    scales = total(comm, np.abs(sources) @ np.abs(rigid.T))
    driven = (np.abs(on_rigid) > FAINT * scales).any(axis=0)
    forces, shaking = np.hstack([on_rigid[:, driven], total(comm, sources @ shapes.T)])
    stiffness = np.append(np.zeros(driven.sum()), 1 - shift * masses)
    masses = np.append(np.ones(driven.sum()), masses)
    shapes = np.vstack([rigid[driven], shapes])
    return ReducedModel(shapes, stiffness, masses, forces, shaking, prescribed, rounding + left_out, plain.iterations)


class Response:
    """The amounts of an expansion's shapes, with the case's damping. Frequencies are in cycles per unit time."""

    def __init__(self, model: Model, highest: float) -> None:
        self.reduced = reduced_model(model, 2 * np.pi * highest)
        self._damping = model.case.analysis.damping
        stiffness = self.reduced.stiffness
        mass = self.reduced.mass
        damping = self._damping
        self._dashpots = (
            damping.mass * mass + damping.stiffness * stiffness + 2 * damping.ratio * np.sqrt(stiffness * mass)
        )

    def amounts(self, frequencies: Array) -> Array:
        """Complex, with shape (frequencies, shapes)."""
        omega = 2 * np.pi * np.asarray(frequencies)[:, None]
        reduced = self.reduced
        driving = reduced.forces + (omega**2 - 1j * omega * self._damping.mass) * reduced.shaking
        return driving / (reduced.stiffness - omega**2 * reduced.mass + 1j * omega * self._dashpots)

    def resonances(self) -> list[tuple[float, float]]:
        """The natural frequency and the damping ratio of each mode that is excited, from the lowest."""
        reduced = self.reduced
        excited = np.any(
            [
                np.abs(work) > FAINT * np.abs(work[reduced.stiffness > 0]).max(initial=0)
                for work in (reduced.forces, reduced.shaking)
            ],
            axis=0,
        )
        kept = excited & (reduced.mass > 0)
        stiffness = reduced.stiffness[kept]
        mass = reduced.mass[kept]
        ratios = np.divide(self._dashpots[kept], 2 * np.sqrt(stiffness * mass), out=0 * mass, where=stiffness > 0)
        return sorted(zip((np.sqrt(stiffness / mass) / (2 * np.pi)).tolist(), ratios.tolist(), strict=True))

    def displacement(self, model: Model, frequency: float, phase: float | None) -> Array:
        """When omega t is `phase`, in radians. Collective.

        By default, when the displacement that has the largest amplitude is at a peak, within a quarter turn of 0.
        """
        moving = self.reduced.prescribed + self.amounts(np.array([frequency]))[0] @ self.reduced.shapes
        if phase is None:
            own = max(model.displacements(moving).ravel().tolist(), key=abs, default=0)
            largest = max(model.comm.allgather(own), key=abs)
            phase = -float(np.angle(largest**2)) / 2
        return (moving * np.exp(1j * phase)).real
