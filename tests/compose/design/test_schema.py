"""The schema that editors use: it passes the studies that we ship, and not their typos."""

import json
import re
from dataclasses import dataclass
from pathlib import Path

import pytest
import yaml
from jsonschema import Draft7Validator
from support import ROOT

from mcsim.cli.main import execute
from mcsim.compose.config import bundled
from mcsim.compose.config.yaml_text import read_mapping
from mcsim.compose.design import build, schema
from mcsim.compose.design.catalogue import parts_of
from mcsim.parts.resample.base import Resampler


@pytest.fixture(scope="module")
def validator():
    return Draft7Validator(schema.study_schema())


def faults(validator, study):
    return [f"{error.json_path}: {error.message}" for error in validator.iter_errors(study)]


def test_every_shipped_study_and_every_study_in_the_manual_is_valid(validator):
    files = bundled.studies()
    studies = {name: read_mapping(path) for name, path in files.items()}
    for page in (ROOT / "README.md", *ROOT.glob("docs/**/*.md")):
        blocks = re.findall(
            r"^```yaml\n# (\w+\.yaml)\n(.*?)^```", page.read_text("utf-8"), re.S | re.M
        )
        studies |= {f"{page.name} {name}": yaml.safe_load(text) for name, text in blocks}
    assert len(studies) > len(files) > 40
    found = {name: faults(validator, study) for name, study in studies.items()}
    assert {name: each for name, each in found.items() if each} == {}


@pytest.mark.parametrize("axes", ["{T: 50}", "{T: 50, mine: [1, 2]}"])
@pytest.mark.parametrize(
    ("text", "right", "wrong"),
    [
        ("replications: 100", "replications", "replicatons"),
        ("replications: 100", "100", "many"),
        ("dgp: {name: ar1, rho: 0.5}", "rho", "rhoo"),
        ("dgp: {name: ma1, theta: 0.5}", "theta", "rho"),
        ("dgp: {name: regression, errors: {name: ar1, start: zero}}", "zero", "zeor"),
        ("statistic: {name: mean, kernel: bartlett}", "bartlett", "bartlet"),
        ("methods: [normal, fixed_b]", "fixed_b", "fixedb"),
        ("methods: [{name: a, resampler: moving_blocks, block: 4}]", "block:", "blok:"),
        ("methods: [{name: a, resampler: {name: sieve, order: 2}}]", "order", "block"),
        ("measures: [{name: size_corrected_power, under_null: {mean: 0}}]", "under_", "undre_"),
        ("tail: left", "left", "lower"),
        ("plot: {kind: heatmap, x: T}", "heatmap", "heat_map"),
        ("table: {digits: 2}", "digits", "decimals"),
        ("T: {from: 10, to: 50, by: 10}", "by", "step"),
    ],
)
def test_a_typo_in_a_key_or_a_choice_is_found(validator, axes, text, right, wrong):
    assert faults(validator, yaml.safe_load(f"grid: {axes}\n{text}")) == []
    assert faults(validator, yaml.safe_load(f"grid: {axes}\n{text.replace(right, wrong)}"))


@pytest.mark.parametrize(
    "text", ["dgp: ar11", "measures: [rejectoin]", "statistic: {name: mean, M: andrew}"]
)
def test_an_unknown_name_passes_only_where_it_may_be_an_axis(validator, text):
    assert faults(validator, yaml.safe_load(text))
    assert not faults(validator, yaml.safe_load(text + "\ngrid: {mine: [1, 2]}"))


def test_a_part_that_is_added_appears_by_itself(validator, monkeypatch):
    @dataclass(frozen=True)
    class Novel(Resampler):
        name = "novel"
        width: int = 3

    def with_it(base):
        return parts_of(base) | ({"novel": Novel} if base is Resampler else {})

    study = {"methods": [{"name": "a", "resampler": {"name": "novel", "width": 2}}]}
    assert faults(validator, study)
    for module in (build, schema):
        monkeypatch.setattr(module, "parts_of", with_it)
    assert faults(Draft7Validator(schema.study_schema()), study) == []


def test_a_new_study_points_to_a_schema_that_knows_the_users_presets():
    Path("work/configs/dgp").mkdir(parents=True)
    Path("work/configs/dgp/sticky.yaml").write_text("name: ar1\nrho: 0.9")
    assert execute(["new", "work/mine"]) == 0
    text = Path("work/mine.yaml").read_text("utf-8")
    file = Path("work", re.match(r"# yaml-language-server: \$schema=(.*)", text)[1])
    written = file.read_bytes()
    assert (
        faults(Draft7Validator(json.loads(written)), yaml.safe_load(text) | {"dgp": "sticky"}) == []
    )
    file.unlink()
    assert execute(["schema", "work"]) == 0 and file.read_bytes() == written
