"""Hydra's reading of a defaults list: which files of the search path, in what order and package.

Hydra is shown each file's header and defaults list. The values are read by `yaml_text`.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from hydra._internal.config_repository import ConfigRepository
from hydra._internal.core_plugins.file_config_source import FileConfigSource
from hydra._internal.defaults_list import create_defaults_list
from hydra.errors import HydraException, MissingConfigException
from hydra.plugins.config_source import ConfigResult
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from mcsim.compose.config.bundled import SUFFIXES
from mcsim.compose.config.yaml_text import read_mapping, read_text
from mcsim.errors import InputError, unknown

_PRIMARY = "_primary_"


class GroupFile(NamedTuple):
    values: dict[str, Any]  # inside their package
    path: Path


def expanded(entry: Any, folders: Sequence[Path]) -> list[GroupFile]:
    """The files that one entry of a defaults list stands for."""
    repository = _Repository(entry, folders)
    try:
        defaults = create_defaults_list(repository, _PRIMARY, [], False, False).defaults
    except MissingConfigException as error:
        group, _, name = str(error.missing_cfg_file).rpartition("/")
        raise unknown(f"option of {group or 'configs'}", name, error.options or ()) from None
    except InputError:
        raise
    except (HydraException, OmegaConfBaseException, ValueError, RecursionError) as error:
        raise InputError(f"{str(error).splitlines()[0]}. Check the defaults list.") from None
    files = []
    for default in defaults[:-1]:
        path = next(
            filter(None, (each.file(str(default.config_path)) for each in repository.sources))
        )
        values = {key: value for key, value in read_mapping(path).items() if key != "defaults"}
        for key in reversed(default.package.split(".") if default.package else []):
            values = {key: values}
        files.append(GroupFile(values, path))
    return files


class _Source(FileConfigSource):
    def file(self, config_path: str) -> Path | None:
        files = (Path(self.path, config_path + suffix) for suffix in ("", *SUFFIXES))
        return next((each for each in files if each.is_file()), None)

    def is_config(self, config_path: str) -> bool:
        return self.file(config_path) is not None

    def load_config(self, config_path: str) -> ConfigResult:
        path = self.file(config_path)
        assert path
        defaults = OmegaConf.create({"defaults": read_mapping(path).get("defaults", [])})
        header = self._get_header_dict(read_text(path))
        return ConfigResult(self.provider, f"file://{self.path}", defaults, header)


class _Repository(ConfigRepository):
    """Hydra's source of configs. It has no global state, so works inside a user's Hydra app."""

    sources: Any

    def __init__(self, entry: Any, folders: Sequence[Path]) -> None:
        self.entry, self.sources = entry, [_Source("mcsim", f"file://{each}") for each in folders]

    def load_config(self, config_path: str) -> ConfigResult | None:
        if config_path != _PRIMARY:
            return super().load_config(config_path)
        defaults = self._create_defaults_list(_PRIMARY, OmegaConf.create([self.entry, "_self_"]))
        return ConfigResult("mcsim", "", OmegaConf.create(), {"package": None}, defaults)

    def config_exists(self, config_path: str) -> bool:
        return config_path == _PRIMARY or super().config_exists(config_path)
