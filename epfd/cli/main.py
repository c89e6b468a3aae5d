"""The command `epfd`: its subcommands, and how failures become exit statuses."""

import os
import signal
import sys
from types import FrameType
from typing import NoReturn

from cyclopts import App, CycloptsError, Parameter

from epfd.cli import calc, elements, examples, forecast, plots, saturation, solve, studies
from epfd.cli.arguments import convert_strictly, describe_error
from epfd.cli.encoding import use_stand_ins
from epfd.cli.output import say
from epfd.errors import InputError, RunError
from epfd.execution.heartbeat import heartbeat
from epfd.version import __version__
from epfd.words import printable

_BROKEN_PIPE = 141  # as for SIGPIPE, which Windows lacks
_RESUMABLE = "run", "solve"  # the commands that keep checkpoints

app = App(
    name="epfd",
    help="Simulate the interference that satellite constellations cause at radio telescopes.",
    version=__version__,
    default_parameter=Parameter(negative=(), show_default=False, converter=convert_strictly),
    result_action="return_value",
    suppress_keyboard_interrupt=False,
)
for command in (
    examples.init,
    studies.check,
    studies.run,
    studies.report,
    plots.plot,
    studies.explain,
    studies.merge,
    solve.solve,
    saturation.saturation,
    forecast.forecast,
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
    use_stand_ins()
    signal.signal(signal.SIGTERM, _terminate)
    arguments = sys.argv[1:]
    if sys.platform == "win32":
        signal.signal(signal.SIGBREAK, signal.default_int_handler)  # Ctrl-Break also saves the work
        # Its shells leave the home folder's ~ to the program.
        arguments = [
            os.path.expanduser(each) if each.startswith(("~/", "~\\")) else each  # noqa: PTH111
            for each in arguments
        ]
    # A pool of BLAS threads would only compete with the workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    with heartbeat():
        status = execute(arguments)
    sys.exit(status)


def execute(arguments: list[str]) -> int:
    """Run one command line, and return its exit status."""
    try:
        app(arguments, exit_on_error=False, print_error=False)
        say("", end="")
    except CycloptsError as error:
        return _fail(describe_error(error, arguments), 2)
    except InputError as error:
        return _fail(error, 2)
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _BROKEN_PIPE
    except RunError as error:
        return _fail(error, 1)
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}." if error.filename else error, 1)
    except MemoryError:
        return _fail("Out of memory. Use fewer workers, or a larger machine.", 1)
    except KeyboardInterrupt as stop:
        print(_after_stop(arguments), file=sys.stderr)
        return 128 + (signal.SIGTERM if isinstance(stop, _TerminatedError) else signal.SIGINT)
    return 0


def _after_stop(arguments: list[str]) -> str:
    """Say what becomes of the work that was done so far."""
    if arguments and arguments[0] in _RESUMABLE:
        return "Stopped. Run the same command again to continue from the trials that were saved."
    return (
        "Stopped before the end. This command does not save unfinished work, so it will start "
        "from the beginning if you run it again."
    )


def _fail(message: object, status: int) -> int:
    print(*map(printable, f"Error: {message}".split("\n")), sep="\n", file=sys.stderr)
    return status


def _terminate(number: int, frame: FrameType | None) -> None:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # a repeat must not cut the saving short
    raise _TerminatedError
