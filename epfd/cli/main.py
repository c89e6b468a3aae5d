"""The command `epfd`: its subcommands, and how failures become exit statuses."""

import os
import signal
import sys
from types import FrameType
from typing import NoReturn

from cyclopts import App, CycloptsError, Parameter

from epfd.cli import calc, elements, plots, studies
from epfd.errors import InputError, RunError
from epfd.version import __version__

app = App(
    name="epfd",
    help="Simulate the interference that satellite constellations cause at radio telescopes.",
    version=__version__,
    default_parameter=Parameter(negative=(), show_default=False),
    result_action="return_value",
    suppress_keyboard_interrupt=False,
)
for command in (
    studies.init,
    studies.check,
    studies.run,
    studies.report,
    plots.plot,
    studies.explain,
    studies.merge,
):
    app.command(command)
app.command(App(name="elements", help="Inspect, make and download element files."))
for subcommand in (elements.info, elements.walker, elements.fetch):
    app["elements"].command(subcommand)
app.command(calc.app)


class _TerminatedError(KeyboardInterrupt):
    """SIGTERM, which batch systems send at the time limit. It unwinds as Ctrl-C does."""


def main() -> NoReturn:
    """Exit with 0 if the job was done, 2 for bad input, 1 if the machine failed."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # a batch log may be ASCII
    signal.signal(signal.SIGTERM, _terminate)
    # A pool of BLAS threads would only compete with the workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    sys.exit(execute(sys.argv[1:]))


def execute(arguments: list[str]) -> int:
    """Run one command line, and return its exit status."""
    try:
        app(arguments, exit_on_error=False, print_error=False)
        sys.stdout.flush()
    except CycloptsError as error:
        return _fail(f"{error}\nAdd --help to see the options.", 2)
    except InputError as error:
        return _fail(error, 2)
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    except (RunError, OSError) as error:
        return _fail(error, 1)
    except MemoryError:
        return _fail("Out of memory. Use fewer workers, or a larger machine.", 1)
    except KeyboardInterrupt as stop:
        print("Stopped. The same command goes on from what was saved.", file=sys.stderr)
        return 128 + (signal.SIGTERM if isinstance(stop, _TerminatedError) else signal.SIGINT)
    return 0


def _fail(message: object, status: int) -> int:
    print(f"Error: {message}", file=sys.stderr)
    return status


def _terminate(number: int, frame: FrameType | None) -> None:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # a repeat must not cut the saving short
    raise _TerminatedError
