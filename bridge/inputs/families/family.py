"""What a parametric family supplies.

A family works on the standard variable, before any `location` or `bounds`. Its methods take `theta`,
one number or array per parameter, and broadcast. The formulas are written out, with scipy.special loaded
on first use, because importing scipy.stats takes longer than most commands do. `moments`, `log_moments`,
`score_terms`, `score_offsets` and `to_free` must accept complex parameters: see `slopes`.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bridge.inputs.base import Array
from bridge.inputs.families.domains import ANY_NUMBER, Parameters, Support
from bridge.inputs.numerics import inverse, jacobian

Theta = Sequence[Any] | Array
Moments = tuple[Any, Any]
Misreadings = Iterator[tuple[str, Theta]]
Mask = NDArray[np.bool_]

RAREST = 1e-9
"""The mean of a count whose resample is all zeros. Simulators refuse a mean of exactly 0."""


class Family(ABC):
    name: str
    parameters: Parameters
    """The estimated parameters, in the order of the file contract."""
    support: Support
    note = ""
    """Tells the reader of an outbox what the parameters mean, where simulators differ."""
    shiftable = True
    """Takes a `location`."""
    bounded = False
    """Stretched from 0..1 to a fixed `min` and `max`."""
    decay = 1.0
    rate_parameter: str | None = None
    """The scale that the papers give as its reciprocal."""
    automatic = True
    """Whether it is a candidate when the family is to be chosen from the observations."""
    whole_first = False
    """The first parameter is a whole number from 1."""
    held: tuple[str, ...] = ()
    """Whole-numbered parameters that are stated but not estimated. See `holding`."""
    lookalike: tuple[str, str] | None = None
    """A family that a simulator may draw from by mistake with the same parameters, and that slip in words."""
    table_points = 1441

    def __init__(self) -> None:
        self.plain: Family = self
        """The family before any truncation."""
        self.parameter_names, self.domains = zip(*self.parameters.items(), strict=True)
        self.discrete = self.support.discrete

    @abstractmethod
    def fit(self, samples: Array) -> Theta:
        """Maximum likelihood for each row of (n, m) values; NaN or infinite where there is none."""

    @abstractmethod
    def cdf(self, x: Array, theta: Theta) -> Array:
        """For any real x, inside the support or not."""

    @abstractmethod
    def log_density(self, x: Array, theta: Theta) -> Array:
        """For x inside the support."""

    @abstractmethod
    def moments(self, theta: Theta) -> Moments:
        """The mean and the variance, infinite where they do not exist."""

    def quantile(self, levels: Array, theta: Theta) -> Array:
        """The smallest whole number whose cdf reaches each level. A continuous family gives its formula."""
        mean, variance = self.moments(theta)
        high = np.ceil(mean + 3 * np.sqrt(variance)) + np.zeros_like(levels)
        while (short := self.cdf(high, theta) < levels).any():
            high = np.where(short, 2 * high + 1, high)
        low = np.full_like(high, -1.0)
        for _ in range(int(np.log2(np.nanmax(high, initial=0) + 1)) + 1):
            middle = np.ceil((low + high) / 2)
            reached = self.cdf(middle, theta) >= levels
            low, high = np.where(reached, low, middle), np.where(reached, middle, high)
        return high

    def below(self, x: Array, theta: Theta) -> Array:
        """The probability of a value below x, which may be infinite."""
        finite = np.isfinite(x)
        return np.where(finite, self.cdf(np.where(finite, x, 0.0) - 1e-6 * self.discrete, theta), x > 0)

    def holding(self, fixed: Mapping[str, Any]) -> Family:
        """The family with its `held` parameters at these values."""
        return self

    def likeliest_held(self, observations: Array) -> float:
        """For a family with a `held` parameter, the value under which the observations are likeliest."""
        raise NotImplementedError

    def log_moments(self, theta: Theta) -> Moments | None:
        """The mean and variance of the logarithm, for a family whose tail makes them better regressors."""
        return None

    def derived(self, theta: Theta) -> dict[str, Any]:
        """The quantities that some simulators take in place of the parameters."""
        return {}

    def misreadings(self, theta: Theta) -> Misreadings:
        """The usual slips in reading parameters of these names, and the parameters that each amounts to."""
        names, first, last = self.parameter_names, theta[0], theta[-1]
        if names == ("mean",):
            yield "the mean was used as a rate (the simulator wants 1 / mean)", [1 / first]
        if names == ("shape", "scale"):
            yield "shape and scale are swapped", [last, first]
            yield "the scale was used as a rate (the simulator wants 1 / scale)", [first, 1 / last]
            yield "shape and scale are swapped, and the second is used as a rate", [last, 1 / first]
        if names == ("a", "b"):
            yield "a and b are swapped", [last, first]
        if names[-1] == "p":
            yield "p was used as the probability of the other outcome, 1 − p", [*theta[:-1], 1 - last]
        if names[1:] in (("sd",), ("sdlog",)):
            yield f"{names[1]} was used as a variance (the simulator wants its square)", [first, last**0.5]
            yield f"the variance was used in place of {names[1]}", [first, last**2]

    def successes(self, theta: Theta) -> Any:
        """For a family that counts failures, the number of successes that ends the count."""
        return None

    def tail_index(self, theta: Theta) -> float:
        """Moments of this order and above are infinite."""
        return np.inf

    def sample(self, rng: np.random.Generator, shape: tuple[int, int], theta: Theta) -> Array:
        return self.quantile(uniform_levels(rng, shape), theta)

    def refit(self, rng: np.random.Generator, shape: tuple[int, int], theta: Theta) -> Theta:
        """The fits to samples drawn from the family itself."""
        return self.fit(self.sample(rng, shape, theta))

    def covariance(self, theta: Array, size: int, observations: Array | None) -> Array | None:
        """Of the estimates from `size` draws of the model, or else of these observations.

        None when there is no formula, and it has to be simulated.
        """
        return None

    def fault(self, theta: Array) -> str | None:
        """What these parameters must be and are not."""
        for (name, domain), value in zip(self.parameters.items(), theta, strict=True):
            if not domain.low < value < domain.high:
                return f"{name} must be {domain.words}"
        return (
            f"{self.parameter_names[0]} must be a whole number" if self.whole_first and theta[0] % 1 else None
        )

    def allows(self, theta: Theta) -> Any:
        """Whether a simulator could draw from it, where the parameters have no `fault`."""
        return True

    def nearest(self, estimates: Array) -> Array:
        """Rows of estimates, with a parameter that has to be whole rounded."""
        if not self.whole_first:
            return estimates
        return np.column_stack([np.maximum(np.round(estimates[:, 0]), 1), estimates[:, 1:]])

    def spreads(self, theta: Array) -> Array:
        """For each parameter, a change that alters the distribution much. Searches take a share of it."""
        rooms = [
            np.minimum(value - each.low, each.high - value)
            for each, value in zip(self.domains, theta, strict=True)
        ]
        # A parameter that may take any value is a centre, and the last parameter is then its scale.
        return np.where(np.isinf(rooms), theta[-1], rooms)

    def slopes(self, function: Callable[..., Any], theta: Array) -> Array:
        """(outputs, p): the derivatives of a function of the family's formulas."""
        return jacobian(function, theta)

    def differences(self, function: Callable[..., Any], theta: Array) -> Array:
        """Like `slopes`, for a function that does not take complex numbers."""
        steps = np.diag(1e-4 * self.spreads(theta))
        return np.column_stack(
            [
                np.subtract(function(*theta + step), function(*theta - step)) / (2 * step.sum())
                for step in steps
            ]
        )

    def objection(self, theta: Theta) -> tuple[str, str] | None:
        """Why observations with this fit should not get the family, and what to do."""
        return None

    def from_zero(self, estimates: Array) -> Array:
        """Rows of estimates, changed as little as will suit an input that cannot be negative."""
        return estimates

    def step_limits(self, theta: Array, floor: float = -np.inf) -> Array:
        """(p, 2): how far each parameter may go down and up, for an input with no value below `floor`."""
        ends = np.array([(domain.low, domain.high) for domain in self.domains])
        limits = np.abs(ends - theta[:, None])
        limits[: self.whole_first] = 0.0
        return limits

    def to_free(self, theta: Theta) -> Theta:
        """The parameters on a scale on which every value is valid."""
        return [domain.to_free(value) for domain, value in zip(self.domains, theta, strict=True)]

    def from_free(self, free: Theta) -> Theta:
        return [domain.from_free(value) for domain, value in zip(self.domains, free, strict=True)]

    def table(self, theta: Theta) -> tuple[Array, Array]:
        """Values and probabilities that stand in for the distribution in expectations, far tails included."""
        values: Array
        if self.discrete:
            low, high = self.quantile(np.array([1e-15, 1 - 1e-15]), theta)
            count = max(high - low + 1, 2)
            steps = np.geomspace(1, count, int(min(20 * count, 50_000)))
            values = low - 1 + np.unique(np.round(steps))  # every whole number, unless they are very many
            weights = np.exp(self.log_density(values, theta)) * np.gradient(values)
        else:
            logits = np.linspace(-36, 36, self.table_points)
            values = self.quantile(1 / (1 + np.exp(-logits)), theta)
            weights = np.cosh(logits / 2) ** -2.0
        return values, weights / weights.sum()


class RegularFamily(Family):
    """A family whose support does not depend on its parameters, so that it has scores."""

    moments_suffice = False
    """The sample's mean (and variance, with two parameters) is sufficient."""

    @abstractmethod
    def score_terms(self, x: Array, theta: Theta) -> list[Array]:
        """The score of each parameter, before `score_offsets` is taken off. Stored sums are of these."""

    @abstractmethod
    def information(self, theta: Theta) -> Array:
        """The Fisher information of one observation."""

    def score_offsets(self, theta: Theta) -> Array:
        """Constants kept apart, so that summing a log need not load the special functions."""
        return np.zeros(len(self.domains))

    def scores(self, x: Array, theta: Theta) -> Array:
        return np.array(self.score_terms(x, theta)) - self.score_offsets(theta)[:, None]

    def fit_sums(self, mean: Array, variance: Array, terms: Array, theta: Theta) -> Theta | None:
        """Maximum likelihood from each run's mean, variance (divisor n) and mean score terms at `theta`.

        None when these are not sufficient.
        """
        return None

    def covariance(self, theta: Array, size: int, observations: Array | None) -> Array:
        if observations is None:
            return inverse(self.information(theta)) / size
        influence = self.influence(theta, observations)
        return influence @ influence.T / len(observations) / size

    def influence(self, theta: Array, observations: Array) -> Array:
        """(p, m): the influence function of the estimates at each observation."""
        hessian = self.slopes(lambda *point: self.scores(observations, point).mean(axis=1), theta)
        return -inverse(hessian) @ self.scores(observations, theta)


class MeanFamily(RegularFamily):
    """A family of one parameter, which the sample's mean determines."""

    moments_suffice = True
    least_mean = 0.0

    def with_mean(self, mean: Array) -> Array:
        return mean

    def fit(self, samples: Array) -> Theta:
        return [self.with_mean(np.maximum(samples.mean(axis=1), self.least_mean))]

    def fit_sums(self, mean: Array, variance: Array, terms: Array, theta: Theta) -> Theta:
        return [self.with_mean(mean)]


class RangeFamily(Family):
    """A family whose parameters are ascending values, from the minimum to the maximum."""

    support = ANY_NUMBER
    shiftable = False
    mode_weight = 1.0
    """How many times as much the mode counts in the mean as either end does."""

    def fault(self, theta: Array) -> str | None:
        ordered = (np.diff(theta) >= 0).all() and theta[0] < theta[-1]
        rule = "min must be below max" + (", with mode between them" if len(theta) > 2 else "")
        return super().fault(theta) or (None if ordered else rule)

    def from_zero(self, estimates: Array) -> Array:
        """A negative minimum goes up to 0, and the mode comes down by as much as keeps the mean."""
        rise, moved = np.maximum(-estimates[:, :1], 0), np.maximum(estimates, 0)
        moved[:, 1:-1] = np.maximum(estimates[:, 1:-1] - rise / self.mode_weight, 0)
        # Where the whole range was negative, it keeps a width that is next to nothing.
        moved[:, -1] = np.where(moved[:, -1] == 0, 1e-9 * rise[:, 0], moved[:, -1])
        return moved

    def step_limits(self, theta: Array, floor: float = -np.inf) -> Array:
        gaps = np.diff(theta, prepend=floor, append=np.inf)
        return np.column_stack([gaps[:-1], gaps[1:]])

    def spreads(self, theta: Array) -> Array:
        return np.broadcast_to((theta[-1] - theta[0]) / 3, theta.shape)

    def to_free(self, theta: Theta) -> Theta:
        low, *mode, high = theta
        return (low + high) / 2, np.log(high - low), *mode

    def from_free(self, free: Theta) -> Theta:
        half = np.exp(free[1]) / 2
        low, high = free[0] - half, free[0] + half
        return low, *(np.clip(mode, low, high) for mode in free[2:]), high


def uniform_levels(rng: np.random.Generator, shape: tuple[int, int]) -> Array:
    """Never 0, whose quantile may be infinite."""
    return np.maximum(rng.random(shape), 2.0**-54)


def safe_log(x: Array) -> Array:
    """The logarithm, with whatever is not positive taken as the smallest positive number."""
    return np.log(np.maximum(x, np.finfo(float).tiny))
