"""A method's own measures take the place of the study's."""

import pytest
from support import run, summary

from mcsim.errors import InputError

STUDY = {"dgp": "ar1", "T": 40, "replications": 50}
ESTIMATOR = {"name": "variance", "statistic": "long_run_variance"}


def test_an_estimator_and_a_test_share_a_study_and_keep_their_numbers():
    methods = [ESTIMATOR | {"measures": ["bias", "mse"]}, "normal"]
    together = summary(**STUDY, methods=methods, measures=["coverage"])
    apart = [
        *summary(**STUDY, methods=[ESTIMATOR], measures=["bias", "mse"])["estimate"],
        *summary(**STUDY, methods=["normal"], measures=["coverage"])["estimate"],
    ]
    assert list(together["method"]) == ["variance", "variance", "normal"]
    assert list(together["measure"]) == ["bias", "mse", "coverage"]
    assert list(together["estimate"]) == apart


def test_an_unknown_measure_is_refused_with_its_method():
    with pytest.raises(InputError, match=r"method variance.*measures.*'bais'"):
        summary(**STUDY, methods=[ESTIMATOR | {"measures": "bais"}])


def test_the_footnote_names_the_rival():
    difference = {"name": "difference", "of": "rejection", "against": "normal"}
    results = run(**STUDY, methods=["normal", {"name": "t", "measures": [difference]}])
    (table,) = (path for path in results.publish() if path.suffix == ".md")
    assert "minus that of Normal" in table.read_text(encoding="utf-8")
