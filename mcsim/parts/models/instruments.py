"""Instrumental variables, with the two bootstrap schemes that respect the endogeneity."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from mcsim.common.part import Array, Kind, Shape
from mcsim.numerics.hac.bandwidth import Scores
from mcsim.numerics.hac.prewhitening import mixed
from mcsim.numerics.lanes.arrays import centred, inverse, mean, product, take, total
from mcsim.numerics.lanes.streams import Streams
from mcsim.numerics.linear_models.linear_moments import MomentFit, linear_combinations, moments_of
from mcsim.parts.contrasts import Contrast
from mcsim.parts.features import LEVEL, Feature
from mcsim.parts.fit import Fit, Linearised
from mcsim.parts.models.base import Model
from mcsim.parts.models.least_squares import RegressionFit, uses_the_level
from mcsim.parts.resample.base import Draw, Prepared
from mcsim.parts.resample.schemes import Rebuild, Request, Scheme, Schemes, usual_first
from mcsim.parts.variances import Variance


@dataclass(frozen=True)
class Instrumented(Model):
    """The rows are y, the regressors and the instruments.

    A recentred resample has further rows: the value that each moment has in the bootstrap's world.
    """

    regressors: int
    instruments: int
    constant: bool = True
    weights_by: Variance | None = None  # the variance behind the weights of two-step GMM

    @property
    def columns(self) -> int:
        return 1 + self.regressors + self.instruments

    @property
    def stages(self) -> tuple[range, range]:
        """The columns of the regression, and those of the instruments."""
        return range(1 + self.regressors), range(1 + self.regressors, self.columns)

    def parameters(self, shape: Shape) -> int:
        return self.regressors + self.constant

    def depends_on(self, contrast: Contrast) -> Feature:
        level = LEVEL if uses_the_level(contrast, self.constant) else Feature.NONE
        return super().depends_on(contrast) | level

    def fit(self, data: Array) -> RegressionFit:
        return RegressionFit(self.regression(data))

    def regression(self, data: Array) -> MomentFit:
        first = MomentFit.of(data[: self.columns], self.regressors, self.constant)
        if len(data) > self.columns:
            # The targets are for the instruments as they are, and the fit centres those.
            target = data[self.columns :, 0].copy()
            target[1:] -= first.means[1 + self.regressors :] * target[0]
            first = replace(first, target=target)
        if self.weights_by is None:
            return first
        return replace(first, weight=inverse(self._moment_variance(first)))

    def _moment_variance(self, first: MomentFit) -> Array:
        """The variance of the mean of zₜûₜ, in which a missing constant's place holds a 1."""
        assert self.weights_by
        moments = _MomentsFit(first)
        variance, _ = self.weights_by.of(Linearised(moments.coefficients, moments, np.eye(1)))
        matrices = np.zeros((1 + self.instruments, 1 + self.instruments, first.data.shape[2]))
        matrices[0, 0], start = 1.0, 1 - self.constant
        matrices[start:, start:] = variance
        return matrices

    def distance(self, data: Array) -> Array:
        """Hansen's J: the moments at the two-step estimate, weighed by their inverse variance."""
        regression = self.regression(data)
        assert regression.weight is not None
        gaps = mean(regression.instruments() * regression.residuals()) - regression.target
        return np.asarray(sum(gaps * product(regression.weight, gaps)))

    def first_stage(self, data: Array) -> Array:
        """Cragg and Donald's (1993) F, which for one endogenous regressor is the first stage's."""
        columns = np.moveaxis(centred(data) if self.constant else data, (0, 2), (2, 0))
        x, z = (
            np.linalg.qr(columns[..., each])[0] for each in (self.stages[0][1:], self.stages[1])
        )
        # Their canonical correlations are 1 for each regressor that is its own instrument.
        squares = np.linalg.svd(x.transpose(0, 2, 1) @ z, compute_uv=False) ** 2
        excluded = self.instruments - (squares > 1 - 1e-9).sum(axis=1)
        least, freedom = squares[:, -1], data.shape[1] - self.instruments - self.constant
        return np.where(least > 1 - 1e-9, np.inf, least / (1 - least) * freedom / excluded)

    def weighted_estimate(self, data: Array, weights: Array, contrast: Contrast) -> Array:
        """Recentring makes the estimate the true value, however the rows are weighted."""
        return contrast.at(self.fit(data).coefficients)[0]

    def schemes(self, request: Request, contrast: Contrast | None) -> Schemes:
        def reduced_form() -> Scheme:
            if contrast is None or request.null is None:
                return ReducedForm(request.resampler, self)
            return ReducedForm(request.resampler, self, contrast, request.null)

        schemes: Schemes = {
            "pairs": lambda: Recentred(request.rows_as_they_are(), self),
            "residuals": reduced_form,
        }
        whole_rows = request.resampler.draws_rows and request.null is None
        return usual_first("pairs" if whole_rows else "residuals", schemes)


class _MomentsFit(Fit):
    """The moments zₜûₜ as estimates in their own right, so that any variance can serve them."""

    def __init__(self, regression: MomentFit) -> None:
        self.regression, self.parameters = regression, regression.regressors + regression.constant
        self.instruments = regression.instruments()[1 - regression.constant :]
        self.products = self.instruments * regression.residuals()
        self.coefficients, self.rows = mean(self.products), self.products.shape[1]

    def influence(self, jacobian: Array) -> Array:
        return self.products

    def scores(self, jacobian: Array, centre: bool) -> Scores:
        """Standardised, so that the instruments' units do not choose a bandwidth."""
        values = centred(self.products) / self._sizes()[:, None]
        return Scores(values, False, values.shape[1])

    def loadings(self, jacobian: Array) -> Array:
        return np.eye(len(self.products))[..., None] * self._sizes()

    def _sizes(self) -> Array:
        return np.sqrt(mean(self.instruments**2))

    def homoskedastic(self, jacobian: Array) -> Array:
        return moments_of(self.instruments, False)[1] * mean(self.regression.residuals() ** 2)


@dataclass(frozen=True)
class Recentred(Scheme):
    """Whole rows, with the moments less their bootstrap expectation at the estimate.

    Source: Hall and Horowitz (1996), Econometrica 64, 891–916.
    """

    name = "pairs"
    kinds = ("regression",)
    keeps_rows = True

    model: Instrumented

    def residual_shape(self, shape: Shape) -> Shape:
        return shape

    def prepare(self, samples: Array, kind: Kind) -> Iterator[Prepared]:
        rows, model = samples[: self.model.columns], self.model
        instruments = np.insert(rows[1 + model.regressors :], 0, float(model.constant), axis=0)
        moments = instruments * model.regression(samples).residuals()
        for group in self.inner.prepare(rows, kind):
            weights = np.ones(rows.shape[1]) if group.row_weights is None else group.row_weights
            targets = total(take(moments, group.members) * weights[:, None]) / weights.sum()
            yield group._replace(draw=_with_targets(group.draw, targets), layout=None)


def _with_targets(draw: Draw, targets: Array) -> Draw:
    def recentred(owners: Array, streams: Streams) -> Array:
        rows = draw(owners, streams)
        return np.concatenate([rows, take(targets, owners)[:, None].repeat(rows.shape[1], axis=1)])

    return recentred


@dataclass(frozen=True)
class ReducedForm(Scheme):
    """x* = Π̂′z + v* and y* = x*′β̂ + u*, with the instruments fixed and (u, v) drawn together.

    Under a null hypothesis β̂ is restricted, and the first stage is fitted with the restricted
    residuals as a further regressor, which keeps Π̂ efficient when instruments are weak.

    Source: Davidson and MacKinnon (2010), Journal of Business & Economic Statistics 28, 128–144.
    """

    name = "residuals"
    kinds = ("regression",)
    supplies = Feature.LAGGED_PRODUCTS
    fixes_regressors = True

    model: Instrumented
    contrast: Contrast | None = None
    null: tuple[float, ...] = ()

    @property
    def imposed(self) -> tuple[float, ...]:
        return self.null

    def residual_shape(self, shape: Shape) -> Shape:
        return Shape("vector", 1 + self.model.regressors, shape.T)

    def decompose(self, samples: Array) -> tuple[Array, Rebuild]:
        fit, k = self.model.fit(samples), self.model.regressors
        if self.contrast:
            fit = fit.under(self.contrast, np.array(self.null)[:, None])
        errors, x, z = fit.regression.residuals(), samples[1 : 1 + k], samples[1 + k :]
        given = np.concatenate([z, errors[None]]) if self.contrast else z
        means, moments = moments_of(np.concatenate([x, given]), self.model.constant)
        first_stage = product(moments[:k, k:], inverse(moments[k:, k:]))[:, : len(z)]
        explained = linear_combinations(first_stage, z, means[k : k + len(z)]) + means[:k, None]

        def rebuild(shocks: Array, owners: Array) -> Array:
            rows, beta = shocks.shape[1], take(fit.coefficients, owners)
            regressors = take(explained[:, :rows], owners) + shocks[1:]
            y = mixed(beta[None, 1:], regressors) + beta[0] + shocks[:1]
            return np.concatenate([y, regressors, take(z[:, :rows], owners)])

        return centred(np.concatenate([errors[None], x - explained])), rebuild
