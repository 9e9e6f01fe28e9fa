"""Put `advise` to the test on data sets from known processes, and print a Markdown table.

python benchmarks/advice.py [DESIGN ...] [--data-sets 200] [--seed 1] [--folder FOLDER] [--check]

Each data set's simulated sizes and powers are kept in the folder, so a stopped run goes on, and
another rule can be scored without simulating. Empty the folder after a change to the fits. The
recommended test is applied in full, with 999 resamples if it is a bootstrap.
"""

import argparse
import tempfile
import time
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import scipy

import mcsim
from mcsim.api.advice.doubts import bias_notes, doubts, season_notes
from mcsim.api.advice.extremes import extremes
from mcsim.api.advice.question import CAUTIONS, question_of
from mcsim.api.advice.rule import holds, performance, recommend
from mcsim.api.advice.subject import subject_of
from mcsim.common.files import write_atomically
from mcsim.common.process_state import one_blas_thread
from mcsim.compose.design.design import Design
from mcsim.compose.design.methods import Recipe
from mcsim.compose.design.scope import Resources, Scope, Setting
from mcsim.numerics.lanes.streams import Streams
from mcsim.parts.dgp.innovations import Gaussian
from mcsim.parts.population import Population
from mcsim.run.engine.job_results import compute
from mcsim.run.simulate import Task, simulate

LEVEL, BATCH = 0.05, 25
DEPARTURES = (2.0, 2.8)  # in true standard deviations, where a z test has 52% and 80% power


class Case(NamedTuple):
    """A process, and a true null hypothesis about it. Its variables are y, x1, x2 and so on."""

    dgp: Any
    T: int = 100
    formula: str = "y"
    coefficient: Any = None
    truth: float = 0.0


def ar1(rho, **keys):
    return {"name": "ar1", "rho": rho, **keys}


def regression(regressors, errors, **keys):
    return {"name": "regression", "regressors": regressors, "errors": errors, **keys}


def filtered(shocks, rho):
    """A stationary AR(1)."""
    return scipy.signal.lfilter(
        [1], [1, -rho], np.append(shocks[0] / np.sqrt(1 - rho**2), shocks[1:])
    )


def predictive(rng, T, rho=0.95, correlation=-0.9, horizon=1):
    """A persistent predictor whose shocks move with the last error (Stambaugh 1999)."""
    u, other = rng.standard_normal((2, T + horizon))
    x = filtered(correlation * u + np.sqrt(1 - correlation**2) * other, rho)
    return np.convolve(u[1:], np.ones(horizon), "valid"), x[:T, None]


def lag_and_trend(rng, T):
    y = filtered(rng.standard_normal(T + 1), 0.8)
    return y[1:], np.c_[y[:-1], np.arange(T)]


def late_dummy(rng, T, last=12, rho=0.5):
    return filtered(rng.standard_normal(T), rho), 1.0 * (np.arange(T) >= T - last)[:, None]


def regimes(rng, T):
    """A mean of ±1 that switches once in 50 periods, under noise of variance one."""
    switches = np.cumsum(rng.random(T) < 0.02) + rng.integers(2)
    return (-1.0) ** switches + rng.standard_normal(T)


def partial_adjustment(rng, T):
    """The long-run effect of x on y is 0.4 / (1 − 0.6) = 1."""
    x = filtered(rng.standard_normal(T + 50), 0.7)
    return filtered(0.4 * x + rng.standard_normal(T + 50), 0.6)[50:], x[50:, None]


def own(function, **keys):
    return {"_target_": function, **keys}


# The rule was developed on these,
DEVELOPMENT = {
    "iid": Case({"name": "iid"}),
    "ar_0.5": Case(ar1(0.5)),
    "ar_0.8": Case(ar1(0.8)),
    "ar_0.9": Case(ar1(0.9)),
    "arma": Case({"name": "arma", "ar": [0.8], "ma": [-0.5]}),
    "regression": Case(regression(ar1(0.8), ar1(0.8)), formula="y ~ x1"),
    "seasonal": Case({"name": "arma", "ar": [0] * 11 + [0.7]}, 120),
    "lag_and_trend": Case(own(lag_and_trend), 60, "y ~ x1 + x2", truth=0.8),
    "lag_in_formula": Case(ar1(0.8), 61, "y ~ y[t-1] + t", truth=0.8),
    "late_dummy": Case(own(late_dummy), formula="y ~ x1"),
    "regimes": Case(own(regimes), 150),
    "predictive": Case(own(predictive), formula="y ~ x1"),
    "joint": Case(regression(ar1(0.5), ar1(0.5), count=3), 100, "y ~ x1 + x2 + x3", [1, 2, 3]),
}
# and first met these once it was fixed.
KEPT_ASIDE = {
    "quarterly": Case({"name": "arma", "ar": [0.3, 0, 0, 0.5, -0.15]}, 80),
    "long_horizon": Case(own(predictive, rho=0.9, correlation=-0.7, horizon=6), 150, "y ~ x1"),
    "long_run": Case(own(partial_adjustment), 100, "y ~ x1 + y[t-1]", "b1 / (1 - b2)", 1.0),
    "break": Case(own(late_dummy, last=25, rho=0.3), 80, "y ~ x1"),
    "own_lag": Case(ar1(0.9), 100, "y ~ y[t-1]", truth=0.9),
    "garch": Case({"name": "garch", "arch": 0.15, "garch": 0.8, "innovations": "t"}),
    "skewed": Case(ar1(0.5, innovations="chi2")),
    "overlap": Case({"name": "arma", "ma": [1] * 5}),
    "long_memory": Case({"name": "arfima", "d": 0.3}),
    "heteroskedastic": Case(
        regression(ar1(0.5), ar1(0.5), count=2, heteroskedasticity="het1"), formula="y ~ x1 + x2"
    ),
}
CASES = DEVELOPMENT | KEPT_ASIDE


class Trial:
    """The advice on the data sets of one case."""

    def __init__(self, case, seed):
        self.case, self.built = case, {}
        config = {"dgp": case.dgp, "grid": {"T": [case.T]}, "null_value": 0, "methods": ["normal"]}
        self.population = Design(config, seed, Resources([])).rows[0].case.population

    def data(self, number):
        streams = self.population.streams(range(number, number + 1))
        sample = self.population.dgp.simulate(streams, self.case.T)[..., 0]
        return dict(zip(self.population.shape.names, sample, strict=True))

    def question(self, number):
        subject = subject_of(self.case.formula, data=self.data(number))
        return question_of(subject, self.case.coefficient)

    def methods(self, question, warp_speed):
        """The candidates, which are built once for all data sets."""
        candidates, process = question.candidates(), question.subject.process(0.5)
        study = {"statistic": question.statistic, "null_value": 0, "warp_speed": warp_speed}
        shape = Population(process, self.case.T, 0).shape
        for name, candidate in candidates.items():
            if (name, warp_speed) not in self.built:
                setting = Setting(study, Scope({"T": self.case.T}), process, shape)
                method = Recipe.of({"name": name, **candidate.keys}).method(setting)
                self.built[name, warp_speed] = replace(method, dgp=None)
        return {name: self.built[name, warp_speed] for name in candidates}

    def simulated(self, question):
        """The summary of the study that `advise` would run, without its files and its store."""
        count, records, methods = round(25 / LEVEL), [], self.methods(question, True)
        for caution in CAUTIONS:
            process = question.subject.process(caution)
            truth = question.contrast.at(process.coefficients[:, None])[0][:, 0]
            true = {key: with_null(each, tuple(truth)) for key, each in methods.items()}
            false = {
                key: replace(each, null_value=tuple(truth - question.departures), reference=None)
                for key, each in methods.items()
            }
            jobs = jobs_of([*true.values(), *false.values()])
            stored = simulate(Task(Population(process, self.case.T, 0), range(count), jobs))
            for key in methods:
                null = true[key].conclude(stored)
                critical = np.sort(np.abs(null.statistic))[-int(LEVEL * (count + 1))]
                wrong = false[key].standardised(stored[false[key].jobs[0]], null.se)
                records.append((key, caution, 0, "rejection", np.nanmean(null.rejected)))
                power = np.mean(np.abs(wrong) > critical)
                records.append((key, caution, 1, "size_corrected_power", power))
        columns = ["method", "caution", "null_value", "measure", "estimate"]
        return pd.DataFrame(records, columns=columns)

    def applied(self, question, number):
        """Each candidate's decision on the data set, and its interval around the truth."""
        truth, records = self.case.truth, []
        methods = {
            key: replace(each, null_value=(truth,), intervals=not question.is_joint)
            for key, each in self.methods(question, False).items()
        }
        sample, kind = question.subject.data.values[..., None], methods["white"].sample.kind
        streams = self.population.streams
        stored = compute(
            sample,
            kind,
            jobs_of(methods.values()),
            lambda each: streams(range(number, number + 1), each),
        )
        for key, method in methods.items():
            found = method.conclude(stored)
            lower, upper = [np.nan] * 2 if question.is_joint else (found.lower[0], found.upper[0])
            records.append((key, found.rejected[0], lower - truth, upper - truth))
        return pd.DataFrame(records, columns=["method", "rejected", "lower", "upper"])

    def independent_part(self, question):
        """The GLS estimate of a Gaussian series' mean, and its standard deviation.

        It is independent of the residuals, on which alone the advice and each interval's length
        depend. Integrating it out gives a rejection's probability, with far less noise.
        """
        dgp, T = self.population.dgp, self.case.T
        if self.case.formula != "y" or not isinstance(getattr(dgp, "innovations", None), Gaussian):
            return np.nan, np.nan
        weights = scipy.linalg.solve_toeplitz(dgp.truth("autocovariances", T), np.ones(T))
        return weights @ question.subject.data.values[0] / weights.sum(), weights.sum() ** -0.5

    def record(self, number):
        question = self.question(number)
        shift, spread = self.independent_part(question)
        applied = self.applied(question, number).assign(
            shift=shift,
            spread=spread,
            doubted=bool(doubts(question)),
            noted=bool(
                bias_notes(question) or season_notes(question.subject) or extremes(question)
            ),
        )
        table = performance(self.simulated(question))
        return applied.join(table, on="method").assign(number=number)

    def usual_test(self):
        """Newey and West's true size, and the true standard deviation of the estimate."""
        question, count = self.question(0), 20_000
        method = self.methods(question, False)["newey_west"]
        method = replace(method, null_value=(self.case.truth,))
        samples = self.population.dgp.simulate(Streams.keyed("truth", range(count)), self.case.T)
        found = method.conclude(
            compute(samples, method.sample.kind, method.jobs, lambda each: None)
        )
        return {"usual": np.nanmean(found.rejected), "sd": np.nanstd(found.estimate)}

    def check_against_advise(self):
        """The short cut above must give the product's table.

        Only power may differ, by a point or so: here it comes from the statistics, and there from
        p-values, which tie in a pool of resamples and below 1e-11.
        """
        with tempfile.TemporaryDirectory() as folder:
            keys = {"coefficient": self.case.coefficient, "output_dir": folder, "n_jobs": 1}
            advice = mcsim.advise(self.case.formula, data=self.data(0), progress=False, **keys)
        ours = performance(self.simulated(self.question(0)))
        gaps = ours - advice.table.set_index("method")[ours.columns]
        assert (gaps.pop("power").abs() < 0.02).all()
        assert (gaps.abs() < 1e-12).all(axis=None), gaps


@lru_cache(maxsize=16)
def with_null(method, null):
    """Fits with the same truth share the work of finding a method's jobs."""
    return replace(method, null_value=null)


def jobs_of(methods):
    return list(dict.fromkeys(job for method in methods for job in method.jobs))


def records(name, count, seed, folder):
    trial, frames = Trial(CASES[name], seed), []
    for first in range(0, count, BATCH):
        path = folder / f"{name}-{seed}-{first}.parquet"
        if not path.exists():
            frame = pd.concat(map(trial.record, range(first, first + BATCH)))
            if first == 0:
                frame = frame.assign(**trial.usual_test())
            write_atomically(path, frame.to_parquet())
        frames.append(pd.read_parquet(path))
    return pd.concat(frames, ignore_index=True)


def rejections(rows, null):
    """Of a value so far from the truth: the probability where that is known, or else 0 or 1."""
    counted = (
        1.0 - ((rows["lower"] <= null) & (null <= rows["upper"])) if null else rows["rejected"]
    )
    below, above = (
        (null + rows["shift"] - rows[end]) / rows["spread"] for end in ("upper", "lower")
    )
    return (scipy.special.ndtr(below) + scipy.special.ndtr(-above)).fillna(counted)


def with_error(shares):
    return f"{100 * shares.mean():.1f} ({100 * shares.sem():.1f})" if len(shares) > 1 else "–"


def scores(frame, rule=recommend):
    usual, sd = frame.loc[0, ["usual", "sd"]]
    advised = frame.loc[[int(rule(table, LEVEL)) for _, table in frame.groupby("number")]]
    safe = holds(advised["size"], LEVEL) & ~advised["doubted"]
    clean = advised[safe & ~advised["noted"]]
    powers = [
        (rejections(advised, each * sd) + rejections(advised, -each * sd)).mean() / 2
        for each in DEPARTURES
    ]
    is_joint = advised["lower"].isna().all()
    return {
        "Data sets": len(advised),
        "Newey–West": f"{100 * usual:.1f}",
        "Advised": with_error(rejections(advised, 0)),
        "Its power": "–" if is_joint else ", ".join(f"{100 * each:.0f}" for each in powers),
        "Holds": f"{100 * safe.mean():.0f}",
        "Clean, counted": f"{clean['rejected'].sum():.0f} of {len(clean)}",
        "Clean": with_error(rejections(clean, 0)),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("designs", nargs="*", metavar="DESIGN", help=", ".join(CASES))
    parser.add_argument("--data-sets", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--folder", type=Path, default=Path(tempfile.gettempdir(), "mcsim-proof"))
    parser.add_argument("--check", action="store_true", help="compare the short cut with advise")
    arguments = parser.parse_args()
    for name in set(arguments.designs) - set(CASES):
        parser.error(f"unknown design {name}")
    for position, name in enumerate(arguments.designs or CASES):
        if arguments.check:
            Trial(CASES[name], arguments.seed).check_against_advise()
        row = scores(records(name, arguments.data_sets, arguments.seed, arguments.folder))
        if position == 0:
            print(f"| Design | {' | '.join(row)} |\n|:--|{'--:|' * len(row)}")
        print(f"| {name} | {' | '.join(map(str, row.values()))} |", flush=True)
    print(f"\nProcessor time: {time.process_time():.0f} s")


if __name__ == "__main__":
    with one_blas_thread():
        main()
