"""The commands that span studies: reproduce, verify and report."""

import time
from collections import defaultdict
from pathlib import Path
from typing import Any

from mcsim.cli.run_study import print_plan, warnings_of
from mcsim.common.files import require_writable, write_atomically
from mcsim.compose.config import bundled
from mcsim.compose.design import values
from mcsim.compose.design.study import load
from mcsim.errors import require, unknown, within
from mcsim.run.progress import duration
from mcsim.run.runner import advice_on_resuming, output_folder, run_studies
from mcsim.run.summary_files import parquet_bytes
from mcsim.show.report.caveats import caveats
from mcsim.show.report.output_files import publish
from mcsim.show.report.terminal import flowed
from mcsim.show.report.text import for_terminal
from mcsim.show.verify.printed import FURTHER_HEADING, Paper, further_papers, papers
from mcsim.show.verify.verification import of_paper, scoreboard, verification

_QUICK = {"replications": 20, "B": 99}


def reproduce_command(words: list[str], options: dict[str, Any]) -> None:
    started = time.monotonic()
    with within("quick"):
        quick = values.switch(options.pop("quick", False)) or bool({"quick", "--quick"} & {*words})
    chosen = papers([word for word in words if word not in ("quick", "--quick")])
    require(
        "name" not in options,
        "reproduce runs many studies, so they cannot share a name. Remove it.",
    )
    owner = {name: paper.name for paper in chosen for name in paper.experiments}
    shipped = bundled.studies()
    studies = [load(shipped[name], (_QUICK if quick else {}) | options) for name in owner]
    if studies[0].execution.dry_run:
        return print_plan(studies)

    seconds: dict[str, dict[str, float]] = defaultdict(dict)
    folder = output_folder(studies[0])
    with advice_on_resuming(studies[0].execution.fresh):
        for name, run in zip(owner, run_studies(studies, "reproduce"), strict=True):
            publish(run.summary, folder / "figures")
            seconds[owner[name]] |= run.seconds
            notes = [flowed(for_terminal(each), "  ") for each in caveats(run.summary)]
            print(f"{run.study.name}: done", *notes, *warnings_of(run, "  "), sep="\n", flush=True)
    if all(study.name in shipped for study in studies):
        _verify(chosen, folder)
    else:
        print("\nThese runs differ from the printed designs, so they are not verified.")
    spent = ", ".join(f"{paper} {duration(sum(each.values()))}" for paper, each in seconds.items())
    print("", flowed(f"Processor time spent simulating: {spent}."), sep="\n")
    print(
        f"Wrote {folder / 'results'} and {folder / 'figures'} in "
        f"{duration(time.monotonic() - started)}."
    )
    return None


def folder_in(options: dict[str, Any]) -> Path:
    for key in options.keys() - {"output_dir"}:
        raise unknown("key", key, ["output_dir"])
    return Path(options.get("output_dir", ".")).expanduser()


def verify_command(words: list[str], options: dict[str, Any]) -> None:
    _verify(papers(words) if words else papers() + further_papers(), folder_in(options))


def _verify(shown: list[Paper], folder: Path) -> None:
    """The further papers have a file of their own, so that no count of the five includes them."""
    results = folder / "results"
    require_writable(results)
    if five := [paper for paper in shown if not paper.further]:
        _verify_group(papers(), five, results / "verification.parquet")
    if further := [paper for paper in shown if paper.further]:
        print(f"\n{FURTHER_HEADING}")
        _verify_group(further_papers(), further, results / "further_verification.parquet")


def _verify_group(group: list[Paper], shown: list[Paper], path: Path) -> None:
    table = verification(group, path.parent)
    write_atomically(path, parquet_bytes(table, {}))
    for paper in shown:
        rows = of_paper(table, paper.name)
        print("", flowed(f"{paper.name}: {paper.citation}"), sep="\n")
        if paper.source:
            print(flowed(paper.source))
        print(scoreboard(rows).to_string())
        for claim in rows.query("kind == 'claim' and verdict == 'differs'").itertuples():
            unjudged = " The results lack what a rule needs." * ("cannot be judged" in claim.note)
            print(flowed(f"differs: claim {claim.cell}{unjudged}", indent="  "))
        if (rows["verdict"] == "not run").any():
            print(f"  To run the rest: python -m mcsim reproduce {paper.name}")
    print(f"\nWrote {path}")


def report_command(words: list[str], options: dict[str, Any]) -> None:
    from mcsim.show.report.page import page_of

    require(len(words) + len(options) <= 1, "report takes one folder. Quote a name with spaces.")
    folder = Path(words[0]).expanduser() if words else folder_in(options)
    results = folder / "results" if (folder / "results").is_dir() else folder
    require_writable(results)
    print(f"Wrote {write_atomically(results / 'report.html', page_of(results).encode())}")
