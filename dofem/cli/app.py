"""The commands. Each imports what it needs when it runs, so that --help is quick."""

import atexit
import gc
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dofem.errors import InputError, SolveError
from dofem.toolchain import load_fenicsx_apart
from dofem.version import __version__

if TYPE_CHECKING:
    from dofem.case.case import Case

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)

CaseFile = Annotated[Path, typer.Argument(metavar="CASE", help="A TOML case file.", show_default=False)]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Where results go. Default: results/<case name>.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object, and write files only with --out.")]
Settings = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Override a key, as in mesh.nx=200. Repeatable.")
]


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"dofem {__version__}")
        raise typer.Exit


@app.callback()
def options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Finite elements for nonlocal beams, plates and solids.

    Exit status: 0 done, 2 bad input, 3 the solve failed or the model is indefinite.
    """


def _read(path: Path, settings: list[str] | None) -> "Case":
    from dofem.case.reading import load_case, parse_value, split_setting

    return load_case(path, {key: parse_value(value) for key, value in map(split_setting, settings or [])})


def _destination(out: Path | None, name: str, as_json: bool) -> Path | None:
    from dofem.files.folder import require_writable

    out = out or (None if as_json else Path("results", name))
    if out:
        require_writable(out)
    return out


@app.command()
def solve(case_file: CaseFile, out: Out = None, as_json: Json = False, settings: Settings = None) -> None:
    """Solve a case, print a summary and write the results."""
    from dofem.cli.terminal import session

    with session() as terminal:
        load_fenicsx_apart()
        case = _read(case_file, settings)
        out = _destination(out, case_file.stem, as_json)
        from dofem.analyses.run import solve

        result = solve(case, out=out)
        terminal.warn(result.summary["warnings"])
        if as_json:
            terminal.show(result.summary)
        else:
            from dofem.cli import report

            terminal.show(report.solved(result.case, result.summary, out))


@app.command()
def compare(case_file: CaseFile, as_json: Json = False, settings: Settings = None) -> None:
    """Show the plane model, the beam models and the local limit side by side."""
    from dofem.cli.terminal import session

    with session() as terminal:
        load_fenicsx_apart()
        from dofem.cli import report

        case = _read(case_file, settings)
        from dofem.studies.compare import compare

        summaries = compare(case)
        terminal.warn([f"{name}: {summary['error']}" for name, summary in summaries.items() if "error" in summary])
        notes = [note for name, run in summaries.items() if "local" not in name for note in run.get("warnings", ())]
        terminal.warn({note.partition("(")[0]: note for note in reversed(notes)}.values())
        terminal.show(summaries if as_json else report.compared(summaries))


@app.command()
def sweep(
    case_file: CaseFile,
    vary: Annotated[
        list[str],
        typer.Option(metavar="KEY=V1,V2,...", help="A key and its values, or A,B=[A1,B1],[A2,B2]. Repeat for a grid."),
    ],
    out: Out = None,
    as_json: Json = False,
    settings: Settings = None,
) -> None:
    """Solve over a grid of values, into one CSV and a plot. Run it again to resume."""
    from dofem.cli.terminal import session

    with session() as terminal:
        from dofem.case.reading import split_setting, swept_values

        load_fenicsx_apart()
        from dofem.cli import report

        case = _read(case_file, settings)
        pairs = [split_setting(text, "--vary") for text in vary]
        axes = {key: swept_values(case_file, key, values) for key, values in pairs}
        if len(axes) < len(pairs):
            raise InputError("--vary: a key is given twice; list all its values in one --vary")
        out = _destination(out, case_file.stem, as_json)
        from dofem.studies.sweep import sweep

        rows = sweep(case, axes, out=out)
        failed = [row for row in rows if row["status"] != "ok"]
        if len(failed) == len(rows):
            raise SolveError(f"every row failed, the first with: {failed[0]['message']}")
        if failed:
            terminal.warn([f"{len(failed)} of {len(rows)} rows failed, the first with: {failed[0]['message']}"])
        terminal.warn(
            [
                f"some rows have warnings, such as: {row['message']}"
                for row in rows
                if row["message"] and row["status"] == "ok"
            ][:1]
        )
        terminal.show(
            {"rows": rows}
            if as_json
            else report.swept([one.strip() for key in axes for one in key.split(",")], rows, out)
        )


@app.command()
def fit(
    case_file: CaseFile,
    measurements: Annotated[
        Path, typer.Argument(metavar="MEASUREMENTS", help="A table of deflections, frequencies or buckling loads.")
    ],
    unknown: Annotated[
        list[str], typer.Option(metavar="KEY", help="A key to fit, from its value in the case. Repeatable.")
    ],
    more: Annotated[list[str] | None, typer.Argument(metavar="[KEY]...", hidden=True)] = None,
    out: Out = None,
    as_json: Json = False,
    settings: Settings = None,
) -> None:
    """Fit keys of a case to measurements, of one specimen or several."""
    from dofem.cli.terminal import session

    with session() as terminal:
        load_fenicsx_apart()
        from dofem.cli import report

        case = _read(case_file, settings)
        out = _destination(out, case_file.stem, as_json)
        if out:
            from dofem.results.fit import require_room_for_a_fit

            require_room_for_a_fit(out, measurements)
        from dofem.studies.fit import fit

        result = fit(case, measurements, [*unknown, *(more or [])])
        if out:
            result.save(out)
        terminal.warn(result.summary["warnings"])
        terminal.show(result.summary if as_json else report.fitted(result.summary, out))


@app.command()
def show(
    directory: Annotated[Path, typer.Argument(metavar="DIR", help="A folder that dofem solve wrote.")],
    png: Annotated[Path | None, typer.Option(metavar="FILE", help="Save a picture; this needs no display.")] = None,
    field: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="u_y, sigma_xx, von_mises, order, a plate's w or M_xx, ... Repeatable."),
    ] = None,
    step: Annotated[
        int | None,
        typer.Option(
            min=1,
            help="Which mode or saved time, from 1. Default: the first that bends, or the largest.",
        ),
    ] = None,
) -> None:
    """Show saved fields in a pyvista window."""
    from dofem.cli.show import show_fields
    from dofem.cli.terminal import session

    with session() as terminal:
        show_fields(directory, field, step, png)
        if png:
            terminal.show(f"Wrote {png}")


@app.command()
def init(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="The new file's name. Default: the example's.")
    ] = None,
    example: Annotated[str, typer.Option(metavar="KIND", help="Which example, with its mesh or table.")] = "beam",
    list_them: Annotated[bool, typer.Option("--list", help="Name the examples, and write nothing.")] = False,
) -> None:
    """Write a commented example case."""
    import shlex

    from dofem.cli.terminal import session

    with session() as terminal:
        from dofem.examples import copy_example, descriptions

        if list_them:
            terminal.show("\n".join(f"{kind:16}{text}" for kind, text in descriptions().items()))
            return
        name = name or example
        path = Path(name if name.lower().endswith(".toml") else f"{name}.toml")
        written = ", ".join(map(str, copy_example(example, path)))
        terminal.show(f"Wrote {written}. Solve it with: dofem solve {shlex.quote(str(path))}")


def main() -> None:
    gc.set_threshold(20_000)  # the default collects hundreds of times during the imports
    atexit.register(gc.freeze)  # nor is there any use in collecting what the exit frees anyway
    app(prog_name="dofem")
