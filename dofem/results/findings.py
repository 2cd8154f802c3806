"""A summary as rows of names and values, for the terminal and for notebooks."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from dofem.case.case import Case
from dofem.case.supports import arm_of
from dofem.files.summary import leading

ZERO_COORDINATE = 1e-9  # of a place's largest coordinate: a smaller one is rounding
ZERO_REACTION = 1e-7  # of the largest reaction: a smaller one is the rounding of a solve, and is not shown


def _place(at: float | list[float] | dict[str, float]) -> str:
    """A coordinate that is rounding, compared with the others, is shown as 0."""
    if isinstance(at, float | int):
        return f"x = {at:.4g}"
    place = [at[axis] for axis in "xyz" if axis in at] if isinstance(at, dict) else at
    rounding = ZERO_COORDINATE * max(map(abs, place), default=0)
    shown = [f"{one:.4g}" if abs(one) > rounding else "0" for one in place]
    return f"({', '.join(shown)})"


def _peaks(summary: dict[str, Any]) -> list[tuple[str, str]]:
    peaks = summary.get("peak_stresses", {})
    left_out = summary.get("peaks_left_out", {})
    if not (names := [name for name in peaks if name.startswith("von_mises")]):
        return []
    name = max(names, key=lambda name: peaks[name]["value"])
    rows = [
        (
            f"peak {name.replace('von_mises', 'von Mises').replace('_', ', ')}",
            f"{peaks[name]['value']:.4g} at {_place(peaks[name])}",
        )
    ]
    if beyond := left_out.get(name):
        why = f"within {summary['peak_stress_margin']:.3g} of a singular point, where it depends on the mesh"
        rows.append(("left out", f"{beyond['value']:.4g} at {_place(beyond)}, {why}"))
    return rows


def _of_the_analysis(summary: dict[str, Any]) -> list[tuple[str, str]]:
    for key, name in (("frequencies", "frequency"), ("buckling_loads", "buckling load")):
        if key in summary:
            return [(f"{name} {n}", f"{v:.6g}" if v else "0 (rigid)") for n, v in enumerate(summary[key], 1)]
    name, value = leading(summary)
    if "peaks" in summary:
        form = "at frequency {frequency:.6g}: amplitude {amplitude:.4g}, quality factor {quality_factor:.4g}"
        peaks = [(f"peak {number}", form.format(**peak)) for number, peak in enumerate(summary["peaks"], 1)]
        return [(name, f"{value:.6g} at frequency {summary['max_amplitude_frequency']:.6g}"), *peaks]
    key = name.replace("largest ", "max_")
    largest = f"{value:.6g} at {_place(summary[f'{key}_at'])}"
    if "steps" in summary:
        return [(name, f"{largest}, t = {summary[f'{key}_time']:.4g}"), ("steps", str(summary["steps"]))]
    rows = [(name, largest), ("strain energy", f"{summary['strain_energy']:.6g}")]
    if "load_steps" in summary:
        rows.append(("axial force", f"{summary['axial_force']:.6g}, after {summary['load_steps']} load steps"))
    length = summary["case"]["geometry"]["length"]
    reactions = summary["reactions"]
    scales = {key: arm_of(key, length) for parts in reactions.values() for key in parts}
    as_forces = [abs(value) / scales[key] for parts in reactions.values() for key, value in parts.items()]
    noise = ZERO_REACTION * max(as_forces, default=0)
    for name, parts in reactions.items():
        shown = [f"{key.replace('_', ' ')} {v:.6g}" for key, v in parts.items() if abs(v) > noise * scales[key]]
        rows.append((f"reaction, {name}", ", ".join(shown) or "none"))
    return rows + _peaks(summary)


def _cells(case: Case, summary: dict[str, Any]) -> str:
    mesh = case.mesh
    if case.mesh_file:
        graded = f" graded toward {summary['graded_corners']} corners," if "graded_corners" in summary else ""
        return f"the cells of {case.mesh_file.name},{graded}"
    if not mesh.nx:
        return f"geometric with {mesh.layers} layers, {summary['cells']:,} cells"
    return f"{' x '.join(map(str, (mesh.nx, mesh.ny, mesh.nz)[: case.traits.dimension]))} cells"


def _of_the_section(case: Case, summary: dict[str, Any]) -> Iterator[tuple[str, str]]:
    if "neutral_axis_offset" in summary:
        offset = summary["neutral_axis_offset"]
        rule = case.beam.neutral_axis if isinstance(case.beam.neutral_axis, str) else "given"
        yield "neutral axis h_c", f"{offset:.6g} = {offset / case.geometry.height:.4f} h ({rule})"
    if "shear_coefficient" in summary and not case.traits.shear_rigid:
        own = f"{summary['shear_coefficient']:#.4g}"
        of_groups = {name: f"{one:#.4g}" for name, one in summary.get("shear_coefficients_of_groups", {}).items()}
        yield (
            "shear coefficient",
            ", ".join([own, *(f"{one} in {name}" for name, one in of_groups.items() if one != own)]),
        )
    if "fixed_point_iterations" in summary:
        yield "fixed point", f"{summary['fixed_point_iterations']} iterations"


def findings(case: Case, summary: dict[str, Any]) -> list[tuple[str, str]]:
    rows = _of_the_analysis(summary)
    rows += _of_the_section(case, summary)
    for key, values in summary.get("nondimensional", {}).items():
        shown = ", ".join(f"{one:.6g}" for one in np.ravel(values)[:6])
        length = summary.get("nondimensional_length", case.geometry.length)  # a stored result may not say
        rows.append((f"nondimensional {key.replace('max_', '').replace('_', ' ')}", f"{shown}, with L = {length:g}"))
    if summary.get("error_estimate") is not None:
        subject = summary.get("error_estimate_of", leading(summary)[0])  # a stored result may not say
        rows.append(("error estimate", f"{summary['error_estimate']:.1e} of the {subject}"))
    krylov = f", {summary['iterations']} iterations" if summary["iterations"] else ""
    rows += [
        ("material state", summary["state"]),
        ("mesh", f"{_cells(case, summary)} of degree {case.mesh.degree}, {summary['dofs']:,} unknowns"),
        ("solve", f"{summary['seconds']['solve']:.2f} s, {summary['operator']}{krylov}"),
    ]
    rows += [("note", note) for note in summary.get("notes", ())]
    if summary.get("unused_keys"):
        rows.append(("not used by this run", ", ".join(summary["unused_keys"])))
    return rows
