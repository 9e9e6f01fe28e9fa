import math
from pathlib import Path

import pandas as pd
import pytest
from support import ROOT, run

from mcsim.cli.main import execute
from mcsim.run.summary_files import Summary
from mcsim.show.verify.claims import decide
from mcsim.show.verify.printed import FURTHER_HEADING, Check, Paper, Value, further_papers, papers
from mcsim.show.verify.verification import COLUMNS, VERDICTS, _of_value, of_paper, verification


def stored(estimates, measure="mse"):
    table = pd.DataFrame({"M": [1, 1, 2, 2], "method": ["a", "b"] * 2, "measure": measure})
    return {"x": Summary(table.assign(estimate=estimates, mcse=0.01, replications=400), {})}


@pytest.mark.parametrize(
    ("printed", "flags", "z", "verdict"),
    [
        (0.46, set(), 0.04 / math.sqrt(1e-4 + 4e-4 + 1e-4 / 12), "agrees"),
        (0.46, {"exact"}, 0.04 / math.sqrt(1e-4 + 1e-4 / 12), "differs"),
        (0.40, {"misprint", "truncated"}, 0.095 / math.sqrt(5e-4 + 1e-4 / 12), "misprint"),
    ],
)
def test_z_counts_both_errors_and_the_rounding(printed, flags, z, verdict):
    value = Value("x", {"M": 1, "method": "a"}, printed, 0.01, flags, "")
    row = dict(
        zip(COLUMNS, _of_value(value, Paper("x", "", 100, ()), stored([0.5] * 4)), strict=True)
    )
    assert (row["z"], row["verdict"]) == (pytest.approx(z), verdict)


def test_a_printed_standard_deviation_gives_the_papers_own_error():
    value = Value("x", {"M": 1, "method": "a"}, 0.4, 0.0, frozenset(), "", sd=0.5)
    row = _of_value(value, Paper("x", "", 100, ()), stored([0.5] * 4))
    assert row[COLUMNS.index("z")] == pytest.approx(0.1 / math.hypot(0.01, 0.05))


@pytest.mark.parametrize(
    ("rule", "where", "holds"),
    [
        ("a < b", None, False),
        ("a < b", "M == 1", True),
        ("share(a < b) >= 0.5 and mean(a, M == 2) == 4", None, True),
        ("a - at(a, M=M - 1) == 3 + se(b) - 0.01", "M == 2", True),
        ("a > at(a, M=M - 1)", None, False),
        ("largest(a__mse) < smallest(b)", None, False),
    ],
)
def test_rules(rule, where, holds):
    assert decide(Check(("x",), rule, where), stored([1, 2, 4, 3]))[0] == holds


@pytest.mark.parametrize(
    ("rule", "where"),
    [
        ("a < b", "M == 9"),
        ("mean(a, M == 9) < 9", None),
        ("c < b", None),
        ("a <= at(a, T=9)", None),
    ],
)
def test_a_rule_fails_if_the_results_lack_what_it_needs(rule, where):
    holds, found = decide(Check(("x",), rule, where), stored([1, 2, 3, 4]))
    assert not holds and found.startswith("cannot be judged")


def test_verify_replaces_the_verdict_on_a_claim_whose_cells_are_gone():
    def verdict():
        assert execute(["verify", "hidalgo"]) == 0
        table = of_paper(pd.read_parquet("results/verification.parquet"), "hidalgo")
        return table["verdict"][table["cell"].str.startswith("8c.")].item()

    whole, folder = Summary.open(ROOT / "results/hidalgo_table4"), Path("results/hidalgo_table4")
    whole.save(folder)
    assert verdict() == "agrees"
    Summary(whole.table.query("T == 128"), whole.header).save(folder)
    assert verdict() == "differs"


def test_every_rule_is_stated_in_words():
    assert all(
        check.words for paper in papers() for claim in paper.claims for check in claim.checks
    )


def test_without_results_nothing_is_judged():
    run(dgp="iid", T=10, replications=5)
    assert execute(["verify"]) == 0
    assert set(pd.read_parquet("results/verification.parquet")["verdict"]) == {"not run"}


def test_the_shipped_verdicts_are_complete_and_follow_from_the_shipped_results():
    table = verification(papers(), ROOT / "results")
    pd.testing.assert_frame_equal(
        table, pd.read_parquet(ROOT / "results/verification.parquet"), check_dtype=False
    )
    counts = table.groupby([table["experiment"].str.partition("_")[0], "kind"]).size().unstack()
    assert list(counts.index) == ["dc2019", "gv2010", "gw2005", "hidalgo", "ps2018"]
    assert counts.to_dict("list") == {
        "claim": [18, 18, 12, 10, 19],
        "value": [184, 18, 2, 446, 252],
    }
    assert "not run" not in set(table["verdict"])


def test_the_further_verdicts_follow_from_the_shipped_results_and_are_in_the_manual():
    table = verification(further_papers(), ROOT / "results")
    stored = pd.read_parquet(ROOT / "results/further_verification.parquet")
    pd.testing.assert_frame_equal(table, stored, check_dtype=False)
    assert "not run" not in set(table["verdict"])
    page = (ROOT / "docs/evidence/reproduction.md").read_text(encoding="utf-8")
    for paper in further_papers():
        verdicts = list(of_paper(table, paper.name)["verdict"])
        assert f"| `{paper.name}` | {len(verdicts)} | {verdicts.count('agrees')} |" in page


def test_further_numbers_are_shown_with_their_source_and_counted_apart(capsys):
    for name in ("mopm2021_table1", "hidalgo_table4"):
        Summary.open(ROOT / "results" / name).save(Path("results", name))
    assert execute(["verify"]) == execute(["report"]) == 0
    five, _, further = capsys.readouterr().out.partition(FURTHER_HEADING)
    assert "hidalgo_table4" in five and "mopm2021" not in five
    assert "mopm2021_table1" in further and "second-hand" in further
    assert of_paper(pd.read_parquet("results/verification.parquet"), "mopm2021").empty
    page = Path("results/report.html").read_text(encoding="utf-8")
    five, _, further = page.partition("<h1")[2].partition(FURTHER_HEADING)
    assert "Hidalgo" in five and "Montiel" not in five
    assert "Montiel" in further and "second-hand" in further


@pytest.mark.long
def test_quick_mode_tries_every_experiment():
    assert execute(["reproduce", "quick=true", "n_jobs=1"]) == 0
    drawn = {path.name.partition("-")[0] for path in Path("figures").iterdir()}
    assert drawn == {path.stem for path in ROOT.glob("experiments/*.yaml")}
    for path in Path("results").glob("*/summary.parquet"):
        table = pd.read_parquet(path)
        assert table["estimate"].notna().mean() > 0.9 and table["failures"].sum() == 0, path


def test_the_scoreboard_in_the_manual_is_that_of_verify():
    page = (ROOT / "docs/evidence/reproduction.md").read_text(encoding="utf-8")
    table = pd.read_parquet(ROOT / "results/verification.parquet")
    for paper in papers():
        rows = of_paper(table, paper.name)
        values, claims = (
            list(rows["verdict"][rows["kind"] == kind]) for kind in ("value", "claim")
        )
        counts = [
            len(values),
            *map(values.count, VERDICTS[:3]),
            len(claims),
            claims.count("agrees"),
        ]
        assert f"| `{paper.name}` | {' | '.join(map(str, counts))} |" in page
