"""The command line. Each command parses, calls one verb and prints; heavy imports wait until then."""

from __future__ import annotations

import atexit
import gc
import os
import sys
from typing import Any

import click

from adapters.errors import UserError
from bridge.cli import analyze, assess, demo, emit, fit, ingest, init, plan, run, status, watch
from bridge.cli.output import Exit, say

COMMANDS = (
    demo.demo,
    init.init,
    fit.fit,
    assess.assess,
    emit.emit,
    run.run,
    watch.watch,
    ingest.ingest,
    status.status,
    analyze.analyze,
    plan.plan,
)


class Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)  # in the order of work

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except UserError as error:
            problem = error
        except BrokenPipeError:
            raise
        except OSError as error:
            remedy = "Check that it can be reached and that you may use it, then try again"
            problem = UserError(error.strerror or str(error), remedy, error.filename)
        say(f"Error: {problem}", error=True)
        raise click.exceptions.Exit(Exit.USER_FILES)


@click.group(cls=Commands, commands=list(COMMANDS), context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="iubridge")
def iubridge() -> None:
    """Measure how wrong a simulation may be because its inputs were fitted to limited data.

    Start with: iubridge demo
    """


def main() -> None:
    # The matrices are small: starting and waking these threads costs more than they save.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Results are many small records that stay. Searching all of them for garbage took a fifth of an analysis.
    gc.set_threshold(*gc.get_threshold()[:2], 100)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    iubridge(prog_name="iubridge")
