"""What `help` and an editor tell a user about the public names."""

import doctest
import inspect
import re
import subprocess
import sys
from dataclasses import fields, is_dataclass
from pathlib import Path

import jedi
import pytest
from make_signatures import keys_by_function, source
from support import ROOT

import mcsim
from mcsim.api import signatures
from mcsim.api.completion import NOT_GIVEN


def public_objects():
    for name in sorted(set(mcsim.__all__) - {"__version__"}):
        public = getattr(mcsim, name)
        yield name, public
        # Each example of a member of Advice would need a simulation, so the class has one for all.
        has_members = inspect.isclass(public) and public is not mcsim.Advice
        for key, member in vars(public).items() if has_members else ():
            if key[0] != "_" and (callable(member) or isinstance(member, property)):
                yield f"{name}.{key}", member


PUBLIC = dict(public_objects())


def entries(public, heading):
    """The names that a section of the docstring describes."""
    section = inspect.getdoc(public).partition(f"{heading}\n{'-' * len(heading)}\n")[2]
    heads = re.findall(r"^\S[^:\n]*", section.partition("\n\n")[0], re.MULTILINE)
    return {name.strip("* ") for head in heads for name in head.split(",")}


@pytest.mark.parametrize("name", PUBLIC)
def test_help_gives_the_parameters_and_the_result(name):
    public = PUBLIC[name]
    if is_dataclass(public):
        assert entries(public, "Attributes") >= {
            field.name for field in fields(public) if field.name[0] != "_"
        }
    elif public is mcsim.Results:
        assert entries(public, "Attributes") == {
            key for key, member in vars(public).items() if isinstance(member, property)
        }
    elif not inspect.isclass(public):
        assert entries(public, "Returns")
    if inspect.isfunction(public) or public is mcsim.Study:
        taken = dict(inspect.signature(public).parameters)
        taken.pop("self", None)
        described = entries(public, "Parameters")
        assert described <= taken.keys()
        if public in (mcsim.Study, mcsim.Results.figure, mcsim.Results.table):
            assert described == {key for key, p in taken.items() if p.kind != p.VAR_KEYWORD}
        else:
            assert described >= {key for key, p in taken.items() if p.default is not NOT_GIVEN}


@pytest.mark.parametrize("name", ["mcsim", *PUBLIC])
def test_the_example_prints_what_it_shows(name):
    text = inspect.getdoc(PUBLIC.get(name, mcsim))
    example = doctest.DocTestParser().get_doctest(text, {"mcsim": mcsim}, name, None, 0)
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS)
    failed, attempted = runner.run(example)
    assert attempted and not failed


def test_the_declared_keys_are_those_of_the_parts_and_settings():
    written = Path(signatures.__file__).read_text("utf-8")
    assert written == source(), "Run python tests/api/make_signatures.py."


def test_each_function_shows_its_own_keys():
    for function, keys in keys_by_function().items():
        shown = inspect.signature(function).parameters.values()
        assert [each.name for each in shown if each.default is NOT_GIVEN] == keys


def test_jedi_completes_keys_in_a_file_and_in_a_live_session(tmp_path, monkeypatch):
    monkeypatch.setattr(jedi.settings, "cache_directory", str(tmp_path))
    project, environment = jedi.Project(ROOT), jedi.InterpreterEnvironment()
    study = mcsim.Study(dgp="ar1", T=50)
    for typed, key in {
        "mcsim.Study(repl": "replications=",
        "study.run(n_j": "n_jobs=",
        "study.change().run().figure(pane": "panels=",
        "mcsim.hypothesis_test([], kern": "kernel=",
    }.items():
        code = f"import mcsim\nstudy = mcsim.load('size.yaml')\n{typed}"
        in_file = jedi.Script(code, project=project, environment=environment)
        assert key in [each.name for each in in_file.complete()], typed
        live = jedi.Interpreter(typed, [{"mcsim": mcsim, "study": study}])
        assert key in [each.name for each in live.complete()], typed


def test_importing_mcsim_loads_neither_the_signatures_nor_numpy():
    code = "import sys, mcsim; print({'numpy', 'mcsim.api.signatures'} & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT).strip() == b"set()"
