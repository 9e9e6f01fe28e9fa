"""Composition of layers by Hydra."""

import re
import threading
from contextlib import nullcontext
from typing import Any

from hydra import compose, initialize
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from hydra.errors import HydraException
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from mcsim.config.settings import KEYS
from mcsim.errors import InputError

_INTERPOLATION = re.compile(r"\$\{([\w.]+)\}")
_HIDDEN = "\ue000"
_HYDRA_IS_GLOBAL = threading.Lock()


def composed(layers: list[dict[str, Any]]) -> dict[str, Any]:
    """Merge layers in order, and resolve values such as ${replications}.

    Keys that only serve such references are dropped.
    """
    hidden: list[Any] = []
    referred: set[str] = set()

    def hide(value: Any) -> Any:
        """OmegaConf takes no functions, misreads ${ in a label, and is slow on long lists."""
        if isinstance(value, dict):
            return {key: hide(item) for key, item in value.items()}
        if isinstance(value, list) and "${" in str(value):
            return [hide(item) for item in value]
        if isinstance(value, str) and (match := _INTERPOLATION.fullmatch(value)):
            referred.add(match[1])
        elif not isinstance(value, int | float | None):
            hidden.append(value)
            return f"{_HIDDEN}{len(hidden) - 1}"
        return value

    def reveal(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: reveal(item) for key, item in value.items()}
        if isinstance(value, list):
            return [reveal(item) for item in value]
        return hidden[int(value[1:])] if isinstance(value, str) else value

    try:
        with _HYDRA_IS_GLOBAL:
            store, names = ConfigStore.instance(), [f"mcsim_layer{i}" for i in range(len(layers))]
            for name, layer in zip(names, layers, strict=True):
                store.store(name, hide(layer), package="_global_")
            store.store("mcsim_study", {"defaults": names})
            running = GlobalHydra.instance().is_initialized()
            with nullcontext() if running else initialize(version_base="1.3", job_name="mcsim"):
                config = compose("mcsim_study")
        values = reveal(OmegaConf.to_container(config, resolve=True))
    except (HydraException, OmegaConfBaseException, RecursionError) as error:
        raise InputError(f"{str(error).splitlines()[0]}. Check the ${{...}} references.") from None
    return {key: value for key, value in values.items() if key in KEYS or key not in referred}
