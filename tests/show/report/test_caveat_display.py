from dataclasses import replace

import pytest
from support import run

from mcsim.show.report.captions import caption_of
from mcsim.show.report.caveats import caveats
from mcsim.show.report.figure_plan import plan_of
from mcsim.show.report.page import section_of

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
    assert ADVICE in section_of(results._summary, "run")


def test_the_report_counts_caveats_in_the_heading_and_folds_their_text():
    section = section_of(with_caveat("T > 0")._summary, "run")
    heading, _, fold = section.partition("</summary>")
    assert "1 caveat<" in heading and ADVICE not in heading
    assert fold.count(ADVICE) == 1 and fold.endswith("</details></section>")


def test_a_table_or_caption_for_a_paper_can_go_without_caveats():
    results = with_caveat("T > 0", table={"caveats": False}, plot={"caveats": False})
    for form in ("text", "latex", "markdown", "html"):
        assert ADVICE not in results.table(form)
        assert ADVICE in results.table(form, caveats=True)
    assert len(caption_of(plan_of(results._summary))) == 1
    assert ADVICE in repr(results) and ADVICE in section_of(results._summary, "run")
    assert set(results.notes["note"]) == {ADVICE}


@pytest.mark.parametrize(
    ("notes", "expected"),
    [
        (
            [
                "Normal misses memory, so it fails; use a",
                "fixed_b misses memory, so it fails; use a",
            ],
            ["Caveat (Normal, Fixed-$b$): each misses memory, so it fails; use a."],
        ),
        (
            ["it rejects 9.5% at level 5%", "it rejects 41% at level 5%"],
            ["Caveat (Normal, Fixed-$b$): it rejects 9.5 to 41% at level 5%."],
        ),
        (
            ["it is biased; use hc1", "it is biased; use hc3"],
            [
                "Caveat (Normal, Fixed-$b$): it is biased. "
                "For Normal: use hc1. For Fixed-$b$: use hc3."
            ],
        ),
        (
            ["it is too small", "it is too large"],
            ["Caveat (Normal): it is too small.", "Caveat (Fixed-$b$): it is too large."],
        ),
    ],
)
def test_each_cause_gives_one_caveat(notes, expected):
    summary = with_caveat("T > 0")._summary
    texts = summary.notes["method"].map(dict(zip(["normal", "fixed_b"], notes, strict=True)))
    assert caveats(replace(summary, notes=summary.notes.assign(note=texts))) == expected
