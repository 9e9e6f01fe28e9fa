"""Where studies are found."""

from collections.abc import Sequence
from pathlib import Path

from mcsim.errors import InputError, unknown

_PACKAGE = Path(__file__).resolve().parents[2]
ROOT = _PACKAGE / "_bundled" if (_PACKAGE / "_bundled").is_dir() else _PACKAGE.parent
CONFIGS, EXPERIMENTS = ROOT / "configs", ROOT / "experiments"
FURTHER, GALLERY = EXPERIMENTS / "further", EXPERIMENTS / "gallery"
PLACES = (EXPERIMENTS, FURTHER, GALLERY)
# Shipped studies as a release had them before they were rewritten, for the files that extend them.
EARLIER = EXPERIMENTS / "earlier"
SUFFIXES = (".yaml", ".yml")


def experiments() -> dict[str, Path]:
    """Those of the five papers."""
    return _studies_in(EXPERIMENTS)


def further() -> dict[str, Path]:
    """Those that reproduce a few published numbers from outside the five papers."""
    return _studies_in(FURTHER)


def gallery() -> dict[str, Path]:
    return _studies_in(GALLERY)


def studies() -> dict[str, Path]:
    """Every study that can be run by its name."""
    return experiments() | further() | gallery()


def _studies_in(folder: Path) -> dict[str, Path]:
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def locate(name: str, folder: Path, passing_over: Sequence[Path] = ()) -> Path:
    """A path, or NAME.yaml in the folder or among its experiments, or else a shipped study."""
    own = folder, folder / "experiments", folder / "configs" / "experiment", folder / "experiment"
    for place in (*own, *PLACES):
        for suffix in ("", *SUFFIXES):
            try:
                path = (place / Path(name + suffix).expanduser()).resolve()
                if path.is_file() and path not in passing_over:
                    return path
            except (OSError, ValueError, RuntimeError):
                continue
    shipped = studies()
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
