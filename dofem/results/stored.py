"""`load_result`: a results folder, as the result that wrote it."""

import zlib
from os import PathLike
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import meshio

from dofem.case.case import Case
from dofem.errors import InputError
from dofem.files.csv_table import read_csv
from dofem.files.ownership import inside
from dofem.files.summary import read_summary
from dofem.readers.text import files_closed
from dofem.results.arrays import read_shapes
from dofem.results.fit import FitResult
from dofem.results.format_1 import format_1_shapes
from dofem.results.harmonic import HarmonicResult, response_from
from dofem.results.modes import ModesResult
from dofem.results.origin import Origin, stored_case
from dofem.results.static import StaticResult
from dofem.results.transient import History, TransientResult


def load_result(
    directory: str | PathLike[str],
) -> StaticResult | ModesResult | TransientResult | HarmonicResult | FitResult:
    """Open a folder that `solve` or `fit` wrote, in any format. It opens no file outside that folder."""
    directory = Path(directory)
    fitted = (directory / "fit.json").exists() and not (directory / "summary.json").exists()
    summary = read_summary(directory, "fit.json" if fitted else "summary.json")
    try:
        with files_closed():
            case = stored_case(summary["case"])
            if fitted:
                return FitResult(case, read_csv(inside(directory, "fit.csv")), summary)
            return _solved(directory, case, summary)
    except InputError:
        raise
    except (OSError, ValueError, LookupError, TypeError, EOFError, BadZipFile, zlib.error, meshio.ReadError) as error:
        raise InputError(f"{directory}: is damaged or incomplete ({str(error)[:100]}); solve the case again") from None


def _solved(
    directory: Path, case: Case, summary: dict[str, Any]
) -> StaticResult | ModesResult | TransientResult | HarmonicResult:
    analysis = summary["analysis"]
    has_table = analysis != "transient" and "beam.csv" in summary.get("files", ["beam.csv"])
    table = read_csv(inside(directory, "beam.csv")) if has_table else {}
    if summary["format"] == 1:
        origin = Origin(case, stored=True)
        shapes = format_1_shapes(directory, case, table)
    else:
        states = len(summary.get("frequencies") or summary.get("buckling_loads") or [None])
        origin, shapes = read_shapes(directory, case, summary, states)
    if analysis == "static":
        result = StaticResult(origin, shapes[0], summary, (table["M"], table["Q"]) if table else None)
        result.path = read_csv(inside(directory, "path.csv")) if case.analysis.nonlinear else None
        return result
    if analysis == "harmonic":
        table = read_csv(inside(directory, "response.csv"))
        return HarmonicResult(origin, shapes[0], summary, table["frequency"], response_from(table))
    if analysis == "transient":
        return TransientResult(origin, shapes[0], summary, History(inside(directory, "history.csv").read_bytes()))
    return ModesResult(origin, shapes, summary)
