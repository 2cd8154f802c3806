"""A summary as rows of names and values, for the terminal and for notebooks."""

from typing import Any

from dofem.case.case import Case
from dofem.files.summary import leading


def _of_the_analysis(summary: dict[str, Any]) -> list[tuple[str, str]]:
    for key, name in (("frequencies", "frequency"), ("buckling_loads", "buckling load")):
        if key in summary:
            return [(f"{name} {n}", f"{v:.6g}" if v else "0 (rigid)") for n, v in enumerate(summary[key], 1)]
    largest = f"{summary['max_deflection']:.6g} at x = {summary['max_deflection_at']:.4g}"
    if "steps" in summary:
        return [
            ("largest deflection", f"{largest}, t = {summary['max_deflection_time']:.4g}"),
            ("steps", str(summary["steps"])),
        ]
    rows = [("largest deflection", largest), ("strain energy", f"{summary['strain_energy']:.6g}")]
    if "load_steps" in summary:
        rows.append(("axial force", f"{summary['axial_force']:.6g}, after {summary['load_steps']} load steps"))
    length, reactions = summary["case"]["geometry"]["length"], summary["reactions"]
    scales = {"force": 1, "moment": length, "axial_force": 1}
    noise = 1e-7 * max(
        (abs(value) / scales[key] for parts in reactions.values() for key, value in parts.items()), default=0
    )
    for name, parts in reactions.items():
        shown = [f"{key.replace('_', ' ')} {v:.6g}" for key, v in parts.items() if abs(v) > noise * scales[key]]
        rows.append((f"reaction, {name}", ", ".join(shown) or "none"))
    if peak := summary.get("peak_stresses", {}).get("von_mises"):
        margin = summary["peak_stress_margin"]
        away = f", at least {margin:.3g} from singular points" * bool(margin)
        rows.append(("peak von Mises", f"{peak['value']:.4g} at ({peak['x']:.3g}, {peak['y']:.3g}){away}"))
    return rows


def _cells(case: Case, summary: dict[str, Any]) -> str:
    mesh = case.mesh
    if case.model == "plane" and mesh.file:
        return f"the cells of {mesh.file.name},"
    if not mesh.nx:
        return f"geometric with {mesh.layers} layers, {summary['cells']:,} cells"
    return f"{mesh.nx} x {mesh.ny} cells" if case.model == "plane" else f"{mesh.nx} cells"


def findings(case: Case, summary: dict[str, Any]) -> list[tuple[str, str]]:
    rows = _of_the_analysis(summary)
    if "shear_coefficient" in summary:
        offset = summary["neutral_axis_offset"]
        rule = case.beam.neutral_axis if isinstance(case.beam.neutral_axis, str) else "given"
        rows.append(("neutral axis h_c", f"{offset:.6g} = {offset / case.geometry.height:.4f} h ({rule})"))
        if case.model == "timoshenko":
            rows.append(("shear coefficient", f"{summary['shear_coefficient']:.4f}"))
        rows.append(("fixed point", f"{summary['fixed_point_iterations']} iterations"))
    if summary.get("error_estimate") is not None:
        subject = summary.get("error_estimate_of", leading(summary)[0])  # a stored result may not say
        rows.append(("error estimate", f"{summary['error_estimate']:.1e} of the {subject}"))
    krylov = f", {summary['iterations']} iterations" if summary["iterations"] else ""
    rows += [
        ("material state", summary["state"]),
        ("mesh", f"{_cells(case, summary)} of degree {case.mesh.degree}, {summary['dofs']:,} unknowns"),
        ("solve", f"{summary['seconds']['solve']:.2f} s, {summary['operator']}{krylov}"),
    ]
    if summary.get("unused_keys"):
        rows.append(("not used by this run", ", ".join(summary["unused_keys"])))
    return rows
