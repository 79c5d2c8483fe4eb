"""Private: the command line. Arguments and messages only.

Commands import what they need when they run, so that `--help` is instant.
"""

from typing import Any

import click

from vubench import __version__
from vubench.cli import running, showing
from vubench.core.errors import InputError


class _BadInput(click.ClickException):
    exit_code = 2


class _Group(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            raise _BadInput(str(error)) from None
        except BrokenPipeError:
            raise  # click ends quietly
        except OSError as error:
            raise click.ClickException(str(error)) from None


@click.group(
    cls=_Group,
    commands=[*running.COMMANDS, *showing.COMMANDS],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__, prog_name="vubench")
def main() -> None:
    """Reproduce papers on bundle methods and VU-decomposition, and compare solvers fairly."""
