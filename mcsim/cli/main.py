"""Dispatch and error reporting. Commands import what they need, so that help is instant."""

import errno
import importlib
import os
import signal
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NoReturn

from mcsim.cli.help import COMMANDS, help_on
from mcsim.common.plain_spellings import PLAIN_SPELLINGS
from mcsim.common.process_state import collect_garbage_seldom, warnings_shown_by
from mcsim.compose.config import bundled
from mcsim.compose.config.overrides import parse_overrides, refuse_single_quotes, sweeps
from mcsim.errors import InputError, RunError, require, unknown
from mcsim.version import __version__

_FLAGS = {
    "-h": "help", "--help": "help", "-m": "multirun", "--multirun": "multirun",
    "-c": "cfg", "--cfg": "cfg", "--resolve": "resolve",
}  # fmt: skip


def main() -> NoReturn:
    signal.signal(signal.SIGTERM, _interrupt)
    for library in ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "VECLIB_MAXIMUM"):
        os.environ[f"{library}_THREADS"] = "1"
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors=PLAIN_SPELLINGS)  # type: ignore[union-attr]
    # `python -m mcsim` can import from the working directory, so the command `mcsim` must too.
    if not {"", os.getcwd()} & {*sys.path}:
        sys.path.insert(0, os.getcwd())
    collect_garbage_seldom()
    sys.exit(execute(sys.argv[1:]))


def _show_warning(message: Warning | str, *details: Any, **more: Any) -> None:
    print(f"mcsim: warning: {message}", file=sys.stderr)


def _interrupt(number: int, frame: Any) -> NoReturn:
    raise KeyboardInterrupt(number)


def execute(arguments: Sequence[str]) -> int:
    """Returns the exit status."""
    try:
        return _reporting_errors(arguments)
    except OSError as error:
        if not _is_closed_pipe(error):
            raise
    # The reader, such as head or more, has seen enough. What is still buffered goes nowhere.
    for stream in (sys.stdout, sys.stderr):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    return 0


def _is_closed_pipe(error: OSError) -> bool:
    """Whether the error comes from writing to a pipe that its reader has closed.

    Windows reports that as an invalid argument, as it does many other faults. So there the output
    streams are tried again to find out.
    """
    if error.errno != errno.EINVAL:
        return isinstance(error, BrokenPipeError)
    try:
        for stream in (sys.stdout, sys.stderr):
            print(file=stream, flush=True)
    except OSError:
        return True
    return False


def _reporting_errors(arguments: Sequence[str]) -> int:
    try:
        with warnings_shown_by(_show_warning):
            _dispatch(list(arguments))
        sys.stdout.flush()
    except (InputError, RunError) as error:
        with suppress(OSError):  # the status must tell of the error, even if nobody reads it
            print(f"mcsim: error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt as interruption:
        usual = "Finished work is kept: run the same command to go on."
        advice = " ".join(getattr(interruption, "__notes__", [usual]))
        print(f"\nmcsim: stopped. {advice}", file=sys.stderr)
        return 128 + next(iter(interruption.args), signal.SIGINT)
    return 0


def _dispatch(arguments: list[str]) -> None:
    if arguments == ["--version"]:
        return print(f"mcsim {__version__}")
    refuse_single_quotes(arguments)
    flags = _taken_flags(arguments)
    if arguments[:1] == ["help"] or not (arguments or flags):
        arguments, flags = arguments[1:], {"help"}
    command = arguments.pop(0) if arguments and not _is_setting(arguments[0]) else None
    if command in bundled.studies() or str(command).endswith(bundled.SUFFIXES):
        raise InputError(f"'{command}' is not a command. To run it: experiment={command}")
    if command and command not in COMMANDS:
        raise unknown("command", command, COMMANDS)
    if "help" in flags:
        return print(help_on(command))
    if command is None:
        runs = sweeps(arguments) if "multirun" in flags else [parse_overrides(arguments)]
        module = importlib.import_module(f"mcsim.cli.{'config' if 'cfg' in flags else 'run_study'}")
        return module.run_command(runs)
    require(not flags, f"-m and --cfg go with a study, not with {command}. Remove them.")
    words = [each for each in arguments if not _is_setting(each)]
    options = parse_overrides(each for each in arguments if each not in words)
    module = importlib.import_module(f"mcsim.cli.{COMMANDS[command].module}")
    return getattr(module, f"{command}_command")(words, options)


def _taken_flags(arguments: list[str]) -> set[str]:
    """Hydra's flags, which may stand anywhere. They are removed from the arguments."""
    flags = set()
    for argument in [each for each in arguments if each.startswith("-") and each != "--quick"]:
        name, _, value = argument.partition("=")
        if name not in _FLAGS:
            raise unknown("flag", name, _FLAGS)
        place = arguments.index(argument)
        del arguments[place]
        if _FLAGS[name] == "cfg":
            value = value or "".join(arguments.pop(place) for _ in arguments[place : place + 1])
            require(
                value in ("job", "all"), f"{name} needs the word job after it. Write --cfg job."
            )
        flags.add(_FLAGS[name])
    return flags - {"resolve"}  # references are always resolved


def _is_setting(argument: str) -> bool:
    return "=" in argument or argument.startswith("~")
