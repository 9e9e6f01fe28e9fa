from dataclasses import replace

import pytest
from support import run

from mcsim.show.report.captions import caption_of
from mcsim.show.report.caveats import caveats
from mcsim.show.report.figure_plan import plan_of
from mcsim.show.report.sections import section_of

ADVICE = "Blocks are too short. Use longer ones"


def with_caveat(query, **keys):
    grid = {"T": [20, 30], "rho": [0, 0.5, 0.9]}
    results = run(dgp="ar1", methods=["normal", "fixed_b"], grid=grid, replications=20, **keys)
    rows = results.summary.query(query)[["T", "rho", "method"]]
    results._summary = replace(
        results._summary, notes=rows.assign(kind="caveat", count=0, note=ADVICE)
    )
    return results


@pytest.mark.parametrize(
    ("query", "concerned"),
    [
        ("T > 0", "Normal, Fixed-$b$"),
        ("method == 'fixed_b' and rho > 0", r"Fixed-$b$ at $\rho$ = 0.5 or 0.9"),
        ("method == 'normal' or T == 20", "Normal; Fixed-$b$ at $T$ = 20"),
        ("method == 'fixed_b' and (T == 20 or rho == 0)", "Fixed-$b$ in 4 of 6 cells"),
    ],
)
def test_a_caveat_is_stated_once_with_its_methods_and_place(query, concerned):
    assert caveats(with_caveat(query)._summary) == [f"Caveat ({concerned}): {ADVICE}."]


def test_a_caveat_is_in_the_caption_and_under_every_table_that_has_notes():
    results = with_caveat("method == 'fixed_b'")
    for form in ("text", "latex", "markdown", "html"):
        assert results.table(form).count(ADVICE) == results.table(form).count("Caveat (") == 1
    assert caption_of(plan_of(results._summary))[1:] == [f"Caveat (Fixed-$b$): {ADVICE}."]


def test_a_hidden_methods_caveat_is_still_printed_and_reported():
    results = with_caveat("method == 'fixed_b'", table={"methods": ["normal"]})
    assert ADVICE not in results.table("latex")
    assert repr(results).count(ADVICE) == 1
    assert ADVICE in section_of(results._summary, "run").rpartition("</details>")[2]
