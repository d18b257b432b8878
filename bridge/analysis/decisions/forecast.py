"""The half-width to expect from more observations or replications."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from bridge.analysis.estimation.bounds import Scale
from bridge.analysis.estimation.intervals import ENDS, critical_value
from bridge.analysis.results import Result, WidthCurve
from bridge.inputs.base import Array, InputModel

FACTORS = (1.0, 1.5, 2.0, 3.0, 4.0, 6.0, 8.0, 10.0)
CURVES = 4
ALL_INPUTS = "all inputs"
# Gauss-Hermite points for an average over a standard normal.
DRIFTS, DRIFT_WEIGHTS = np.array([-1, 0, 1]) * math.sqrt(3), np.array([1, 4, 1]) / 6
# In factors of e. A wider interval says too little of where the mean will go.
MOST_DRIFT = 0.6
# The degrees of freedom that an experiment of the usual size adds to an interval, whatever the data.
USUAL_FREEDOM = 30
# Of the distance from the mean to an end.
MOST_LASTING = 0.8


def can_forecast(result: Result) -> bool:
    measured = bool(result.inputs) and not result.unmeasured_inputs
    return measured and bool(result.input_variance) and result.interval is not None


def group_size(model: InputModel) -> float | None:
    """The observations in a day or other group, where more groups are what would help."""
    return model.sample_size / model.groups.observed if model.groups and model.groups.observed else None


class Forecast:
    """Shrinks a result's interval along its own skewed shape, as each contribution falls with its sample.

    Sizes count observations, or whole days or other groups where those differ.
    """

    def __init__(self, result: Result, inputs: Sequence[InputModel]) -> None:
        assert result.interval and result.input_variance
        self.sizes = np.array([model.sample_size for model in inputs], dtype=float)
        self.group_sizes = np.array([group_size(model) or 1.0 for model in inputs])
        self.sizes = np.round(self.sizes / self.group_sizes)
        self.freedoms = np.array([model.freedom for model in inputs])
        self._by_group = np.array([model.resampled_by == "group" for model in inputs])
        self.decays = np.array([model.decay for model in inputs])
        self.amounts = np.array([each.contribution for each in result.inputs], dtype=float)
        self.simulation = result.simulation_variance or 0.0
        bounds = [-math.inf if result.bounds[0] is None else result.bounds[0]]
        bounds.append(math.inf if result.bounds[1] is None else result.bounds[1])
        self._scale = Scale(np.array([bounds]), np.array([result.mean]))
        self._ends = np.array(result.interval)
        # More data do not cure a family that does not fit, so that part of the interval stays.
        shift = sum(each.misfit_shift or 0.0 for each in result.inputs)
        self._lasting = np.clip(shift, *(MOST_LASTING * (self._ends - result.mean))) * (ENDS * shift > 0)
        self._lasting = self._scale.forward(result.mean + self._lasting)
        self._scaled_ends = self._scale.forward(self._ends) - self._lasting
        self._critical = self._critical_value(self.sizes, 1.0)

    def _critical_value(self, sizes: Array, replication_factor: float) -> Array:
        """A few days leave their own spread uncertain, so more of them narrow the interval twice over."""
        if not self._by_group.any():
            return np.ones(sizes.shape[:-1])
        growth = sizes / self.sizes
        freedoms = np.where(self._by_group, (self.freedoms + 1) * growth - 1, self.freedoms)
        amounts = self._amounts_at(sizes)
        whole = amounts.sum(axis=-1, keepdims=True) + self.simulation / replication_factor
        freedom = 1 / (np.sum((amounts / whole) ** 2 / freedoms, axis=-1) + 1 / USUAL_FREEDOM)
        return critical_value(np.maximum(freedom, 2), 0.95)

    def _amounts_at(self, sizes: Array) -> Array:
        return np.asarray(self.amounts * (self.sizes / sizes) ** self.decays)

    def input_variance(self, sizes: Array) -> float:
        return float(self._amounts_at(sizes).sum())

    def half_width(self, sizes: Array, replication_factor: float = 1.0) -> float:
        return float(self.half_widths(sizes[None], replication_factor)[0])

    def half_widths(self, sizes: Array, replication_factor: float = 1.0) -> Array:
        """For each row of `sizes`."""
        left = self._amounts_at(sizes).sum(axis=1) + self.simulation / replication_factor
        now = self.amounts.sum() + self.simulation
        shrink = np.sqrt(left / now) * self._critical_value(sizes, replication_factor) / self._critical
        if not np.isfinite(self._scaled_ends).all():
            return np.asarray(np.ptp(self._ends) / 2 * shrink)
        # New data move the mean by the variance that they remove, and the width moves with the mean.
        drift = np.sqrt(np.maximum(now - left, 0)) / max(1, math.sqrt(now) * self._scale.bend[0] / MOST_DRIFT)
        ends = np.outer(self._scaled_ends, shrink) + self._lasting[:, None]
        low, high = self._scale.back(ends[..., None] + np.outer(drift, DRIFTS))
        return np.asarray((high - low) @ DRIFT_WEIGHTS / 2)


def width_curve(result: Result, inputs: Sequence[InputModel]) -> WidthCurve:
    forecast = Forecast(result, inputs)
    grown = {
        inputs[index].name: np.arange(len(inputs)) == index
        for index in np.argsort(-forecast.amounts)[:CURVES]
    }
    if len(inputs) > 1:
        grown[ALL_INPUTS] = np.ones(len(inputs), dtype=bool)
    factors = np.array(FACTORS)[:, None]
    half_widths = {
        name: tuple(forecast.half_widths(forecast.sizes * np.where(which, factors, 1)).tolist())
        for name, which in grown.items()
    }
    return WidthCurve(result.output, result.design, FACTORS, half_widths)
