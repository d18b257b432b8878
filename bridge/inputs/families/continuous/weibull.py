"""Weibull, by shape and scale."""

from __future__ import annotations

import numpy as np
import scipy

from bridge.inputs.base import Array
from bridge.inputs.families.domains import ABOVE_ZERO, POSITIVE, Parameters
from bridge.inputs.families.family import Moments, RegularFamily, Theta, safe_log, uniform_levels
from bridge.inputs.numerics import positive_roots, standardised


class Weibull(RegularFamily):
    name = "weibull"
    parameters = Parameters(shape=POSITIVE, scale=POSITIVE)
    support = ABOVE_ZERO

    def fit(self, samples: Array) -> Theta:
        # On standardised logarithms the problem is the same at every shape and in every unit.
        logs, mean, sd = standardised(np.log(samples))
        top = logs.max(axis=1)
        logs -= top[:, None]

        def profile(k: Array) -> tuple[Array, Array]:
            weights = np.exp(k[:, None] * logs)
            total = weights.sum(axis=1)
            weights *= logs
            first, second = weights.sum(axis=1) / total, np.einsum("ij,ij->i", weights, logs) / total
            return first + top - 1 / k, second - first**2 + 1 / k**2

        k = positive_roots(profile, np.full(len(logs), np.pi / np.sqrt(6)))
        centre = top + np.log(np.exp(k[:, None] * logs).mean(axis=1)) / k
        return k / sd, np.exp(mean + sd * centre)

    def refit(self, rng: np.random.Generator, shape: tuple[int, int], theta: Theta) -> Theta:
        # A Weibull is a power of an exponential, so the power is taken of the fit and not of every draw.
        power, scale = self.fit(-np.log1p(-uniform_levels(rng, shape)))
        return theta[0] * power, theta[1] * scale ** (1 / theta[0])

    def quantile(self, levels: Array, theta: Theta) -> Array:
        shape, scale = theta
        return scale * (-np.log1p(-levels)) ** (1 / shape)

    def cdf(self, x: Array, theta: Theta) -> Array:
        shape, scale = theta
        return -np.expm1(-np.exp(np.minimum(shape * safe_log(x / scale), 700)))

    def log_density(self, x: Array, theta: Theta) -> Array:
        shape, scale = theta
        z = shape * np.log(x / scale)
        return z - np.exp(z) + np.log(shape / x)

    def moments(self, theta: Theta) -> Moments:
        shape, scale = theta
        first, second = scipy.special.loggamma(1 + 1 / shape), scipy.special.loggamma(1 + 2 / shape)
        mean = scale * np.exp(first)
        return mean, mean**2 * np.expm1(second - 2 * first)

    def score_terms(self, x: Array, theta: Theta) -> list[Array]:
        shape, scale = theta
        log = np.log(x / scale)
        excess = np.exp(shape * log) - 1
        return [1 / shape - log * excess, shape / scale * excess]

    def information(self, theta: Theta) -> Array:
        shape, scale = theta
        rest = 1 - np.euler_gamma
        cross = -rest / scale
        return np.array([[(rest**2 + np.pi**2 / 6) / shape**2, cross], [cross, (shape / scale) ** 2]])
