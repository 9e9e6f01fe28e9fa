"""The examples of the manual, run page by page in an empty folder."""

import re
import shlex
from pathlib import Path

import pytest
from distributed import LocalCluster
from support import ROOT

from mcsim.cli.main import execute

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
# Installing, benchmarks and SLURM are not for tests. The others have tests of their own.
NOT_RUN_HERE = re.compile(r"python3 -m venv|pip |dask |python benchmarks/|.* reproduce|from dask_j")


def run_command(line):
    program, arguments = shlex.split(line)[:3], shlex.split(line)[3:]
    if program[:2] == ["python", "-c"]:
        return exec(program[2], {}) or 0
    assert program == ["python", "-m", "mcsim"]
    if "backend=dask" not in arguments:
        return execute(arguments)
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, processes=False, **local) as cluster:
        return execute([*arguments[:-1], f"scheduler={cluster.scheduler_address}"])


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run_and_the_links_lead_somewhere(page, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    text, names = page.read_text(encoding="utf-8"), {"__name__": "__main__"}
    for language, code in re.findall(r"^```(\w*)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        if file := re.match(r"# (\w+\.(py|yaml))\n", code):
            Path(file[1]).write_text(code, encoding="utf-8")
            assert language == "python" or execute([f"experiment={file[1]}"]) == 0
        elif language == "python":
            exec("" if NOT_RUN_HERE.match(code) else code, names)
        else:
            assert language == "bash"
            for line in code.splitlines():
                assert NOT_RUN_HERE.match(line) or run_command(line) == 0, line

    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in {heading.lower().replace(" ", "-") for heading in headings}


def test_ci_runs_the_test_line_of_the_readme():
    (line,) = re.findall(r"^python3 .*pytest.*", PAGES[0].read_text("utf-8"), re.MULTILINE)
    assert line in (ROOT / ".ci/run").read_text().splitlines()
