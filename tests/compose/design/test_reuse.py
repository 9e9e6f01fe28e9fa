from itertools import product

from mcsim.compose.design.design import Design
from mcsim.compose.design.scope import Resources, Scope, reused
from mcsim.compose.design.study import load


def test_a_result_is_made_once_for_each_set_of_values_that_it_reads():
    resources, made = Resources(), []

    def make(scope):
        made.append(scope["b"] if scope["a"] else "no b")
        return made[-1]

    for a, b, unread in product([0, 1], [1, 1.0, True, "1"], range(3)):
        found = reused(make, Scope({"a": a, "b": b, "c": unread}, resources))
        assert repr(found) == repr(b if a else "no b")
    assert len(made) == 5


def test_each_cell_of_a_grid_has_the_methods_that_it_would_have_alone():
    keys = {
        "dgp": "ar1",
        "statistic": {"name": "mean", "M": "share * T"},
        "methods": ["fixed_b", {"name": "moving_blocks", "block": "2 + 4 * rho"}],
    }
    grid = {"T": [20, 40], "rho": [0, 0.5], "share": [0.1, 0.2], "level": [0.05, 0.1]}
    design = load(None, keys | {"grid": grid}).design
    for number, cell in enumerate(design.cells):
        alone = load(None, keys | {"grid": dict(cell.values)}).design
        cases = [row.case for row in design.rows if row.cell == number]
        assert cases == [row.case for row in alone.rows]


def test_a_null_value_follows_the_parameters_of_each_cells_dgp():
    dgps = [{"name": "ar1", "rho": 0.2, "label": "weak"}, {"name": "ar1", "rho": 0.7}]
    config = {"statistic": "autoregression", "null_value": "rho / 2", "methods": ["normal"]}
    design = Design(config | {"grid": {"T": [50], "dgp": dgps}}, 0, Resources())
    assert [row.case.method.null for row in design.rows] == [(0.1,), (0.35,)]
