"""What a data set says about its errors: how likely each model is, and the size of each shock.

Cosine transforms of a series are nearly independent, with its spectrum as their variances, and
exactly so for white noise and for a random walk. Models are scored on the transforms of the
residuals, less the variance that least squares takes out of each. That loss is what biases a plain
autoregression towards too little persistence.
"""

import math
from functools import cached_property, lru_cache
from itertools import compress
from typing import NamedTuple

import numpy as np
import scipy

from mcsim.common.part import Array
from mcsim.errors import require
from mcsim.numerics.linear_models.autoregression import autoregress, innovations
from mcsim.parts.dgp import error_models
from mcsim.parts.dgp.error_models import ErrorModel, Weighted, spectra

SHORTEST = 20
_BANDS = 200  # a long series' frequencies are pooled into about this many
_WINDOW = 0.05  # of posterior weight, on either side of a quantile
_ROUNDING = 1e-10
_FALSE_ALARMS = 0.003  # of each of the two checks for dependence that the models leave
_MATERIAL = 0.1  # an autocorrelation


class _Scored(NamedTuple):
    models: tuple[ErrorModel, ...]
    log_weights: Array  # prior times likelihood
    variances: Array  # of the shocks
    spectra: Array
    prior: float

    @property
    def evidence(self) -> float:
        """The log of the likelihood, averaged over the models."""
        return float(scipy.special.logsumexp(self.log_weights) - math.log(self.prior))


class DataFit:
    """`columns` is (variables, T): y, then any regressors but for the constant."""

    def __init__(self, columns: Array) -> None:
        y, (k, self.T) = columns[0], columns.shape
        least = max(SHORTEST, 2 * k)
        require(
            least <= self.T,
            f"{self.T} observations are too few to fit a process to. At least {least} are needed.",
        )
        means = columns.mean(axis=1)
        centred = columns - means[:, None]
        self._basis, triangle = np.linalg.qr(centred[1:].T)
        lengths = np.linalg.norm(centred, axis=1)
        for number in np.flatnonzero(np.abs(np.diag(triangle)) <= 1e-5 * lengths[1:]):
            require(False, f"regressor {number + 1} is a combination of the others. Drop it.")
        slopes = np.linalg.solve(triangle, self._basis.T @ centred[0])
        self.coefficients = np.append(means[0] - slopes @ means[1:], slopes)
        self.residuals = centred[0] - slopes @ centred[1:]
        require(
            np.linalg.norm(self.residuals) > _ROUNDING * np.linalg.norm(y),
            "y is fitted exactly, so there are no errors to model. Check the columns.",
        )

    @cached_property
    def shocks(self) -> Array:
        """The whitened residuals, date by date, with mean square one.

        A residual lacks the share of its variance that is its leverage, and gets the average's.
        """
        T, series = self.T, self.residuals[:, None]
        fit = autoregress(series, range(min(T // 10, 13) + 1))
        order = int(fit.order[0])
        white = innovations(series, fit.coefficients[:order])[:, 0]
        if not np.linalg.norm(white) > _ROUNDING * np.linalg.norm(series):
            order, white = 0, self.residuals
        white = np.append(np.ones(order), white / math.sqrt(np.mean(white**2)))
        squares = white**2 + 1 / T + np.sum(self._basis**2, axis=1)
        return np.copysign(np.sqrt(squares / squares.mean()), white)

    @cached_property
    def looks_integrated(self) -> bool:
        """Whether a unit root explains the residuals better than the stationary models do."""
        stationary, integrated = self._scored
        return integrated.evidence > stationary.evidence

    def model_at(self, quantile: float) -> tuple[ErrorModel, float]:
        """A model at that quantile of the posterior's persistence, and the sd of its shocks.

        Of the likely models around the quantile it is the one with the most typical spectrum.
        """
        scored = self._scored[0]
        order, upper, shapes = self._by_persistence
        width = max(min(_WINDOW, quantile, 1 - quantile), 1e-9)
        shares = np.diff(np.clip(np.append(0.0, upper), quantile - width, quantile + width))
        likely = np.flatnonzero(shares > shares.max() / 20)
        typical = np.average(shapes, axis=0, weights=shares)
        chosen = order[likely[np.sum((shapes[likely] - typical) ** 2, axis=1).argmin()]]
        return scored.models[chosen], math.sqrt(scored.variances[chosen])

    @cached_property
    def _by_persistence(self) -> tuple[Array, Array, Array]:
        """The models' order, their cumulative weights, and the shapes of their spectra.

        A shape is the log of the spectrum near zero over its averages up to several frequencies,
        which is by how much variance estimates of several bandwidths fall short.
        """
        scored, (_, counts, _, _) = self._scored[0], self._bands
        reached = np.cumsum(counts)
        averages = np.cumsum(scored.spectra * counts, axis=1) / reached
        ends = np.searchsorted(
            reached, (self.T - 1) ** np.array([1 / 6, 1 / 3, 1 / 2, 2 / 3, 0.99])
        )
        shapes = np.log(spectra(scored.models, np.array([1.5 / self.T])) / averages[:, ends])
        order = np.argsort(shapes.mean(axis=1), kind="stable")
        return order, np.cumsum(scipy.special.softmax(scored.log_weights[order])), shapes[order]

    @cached_property
    def _scored(self) -> tuple[_Scored, _Scored]:
        stationary, integrated = error_models.longer_autoregressions(self.residuals)
        return (
            self._score(error_models.stationary_models(self.T) + stationary),
            self._score(error_models.integrated_models() + integrated),
        )

    def _densities(self, models: tuple[ErrorModel, ...], frequencies: Array) -> Array:
        return spectra(models, frequencies)

    def _score(self, weighted: Weighted) -> _Scored:
        frequencies, counts, energy, transfer = self._bands
        models, prior = zip(*weighted, strict=True)
        densities = self._densities(models, frequencies)
        expected = np.maximum(densities @ transfer, 1e-300)
        variances = (energy / expected) @ counts / counts.sum()
        likelihood = -(np.log(expected) @ counts + counts.sum() * np.log(variances)) / 2
        return _Scored(models, np.log(prior) + likelihood, variances, densities, sum(prior))

    @cached_property
    def _bands(self) -> tuple[Array, Array, Array, Array]:
        """For each band: its frequency, its count of transforms, and the residuals' sum of squares.

        Last comes the matrix that takes the errors' spectrum to the expectations of those sums.
        """
        T = self.T
        spaced = np.round(np.linspace(0, 1, _BANDS + 1) ** 2 * (T - 1)).astype(int)
        edges = np.union1d(np.arange(min(T, 20)), spaced)
        counts = np.diff(edges)
        transforms = scipy.fft.dct(np.c_[self.residuals, self._basis], axis=0, norm="ortho")[1:]
        energy = np.add.reduceat(transforms[:, 0] ** 2, edges[:-1])
        moments = np.array([band.T @ band for band in np.split(transforms[:, 1:], edges[1:-1])])
        flat = moments.reshape(len(counts), -1)
        transfer = np.diag(counts - 2 * np.trace(moments, axis1=1, axis2=2)) + flat @ flat.T
        # A regressor that is itself a cosine leaves nothing in its band but rounding error.
        left = transfer.sum(axis=0) > _ROUNDING
        transfer[:, ~left] = 1.0
        return np.pi * (edges[:-1] + edges[1:] + 1) / (2 * T), counts * left, energy, transfer


class CheckedFit(DataFit):
    """A fit that also weighs seasons and overlapping horizons, and that checks itself.

    With `horizon`, it weighs only models in which errors so many periods apart are uncorrelated.
    """

    def __init__(self, columns: Array, horizon: int | None = None) -> None:
        super().__init__(columns)
        self.horizon = horizon

    @property
    def evidence(self) -> float:
        return self._scored[0].evidence

    @cached_property
    def likeliest(self) -> ErrorModel:
        scored = self._scored[0]
        return scored.models[scored.log_weights.argmax()]

    @cached_property
    def shocks(self) -> Array:
        """No autoregression undoes an overlap, so its shocks are the least that add up to it."""
        model = self.likeliest
        if not model.overlap:
            return super().shocks
        weights = np.array([1.0, *model.overlap])
        sums = np.convolve(self.residuals, [1.0, *np.negative(model.ar)])[: self.T]
        covariances = np.correlate(weights, weights, "full")[: len(weights), None]
        solution = scipy.linalg.solveh_banded(covariances.repeat(self.T, axis=1), sums)
        white = np.convolve(solution, weights[::-1])[len(model.overlap) :]
        return white / math.sqrt(np.mean(white**2))

    @cached_property
    def dependence_left(self) -> tuple[int, float] | None:
        """The lag and size of the whitened residuals' clearest autocorrelation, if they show any.

        The checks are a portmanteau test and a test of the largest, both robust to
        heteroskedasticity.
        """
        white, lags = self._whitened(), np.arange(1, min(self.T // 3, 60) + 1)
        products = [white[lag:] * white[:-lag] for lag in lags]
        sums = np.array([each.sum() for each in products])
        squares = sums**2 / np.array([each @ each for each in products])
        first, clearest = squares[: min(self.T // 5, 24)], int(squares.argmax())
        correlations = sums / (white @ white)
        chances = (
            scipy.special.chdtrc(len(first), first.sum()),
            scipy.special.chdtrc(1, squares[clearest]) * len(lags),
        )
        if min(chances) > _FALSE_ALARMS or np.abs(correlations).max() < _MATERIAL:
            return None
        return int(lags[clearest]), float(correlations[clearest])

    def _whitened(self) -> Array:
        """The residuals, with each cosine transform divided by its spread under the fits."""
        scored, (frequencies, counts, _, transfer) = self._scored[0], self._bands
        spectrum = (scipy.special.softmax(scored.log_weights) * scored.variances) @ scored.spectra
        own = np.pi * np.arange(self.T) / self.T
        variances = np.interp(
            own, frequencies[counts > 0], (spectrum @ transfer)[counts > 0] / counts[counts > 0]
        )
        transforms = scipy.fft.dct(self.residuals, norm="ortho")
        return scipy.fft.idct(transforms / np.sqrt(variances), norm="ortho")

    @cached_property
    def _scored(self) -> tuple[_Scored, _Scored]:
        stationary, integrated = error_models.longer_autoregressions(self.residuals)
        models = [*error_models.overlapping_models(self.T, self.horizon)]
        if self.horizon:
            models = [(ErrorModel(), 0.04), *models]
        else:
            models += error_models.seasonal_models(self.T)
            models += error_models.stationary_models(self.T) + stationary
        return self._score(models), self._score(error_models.integrated_models() + integrated)

    def _densities(self, models: tuple[ErrorModel, ...], frequencies: Array) -> Array:
        densities = np.empty((len(models), len(frequencies)))
        is_sharp = np.array([bool(model.overlap or model.season) for model in models])
        densities[~is_sharp] = spectra(compress(models, ~is_sharp), frequencies)
        if is_sharp.any():
            sharp = tuple(compress(models, is_sharp))
            densities[is_sharp] = _cosine_variances(sharp, tuple(frequencies), self.T)
        return densities


@lru_cache(maxsize=4)
def _cosine_variances(
    models: tuple[ErrorModel, ...], frequencies: tuple[float, ...], T: int
) -> Array:
    return error_models.cosine_variances(models, np.array(frequencies), T)
