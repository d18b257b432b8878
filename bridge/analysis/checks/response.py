"""Estimates from any experiment of each output's mean and slopes at the nominal inputs.

Scenario means are regressed on the scenarios' features, through a log link where the output is positive. Two
squares allow for curvature: that of the distance from the nominal inputs, which removes the bias of any
quadratic, and that of the fitted index, along which a queue bends. The intercept is the nominal mean.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bridge.analysis.estimation.baseline import baseline_of
from bridge.analysis.estimation.intervals import joint_freedom
from bridge.analysis.estimation.sample import Sample
from bridge.analysis.estimation.scenario_means import totals
from bridge.analysis.estimation.slopes import regress_on
from bridge.inputs.base import Array, Features
from bridge.inputs.numerics import ratio

LEAST_FREEDOM = 3
LEAST_POSITIVE_SHARE = 0.9
JOINED_BATCHES = 10
ROUNDING = 1e-8
MOST_ROUNDS = 25
# What the two squares may miss, as shares of the bias that they remove and of the scenarios' spread.
MISSED_BIAS, MISSED_SPREAD = 0.3, 0.15
# Without a regression, how many standard deviations curvature may put between the scenarios and the nominal.
MOST_BIAS = 3.0
SLOPE_PER_SPREAD, SLOPE_PER_MISFIT = 0.1, 0.3


@dataclass(frozen=True)
class Level:
    """One output's mean at the nominal inputs, by one experiment."""

    mean: float
    variance: float
    freedom: float
    seeds: float
    """How many independent seeds the mean rests on; infinite where every run has its own."""
    allowance: float = 0.0
    """How far curvature may have moved the mean."""
    run_variance: float = np.nan
    """Of one run, where each scenario has only one: it is small if those runs share their seed."""


def levels_of(sample: Sample) -> dict[str, Level]:
    """By output; empty where the runs are too few to tell their own error."""
    if len(sample.experiment.scenarios) > 1:
        return Response(sample).levels() if len(np.unique(sample.rows)) > LEAST_FREEDOM else {}
    runs, batched = len(sample.outputs), bool(sample.experiment.batches)
    if runs < 2:
        return {}
    found = baseline_of(sample.outputs, max(runs // JOINED_BATCHES, 1) if batched else 1)
    seeds = np.full(len(sample.names), np.inf if batched else runs)
    return dict(zip(sample.names, map(Level, found.mean, found.variance, found.freedom, seeds), strict=True))


class Response:
    """The regression for B scenarios, k features and o outputs. With too few scenarios it has no slopes."""

    def __init__(self, sample: Sample) -> None:
        self.sample, self.means = sample, sample.scenario_means()
        experiment, observed = sample.experiment, self.means.means
        self.features: dict[str, Features] = {
            model.name: model.scenario_features(experiment.distributions[model.name])
            for model in experiment.inputs
        }
        matrix = np.hstack([each.matrix[self.means.rows] for each in self.features.values()])
        self.size = int(np.count_nonzero(np.ptp(matrix, axis=0)))
        scaled = ratio(matrix, np.abs(matrix).max(axis=0))
        distance = np.sum(scaled * np.linalg.pinv(scaled).T, axis=1)
        self.regression = regress_on(np.column_stack([matrix, distance]))
        self.has_slopes = experiment.resampled and self.regression.freedom > LEAST_FREEDOM
        if not self.has_slopes:
            self.regression = regress_on(np.empty((len(matrix), 0)))
        self.freedom = self.regression.freedom - self.has_slopes
        self.logged = (sample.outputs.min(axis=0) >= 0) & (
            np.mean(observed > 0, axis=0) > LEAST_POSITIVE_SHARE
        )
        self._square = np.zeros_like(observed)
        self._fit()
        if self.has_slopes:
            self._square = (matrix @ self.regression.slopes(self._working)[:-1]) ** 2
            self._fit()

    def levels(self) -> dict[str, Level]:
        weights = self._weights(
            (self.regression.weights - self.regression.centre @ self.regression.operator)[:, None]
        )
        level, spread = np.sum(weights * self._working, axis=0), np.std(self._working, axis=0, ddof=1)
        allowance = spread * min(np.sqrt(self.size / 2), MOST_BIAS)
        if self.has_slopes:
            allowance = MISSED_BIAS * np.abs(level - self._working.mean(axis=0)) + MISSED_SPREAD * spread
        mean = self._inverse_link(level)
        unit = np.where(self.logged, mean, 1.0)
        variance, freedom = self._variance(weights)
        seeds = self.means.column_of_run.max() + 1 if self.means.common else np.inf
        single = np.sum(self._residuals**2, axis=0) / self.freedom + (
            np.nan if self.means.error_freedom else 0
        )
        columns = (mean, variance * unit**2, freedom, 0 * mean + seeds, allowance * unit, single * unit**2)
        return dict(zip(self.sample.names, map(Level, *columns), strict=True))

    @property
    def slope_allowance(self) -> Array:
        """(o,) the share by which the slopes may differ from those at the nominal inputs themselves."""
        spread = np.std(self._working, axis=0)
        misfit = ratio(np.std(self._residuals, axis=0), spread)
        return SLOPE_PER_SPREAD * self.logged * spread + SLOPE_PER_MISFIT * misfit

    def derivative(self, directions: Array) -> tuple[Array, Array, Array]:
        """The slope of the link along (k, o) directions in the features, its variance and its freedom."""
        weights = self._weights(self.regression.operator[:-1].T @ directions)
        return np.sum(weights * self._working, axis=0), *self._variance(weights)

    def _fit(self) -> None:
        """Gamma quasi-likelihood: unlike a regression of logarithms, it is unbiased for noisy means."""
        observed = self.means.means
        self._bend = self.regression.residuals(self._square)
        # With one feature the two squares are the same, and what is left of the second is rounding error.
        self._bend *= np.abs(self._bend).max(axis=0) > ROUNDING * self._square.max(axis=0)
        self._bend_weights = ratio(self._bend, np.sum(self._bend**2, axis=0) + 0 * self._bend)
        floor = np.where(self.logged, 0.01 * observed.mean(axis=0), 1.0)
        working = np.where(self.logged, np.log(np.maximum(observed, floor)), observed)
        for _ in range(MOST_ROUNDS):
            fitted = working - self._residuals_of(working)
            self._unit = np.where(self.logged, self._inverse_link(fitted), 1.0)
            earlier = working
            working = np.where(self.logged, fitted + np.minimum(observed / self._unit - 1, 20), observed)
            if np.abs(working - earlier).max() < ROUNDING:
                break
        self._working, self._residuals = working, self._residuals_of(working)

    def _inverse_link(self, values: Array) -> Array:
        return np.where(self.logged, np.exp(np.clip(values, -300, 300)), values)

    def _residuals_of(self, values: Array) -> Array:
        return self.regression.residuals(values) - self._bend * np.sum(self._bend_weights * values, axis=0)

    def _weights(self, linear: Array) -> Array:
        """(B, o) weights on the scenarios for a coefficient, from those that it has without the square."""
        return linear - self._bend_weights * np.sum(linear * self._square, axis=0)

    def _variance(self, weights: Array) -> tuple[Array, Array]:
        """From the residuals, and from the spread between replications where scenarios share their seeds."""
        means = self.means
        leverage = np.minimum(self.regression.leverage[:, None] + self._bend * self._bend_weights, 0.99)
        usual = np.sum(weights**2, axis=0) * np.sum(self._residuals**2, axis=0) / self.freedom
        scatter = np.maximum(usual, np.sum((weights * self._residuals) ** 2 / (1 - leverage), axis=0))
        if not means.common:
            return scatter, np.full(len(scatter), float(self.freedom))
        rows, seeds = means.row_of_run, means.column_of_run.max() + 1
        pulls = (weights / self._unit / means.counts[:, None])[rows] * (
            self.sample.outputs - means.means[rows]
        )
        shared = np.sum(totals(pulls, means.column_of_run, seeds) ** 2, axis=0) * seeds / (seeds - 1)
        return scatter + shared, np.minimum(
            joint_freedom((scatter, self.freedom), (shared, seeds - 1)), len(rows)
        )
