"""Put `advise` to the test on data sets from known processes, and print a Markdown table.

python benchmarks/advice.py [PROCESS ...] [--data-sets 300] [--seed 1] [--folder FOLDER]

Each data set's simulated sizes and powers are kept in the folder, so a stopped run goes on, and
another rule can be scored without simulating. The recommended test is then applied in full, with
999 resamples if it is a bootstrap.
"""

import argparse
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import scipy

import mcsim
from mcsim.api.advice.candidates import candidates
from mcsim.api.advice.question import CAUTIONS, Question
from mcsim.api.advice.rule import holds, performance, recommend
from mcsim.common.files import write_atomically
from mcsim.common.process_state import one_blas_thread
from mcsim.compose.design.design import Design
from mcsim.compose.design.scope import Resources
from mcsim.numerics.lanes.streams import Streams
from mcsim.parts.dgp.data_fit import DataFit
from mcsim.parts.dgp.fitted import Fitted, Numbers, fit_of
from mcsim.parts.dgp.innovations import Gaussian
from mcsim.parts.dgp.random_walk import RandomWalk
from mcsim.parts.population import Population
from mcsim.run.engine.job_results import compute
from mcsim.run.simulate import Task, evaluate, simulate

T, LEVEL, BATCH = 100, 0.05, 25
DEPARTURES = (2.0, 2.8)  # in true standard deviations, where a z test has 52% and 80% power


def ar1(rho, **keys):
    return {"name": "ar1", "rho": rho, **keys}


def regression(regressors, errors, **keys):
    return {"name": "regression", "regressors": regressors, "errors": errors, **keys}


def predictive(rng, T):
    """A persistent predictor whose shocks move with the last error (Stambaugh 1999)."""
    u, other = rng.standard_normal((2, T + 1))
    x = -0.9 * u + np.sqrt(1 - 0.9**2) * other
    x[0] /= np.sqrt(1 - 0.95**2)
    for t in range(1, T + 1):
        x[t] += 0.95 * x[t - 1]
    return u[1:], x[:-1, None]


# The rule was developed on these,
DEVELOPMENT = {
    "iid": {"name": "iid"},
    "ar_0.5": ar1(0.5),
    "ar_0.8": ar1(0.8),
    "ar_0.9": ar1(0.9),
    "arma": {"name": "arma", "ar": [0.8], "ma": [-0.5]},
    "regression": regression(ar1(0.8), ar1(0.8)),
}
# and first met these once it was fixed.
KEPT_ASIDE = {
    "ar_0.3": ar1(0.3),
    "ar_0.7": ar1(0.7),
    "garch": {"name": "garch", "arch": 0.15, "garch": 0.8, "innovations": "t"},
    "skewed": ar1(0.5, innovations="chi2"),
    "overlap": {"name": "arma", "ma": [1] * 5},
    "long_memory": {"name": "arfima", "d": 0.3},
    "heteroskedastic": regression(ar1(0.5), ar1(0.5), count=2, heteroskedasticity="het1"),
    "predictive": {"_target_": predictive, "truth": [0, 0]},
}
PROCESSES = DEVELOPMENT | KEPT_ASIDE


class Trial:
    """The candidates, on one process. Every true value is zero."""

    def __init__(self, name, seed):
        self.name, self.candidates = (
            name,
            candidates(T, PROCESSES[name].get("name", "regression") == "regression"),
        )
        methods = [{"name": key, **each.keys} for key, each in self.candidates.items()]
        config = {"dgp": PROCESSES[name], "methods": methods, "grid": {"T": [T]}, "null_value": 0}
        full, warp = (Design(config | {"warp_speed": on}, seed, Resources([])) for on in (0, 1))
        self.population = full.rows[0].case.population
        self.full = {row.method: row.case.method for row in full.rows}
        self.warp = {row.method: row.case.method for row in warp.rows}
        # Only those that need no resamples are cheap enough to know exactly.
        cheap = {key: method for key, method in self.full.items() if len(method.jobs) == 1}
        far = replace(self.population, seed=seed + 10**6)
        stored = simulate(Task(far, range(40_000), jobs_of(cheap.values())))
        outcomes = {key: method.conclude(stored) for key, method in cheap.items()}
        self.true_sizes = {key: np.nanmean(each.rejected) for key, each in outcomes.items()}
        self.sd = outcomes["newey_west"].estimate.std()

    def sample(self, number):
        return self.population.dgp.simulate(self.population.streams(range(number, number + 1)), T)

    def simulated(self, number):
        """The summary of the study that `advise` would run, without its files and its store."""
        data = Numbers.of(self.sample(number)[..., 0])
        names = ("y", *(f"x{i}" for i in range(1, len(data.values))))
        question = Question(data, names, min(len(names) - 1, 1))
        count, records = question.study({}, self.candidates)["replications"], []
        for caution in CAUTIONS:
            fitted = Population(Fitted("", "", caution=caution, beta=(0.0,)).holding(data), T, 0)
            stored = simulate(Task(fitted, range(count), jobs_of(self.warp.values())))
            for key, method in self.warp.items():
                null = method.conclude(stored)
                false = np.abs(null.statistic + question.departure / null.se)
                power = np.mean(false > np.sort(np.abs(null.statistic))[-int(LEVEL * (count + 1))])
                records.append((key, caution, 0, "rejection", np.nanmean(null.rejected)))
                records.append((key, caution, 1, "size_corrected_power", power))
        columns = ["method", "caution", "null_value", "measure", "estimate"]
        integrated = fit_of(data).looks_integrated
        return pd.DataFrame(records, columns=columns).assign(number=number, integrated=integrated)

    def applied(self, numbers):
        """Each method's interval on each data set, in true standard deviations of the estimate."""
        methods = {
            key: replace(method.in_full(), intervals=True) for key, method in self.full.items()
        }
        stored = evaluate(self.population, numbers, jobs_of(methods.values()))
        shifts, spread = self.independent_part(numbers)
        frames = []
        for key, method in methods.items():
            found = method.conclude(stored)
            assert np.isfinite([found.lower, found.upper]).all()
            lengths = {
                "lower": found.lower,
                "upper": found.upper,
                "shift": shifts,
                "spread": spread,
            }
            frame = pd.DataFrame(lengths) / self.sd
            frames.append(frame.assign(number=numbers, method=key, measure="applied"))
        return pd.concat(frames)

    def independent_part(self, numbers):
        """The GLS estimates of a Gaussian series' mean, and their standard deviation.

        They are independent of the residuals, on which alone the advice and each interval's length
        depend. Integrating them out gives a rejection's probability, with far less noise.
        """
        dgp = self.population.dgp
        if not isinstance(getattr(dgp, "innovations", None), Gaussian):
            return np.nan, np.nan
        weights = scipy.linalg.solve_toeplitz(dgp.truth("autocovariances", T), np.ones(T))
        series = dgp.simulate(self.population.streams(numbers), T)[0]
        return weights @ series / weights.sum(), weights.sum() ** -0.5

    def batch(self, numbers):
        sizes = pd.Series(self.true_sizes, name="estimate").rename_axis("method").reset_index()
        parts = [*map(self.simulated, numbers), self.applied(numbers)]
        return pd.concat([*parts, sizes.assign(measure="true_size")], ignore_index=True)

    def check_against_advise(self):
        """The short cut above must give the product's table.

        Only power may differ, by under a point: here it comes from t ratios, and there from
        p-values, which tie in a pool of resamples and below 1e-11.
        """
        y, *x = self.sample(0)[..., 0]
        with tempfile.TemporaryDirectory() as folder:
            X = np.transpose(x) if x else None
            advice = mcsim.advise(y, X, output_dir=folder, n_jobs=1, progress=False)
        ours = performance(self.simulated(0))
        gaps = ours - advice.table.set_index("method")[ours.columns]
        assert (gaps.pop("power").abs() < 0.01).all()
        assert (gaps.abs() < 1e-12).all(axis=None), gaps


def jobs_of(methods):
    return list(dict.fromkeys(job for method in methods for job in method.jobs))


def records(name, count, seed, folder):
    trial, frames = None, []
    for first in range(0, count, BATCH):
        path = folder / f"{name}-{seed}-{first}.parquet"
        if not path.exists():
            if trial is None:
                trial = Trial(name, seed)
                trial.check_against_advise()
            write_atomically(path, trial.batch(range(first, first + BATCH)).to_parquet())
        frames.append(pd.read_parquet(path))
    return pd.concat(frames)


def rejections(intervals):
    """Of the truth as counted, then of the truth and of false values as precisely as possible."""
    lower, upper, shift, spread = (intervals[key] for key in ("lower", "upper", "shift", "spread"))

    def counted(null):
        return 1.0 - ((lower <= null) & (null <= upper))

    def probable(null):
        below, above = ((null + shift - bound) / spread for bound in (upper, lower))
        return (scipy.special.ndtr(below) + scipy.special.ndtr(-above)).fillna(counted(null))

    powers = {each: (probable(each) + probable(-each)) / 2 for each in DEPARTURES}
    return pd.DataFrame({"counted": counted(0), "size": probable(0), **powers})


def scores(frame, rule=recommend):
    true_sizes = frame[frame["measure"] == "true_size"].groupby("method")["estimate"].first()
    rejected = rejections(frame[frame["measure"] == "applied"].set_index(["method", "number"]))
    rows = []
    for number, summary in frame[frame["caution"].notna()].groupby("number"):
        table = performance(summary)
        chosen, usual = rule(table, LEVEL), table.loc["newey_west"]
        shares = {
            "In range": usual["size_low"] <= true_sizes["newey_west"] <= usual["size_high"],
            "None holds": not holds(table.loc[chosen, "size"], LEVEL),
            "Unit root": bool(summary["integrated"].iloc[0]),
        }
        rows.append({**rejected.loc[chosen, number], **shares})
    percent, rates = 100 * pd.DataFrame(rows).astype(float), rejected.groupby("method").mean()
    means, errors = percent.mean(), percent.sem()
    best = 100 * rates[holds(true_sizes.combine_first(rates["size"]), LEVEL)].max()
    return {
        "Data sets": len(rows),
        "Newey–West": f"{100 * true_sizes['newey_west']:.1f}",
        "Advised, counted": f"{means['counted']:.1f} ({errors['counted']:.1f})",
        "Advised": f"{means['size']:.1f} ({errors['size']:.1f})",
        "Its power": ", ".join(f"{means[each]:.0f}" for each in DEPARTURES),
        "Best power": ", ".join(f"{best[each]:.0f}".replace("nan", "–") for each in DEPARTURES),
        **{key: f"{means[key]:.0f}" for key in shares},
    }


def in_range_given_regressors(frame, seed):
    """The advice holds the regressors fixed, so this is the size that its range is about."""
    trial, found = Trial("regression", seed), []
    method, errors = trial.full["newey_west"], trial.population.dgp.errors
    for number, summary in frame[frame["caution"].notna()].groupby("number"):
        samples = trial.sample(int(number)).repeat(2000, axis=-1)
        samples[0] = errors.path(Streams.keyed(["errors", int(number)], range(2000)), T)
        size = method.conclude(compute(samples, "regression", method.jobs, None)).rejected.mean()
        usual = performance(summary).loc["newey_west"]
        found.append(usual["size_low"] <= size <= usual["size_high"])
    return np.mean(found)


def unit_roots_found(count):
    walks = RandomWalk().simulate(Streams.keyed("walks", range(count)), T)
    return np.mean([DataFit(walks[..., number]).looks_integrated for number in range(count)])


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("processes", nargs="*", metavar="PROCESS", help=", ".join(PROCESSES))
    parser.add_argument("--data-sets", type=int, default=300)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--folder", type=Path, default=Path(tempfile.gettempdir(), "mcsim-advice"))
    arguments = parser.parse_args()
    for name in set(arguments.processes) - set(PROCESSES):
        parser.error(f"unknown process {name}")
    for position, name in enumerate(arguments.processes or PROCESSES):
        row = scores(records(name, arguments.data_sets, arguments.seed, arguments.folder))
        if position == 0:
            print(f"| Process | {' | '.join(row)} |\n|:--|{'--:|' * len(row)}")
        print(f"| {name} | {' | '.join(map(str, row.values()))} |", flush=True)
    if not arguments.processes:
        frame = records("regression", arguments.data_sets, arguments.seed, arguments.folder)
        share = in_range_given_regressors(frame, arguments.seed)
        print(f"\nIn range for the regression, given its regressor: {share:.0%}")
        print(f"Random walks that look like one: {unit_roots_found(arguments.data_sets):.0%}")
    print(f"\nProcessor time: {time.process_time():.0f} s")


if __name__ == "__main__":
    with one_blas_thread():
        main()
