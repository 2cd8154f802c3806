"""Summaries as tables for the terminal."""

from pathlib import Path
from typing import Any

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from dofem.case.medium import medium_of
from dofem.case.schema import Case
from dofem.results.style import MODELS, headline
from dofem.results.summary import leading
from dofem.results.sweep_files import label, quantity

SHOWN_ROWS = 30


def _findings(summary: dict[str, Any]) -> list[tuple[str, str]]:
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
    length, reactions = summary["case"]["geometry"]["length"], summary["reactions"]
    scales = {"force": 1, "moment": length, "axial_force": 1}
    noise = 1e-8 * max(abs(value) / scales[key] for parts in reactions.values() for key, value in parts.items())
    for name, parts in reactions.items():
        shown = [f"{key.replace('_', ' ')} {v:.6g}" for key, v in parts.items() if abs(v) > noise * scales[key]]
        rows.append((f"reaction, {name}", ", ".join(shown) or "none"))
    return rows


def _cells(case: Case, summary: dict[str, Any]) -> str:
    mesh = case.mesh
    if case.model == "plane" and mesh.file:
        return f"{mesh.file.name}, {summary['cells']:,} cells"
    if not mesh.nx:
        return f"geometric with {mesh.layers} layers, {summary['cells']:,} cells"
    return f"{mesh.nx} x {mesh.ny} cells" if case.model == "plane" else f"{mesh.nx} cells"


def _relaxed_would_differ(case: Case) -> bool:
    """Whether the case takes the stable law by default, in a material that is nonlocal and thins when stretched."""
    if case.model != "plane" or case.nonlocality.tensor or "law" in case.nonlocality.model_fields_set:
        return False
    regions = medium_of(case).regions
    return any(not region.strength.is_local and region.lame.survey()[2].any() for region in regions)


def solved(case: Case, summary: dict[str, Any], out: Path | None) -> RenderableType:
    rows = _findings(summary)
    if "shear_coefficient" in summary:
        offset = summary["neutral_axis_offset"]
        rule = case.beam.neutral_axis if isinstance(case.beam.neutral_axis, str) else "given"
        rows.append(("neutral axis h_c", f"{offset:.6g} = {offset / case.geometry.height:.4f} h ({rule})"))
        if case.model == "timoshenko":
            rows.append(("shear coefficient", f"{summary['shear_coefficient']:.4f}"))
        rows.append(("fixed point", f"{summary['fixed_point_iterations']} iterations"))
    if summary.get("error_estimate") is not None:
        rows.append(("error estimate", f"{summary['error_estimate']:.1e} of the {leading(summary)[0]}"))
    krylov = f", {summary['iterations']} iterations" if summary["iterations"] else ""
    rows += [
        ("material state", summary["state"]),
        ("mesh", f"{_cells(case, summary)} of degree {case.mesh.degree}, {summary['dofs']:,} unknowns"),
        ("solve", f"{summary['seconds']['solve']:.2f} s, {summary['operator']}{krylov}"),
        ("results", str(out)),
    ]
    if _relaxed_would_differ(case):
        rows.append(("advice", "set nonlocality.law = 'relaxed': 'stable' is too stiff, and draws a false stress band"))
    table = Table(box=None, show_header=False, padding=(0, 0, 0, 2))
    table.add_column(style="cyan")
    table.add_column(overflow="fold")
    for row in rows:
        table.add_row(*row)
    return Group(Text(headline(case), style="bold"), table)


def compared(summaries: dict[str, dict[str, Any]]) -> RenderableType:
    def number(value: float | None, form: str = ".6g") -> str:
        return "-" if value is None else format(value, form)

    def main(name: str) -> float | None:
        return leading(summaries[name])[1]

    table = Table("model", box=box.SIMPLE_HEAD, pad_edge=False)
    for title in (
        next(leading(run)[0] for run in summaries.values() if "error" not in run),
        "vs plane",
        "local limit",
        "h_c/h",
        "chi",
    ):
        table.add_column(title, justify="right")
    for name in MODELS:
        summary, value, plane = summaries[name], main(name), main("plane")
        offset = summary.get("neutral_axis_offset")
        table.add_row(
            name,
            number(value),
            number(value / plane - 1 if value and plane and name != "plane" else None, "+.2%"),
            number(main(f"{name} local")),
            number(None if offset is None else offset / summary["case"]["geometry"]["height"], ".4f"),
            number(summary.get("shear_coefficient") if name == "timoshenko" else None, ".4f"),
        )
    return table


def swept(keys: list[str], rows: list[dict[str, Any]], out: Path | None) -> RenderableType:
    name = quantity(rows)
    table = Table(*keys, name, box=box.SIMPLE_HEAD, pad_edge=False)
    for row in rows[:SHOWN_ROWS]:
        table.add_row(*(label(row.get(key)) for key in keys), f"{row[name]:.6g}" if name in row else row["status"])
    return Group(table, f"{len(rows)} rows in {out}/sweep.csv, and a plot in sweep.png")


def fitted(summary: dict[str, Any], out: Path | None) -> RenderableType:
    table = Table("unknown", "value", "standard error", box=box.SIMPLE_HEAD, pad_edge=False)
    for key, value in summary["values"].items():
        error = summary["standard_errors"][key]
        table.add_row(key, f"{value:.6g}", "undetermined" if error is None else f"{error:.2g}")
    return Group(
        table,
        f"RMS residual {summary['rms_residual']:.3g} over {summary['measurements']} measurements; see {out}/fit.png",
    )
