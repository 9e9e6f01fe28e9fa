"""The examples of the manual, run page by page in an empty folder."""

import re
import shlex
import warnings
from pathlib import Path

import pytest
from support import ROOT

import mcsim
from mcsim.cli.main import execute
from mcsim.show.report import output_files
from mcsim.show.report.figures import drawn

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
# Installing, benchmarks and SLURM are not for tests. The others have tests of their own.
NOT_RUN_HERE = re.compile(r"python3 -m venv|pip |dask |python benchmarks/|.* reproduce|from dask_j")


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def run_command(line):
    program, arguments = shlex.split(line)[:3], shlex.split(line)[3:]
    if program[:2] == ["python", "-c"]:
        return exec(program[2], {}) or 0
    assert program == ["python", "-m", "mcsim"]
    if "backend=dask" not in arguments:
        return execute(arguments)
    from distributed import LocalCluster

    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, processes=False, **local) as cluster:
        return execute([*arguments[:-1], f"scheduler={cluster.scheduler_address}"])


def run_block(language, code, names):
    """A block whose first line is a file's name is saved, and run if it is a study."""
    if file := re.match(r"# (\w+\.(py|yaml))\n", code):
        Path(file[1]).write_text(code, encoding="utf-8")
        assert language == "python" or execute([f"experiment={file[1]}"]) == 0
    elif language == "python":
        exec("" if NOT_RUN_HERE.match(code) else code, names)
    else:
        assert language == "bash"
        for line in code.splitlines():
            assert NOT_RUN_HERE.match(line) or run_command(line) == 0, line


def lines_not_printed(shown, printed):
    """A page may leave lines out and wrap them otherwise, but it must keep their order."""
    rest, missing = " ".join(printed.split()) + " ", []
    for line in filter(str.strip, shown.splitlines()):
        _, found, after = f" {rest}".partition(f" {' '.join(line.split())} ")
        if found:
            rest = after
        else:
            missing.append(line)
    return missing


def test_a_wrong_digit_or_order_is_noticed():
    printed = "T  size\n-------\n50  0.061\n200 0.052\n"
    assert lines_not_printed("T size\n\n200   0.052", printed) == []
    assert lines_not_printed("50 0.06\n0 0.052", printed) == ["50 0.06", "0 0.052"]
    assert lines_not_printed("200 0.052\n50 0.061", printed) == ["50 0.061"]


@pytest.fixture
def quickly(monkeypatch):
    """One process gives the same numbers. Figures are built, and other tests see to their files."""
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    monkeypatch.setattr(output_files, "_draw", lambda plan, paths: drawn(plan))


@pytest.mark.usefixtures("quickly")
@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_the_examples_run_and_print_what_the_page_shows(page, tmp_path, monkeypatch, capsys):
    """A block of text shows what the block before it prints, warnings included."""
    monkeypatch.syspath_prepend(tmp_path)
    text, names, printed = page.read_text(encoding="utf-8"), {"__name__": "__main__"}, ""
    for language, code in re.findall(r"^```(\w*)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        if language == "text":
            assert not lines_not_printed(code, printed), printed
            continue
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", mcsim.MethodWarning)
            run_block(language, code, names)
        printed = capsys.readouterr().out
        printed += "".join(f"{each.category.__name__}: {each.message}\n" for each in caught)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_the_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            anchors = {re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings}
            assert anchor in anchors, f"{path}#{anchor}"


def test_ci_runs_the_test_line_of_the_readme():
    (line,) = re.findall(r"^python3 .*pytest.*", PAGES[0].read_text("utf-8"), re.MULTILINE)
    assert line in (ROOT / ".ci/run").read_text().splitlines()
