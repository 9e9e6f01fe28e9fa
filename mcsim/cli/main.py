"""Dispatch and error reporting. Commands import what they need, so that help is instant."""

import importlib
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from mcsim.config import bundled
from mcsim.config.overrides import parse_overrides
from mcsim.config.yaml_text import read_mapping
from mcsim.errors import InputError, RunError, unknown
from mcsim.plain_spellings import PLAIN_SPELLINGS
from mcsim.version import __version__

# Name: module, arguments, purpose. The module has a function <name>_command.
COMMANDS = {
    "new": ("new_study", "NAME", "write a short study to start from"),
    "list": ("catalogue", "", "every DGP, statistic, resampler, rule, method and measure"),
    "show": ("catalogue", "NAME", "the parameters, defaults and source of one of them"),
    "sample": ("sample", "experiment=NAME", "draw a few paths of each DGP, to see the model"),
    "reproduce": ("papers", "[PAPER] [quick=true]", "run all shipped experiments, or one paper's"),
    "verify": ("papers", "[PAPER]", "compare stored results with what the papers print"),
    "report": ("papers", "[FOLDER]", "write one HTML page for a results folder"),
    "replay": ("run_study", "experiment=NAME replication=N", "rerun one replication, to debug it"),
}
_INTRODUCTION = f"""\
mcsim {__version__}: Monte Carlo studies of inference on dependent data

Run a shipped experiment or a study file of your own:
  python -m mcsim experiment=gv2010_fig1
  python -m mcsim experiment=my_study.yaml replications=500 B=199 grid.T=50,100
Other keys: seed, n_jobs, warp_speed, level, target_mcse, output_dir, dry_run, backend
"""


def main() -> NoReturn:
    signal.signal(signal.SIGTERM, _interrupt)
    for name in (
        "OMP_NUM_THREADS",
        "OPENBLAS_NUM_THREADS",
        "MKL_NUM_THREADS",
        "VECLIB_MAXIMUM_THREADS",
    ):
        os.environ[name] = "1"
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors=PLAIN_SPELLINGS)  # type: ignore[union-attr]
    if not {"", os.getcwd()} & {*sys.path}:  # as `python -m mcsim` has it
        sys.path.insert(0, os.getcwd())
    sys.exit(execute(sys.argv[1:]))


def _show_warning(message: Warning | str, *details: Any, **more: Any) -> None:
    print(f"mcsim: warning: {message}", file=sys.stderr)


def _interrupt(number: int, frame: Any) -> NoReturn:
    raise KeyboardInterrupt(number)


def execute(arguments: Sequence[str]) -> int:
    """Returns the exit status."""
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            _dispatch(list(arguments))
        sys.stdout.flush()
    except (InputError, RunError) as error:
        print(f"mcsim: error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt as interruption:
        advice = "Finished work is kept: run the same command to go on."
        print(f"\nmcsim: stopped. {advice}", file=sys.stderr)
        return 128 + next(iter(interruption.args), signal.SIGINT)
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


def _dispatch(arguments: list[str]) -> None:
    if not arguments or {"-h", "--help"} & set(arguments) or arguments[0] == "help":
        return print(_overview())
    if arguments == ["--version"]:
        return print(f"mcsim {__version__}")
    command, module = "run", "run_study"
    if "=" not in arguments[0]:
        command = arguments.pop(0)
        if command in bundled.experiments() or command.endswith((".yaml", ".yml")):
            raise InputError(f"'{command}' is not a command. To run it: experiment={command}")
        if command not in COMMANDS:
            raise unknown("command", command, COMMANDS)
        module = COMMANDS[command][0]
    words = [each for each in arguments if module != "run_study" and not _is_setting(each)]
    options = parse_overrides(each for each in arguments if each not in words)
    function = getattr(importlib.import_module(f"mcsim.cli.{module}"), f"{command}_command")
    return function(words, options)


def _is_setting(argument: str) -> bool:
    return "=" in argument or argument.startswith("~")


def _overview() -> str:
    commands = [f"  {f'{name} {usage}':38}{does}" for name, (_, usage, does) in COMMANDS.items()]
    files = bundled.experiments().items()
    experiments = [f"  {name:21}  {read_mapping(path)['title']}" for name, path in files]
    return "\n".join([_INTRODUCTION, "Commands", *commands, "\nExperiments", *experiments])
