"""What the beam models take."""

from collections.abc import Iterator
from typing import Any

from mpi4py import MPI

from dofem.case.case import Case
from dofem.case.levels import load_points
from dofem.case.medium import Medium
from dofem.case.nonlocality import ALONG_X, unit_vector
from dofem.errors import InputError
from dofem.formulas.expressions import parse
from dofem.models.beam.model import BeamModel
from dofem.models.kind import ModelKind
from dofem.numerics.positions import OWN_LINE, coincide


def _require_clear_hinges(case: Case) -> None:
    taken = [0.0, case.geometry.length]
    for index, one in enumerate(case.attachments):
        if one.cuts_the_beam:
            x = one.position(case.geometry) or 0.0
            if coincide(taken, x, case.geometry.length, OWN_LINE).any():
                raise InputError(
                    f"attachments.{index}.at: a hinge must be clear of the ends and of other hinges; move it, or for a "
                    "flexible clamp use a pinned end and a spring"
                )
            taken.append(x)


def _require_a_limit(case: Case, medium: Medium) -> None:
    """With no local part, the energy has the slope of M in it, and so M may not jump."""
    region = medium.regions[0]
    if not medium.kernel.has_a_limit_in_beams or region.couple_length or region.strength.mean.survey().values.any():
        return
    if inner := case.points(jumping_the_moment=True):
        raise InputError(
            "nonlocality.local_fraction: 0 has no limit where the moment or the section jumps, as at x = "
            f"{inner[0]:g}, "
            "since the beam would give way there; raise it"
        )


class BeamKind(ModelKind):
    idle_keys = ("mesh.ny", "mesh.grading_y", "mesh.refine", "mesh.select")

    def require(self, case: Case) -> None:
        for load in case.loads:
            on_an_end = load.kind.follows_the_normal and load.face in ("left", "right")
            if on_an_end or (load.kind.is_a_vector and load.components[0] != 0):
                raise InputError(
                    "loads: a beam model carries no load along x; use model = 'plane', or set that part to 0"
                )
            names = {name for part in load.components if isinstance(part, str) for name in parse(part).names}
            if "y" in names and "height" in case.taper.given:
                raise InputError("loads: y has no one meaning where the height tapers; write the value in eta")
        if case.stretches and case.beam.neutral_axis != "varying":
            raise InputError(
                "beam.neutral_axis: heat, large deflection and immovable pins stretch the beam, so use 'varying'"
            )
        if unit_vector(case.nonlocality.direction) != ALONG_X:
            raise InputError("nonlocality.direction: a beam model is nonlocal along its axis; use model = 'plane'")
        for end in ("left", "right"):
            if getattr(case.supports, end) == "mirror":
                raise InputError(f"supports.{end}: a beam's fibres would cross the mirror; model the whole beam")
        _require_clear_hinges(case)

    def cell_counts(self, case: Case, medium: Medium) -> dict[str, Any]:
        modes = 0 if case.analysis.takes_loads else case.analysis.modes
        thinning = min(1, 2 / case.mesh.degree)  # about as many unknowns at any higher degree
        return {"mesh.nx": round(thinning * min(max(96 + 48 * len(load_points(case)), 12 * modes), 400))}

    def model_warnings(self, case: Case, summary: dict[str, Any]) -> Iterator[str]:
        nonlocality = case.nonlocality
        slenderness = case.geometry.length / case.geometry.height
        if nonlocality.tensor:
            yield (
                f"nonlocality.tensor applies to the plane model only; beam models use nonlocality.{nonlocality.source}"
            )
        if case.analysis.nonlinear and not case.supports.resist_stretching:
            yield (
                "nothing can stretch in this nonlinear run, since an end is free to slide; clamp both ends, or set "
                "supports.immovable = true for pinned ones"
            )
        if case.mesh.file:
            yield "mesh.file and groups apply to the plane model only; a beam model takes the whole rectangle"
        if slenderness < 10 * (1 - 1e-9):
            yield f"L/h = {slenderness:.3g} is below 10, too stocky for a beam model; check with model = 'plane'"
        if case.solver.operator not in ("auto", "assembled"):
            yield "solver.operator applies to the plane model only; beam models are small, and always assembled"
        if nonlocality.law == "as-published":
            yield "nonlocality.law applies to the plane model only; beam models always bend with the modulus E'"

    def build(self, case: Case, medium: Medium, comm: MPI.Comm) -> BeamModel:
        _require_a_limit(case, medium)
        return BeamModel(case, medium, comm)


KIND = BeamKind()
