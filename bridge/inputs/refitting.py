"""The fits that other real samples might have given, and their covariance."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import scipy

from bridge.inputs.base import Array
from bridge.inputs.families.family import Family, RegularFamily, Theta
from bridge.inputs.moments import table_moments
from bridge.inputs.numerics import blocks, jacobian, normal_draws

LEAST_SPREAD = 1e-3
"""The spread left to a resample of equal values, as a share of the observations' range."""
SIMULATED_FITS = 1000
SIMULATED_SLOW_FITS = 200
LARGEST_SIMULATED_SAMPLE = 400
LARGEST_REFITTED_SAMPLE = 20_000
MANY_EVENTS = 200
MOST_HALVINGS = 20


def fit_rows(family: Family, samples: Array) -> Array:
    """(rows, p) estimates, NaN where there is no fit. A row with no negative value gets no negative end."""
    estimates = _checked(lambda: family.fit(samples))
    estimates = np.where(samples.min(axis=1, keepdims=True) < 0, estimates, family.from_zero(estimates))
    if not family.discrete and len(family.parameter_names) > 1:
        estimates[samples.min(axis=1) == samples.max(axis=1)] = np.nan
    return estimates


def refit_model(family: Family, theta: Array, rng: np.random.Generator, count: int, size: int) -> Array:
    """Fits to `count` samples from the fitted model.

    The fits to large samples are normally distributed, and drawing those samples could take hours.
    """
    has_rare_events = family.discrete and size * family.moments(theta)[1] < MANY_EVENTS
    if size > LARGEST_REFITTED_SAMPLE and not has_rare_events:
        return normal_estimates(family, theta, estimator_covariance(family, theta, size, None), rng, count)
    estimates = np.empty((count, len(theta)))
    for block in blocks(count, size):
        shape = (block.stop - block.start, size)
        estimates[block] = _checked(lambda shape=shape: family.refit(rng, shape, theta))
    return estimates


def refit_data(family: Family, observations: Array, rng: np.random.Generator, count: int, size: int) -> Array:
    """Fits to `count` resamples of the observations."""
    shapes = ((block.stop - block.start, size) for block in blocks(count, size))
    return np.vstack(
        [_fit_resamples(family, rng.choice(observations, shape), observations) for shape in shapes]
    )


def refit_weighted(family: Family, theta: Array, observations: Array, weights: Array) -> Array:
    """The fit for each row of weights on the observations, which adds up to 1."""
    mean, variance = table_moments(observations, weights)
    if not isinstance(family, RegularFamily):
        # The likelihood follows the extreme values alone, so the fit is shifted and stretched instead.
        centre, stretch = family.moments(theta)[0], np.sqrt(variance / observations.var())
        shift = centre + mean - observations.mean()
        return shift[:, None] + np.maximum(stretch, LEAST_SPREAD)[:, None] * (theta - centre)
    with np.errstate(all="ignore"):
        terms = np.array(family.score_terms(observations, theta)) @ weights.T
        fits = family.fit_sums(mean, variance, terms, theta)
    estimates = np.full((len(weights), len(theta)), np.nan) if fits is None else np.array(fits).T
    # What has no closed form, or lies at the family's edge, is fitted to a sample in these proportions.
    order, size = np.argsort(observations), max(len(observations), min(4 * len(observations), 20_000))
    rows = np.flatnonzero(
        [bool(family.fault(fit)) for fit in estimates] | (variance < 1e-12 * observations.var())
    )
    for block in blocks(len(rows), size):
        below = np.floor(np.cumsum(weights[rows[block]][:, order], axis=1) * size + 0.5).astype(int)
        times = np.diff(below[:, :-1].clip(0, size), axis=1, prepend=0, append=size)
        samples = np.repeat(np.tile(observations[order], len(times)), times.ravel()).reshape(-1, size)
        estimates[rows[block]] = _fit_resamples(family, samples, observations)
    return estimates


def influence(family: Family, theta: Array, observations: Array) -> Array:
    """(m, p): each observation's first-order effect on the estimates of `refit_weighted`."""
    if isinstance(family, RegularFamily):
        effects = family.influence(theta, observations).T
        return (effects - effects.mean(axis=0)) / len(observations)
    centred = observations - observations.mean()
    stretch = (centred**2 / observations.var() - 1) / 2
    return (centred[:, None] + np.outer(stretch, theta - family.moments(theta)[0])) / len(observations)


def normal_estimates(
    family: Family, theta: Array, covariance: Array, rng: np.random.Generator, count: int
) -> Array:
    """Draws from the estimator's normal distribution, on a scale on which the parameters stay valid."""
    slopes = jacobian(lambda *point: family.to_free(point), theta)
    centre, moves = np.array(family.to_free(theta)), normal_draws(rng, slopes @ covariance @ slopes.T, count)
    for _ in range(MOST_HALVINGS):
        estimates = family.nearest(_checked(lambda: family.from_free((centre + moves).T)))
        if np.all(allowed := family.allows(estimates.T)):
            break
        moves[~allowed] /= 2  # too little of the distribution would lie within its limits
    return estimates


def rounded_covariance(family: Family, theta: Array, covariance: Array) -> Array:
    """The covariance once a parameter that has to be whole is rounded. It hardly moves when well known."""
    if not family.whole_first or not 0 < covariance[0, 0] < 1:
        return covariance
    steps = np.arange(1, 8)
    beyond = scipy.special.ndtr((0.5 - steps) / np.sqrt(covariance[0, 0]))
    variance = max(beyond @ ((2 * steps - 1) * (1 + (steps < theta[0]))), 1e-12)
    factors = np.append(np.sqrt(variance / covariance[0, 0]), np.ones(len(theta) - 1))
    return covariance * np.outer(factors, factors)


def estimator_covariance(family: Family, theta: Array, size: int, observations: Array | None) -> Array:
    """Of the estimates from `size` draws of the model, or of these observations if they are given."""
    formula = family.covariance(theta, size, observations)
    if formula is not None:
        return rounded_covariance(family, theta, formula)
    rng, simulated = np.random.default_rng(0), min(size, LARGEST_SIMULATED_SAMPLE)
    count = SIMULATED_FITS if family.plain is family else SIMULATED_SLOW_FITS
    if observations is None:
        fits = refit_model(family, theta, rng, count, simulated)
    else:
        fits = refit_data(family, observations, rng, count, simulated)
    return covariance_of_fits(family, theta, fits) * (simulated / size) ** family.decay


def covariance_of_fits(family: Family, theta: Array, fits: Array) -> Array:
    """For a family without a formula for it."""
    covariance = np.cov(fits.T)
    if theta[0] == 0 and len(theta) > 2:  # a minimum that every refit holds at 0 is still a valid fit
        covariance[0, 0] = max(covariance[0, 0], 1e-12 * covariance[-1, -1])
    if family.plain is family:
        return covariance
    slopes, of_moments = (
        family.slopes(lambda *point: family.moments(point), theta),
        np.cov(family.moments(fits.T)),
    )
    if (np.abs(np.diag(slopes @ covariance @ slopes.T) / np.diag(of_moments) - 1) < 0.25).all():
        return covariance
    # An end beyond the limits wanders far without effect. Keep the least moves that explain the moments'.
    units = np.array([1, theta[-1] - theta[0]])
    moves = np.linalg.pinv(slopes / units[:, None], 1e-6) / units
    return moves @ of_moments @ moves.T + np.diag((1e-6 * family.spreads(theta)) ** 2)


def _fit_resamples(family: Family, samples: Array, observations: Array) -> Array:
    """The likelihood of equal values grows without end as the spread shrinks.

    So such a resample gets the family's fit to values spread very narrowly around that one.
    """
    fits = fit_rows(family, samples)
    equal = np.isnan(fits[:, 0]) & (samples.min(axis=1) == samples.max(axis=1))
    if equal.any():
        whole = np.linspace(observations.min(), observations.max(), samples.shape[1])
        fits[equal] = fit_rows(family, samples[equal] + LEAST_SPREAD * (whole - samples[equal]))
    return fits


def _checked(fit: Callable[..., Theta]) -> Array:
    with np.errstate(all="ignore"):
        estimates = np.array(fit(), dtype=float).T
    estimates[~np.isfinite(estimates).all(axis=1)] = np.nan
    return estimates
