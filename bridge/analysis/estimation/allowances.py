"""Widens an interval for unseen tails and for families that do not fit, from the inputs and a gradient."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from bridge.analysis.estimation.bounds import Scale
from bridge.analysis.estimation.intervals import ENDS, critical_value, joint_freedom
from bridge.analysis.estimation.sample import Sample
from bridge.inputs.base import Array, InputModel
from bridge.messages import sampling as words
from bridge.messages.notices import Notice

TAILS = ("long-tail", "unseen-values")
NEAREST_TO_BOUND = 0.2
"""A straight line is followed towards a bound until this share of the way is left."""
GRADIENT_REACH = 0.5
"""Of the way from the mean to a bound."""
MOST_STEEPENING = 2.0
"""Following the log scale any further doubled the widths on queues, and gained no coverage."""
WORTH_SAYING = 0.5
"""A shift, in standard deviations of input uncertainty."""


def widened(sample: Sample, mean: Array, ends: Array, gradients: Mapping[str, Array]) -> Array:
    """(o, 2) `ends`, moved outwards. `gradients` are (p, o) by input, in its parameters.

    Each end moves by the shift that points its way, and the spread of the shifts joins its own reach.
    """
    if sample.options.published:
        return ends
    shift, spread = _moves(sample, gradients)
    if not (shift.any() or spread.any()):
        return ends
    start = _less_doubt_of_spread(sample, mean, ends, gradients)
    # The gradient holds at the mean. Towards a bound the output flattens, and away from one it steepens.
    with np.errstate(divide="ignore"):
        steepness = np.clip(1 / Scale(sample.bounds, mean).slope(start.T), 0, MOST_STEEPENING)
    reach = np.abs(start.T - mean)
    further = shift * steepness + np.hypot(reach, np.sqrt(spread) * steepness) - reach
    room = (1 - NEAREST_TO_BOUND) * np.abs(sample.bounds - start)
    moved = ENDS * np.maximum(ENDS * start + np.minimum(further.T, room), ENDS * ends)
    return np.where(_out_of_reach(sample, mean, shift.T), sample.bounds, moved)


def ends_on_bounds(sample: Sample, mean: Array, gradients: Mapping[str, Array]) -> NDArray[np.bool_]:
    """(o, 2) the ends that `widened` takes all the way to a bound."""
    return _out_of_reach(sample, mean, _moves(sample, gradients)[0].T)


def _moves(sample: Sample, gradients: Mapping[str, Array]) -> tuple[Array, Array]:
    """Downwards and upwards, each (2, o): the shift of the outputs, and the squared reach around it."""
    models = [each for each in sample.experiment.inputs if each.name in gradients]
    tail, sides = (1 - sample.options.confidence) / 2, ENDS[:, None]
    certain, possible, spread = np.zeros((3, 2, len(sample.names)))
    longest_tail = np.zeros((2, 2, len(sample.names)))
    for model in models:
        gradient, farthest = gradients[model.name], np.zeros_like(possible)
        for each in model.allowances:
            move, around = sides * (each.shift @ gradient), np.zeros_like(spread)
            if each.spread is not None:
                around = np.quantile(each.spread @ gradient, [tail, 1 - tail], axis=0) ** 2
            if each.reason in TAILS:
                # The skew that unseen tails give to a sum of errors does not grow with the number of inputs.
                own = np.array([move, around])
                longest_tail = np.where(np.abs(move) > np.abs(longest_tail[0]), own, longest_tail)
                continue
            spread += around
            if each.certain:
                certain += move
            else:
                farthest = np.maximum(farthest, move)
        possible += farthest**2
    return np.maximum(certain + longest_tail[0], 0) + np.sqrt(possible), spread + longest_tail[1]


def _less_doubt_of_spread(sample: Sample, mean: Array, ends: Array, gradients: Mapping[str, Array]) -> Array:
    """`ends` without the widening that Student's t gives to the inputs with an unseen tail.

    Both allow for a spread that is low by chance, so an end needs only the one that takes it further.
    """
    parts = [
        (
            np.sum(gradients[model.name] * (model.parameter_covariance @ gradients[model.name]), axis=0),
            model.sample_size - 1 if any(each.reason in TAILS for each in model.allowances) else np.inf,
        )
        for model in sample.experiment.inputs
        if model.name in gradients
    ]
    freedom, confidence = joint_freedom(*parts), sample.options.confidence
    factor = critical_value(np.array(np.inf), confidence) / critical_value(freedom, confidence)
    scale = Scale(sample.bounds, mean)
    return np.where(factor < 1, scale.back(factor * scale.forward(ends.T)), ends.T).T


def _out_of_reach(sample: Sample, mean: Array, shift: Array) -> NDArray[np.bool_]:
    """(o, 2) where a shift goes so near a bound that the gradient cannot say where it stops."""
    return np.asarray(shift > GRADIENT_REACH * np.abs(sample.bounds - mean[:, None]))


def misfit_shift(model: InputModel, gradient: Array) -> Array | None:
    """(o,) how far the outputs would move with the observations' own mean and variance, if known."""
    shifts = [each.shift for each in model.allowances if each.reason == "misfit" and each.certain]
    return shifts[0] @ gradient if shifts else None


def misfit_notices(
    sample: Sample, mean: Array, gradients: Mapping[str, Array], variance: Array
) -> list[Notice]:
    """Where a rejected family moves an output by enough to matter beside its input `variance`."""
    notices = []
    for model in sample.experiment.inputs:
        rejected = any(each.code == "poor-fit" for each in model.notices) and not sample.options.published
        shifts = misfit_shift(model, gradients[model.name]) if rejected and model.name in gradients else None
        if shifts is not None:
            far = _out_of_reach(sample, mean, shifts[:, None] * ENDS)
            for output in np.flatnonzero(np.abs(shifts) > WORTH_SAYING * np.sqrt(variance)).tolist():
                message = words.misfit_shift(
                    sample.names[output],
                    model.name,
                    mean[output],
                    shifts[output],
                    far=bool(far[output].any()),
                )
                notices.append(sample.notice("poor-fit", message, output, model.name))
    return notices
