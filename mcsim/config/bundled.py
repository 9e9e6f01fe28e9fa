"""Where studies and presets are found."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

from mcsim.config.yaml_text import read_mapping
from mcsim.errors import InputError, unknown

_PACKAGE = Path(__file__).resolve().parents[1]
ROOT = _PACKAGE / "_bundled" if (_PACKAGE / "_bundled").is_dir() else _PACKAGE.parent
EXPERIMENTS = ROOT / "experiments"
GROUPS = ("dgp", "statistic", "method")
_SUFFIXES = (".yaml", ".yml")


def experiments() -> dict[str, Path]:
    return {path.stem: path for path in sorted(EXPERIMENTS.glob("*.yaml"))}


@cache
def presets(group: str) -> dict[str, dict[str, Any]]:
    return {path.stem: read_mapping(path) for path in sorted(ROOT.glob(f"configs/{group}/*.yaml"))}


def locate(name: str, folder: Path, passing_over: Sequence[Path] = ()) -> Path:
    """A path, NAME.yaml in the folder or its experiments/, or else the shipped experiment."""
    for place in (folder, folder / "experiments", EXPERIMENTS):
        for suffix in ("", *_SUFFIXES):
            try:
                path = (place / Path(name + suffix).expanduser()).resolve()
                if path.is_file() and path not in passing_over:
                    return path
            except (OSError, ValueError, RuntimeError):
                continue
    if any(Path(name).name in (path.name, path.stem) for path in passing_over):
        raise InputError(f"'{name}' extends itself. Remove it from defaults.")
    if name.endswith(_SUFFIXES) and Path(name).stem not in experiments():
        raise InputError(
            f"there is no file '{name}'. Check the path, or start one with `mcsim new NAME`."
        )
    nearby = [path.stem for suffix in _SUFFIXES for path in folder.glob(f"*{suffix}")]
    raise unknown("experiment", name, [*experiments(), *nearby])
