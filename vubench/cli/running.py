"""The commands that run things and tell what can be run: run, reproduce, list, check, schema."""

from pathlib import Path

import click

from vubench.core.errors import InputError

_RESULTS = Path("results")
_out = click.option("--out", type=click.Path(path_type=Path), metavar="DIR", help="Where to write.")
_jobs = click.option(
    "--jobs", type=click.IntRange(1, 1024), help="Runs at a time (default: one for each core)."
)
_quick = click.option("--quick", is_flag=True, help="The small version, labelled as such.")


@click.command()
@click.argument("config")
@_out
@_jobs
@click.option("--seed", type=int, help="Replaces the config's seed.")
@click.option(
    "--set", "overrides", metavar="KEY=VALUE", multiple=True, help="Replaces a key. Repeatable."
)
@click.option("--fresh", is_flag=True, help="Compute again the runs that are stored.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler.")
@_quick
def run(
    config: str,
    out: Path | None,
    jobs: int | None,
    seed: int | None,
    overrides: tuple[str, ...],
    fresh: bool,
    scheduler: str | None,
    quick: bool,
) -> None:
    """Run CONFIG, a YAML file or the name of a shipped config, or go on where it stopped.

    The results go to results/NAME, or with --quick to results/quick/NAME. A `call:` in a config
    runs the code that it names.
    """
    from vubench.cli.conducting import conduct
    from vubench.harness.config import find_config, load_config
    from vubench.harness.runner import Runner

    loaded = load_config(find_config(config), overrides, seed=seed, quick=quick)
    name = loaded.name if loaded.name.strip(".") else loaded.path.name
    conduct(Runner(loaded, out or _root(quick) / name, jobs, scheduler), fresh=fresh)


@click.command()
@_quick
@_jobs
@_out
def reproduce(quick: bool, jobs: int | None, out: Path | None) -> None:
    """Recompute every table and figure of the papers, and print the ledger.

    The exit status is 1 if a figure has left its band or a run has failed.
    """
    from vubench.cli.conducting import conclude, conduct
    from vubench.harness.reproduction import reproduction

    root = out or _root(quick)
    with reproduction(root, quick, jobs) as runners:
        results = [conduct(runner, fresh=False) for runner in runners]
    conclude(results, root)


@click.command("list")
@click.argument("what", type=click.Choice(["problems", "solvers", "configs"], case_sensitive=False))
def list_(what: str) -> None:
    """List the problems, the solvers or the shipped configs."""
    from vubench.cli import listings
    from vubench.report.tables import render

    click.echo(render(getattr(listings, f"{what}_table")(), "text", listings.WIDTH), nl=False)


@click.command()
@click.argument("call", metavar="FILE.py:FUNCTION")
@click.option("--x0", metavar="X1,X2,…", help="The point to test around (default: all ones).")
@click.option("--n", type=click.IntRange(1, 100_000), help="The number of variables.")
@click.option("--nonconvex", is_flag=True, help="f is not meant to be convex.")
def check(call: str, x0: str | None, n: int | None, nonconvex: bool) -> None:
    """Test an oracle x -> (f, g) for shapes, gradient errors and convexity. This runs it.

    The exit status is 1 if a test fails.
    """
    import numpy as np

    from vubench.core.arguments import as_point
    from vubench.harness.oracle_check import check_oracle, guess_size, load_oracle

    oracle = load_oracle(call)
    if x0 is not None:
        start = as_point("--x0", x0.strip("[]() ").replace(",", " ").split())
        if n not in (None, start.size):
            raise InputError(f"--x0 has {start.size} entries, but --n is {n}")
    else:
        start = np.ones(n or guess_size(oracle))
        if n is None:
            click.echo(f"Guessed n = {start.size}; set it with --n or --x0.")
    passed = True
    for finding in check_oracle(oracle, start):
        if not (nonconvex and finding.test == "convexity"):
            click.echo(f"{finding.test:14}{'ok' if finding.passed else 'FAILED':8}{finding.detail}")
            passed &= finding.passed
    raise SystemExit(0 if passed else 1)


@click.command()
def schema() -> None:
    """Print the JSON Schema of config files, for editors."""
    from vubench.harness.schema import config_schema

    click.echo(config_schema(), nl=False)


def _root(quick: bool) -> Path:
    return _RESULTS / "quick" if quick else _RESULTS


COMMANDS: list[click.Command] = [run, reproduce, list_, check, schema]
