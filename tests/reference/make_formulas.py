"""Remake formulas.csv with R (Debian: r-cran-sandwich, -urca, -strucchange and -gmm), and
linearmodels.csv with linearmodels, which is too slow to import for every run of the tests.

python tests/reference/make_formulas.py
"""

import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).parent
sys.path.insert(0, str(HERE.parent))

from support import macro_series  # noqa: E402


def instrumented(data):
    """Names and values. linearmodels' bandwidth counts lags, so its 4 is M = 5."""
    from linearmodels import IV2SLS, IVGMM

    variances = {
        "classical": ("unadjusted", {}, True),
        "hc0": ("robust", {}, False),
        "hc1": ("robust", {}, True),
        "bartlett": ("kernel", {"kernel": "bartlett", "bandwidth": 4}, False),
    }
    for model, constant in (("constant", "1 + "), ("origin", "")):
        formula = f"y ~ {constant}w + [x ~ z + q]"
        for name, (kind, keys, debiased) in variances.items():
            fit = IV2SLS.from_formula(formula, data).fit(cov_type=kind, debiased=debiased, **keys)
            yield f"{model} 2sls {name} estimate", fit.params["x"]
            yield f"{model} 2sls {name} se", fit.std_errors["x"]
            yield f"{model} 2sls {name} wald", fit.wald_test(formula="x = 0, w = 0").stat
        yield f"{model} sargan", fit.sargan.stat
        for name in ("hc0", "bartlett"):
            kind, keys, _ = variances[name]
            gmm = IVGMM.from_formula(formula, data, weight_type=kind, center=True, **keys)
            fit = gmm.fit(cov_type=kind, center=True, **keys)
            yield f"{model} efficient {name} estimate", fit.params["x"]
            yield f"{model} efficient {name} se", fit.std_errors["x"]
            yield f"{model} efficient {name} J", fit.j_stat.stat
            yield f"{model} efficient {name} p", fit.j_stat.pval


if __name__ == "__main__":
    import linearmodels

    data = macro_series()
    text = data.to_csv(index=False, float_format="%.17g")
    made = subprocess.run(
        ["Rscript", HERE / "formulas.R"], input=text, text=True, check=True, stdout=subprocess.PIPE
    )
    (HERE / "formulas.csv").write_text(made.stdout)
    head = f"# linearmodels {linearmodels.__version__} on statsmodels' macrodata\nname,value\n"
    rows = "".join(f"{name},{value:.16g}\n" for name, value in instrumented(data))
    (HERE / "linearmodels.csv").write_text(head + rows)
