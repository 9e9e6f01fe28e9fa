"""Keys name stored outcomes and seed random numbers, so those of a release never change."""

import json

import numpy as np
import pandas as pd
import pinned
import pytest
from support import ROOT

from mcsim.compose.config import bundled
from mcsim.compose.design.study import load
from mcsim.run.header import sources_of


@pytest.mark.parametrize("name", bundled.experiments() | bundled.further())
def test_a_shipped_study_finds_its_stored_outcomes(name):
    stored = pd.read_parquet(ROOT / "results" / name / "sources.parquet")
    assert sources_of(load(name)).to_numpy().tolist() == stored.to_numpy().tolist()


@pytest.mark.parametrize("name", pinned.STUDIES)
def test_each_part_and_scheme_keeps_its_key_and_its_numbers(name):
    found, expected = pinned.observed(name), json.loads(pinned.FILE.read_text("utf-8"))[name]
    assert found["keys"] == expected["keys"]
    numbers = (np.array(each["numbers"], float) for each in (found, expected))
    np.testing.assert_allclose(*numbers, rtol=1e-7)
