"""The command line. Each command has a module, and imports what it needs only when it runs."""

import os
import sys
import warnings
from typing import Annotated, Any

import typer

from fleetsim.errors import FleetsimError, FleetsimWarning
from fleetsim.experiments.cli import (
    analyse,
    compare,
    dashboard,
    fit,
    import_assessment,
    list_shipped,
    papers,
    plot_policy,
    run,
    show,
    simulate,
    solve,
    train,
    tune,
)
from fleetsim.version import VERSION

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command("list")(list_shipped.list_shipped)
app.command()(show.show)
app.command()(simulate.simulate)
app.command()(run.run)
app.command()(compare.compare)
app.command()(tune.tune)
app.command()(solve.solve)
app.command()(train.train)
app.command("plot-policy")(plot_policy.plot_policy)
app.command()(analyse.analyse)
app.command()(papers.papers)
app.command()(fit.fit)
app.command("import")(import_assessment.import_assessment)
app.command()(dashboard.dashboard)
for _command in app.registered_commands:  # or else `--help` cuts each summary short
    _command.short_help = str(_command.callback.__doc__).partition("\n")[0]


def _print_version(asked: bool) -> None:
    if asked:
        print(f"fleetsim {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Simulate fisheries whose fleets react to the rules.

    Example: fleetsim run rebuild
    """


def main(arguments: list[str] | None = None) -> None:
    """Run a command. A fault that the user can mend exits with 2 and no traceback."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # a name may not fit the terminal's encoding
    said: set[str] = set()

    def say_once(message: Warning | str, *where: Any, **keywords: Any) -> None:
        if str(message) not in said:
            said.add(str(message))
            print(f"Warning: {message}", file=sys.stderr)

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", FleetsimWarning)
            warnings.showwarning = say_once
            app(arguments, prog_name="fleetsim")
    except FleetsimError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    except MemoryError:
        print("Error: out of memory. Use fewer replicates or years, or a lower resolution.", file=sys.stderr)
        sys.exit(2)
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
