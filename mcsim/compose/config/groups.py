"""Config groups along the search path: the user's configs/ folders, then ours."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import reduce
from pathlib import Path
from typing import Any

from mcsim.compose.config.bundled import CONFIGS, SUFFIXES
from mcsim.compose.config.merge import merged
from mcsim.compose.config.yaml_text import read_mapping
from mcsim.errors import InputError

GROUPS = ("dgp", "test", "bootstrap", "grid")
# The options of these groups are presets: their names can be used like those of parts or methods.
PRESETS = ("dgp", "statistic", "method")


class SearchPath:
    def __init__(self, folders: Sequence[Path] = ()) -> None:
        self.folders = list(dict.fromkeys([*folders, CONFIGS]))
        self._presets: dict[str, dict[str, dict[str, Any]]] = {}

    def options(self, group: str) -> dict[str, Path]:
        """The file of each option of a group, with the general options first.

        An option that lies in a paper's folder is named without that folder.
        """
        found: dict[str, Path] = {}
        for folder in self.folders:
            files = (path for path in (folder / group).rglob("*") if path.suffix in SUFFIXES)
            for path in sorted(files, key=lambda path: (len(path.parts), path)):
                found.setdefault(path.stem, path)
        return found

    def has_group(self, name: str) -> bool:
        return any((folder / name).is_dir() for folder in self.folders)

    def is_users(self, path: Path) -> bool:
        ours = CONFIGS / path.parent.name / path.name
        shipped = path.is_relative_to(CONFIGS) or (
            ours.is_file() and path.is_file() and ours.read_bytes() == path.read_bytes()
        )
        return not shipped

    def presets(self, group: str) -> dict[str, dict[str, Any]]:
        if group not in self._presets:
            self._presets[group] = {}
            for name, path in self.options(group).items():
                with suppress(InputError):  # a broken file matters only when it is chosen
                    self._presets[group][name] = self._preset(group, name, path)
        return self._presets[group]

    def _preset(self, group: str, name: str, path: Path) -> dict[str, Any]:
        if "defaults" not in (values := read_mapping(path)):
            return values
        from mcsim.compose.config.hydra_defaults import expanded

        files = expanded({f"{group}@_global_": name}, self.folders)
        return reduce(merged, (each.values for each in files), {})


_current = ContextVar("search_path", default=SearchPath())  # noqa: B039


def search_path() -> SearchPath:
    return _current.get()


@contextmanager
def searching(*places: Path) -> Iterator[None]:
    """Search the configs/ folder of each place, and of the working directory, before ours."""
    inside = [
        each for place in places for each in (place, *place.parents[:1]) if each.name == "configs"
    ]
    folders = [*inside, *(place / "configs" for place in (*places, Path.cwd()))]
    local = [each.resolve() for each in folders if each.is_dir() and each.resolve() != CONFIGS]
    with along(SearchPath(local) if local else search_path()):
        yield


@contextmanager
def along(path: SearchPath) -> Iterator[None]:
    token = _current.set(path)
    try:
        yield
    finally:
        _current.reset(token)
