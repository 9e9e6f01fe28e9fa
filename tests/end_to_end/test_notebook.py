"""The example notebook in a real kernel, followed by cells that try what else can go wrong."""

import nbformat
import pytest
from nbclient import NotebookClient
from support import ROOT, run

import mcsim
from mcsim.numerics.lanes.compile_time import NOTICE
from mcsim.show.report.notebook import text_html

NO_WIDGETS = "import sys; sys.modules['ipywidgets'] = None"
WITH_PYPLOT = "%matplotlib inline\nimport matplotlib.pyplot\nresults.figure()"
BAD_INPUT = "def make():\n    return mcsim.Study(dgp='ar1', T=20, methods=['nromal'])\nmake()"


@pytest.mark.long
def test_the_example_notebook_shows_progress_tables_figures_and_short_errors(monkeypatch, tmp_path):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    notebook = nbformat.read(ROOT / "examples/tour.ipynb", as_version=4)
    cell = nbformat.v4.new_code_cell
    examples = [each for each in notebook.cells if each.cell_type == "code"]
    pyplot, bad = cell(WITH_PYPLOT), cell(BAD_INPUT, metadata={"tags": ["raises-exception"]})
    notebook.cells = [cell(NO_WIDGETS), *examples, pyplot, bad]
    NotebookClient(notebook, timeout=600).execute()
    for each in examples:  # whether loops must be compiled depends on the cache
        each.outputs = [out for out in each.outputs if out.get("text", "").strip() != NOTICE]
    assert [out.text for each in examples for out in each.outputs if "text" in out] == []

    def shown(cell):
        """The richest form of each output."""
        return [
            next(k for k in ("image/png", "text/html") if k in out.data) for out in cell.outputs
        ]

    html, picture = "text/html", "image/png"
    expected = [[html] * 2, [picture], [html], [html], [html], [html] * 2, [picture], [picture]]
    assert [shown(each) for each in (*examples, pyplot)] == expected
    assert "tour: 100% done" in examples[0].outputs[0].data[html]
    tables = [each.outputs[-1].data[html] for each in examples if html in each.outputs[-1].data]
    assert len(tables) == 5 and all("<table>" in each for each in tables)
    *lines, message = bad.outputs[0].traceback
    assert [line.partition(":")[0] for line in lines] == ["Line 3", "Line 2, in make"]
    assert message.startswith("InputError: ") and "Did you mean 'normal'?" in message


def test_results_keep_users_text_as_text_and_a_table_is_still_a_string():
    results = run(dgp="ar1", T=20, replications=20, title="<b>Size</b> & power")
    for html in (results._repr_html_(), results.table()._repr_html_()):
        assert "&lt;b&gt;Size&lt;/b&gt; &amp; power" in html
        assert f"{results.summary['estimate'].item():.3f} (" in html
    latex = results.table("latex")
    assert isinstance(latex, str) and latex._repr_html_() is None


def test_long_results_are_shown_as_an_overview_with_their_caveats():
    html = mcsim.open_results(ROOT / "results/gv2010_fig3")._repr_html_()
    assert html.count("<tr>") < 20 and "Median" in html and html.count('class="caveat"') == 1


def test_aligned_text_becomes_a_table():
    html = text_html(
        "Top <1>\n\n  name  95% interval  size\n  a b         [1, 2]    5%  <- use\nEnd"
    )
    assert "<p>Top &lt;1&gt;</p>" in html and "<p>End</p>" in html
    assert '<td class="left">a b</td><td>[1, 2]</td><td>5%</td><td class="left">&lt;- use' in html
    assert "<th>95% interval</th>" in html


def test_a_function_that_fails_is_shown_without_our_frames():
    def broken(x):
        return x.meen()

    with pytest.raises(mcsim.RunError, match=r"(?s)in broken.*meen") as error:
        run(dgp="iid", T=20, statistic={"_target_": broken, "truth": 0}, methods="estimator")
    assert str(error.value).count('File "') == 1
