"""What differs between a POSIX shell and cmd.exe: quotes, and a reader that closes the pipe."""

import ast
import errno
import re
import subprocess

import pytest
from support import COMMAND, ROOT

from mcsim.cli import main
from mcsim.compose.config.overrides import refuse_single_quotes

SINGLE_QUOTED_SETTING = re.compile(r"(?<![\w'])'[\w.]+=[^']*'")


def test_no_message_or_manual_page_puts_a_setting_in_single_quotes():
    texts = [page.read_text("utf-8") for page in (ROOT / "README.md", *ROOT.glob("docs/**/*.md"))]
    for source in ROOT.glob("mcsim/**/*.py"):
        nodes = ast.walk(ast.parse(source.read_bytes()))
        texts += [str(node.value) for node in nodes if isinstance(node, ast.Constant)]
    assert SINGLE_QUOTED_SETTING.search("as in 'grid.T=[50, 100]'.")
    assert [found for text in texts for found in SINGLE_QUOTED_SETTING.findall(text)] == []


@pytest.mark.parametrize(
    ("typed", "fix"),
    [
        ("dgp=ar1 'grid.T=[50, 100]' seed=1", '"grid.T=[50, 100]"'),
        ("dgp=ar1 'grid.T=[50,100]'", '"grid.T=[50,100]"'),
        ("dgp=ar1 title='Size and power'", '"title=Size and power"'),
        ("advise 'my data.csv' y=a", '"my data.csv"'),
    ],
)
def test_single_quotes_that_the_shell_passed_on_get_the_right_spelling(typed, fix, capsys):
    assert main.execute(typed.split()) == 2
    assert f"Use double quotes, as in {fix}." in capsys.readouterr().err


def test_quotes_that_belong_to_a_value_are_left_alone(capsys):
    refuse_single_quotes(["title='Tis so", "name=Student's", "labels.M='$M$'", "x=['a', 'b']"])
    assert main.execute(["dgp=ar1", "T=20", "title='a b'", "--cfg", "job"]) == 0
    assert "title: a b" in capsys.readouterr().out


def test_a_closed_pipe_ends_the_command_quietly():
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*COMMAND, "--help"], **pipes) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


def test_windows_word_for_a_closed_pipe_is_believed_only_if_the_pipe_is_closed(monkeypatch):
    def fail(*arguments):
        raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(main, "_dispatch", fail)
    with pytest.raises(OSError, match="Invalid argument"):
        main.execute(["list"])
    with monkeypatch.context() as patched:
        patched.setattr(main.sys.stdout, "write", fail)
        assert main._is_closed_pipe(OSError(errno.EINVAL, "Invalid argument"))
