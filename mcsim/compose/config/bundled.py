"""Where studies are found."""

from collections.abc import Sequence
from pathlib import Path

from mcsim.errors import InputError, unknown

_PACKAGE = Path(__file__).resolve().parents[2]
ROOT = _PACKAGE / "_bundled" if (_PACKAGE / "_bundled").is_dir() else _PACKAGE.parent
CONFIGS, EXPERIMENTS = ROOT / "configs", ROOT / "experiments"
GALLERY = EXPERIMENTS / "gallery"
SUFFIXES = (".yaml", ".yml")


def experiments() -> dict[str, Path]:
    """Those of the papers."""
    return {path.stem: path for path in sorted(EXPERIMENTS.glob("*.yaml"))}


def gallery() -> dict[str, Path]:
    return {path.stem: path for path in sorted(GALLERY.glob("*.yaml"))}


def locate(name: str, folder: Path, passing_over: Sequence[Path] = ()) -> Path:
    """A path, or NAME.yaml in the folder or among its experiments, or else a shipped study."""
    own = folder, folder / "experiments", folder / "configs" / "experiment", folder / "experiment"
    for place in (*own, EXPERIMENTS, GALLERY):
        for suffix in ("", *SUFFIXES):
            try:
                path = (place / Path(name + suffix).expanduser()).resolve()
                if path.is_file() and path not in passing_over:
                    return path
            except (OSError, ValueError, RuntimeError):
                continue
    shipped = experiments() | gallery()
    if any(Path(name).name in (path.name, path.stem) for path in passing_over):
        raise InputError(f"'{name}' extends itself. Remove it from defaults.")
    if name.endswith(SUFFIXES) and Path(name).stem not in shipped:
        raise InputError(
            f"there is no file '{name}'. Check the path, or start one with `mcsim new NAME`."
        )
    nearby = [
        path.stem for place in own for suffix in SUFFIXES for path in place.glob(f"*{suffix}")
    ]
    raise unknown("experiment", name, [*shipped, *nearby])
