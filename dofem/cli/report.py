"""Summaries as tables for the terminal."""

from itertools import combinations
from pathlib import Path
from typing import Any

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from dofem.case.case import Case
from dofem.case.medium import medium_of
from dofem.case.models import MODELS
from dofem.case.titles import headline
from dofem.files.summary import leading
from dofem.files.sweep_files import label, quantity
from dofem.results.findings import findings

SHOWN_ROWS = 30


def _relaxed_would_differ(case: Case) -> bool:
    """Whether the case takes the stable law by default, in a material that is nonlocal and thins when stretched."""
    if (
        not case.traits.has_laws
        or case.nonlocality.tensor
        or case.nonlocality.is_isotropic
        or "law" in case.nonlocality.model_fields_set
    ):
        return False
    regions = medium_of(case).regions
    return any(not region.strength.is_local and region.material.has_poisson_effect for region in regions)


def solved(case: Case, summary: dict[str, Any], out: Path | None) -> RenderableType:
    rows = [*findings(case, summary), ("results", str(out))]
    if _relaxed_would_differ(case):
        rows.append(("advice", "set nonlocality.law = 'relaxed': 'stable' is too stiff, and draws a false stress band"))
    table = Table(box=None, show_header=False, padding=(0, 0, 0, 2))
    table.add_column(style="cyan")
    table.add_column(overflow="fold")
    for row in rows:
        table.add_row(*row)
    return Group(Text(headline(case), style="bold"), table)


def compared(summaries: dict[str, dict[str, Any]]) -> RenderableType:
    alike = {"used_as_beam": True} if sum("error" not in run for run in summaries.values()) > 2 else {}

    def number(value: float | None, form: str = ".6g") -> str:
        return "-" if value is None else format(value, form)

    def main(name: str) -> float | None:
        return leading(summaries[name] | alike)[1]

    models = [name for name in MODELS if name in summaries]
    table = Table("model", box=box.SIMPLE_HEAD, pad_edge=False)
    for title in (
        next(leading(run | alike)[0] for run in summaries.values() if "error" not in run),
        f"vs {models[0]}",
        "local limit",
        "h_c/h",
        "chi",
    ):
        table.add_column(title, justify="right")
    for name in models:
        summary = summaries[name]
        value = main(name)
        first = main(models[0])
        offset = summary.get("neutral_axis_offset")
        table.add_row(
            name,
            number(value),
            number(value / first - 1 if value and first and name != models[0] else None, "+.2%"),
            number(main(f"{name} local")),
            number(None if offset is None else offset / summary["case"]["geometry"]["height"], ".4f"),
            number(summary.get("shear_coefficient") if not MODELS[name].shear_rigid else None, ".4f"),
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
    pairs = combinations(summary["values"], 2)
    correlations = [(a, b, value) for a, b in pairs if (value := summary["correlations"][a][b]) is not None]
    count = f"{summary['measurements']} measurements of {summary['specimens']} specimen(s)"
    score = "" if summary["aic"] is None else f" and AIC {summary['aic']:.1f}"
    unused = [f"Columns not used: {', '.join(summary['unused_columns'])}"] if summary["unused_columns"] else []
    return Group(
        table,
        *unused,
        *(f"Correlation of {a} and {b}: {value:+.3f}" for a, b, value in correlations[:SHOWN_ROWS]),
        f"RMS residual {summary['rms_residual']:.3g}{score}, over {count}; see {out}/fit.png",
    )
