"""The regression that advice is about: from arrays, a formula, or a fit of statsmodels."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from mcsim.api.given_data import mentioned
from mcsim.common.part import Array, Shape
from mcsim.compose.config.merge import as_list
from mcsim.compose.datasets.frames import as_pandas, indexed_by_dates
from mcsim.compose.datasets.named import column_names, named_data, ordered_by
from mcsim.compose.datasets.samples import Regressors, located_sample
from mcsim.compose.datasets.table import folded
from mcsim.errors import InputError, require, warn, within
from mcsim.parts.dgp.fitted import Numbers
from mcsim.parts.dgp.regression import MAX_REGRESSORS
from mcsim.parts.fitted_regression.dynamics import Dynamics, can_be_run
from mcsim.parts.fitted_regression.process import FittedRegression, RegressionOnData
from mcsim.parts.formulas.coefficients import read_coefficient
from mcsim.parts.formulas.expressions import is_leaf, leaves
from mcsim.parts.formulas.parser import Vocabulary
from mcsim.parts.formulas.terms import Term

LONGEST = 10_000


@dataclass(frozen=True, eq=False)
class Subject:
    """A regression as a study will see it, with the names by which the user knows its parts."""

    data: Numbers  # (variables, T)
    headers: tuple[str, ...]  # of the variables, as plain words
    formula: str  # in those words
    terms: list[Term]  # the left side and the regressors, as the user wrote them
    vocabulary: Vocabulary  # in which the user wrote them
    place: Callable[[int], str]  # names a row of the regression
    columns: Regressors | None = field(default=None, kw_only=True)  # of X, if that was given

    @property
    def names(self) -> list[str]:
        return [term.label for term in self.terms]

    @property
    def rows(self) -> int:
        return self.dynamics.rows.shape[1]

    @property
    def is_regression(self) -> bool:
        return len(self.terms) > 1

    @property
    def has_constant(self) -> bool:
        return self.dynamics.equation.terms.constant

    @cached_property
    def dynamics(self) -> Dynamics:
        return self.process(0.5).dynamics

    def process(self, caution: float) -> RegressionOnData:
        y, *x = self.headers
        return FittedRegression("", y, tuple(x), caution, formula=self.formula).holding(self.data)

    def tested(self, coefficient: Any) -> tuple[Term, ...]:
        """What the key `coefficient` names, as expressions in the coefficients."""
        if coefficient is None:
            entries: list[Any] = [int(self.is_regression)]
        else:
            require(
                self.is_regression, "coefficient needs a regression. Add regressors, or remove it."
            )
            entries = [self._numbered(entry) for entry in as_list(coefficient)]
        with within("coefficient"):
            tested = read_coefficient(entries, self.vocabulary, self.terms[1:])
            require(tested, "is empty. Name a regressor.")
            for leaf in (leaf for term in tested for leaf in leaves(term.expression)):
                require(
                    0 <= leaf[1] < len(self.terms),
                    f"{leaf[1]} does not exist. Name a regressor, or use 0 (the constant) to "
                    f"{len(self.terms) - 1}.",
                )
                require(
                    leaf[1] or self.has_constant, "the regression has no constant. Count from 1."
                )
        labels = ["const", *self.names[1:]]
        return tuple(
            Term(labels[each[1]] if is_leaf(each) else label, each) for label, each in tested
        )

    def _numbered(self, entry: Any) -> Any:
        """A regressor's name in any letter case is its number. Other entries stay as they are."""
        if not isinstance(entry, str):
            return self.columns.number(entry) if self.columns else entry
        for spelling in (str, folded):
            if spelling(entry) in (spelt := [*map(spelling, self.names[1:])]):
                return 1 + spelt.index(spelling(entry))
        return (
            self.columns.number(entry) if self.columns and entry in self.columns.labels else entry
        )


def subject_of(y: Any, X: Any = None, data: Any = None, **reading: Any) -> Subject:
    """`reading` holds missing and na_values, and for `data` the other keys of `named_data`."""
    if isinstance(y, str):
        require(data is not None, "a formula needs its variables. Add data=, with a frame or dict.")
        require(X is None, "a formula names the regressors. Remove X, and pass the frame as data=.")
        return _of_formula(y, data, reading)
    require(data is None, "with data=, name the variables in a formula, as in y ~ x.")
    of_files = reading.pop("sheet", None), reading.pop("decimal", None)
    require(of_files == (None, None), "sheet and decimal are for a file in data=. Remove them.")
    constant, date = True, reading.pop("date", None)
    if type(y).__module__.startswith("statsmodels."):
        require(X is None, "a fitted model holds its regressors. Remove X.")
        y, X, constant = _variables_of(y, date)
    else:
        require(date is None, "date names a column of data=. Give y its dates as an index.")
    y, X = indexed_by_dates(y, X)
    sample, kind, columns, place = located_sample(y, X, refuse_codes=True, **reading)
    require(kind != "vector", f"y has {len(sample)} columns. Pass one, and any regressors as X.")
    labels = [each for i, each in enumerate(columns.labels) if i != columns.constant]
    own = getattr(y, "columns", [getattr(y, "name", None)])[0]
    names = (_name(own, "y"), *(_name(each, f"x{i}") for i, each in enumerate(labels, start=1)))
    vocabulary = Vocabulary(Shape("regression", len(names), sample.shape[1], names))
    return _of_rows(sample[..., 0], vocabulary.variables(), constant, vocabulary, place, columns)


def _name(label: Any, otherwise: str) -> str:
    return " ".join(label.split()) if isinstance(label, str) else otherwise


def _variables_of(result: Any, date: str | None) -> tuple[pd.Series, pd.DataFrame, bool]:
    """y and X of a regression that statsmodels fitted, and whether X holds a constant."""
    model = getattr(result, "model", result)
    require(
        any(each.__name__ == "OLS" for each in type(model).__mro__),
        f"advise takes a regression by ordinary least squares, not {type(model).__name__}. Fit it "
        "with OLS, or pass its formula and data=.",
    )
    rows = model.data.row_labels
    left_out = set(getattr(model.data, "missing_row_idx", None) or ())
    kept = sorted(set(range(len(model.endog) + len(left_out))) - left_out)
    X = pd.DataFrame(model.exog, rows, model.exog_names)
    y = pd.Series(model.endog, rows, name=model.endog_names)
    inside = kept[-1] - kept[0] + 1 - len(kept)
    if (frame := _frame_of(model, kept)) is None:
        require(date is None, "this fit holds no frame in which to find date. Fit it by a formula.")
    else:
        words = " ".join(map(str, [model.endog_names, *model.exog_names]))
        used = [name for name in frame.columns if _first_mention(name, words) < len(words)]
        order = ordered_by(frame, pd.DataFrame({"row": range(len(y))}, frame.index), used, date)
        y, X = (each.iloc[order["row"]].set_axis(order.index) for each in (y, X))
        if (order["row"].diff().abs() > 1).any():
            inside = 0  # the frame's order said nothing of gaps, which the dates now show
    if inside:
        warn(
            f"statsmodels left out rows with missing values inside the sample: {inside}. The other "
            f"{len(kept)} are taken as consecutive periods."
        )
    return y, X, bool((X == 1).all().any())


def _frame_of(model: Any, kept: list[int]) -> pd.DataFrame | None:
    """The rows that a fit by a formula used, with all their columns, among them any dates."""
    frame, labels = as_pandas(getattr(model.data, "frame", None)), model.data.row_labels
    if isinstance(frame, Mapping):
        columns = {name: np.asarray(each) for name, each in frame.items() if np.ndim(each) == 1}
        frame = pd.DataFrame({name: pd.Series(each) for name, each in columns.items()})
        frame, labels = frame.reindex(range(kept[-1] + 1)), None
    if not isinstance(frame, pd.DataFrame):
        return None
    by_label = labels is not None and frame.index.is_unique and labels.isin(frame.index).all()
    if not by_label and len(frame) <= kept[-1]:
        return None
    return (frame.loc[labels] if by_label else frame.iloc[kept]).rename(columns=str)


def _of_formula(text: str, data: Any, reading: dict[str, Any]) -> Subject:
    columns = column_names(data, reading.get("sheet"))
    names = mentioned([text], columns)
    # In the formula's order, so that the order of the frame's columns changes no random number.
    names.sort(key=lambda name: _first_mention(name, text))
    found = named_data(data, names, **reading)
    # A lag must not reach across a row that was left out, so such rows keep their places.
    sample = np.full((len(names), found.periods[-1] + 1), np.nan)
    sample[:, found.periods] = found.sample[..., 0]
    vocabulary = Vocabulary(Shape("vector", len(names), sample.shape[1], tuple(names)))
    text = text if re.search("[~∼]", text) else f"{text} ~ 1"
    with within("formula"):
        regression = vocabulary.regression(text)
        require(regression.instruments is None, "advise takes no instruments. Remove the |.")
    terms, own = regression.terms(), [regression.response, *regression.regressors]
    with np.errstate(all="ignore"):
        rows = terms(sample[..., None])[..., 0]
    dates = np.arange(terms.lags, sample.shape[1] - terms.leads)
    used = [sample[leaf[1], dates + leaf[2]] for leaf in terms.leaves if leaf[0] == "series"]
    complete = np.flatnonzero(~np.isnan(used).any(axis=0))
    require(complete.size, "the formula's leads and lags leave no row. Shorten them.")
    for term, values in zip(own, rows[:, complete], strict=True):
        require(
            np.isfinite(values).all(),
            f"{term.label} is not finite in some rows of these data, as a log of a negative is. "
            "Change it.",
        )
    shift = terms.response[2] if terms.response else 0

    def place(row: int) -> str:
        return found.place(int(np.searchsorted(found.periods[:-1], dates[complete[row]] + shift)))

    is_recursive = can_be_run(terms) and terms.lagged_responses
    has_lags = regression.regressors and terms.lags + terms.leads
    is_simple = can_be_run(terms) and has_lags and is_leaf(regression.response.expression)
    if found.after_gaps.size or not (is_recursive or is_simple):
        return _of_rows(rows[:, complete], own, regression.constant, vocabulary, place)
    # A bootstrap may run these variables again, so the study needs them and the formula itself.
    headers = [name if name.isidentifier() else f"column{i}_" for i, name in enumerate(names)]
    for name, header in zip(names, headers, strict=True):
        text = text.replace(f"`{name}`", header)
    return _checked(Subject(Numbers.of(sample), tuple(headers), text, own, vocabulary, place), rows)


def _first_mention(name: str, text: str) -> int:
    found = re.search(rf"(?<![\w\[]){re.escape(name)}(?!\w)", text)
    return found.start() if found else len(text)


def _of_rows(
    rows: Array,
    terms: list[Term],
    constant: bool,
    vocabulary: Vocabulary,
    place: Callable[[int], str],
    columns: Regressors | None = None,
) -> Subject:
    """Each term becomes a variable."""
    y, *x = headers = plain_words([term.label for term in terms])
    formula = f"{y} ~ {' + '.join(x if constant and x else [str(int(constant)), *x])}"
    subject = Subject(
        Numbers.of(rows), tuple(headers), formula, terms, vocabulary, place, columns=columns
    )
    return _checked(subject, rows)


def _checked(subject: Subject, rows: Array) -> Subject:
    k, T = rows.shape
    require(T <= LONGEST, f"advise takes up to {LONGEST:,} observations, not {T:,}. Pass fewer.")
    require(k <= MAX_REGRESSORS + 1, f"there are more than {MAX_REGRESSORS} regressors. Drop some.")
    try:
        subject.dynamics  # noqa: B018  (it refuses data that cannot be fitted)
    except InputError as error:
        named = re.sub(
            r"^regressor (\d+)", lambda m: f"{m[0]}, {subject.names[int(m[1])]},", str(error)
        )
        raise InputError(named) from None
    return subject


def plain_words(names: list[str]) -> list[str]:
    """Names that read the same in CSV, YAML, a formula and a file's name."""
    words = [re.sub(r"\W+", "_", name).strip("_")[:20] for name in names]
    distinct = len({word.casefold().replace("_", "") for word in words}) == len(words)
    readable = all(word[:1].isalpha() and word.isidentifier() for word in words)
    if distinct and readable and not {"and", "or", "not"} & {*words}:
        return words
    return ["y", *(f"x{number}" for number in range(1, len(words)))]
