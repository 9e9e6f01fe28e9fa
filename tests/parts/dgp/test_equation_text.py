"""What a model's text may be: its spellings, its key, and its refusals."""

import math
import random
import re

import pytest
from models import dgp, equations, fuzz, random_model

from mcsim import InputError
from mcsim.common.part import describe
from mcsim.compose.config.yaml_text import parse

AR = "y[t] = rho * y[t-1] + e[t]"


def test_the_key_is_the_model_in_one_spelling():
    process = equations(
        "x[t]=ρ*x[t - 1]+v[t]\ny[t]=0.50*x[t-1]**2+u[t]",
        ("u", "v"),
        observe="y ~ 1 + x[t-1] + (x[t] - t)",
        correlation=-0.9,
        rho="1 - c / T",
        axes={"c": 5, "T": 50},
        start={"x": 1, "y": 0},
        truth=[0, 1, 2],
    )
    assert describe(process) == {
        "name": "equations",
        "model": "x[t] = rho * x[t-1] + v[t]\ny[t] = 0.5 * x[t-1]^2 + u[t]",
        "shocks": [["u", {"name": "normal"}], ["v", {"name": "normal"}]],
        "correlation": [[1, -0.9], [-0.9, 1]],
        "observe": "y[t] ~ x[t-1] + (x[t] - t)",
        "start": [["x", 1]],
        "parameters": [["rho", 0.9]],
    }


@pytest.mark.parametrize(
    "model",
    [
        "y[t] = β₁ · y[t − 1]² − √λ × ε[t]  # pasted",
        "# a comment\n\n  y[ t ] = (beta1 * y[t-1] ** 2.0)\n     - sqrt(lambda) * ϵ[t];",
        "y_t = beta1 * y_{t-1}^2 -\n √(λ) * epsilon_{t}",
        "yₜ = β1 ⋅ yₜ₋₁² – sqrt(λ) ∗ εₜ,",
        ["y[t] = beta1 * y[t-1]^2 - sqrt(lambda) * epsilon[t]"],
    ],
)
def test_what_people_paste(model):
    plain = "y[t] = beta1 * y[t-1]^2 - sqrt(lambda) * epsilon[t]"
    expected = equations(plain, ("epsilon",), beta1=0.1, **{"lambda": 2})
    assert equations(model, ("ε",), observe="y", axes={"λ": 2}, **{"β₁": "λ / 20"}) == expected


@pytest.mark.parametrize("seed", range(30))
def test_spacing_comments_and_symbols_never_change_the_key(seed):
    rng = random.Random(seed)
    model = random_model(rng)
    tokens = re.findall(r"[\w.]+|[<>=!]=|//|\S", model)
    symbols = {"-": "−", "*": "×", "^": "**", "<=": "≤", "pi": "π", "3": "3.0", ";": "# a; b\n"}
    respelt = " ".join(rng.choice([each, symbols.get(each, each), f"{each}\t"]) for each in tokens)
    one, other = (
        describe(equations(text, ("u", "v"), observe="y", a=0.5, h=2)) for text in (model, respelt)
    )
    assert one == other


def test_only_what_changes_the_samples_is_in_the_key():
    rho = math.exp(-5 / 50)
    usual = describe(equations(AR, rho=rho))
    for same in ({"rho": math.nextafter(rho, 1)}, {"rho": "exp(-c / 50)", "c": 5, "truth": "rho"}):
        assert describe(equations(AR, **same)) == usual
    assert describe(equations(AR, rho=rho + 1e-11)) != usual


def test_parameters_follow_axes_and_each_other_but_do_not_leak_into_shocks():
    shocks = {"e": "ar1", "u": {"name": "ma1"}, "v": {"name": "ar1", "rho": "half"}}
    keys = {"rho": "2 * half", "half": "c / 4", "c": "c / 2", "theta": 0.9, "burn_in": "10 * c"}
    process = equations(f"{AR} + theta", shocks, axes={"c": 0.8}, **keys)
    assert process.parameters == (("rho", 0.2), ("theta", 0.9)) and process.burn_in == 4
    assert dict(process.shocks) == {
        "e": dgp("ar1"),
        "u": dgp("ma1"),
        "v": dgp({"name": "ar1", "rho": 0.1}),
    }
    assert equations(AR, {"e": "ar1"}, axes={"rho": 0.9}).shocks == (("e", dgp("ar1")),)


TWO = {"model": "y[t] = u[t] + v[t]", "shocks": ["u", "v"]}
NOT_DEFINITE = [[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]]
REFUSALS = [
    ({"model": "y[t] = rh * e[t]", "rho": 1}, r"in 'y\[t\] = rh \* e\[t\]'.*'rh'.*mean 'rho'"),
    ({"model": AR}, "'rho' has no value. Set it beside model, or in grid"),
    ({"model": "y[t] = eps[t]", "shocks": ["eps1"]}, r"eps\[t\] is unknown.*mean 'eps1'"),
    ({"model": "y[t] = e[t]", "obsreve": "y"}, "'obsreve' is used nowhere.*mean 'observe'"),
    ({"model": "y[t] = x[t]; x[t] = e[t]", "observe": "y"}, r"x\[t\] is used before its equation"),
    ({"model": "y[t] = y[t-h]", "h": 0}, r"y\[t-h\] is used before its equation"),
    ({"model": "y_t = e_t-1"}, "'e_t-1' is ambiguous"),
    ({"model": "y[t] = 0·5 * e[t]"}, "'0·5' is ambiguous"),
    ({"model": "ln h[t] = e[t]"}, r"log\(h\[t\]\) with brackets"),
    ({"model": "y[t] = e[t + 1]"}, r"e\[t\+1\] is a lead"),
    ({"model": "y[t] = e[t-0.5]"}, "lag of 0.5"),
    ({"model": "y[t] = e[t-1001]"}, "lag of 1001"),
    ({"model": "y[t] = e[t] + y[0]"}, r"index of y\[0\].*start"),
    ({"model": "y[t] = e"}, r"e has no index. Write e\[t\]"),
    ({"model": "y[t] = 0.5 y[t-1]"}, r"Write each product with \*"),
    ({"model": "y[t] = y(t-1)"}, r"A series is written y\[t\]"),
    ({"model": "y[t] = sqr(e[t])"}, "mean 'sqrt'"),
    ({"model": "y[t] = e[t].real"}, "is no formula"),
    ({"model": "y[t] = 0,5 * e[t]"}, "decimals with a point"),
    ({"model": "y[t] - y[t-1] = e[t]"}, "Solve for it"),
    ({"model": "x[t] = e[t] y[t] = x[t]"}, "a line of its own"),
    ({"model": "y[t] = e[t]; y[t] = 1"}, "has an equation already"),
    ({"model": "e[t] = 1"}, "e has another meaning"),
    ({"model": "x[t] = e[t]; y[t] = x[t]"}, "observe is missing"),
    ({"model": "y[t] = sqrt(1 - rho^2) * e[t]", "rho": 2}, r"sqrt\(1 - rho\^2\) has no finite"),
    ({"model": "y[t] = sqrt(t) * e[t]", "burn_in": 3}, r"sqrt\(t\) has no finite value at t = -2"),
    ({"model": AR, "rho": "a", "a": "rho"}, "rho depends on itself"),
    ({"model": AR, "rho": [0, 1]}, "put them in grid"),
    ({"model": AR, "rho": 0, "start": {"yy": 1}}, "mean 'y'"),
    ({"model": AR, "rho": 0, "truth": "rh"}, "truth: .*mean 'rho'"),
    ({**TWO, "observe": "y ~ u[t] - 1"}, "constant cannot be removed"),
    ({**TWO, "observe": "y ~ u + u[t]"}, r"u\[t\] occurs twice"),
    ({**TWO, "correlation": 1}, "correlation: is not positive definite"),
    ({**TWO, "shocks": list("uvw"), "correlation": NOT_DEFINITE}, "not positive definite"),
    ({**TWO, "correlation": [[2, 1], [1, 2]]}, "ones on the diagonal"),
    ({**TWO, "shocks": {"u": "ar1", "v": "t"}, "correlation": 0.5}, "autocorrelations"),
    ({**TWO, "shocks": {"u": "random_walk", "v": "t"}, "correlation": 0.5}, "u are unknown"),
    ({**TWO, "shocks": {"u": {"name": "garhc"}, "v": "t"}}, "shocks: u: .*mean 'garch'"),
    ({**TWO, "shocks": {"u": "var", "v": "t"}}, "shocks: u: "),
    ({"model": "y[t] = " + "-" * 101 + "e[t]"}, "nests more than 100"),
    ({"model": "y[t] = " + "(" * 999 + "e[t]" + ")" * 999}, "nests more than 100"),
    ({"model": "y[t] = e[t]" + " " * 10**4}, "more than 10,000 characters"),
    ({"model": [f"x{i}[t] = e[t]" for i in range(51)]}, "more than 50 equations"),
]


@pytest.mark.parametrize(("keys", "message"), REFUSALS, ids=[each for _, each in REFUSALS])
def test_errors_point_at_the_place(keys, message):
    with pytest.raises(InputError, match=message):
        equations(**keys).shape(10)


def test_terms_in_a_yaml_list_need_quotes():
    with pytest.raises(InputError, match=r"single quotes, as in \['y\[t\]'"):
        parse("observe: [y[t], x[t]]")


def test_text_is_never_executed(tmp_path):
    for call in ("open('{}', 'w')", "__import__('os').mkdir('{}')"):
        with pytest.raises(InputError):
            equations(f"y[t] = {call.format(tmp_path / 'made')}")
    assert not (tmp_path / "made").exists()


@pytest.mark.filterwarnings("ignore::SyntaxWarning")
def test_damaged_models_run_or_are_refused_with_a_cause_and_a_fix():
    messages = [fuzz(seed) for seed in range(800)]
    refusals = [message for message in messages if message]
    assert 0 < len(refusals) < len(messages)
    assert all(message.isprintable() and message[-1] in ".?" for message in refusals)
