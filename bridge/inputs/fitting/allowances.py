"""Errors that resampling a fit cannot show: a tail not yet seen, and a family that is not the true one.

Each becomes a move of the input's parameters, which any method's gradient turns into a move of the output.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import scipy

from bridge.inputs.base import Allowance, Array
from bridge.inputs.distribution import Distribution
from bridge.inputs.draws import DrawnInput
from bridge.inputs.families.categorical import Categorical
from bridge.inputs.fitting.goodness import MOST_TESTED
from bridge.inputs.moments import moment_covariance
from bridge.inputs.numerics import generator_for
from bridge.inputs.parametric import Parametric
from bridge.inputs.refitting import fit_rows

FEWEST_DISTINCT = 5
NO_TAIL, LONG_TAIL = 0.2, 0.4
"""L-skewness. It is 0 for a normal distribution, and 1/3 for an exponential."""
UNSEEN_WEIGHT = 1.0
"""Of the unseen value under a long tail, in observations."""
SMALL_SAMPLE = 30
"""Below this the skewness is mostly chance, so it counts for less."""
DOUBT_OF_FEW, ENOUGH_TO_SHOW = 5.0, 50
"""A few values cannot rule a tail out, so for m of them the unseen one weighs at least 5/m − 5/50."""
LEAST_WEIGHT = 0.05
LEAST_EXCESS = 0.7
"""The mean excess of the largest values, in standard deviations. Below it, the skew is not in the tail."""
RARE_COUNT = 10
MOVES = 1000
LATTICE_STEP = 457
"""Pairs the levels of two variables so that the pairs fill the square evenly."""
SIMULATED_SAMPLES = 199
SPREAD_AS_SCALE = 0.5
"""One parameter cannot show what spread does, so spread is taken to do this much of what scale does."""


def l_skewness(values: Array) -> float:
    """Hosking's (1990) measure, which a small sample estimates far better than the usual skewness."""
    ordered, size = np.sort(values) - values.mean(), len(values)
    below = np.arange(size) / (size - 1)
    second = below @ ordered
    third = (below * (np.arange(size) - 1) / (size - 2)) @ ordered
    return float(3 * third / second - 3)


def unseen_tail(model: DrawnInput, values: Array) -> Iterator[Allowance]:
    """One more value, beyond the largest by an excess like those of the top √m, with a Dirichlet weight."""
    size = len(values)
    if len(np.unique(values)) < FEWEST_DISTINCT:
        return
    evidence = float(np.clip((l_skewness(values) - NO_TAIL) / (LONG_TAIL - NO_TAIL), 0, 1))
    by_evidence = UNSEEN_WEIGHT * evidence * min(size / SMALL_SAMPLE, 1)
    weight = max(by_evidence, DOUBT_OF_FEW / size - DOUBT_OF_FEW / ENOUGH_TO_SHOW)
    if weight < LEAST_WEIGHT:
        return
    top = np.sort(values)[-round(np.sqrt(size)) - 1 :]
    largest, excess = top[-1] - values.mean(), np.mean(top[1:] - top[0])
    reason = "long-tail" if evidence == 1 and excess > LEAST_EXCESS * values.std() else "unseen-values"
    if by_evidence < weight and reason != "long-tail":
        # The samples that need this most are those whose top is low by chance, so take an exponential's top.
        largest, excess = values.std() * np.sum(1 / np.arange(2, size + 1)), values.std()
    # With random moves, the far quantiles would jump by a tenth from one weight to the next.
    levels = (np.arange(MOVES) + 0.5) / MOVES
    distance = largest - excess * np.log(levels[np.arange(MOVES) * LATTICE_STEP % MOVES])
    share = scipy.special.betaincinv(weight, size, levels)
    moments = share[:, None] * np.column_stack([distance, (1 - share) * distance**2 - values.var()])
    if (moves := _as_parameters(model, moments)) is not None:
        yield Allowance(reason, moves.mean(axis=0), moves - moves.mean(axis=0))


def rare_labels(model: Categorical) -> Iterator[Allowance]:
    """One more of a label that was seldom seen, as in the exact upper limit of a proportion.

    A count that is low by chance also makes its own standard error too small.
    """
    counts = model.probabilities * model.sample_size
    for label in np.flatnonzero((counts > 0) & (counts.round(6) < RARE_COUNT) & (model.probabilities < 1)):
        seen = np.array(model.parameter_names) == model.labels[label]
        yield Allowance("rare-labels", (seen - model.estimates) / (model.sample_size + 1), certain=False)


def own_moments(model: Parametric, values: Array) -> Iterator[Allowance]:
    """The move to the observations' mean and variance, and their error beyond what the fit expects."""
    slopes = model.spread_gradients()
    if slopes is None:
        return
    gap = np.array([values.mean(), values.var(ddof=1)]) - model.distribution.moments()
    if len(model.estimates) == 1:
        yield from _either_way(model, gap, "misfit")
        return
    own = moment_covariance(values, np.full(len(values), 1 / len(values)), len(values))
    units = np.outer(*[np.sqrt(np.diag(own))] * 2)
    excess, directions = np.linalg.eigh(
        (own - np.array(slopes) @ model.covariance @ np.array(slopes).T) / units
    )
    noise = np.random.default_rng(0).standard_normal((MOVES, 2)) @ (
        (directions * np.sqrt(np.maximum(excess, 0))) @ directions.T * np.sqrt(np.diag(own))
    )
    if (moves := _as_parameters(model, np.vstack([gap, noise]))) is not None:
        yield Allowance("misfit", moves[0], moves[1:])
    yield from unseen_tail(model, values)


def other_families(model: Parametric, rivals: Sequence[Distribution]) -> Iterator[Allowance]:
    """The move to the mean and variance of each family that fits about as well."""
    for rival in rivals:
        with np.errstate(invalid="ignore"):
            gap = np.array(rival.moments()) - model.distribution.moments()
        if np.isfinite(gap).all() and model.spread_gradients() is not None:
            if len(model.estimates) == 1:
                yield from _either_way(model, gap, "other-families")
            elif (moves := _as_parameters(model, gap[None])) is not None:
                yield Allowance("other-families", moves[0], certain=False)


def variance_test(distribution: Distribution, values: Array) -> tuple[float, float]:
    """The observations' variance over the fit's, and its two-sided p-value by a parametric bootstrap."""
    family, rng = distribution.family, generator_for(values)
    with np.errstate(all="ignore"):
        found = float(values.var() / distribution.moments()[1])
        if not 0 < found < np.inf or abs(np.log(found)) < 0.05:
            return found, 1.0
        samples = family.sample(rng, (SIMULATED_SAMPLES, min(len(values), MOST_TESTED)), distribution.theta)
        ratios = samples.var(axis=1) / family.moments(fit_rows(family, samples).T)[1]
    ratios = ratios[~np.isnan(ratios)]
    beyond = min(np.count_nonzero(ratios >= found), np.count_nonzero(ratios <= found))
    return found, min(2 * (beyond + 1) / (len(ratios) + 1), 1.0)


def _as_parameters(model: DrawnInput, moments: Array) -> Array | None:
    """The likeliest moves of the parameters that move the mean and the variance by (n, 2) `moments`."""
    if model.parameter_names == ("mean", "variance"):
        return moments
    slopes = model.spread_gradients()
    if slopes is None or len(model.estimates) < 2:
        return None
    pulls = np.array(slopes) @ model.parameter_covariance
    units = np.sqrt(np.sum(pulls * slopes, axis=1))
    return (
        (moments / units)
        @ np.linalg.pinv(pulls @ np.array(slopes).T / np.outer(units, units))
        @ (pulls / units[:, None])
    )


def _either_way(model: Parametric, gap: Array, reason: str) -> Iterator[Allowance]:
    """A gap in variance, as the move of the one parameter that would change the mean square as much."""
    slopes = model.spread_gradients()
    assert slopes is not None
    spread = (
        SPREAD_AS_SCALE * gap[1] / (slopes[1] + 2 * (model.centre - model.distribution.offset) * slopes[0])
    )
    for sign in (-1, 1):
        yield Allowance(reason, gap[0] / slopes[0] + sign * spread, certain=False)
