"""`--cfg job`: a study's config as composed, before anything is built from it."""

from typing import Any

from mcsim.compose.config.compose import composing
from mcsim.compose.config.groups import search_path
from mcsim.compose.config.merge import axes_in, identity, overruled
from mcsim.compose.config.yaml_text import as_yaml
from mcsim.compose.design.study import check_keys


def run_command(runs: list[dict[str, Any]]) -> None:
    print(*map(_text, runs), sep="---\n", end="")


def _text(options: dict[str, Any]) -> str:
    with composing(options.pop("experiment", None), [options]) as composed:
        check_keys(composed)
        config, axes = dict(composed.config), axes_in(composed.config)
        name = identity(config.get("dgp"))
        option = search_path().presets("dgp").get(name, {}) if isinstance(name, str) else {}
    if name and option.get("name") == name:  # its file spells out the defaults
        config["dgp"] = option | config["dgp"]
    elif option:
        config["dgp"] = {"name": name, **option.get("parameters", {})} | config["dgp"]
    for part, key in overruled(config):
        config[part] = {each: value for each, value in config[part].items() if each != key}
    if "grid" in config:
        config["grid"] = {axis: spec for axis, spec in config["grid"].items() if axis in axes}
    if "bootstrap" in config:
        config["bootstrap"] = {each.pop("name", "own"): each for each in config["bootstrap"]}
    return as_yaml(config)
