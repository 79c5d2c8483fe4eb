"""The commands that show results: table, profile and report."""

import math
from collections.abc import Sequence
from pathlib import Path

import click

from vubench.core.errors import InputError, resolve_name

_FOLDER = click.Path(exists=True, file_okay=False, path_type=Path)


def _choice(*choices: str) -> click.Choice[str]:
    return click.Choice(choices, case_sensitive=False)


def _refuse_unreadable(reasons: Sequence[str]) -> None:
    if reasons:
        raise InputError("\n".join(["some results were left out:", *reasons]))


@click.command()
@click.argument("path", type=_FOLDER)
@click.option(
    "--format", type=_choice("text", "md", "csv", "tex"), default="text", show_default=True
)
@click.option("--name", help="Only the tables with this name, as in tables/; or `ledger`.")
def table(path: Path, format: str, name: str | None) -> None:
    """Print the tables of the results at or below PATH."""
    from vubench.report.collection import open_collection
    from vubench.report.publish import caveats
    from vubench.report.tables import render

    collection = open_collection(path)
    tables = list(collection.tables())
    names = [one.name for one in tables]
    if name is not None:
        wanted = resolve_name("table", name, names)
        tables = [one for one in tables if one.name == wanted]
    click.echo("\n".join(render(one, format) for one in tables), nl=False)
    if format == "csv" and len(tables) > 1:
        listed = ", ".join(one.name for one in tables)
        click.echo(f"These are several tables ({listed}): choose with --name.", err=True)
    for results in collection.results:
        if format == "csv" or not len(results.runs.frame):  # no table carries these notes
            for note in caveats(results):
                click.echo(f"{collection.label(results)}: {note}", err=True)
    _refuse_unreadable(collection.unreadable)


@click.command()
@click.argument(
    "paths",
    metavar="PATH...",
    nargs=-1,
    required=True,
    type=click.Path(exists=True, path_type=Path),
)
@click.option(
    "--kind",
    type=_choice("performance", "data", "accuracy", "convergence"),
    default="performance",
    show_default=True,
)
@click.option(
    "--measure",
    metavar="COLUMN",
    help="The cost (default: calls), or for --kind accuracy the error.",
)
@click.option(
    "--tol",
    "tolerances",
    type=float,
    multiple=True,
    help="Solved means a relative error within this (default: the config's). Repeatable.",
)
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    help="Where to write (default: profiles/ in PATH, or beside the file).",
)
@click.option("--perprof", is_flag=True, help="Also write the costs as perprof-py files.")
@click.option(
    "--success",
    metavar="STATUS",
    multiple=True,
    help="For files: a status that means solved. Repeatable.",
)
@click.option(
    "--decimal",
    type=_choice("point", "comma"),
    help="For files: the decimal mark, where 1,234 leaves doubt.",
)
def profile(
    paths: tuple[Path, ...],
    kind: str,
    measure: str | None,
    tolerances: tuple[float, ...],
    out: Path | None,
    perprof: bool,
    success: tuple[str, ...],
    decimal: str | None,
) -> None:
    """Draw profiles as PNG and PDF, with their curves as CSV.

    PATH is a results folder (at any depth, each experiment by itself), a long or wide CSV file,
    perprof-py files, or a folder of those.
    """
    if not all(0 < tolerance < math.inf for tolerance in tolerances):
        raise InputError("--tol must be a positive number")
    if (tolerances or perprof) and kind not in ("performance", "data"):
        raise InputError("--tol and --perprof go with --kind performance or --kind data")
    if measure and kind == "convergence":
        raise InputError("--kind convergence takes no --measure: it draws the error against calls")

    from vubench.report.foreign.records import Reading
    from vubench.report.profiling import Request, draw_profiles

    mark = {"point": ".", "comma": ",", None: None}[decimal]
    reading = Reading(measure, success, mark, accuracy=kind == "accuracy")
    request = Request(kind, reading, tolerances, out, perprof)
    _refuse_unreadable(draw_profiles(paths, request, click.echo))


@click.command()
@click.argument("path", type=_FOLDER)
@click.option(
    "--out",
    type=click.Path(dir_okay=False, path_type=Path),
    help="The file to write (default: report.html in PATH).",
)
def report(path: Path, out: Path | None) -> None:
    """Write the results at or below PATH as one HTML file."""
    from vubench.report.collection import open_collection
    from vubench.report.files import write
    from vubench.report.html import html_report
    from vubench.report.publish import caveats

    collection = open_collection(path)
    written = write(out or collection.report_path(), html_report(collection))
    for results in collection.results:
        for note in caveats(results):
            click.echo(f"{collection.label(results)}: {note}")
    click.echo(f"Wrote {written}")
    _refuse_unreadable(collection.unreadable)


COMMANDS: list[click.Command] = [table, profile, report]
