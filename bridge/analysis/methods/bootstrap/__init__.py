"""The whole answer from one experiment, in which every run has its own resample.

One regression of the outputs on the draws gives the mean, the slopes and the bend. It joins the diagnostic of
Song and Nelson (2015), which compares scenarios, with the single-run method of Lin, Song and Nelson (2015),
which compares the draws of runs.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy import special

from bridge.analysis.estimation.allowances import ends_on_bounds
from bridge.analysis.estimation.baseline import Baseline, baseline_of
from bridge.analysis.estimation.contributions import Attribution, attribute, ranking_of
from bridge.analysis.estimation.first_order import first_order_interval
from bridge.analysis.estimation.intervals import ENDS, joint_freedom
from bridge.analysis.estimation.sample import Outcome, Sample
from bridge.analysis.estimation.slopes import Slopes
from bridge.analysis.estimation.trace_sums import tells_of_draws
from bridge.analysis.methods.bootstrap.curve import SLOPES, UNBOUNDED, Curve, Regressors, fit_curve
from bridge.analysis.methods.bootstrap.lack_of_fit import missed_bend
from bridge.analysis.methods.bootstrap.skew import lean, skewness
from bridge.inputs.base import Array, Features, InputModel
from bridge.inputs.numerics import inverse, ratio
from bridge.messages.experiments import (
    bend_off_the_curve,
    extend_command,
    too_few_events,
    too_few_for_curve,
    unknown_draws,
)
from bridge.messages.notices import ModelError
from bridge.messages.numbers import ROUNDING

METHOD = "bootstrap"
RUNS_PER_FEATURE = 25
LEAST_SPARE_RUNS = 8
LEAST_EVENTS = 5
LEAST_EXPLAINED = 0.8
PATH_POINTS = 9
LEVEL_SLOPE = 0.25
"""Of the slope at the fitted inputs."""
NORMAL_SCORES = special.ndtri((np.arange(101) + 0.5) / 101)
NORMAL_SCORES /= NORMAL_SCORES.std()


def analyze(sample: Sample, nominal: Baseline | None) -> Outcome:
    # Most simulators give every scenario the same random numbers. Only the draws can show that this one did
    # not, and otherwise the level of all the outputs may be the luck of a single replication.
    own_mean = tells_of_draws(sample.recorded)
    outcome = _analyze(sample, nominal, own_mean=own_mean)
    if not own_mean and not nominal:
        outcome.results = [
            replace(each, interval=None, simulation_interval=None, simulation_variance=None, gamma=None)
            for each in outcome.results
        ]
        outcome.notices.append(sample.notice("unrecorded-inputs", unknown_draws(sample.experiment.name)))
    return outcome


def analyze_difference(difference: Sample, first: Sample, second: Sample) -> Outcome:
    """An input's draws explain the difference only if both designs drew the same."""
    shared = {
        name: sums
        for name, sums in first.recorded.items()
        if np.allclose(sums, second.recorded[name], equal_nan=True)
    }
    return _analyze(replace(difference, recorded=shared), None, own_mean=True)


def _analyze(sample: Sample, nominal: Baseline | None, *, own_mean: bool) -> Outcome:
    sample = replace(sample, options=replace(sample.options, published=False))  # no paper has this method
    features, regressors = _regressors(sample)
    runs, needed = len(sample.outputs), len(regressors.owners) + LEAST_SPARE_RUNS
    if runs < needed:
        return Outcome(notices=[sample.notice("missing-runs", too_few_for_curve(runs, needed))])
    notices = [each.notice for each in features.values() if each.notice]
    outcome = Outcome(notices=[replace(each, experiment=sample.experiment.name) for each in notices])
    for output, name in enumerate(sample.names):
        one = replace(
            sample, names=(name,), outputs=sample.outputs[:, [output]], bounds=sample.bounds[[output]]
        )
        if 0 < (events := runs - np.unique(one.outputs, return_counts=True)[1].max()) < LEAST_EVENTS:
            message = too_few_events(name, events, runs, extend_command(sample.experiment))
            outcome.results += baseline_of(one.outputs).results("outputs-only", one) * (nominal is None)
            outcome.notices.append(one.notice("too-noisy", message, 0))
            continue
        curve = fit_curve(regressors, one.outputs[:, 0], one.bounds)
        baseline = _own_baseline(one, curve)
        if nominal:
            other = Baseline(*(values[[output]] for values in vars(nominal).values()))
            baseline = _pooled(baseline, other) if own_mean else other
        part = _outcome(one, features, curve, baseline)
        outcome.results += part.results
        outcome.notices += part.notices
    return outcome


def _regressors(sample: Sample) -> tuple[dict[str, Features], Regressors]:
    inputs = sample.experiment.inputs
    most = max(2, len(sample.outputs) // RUNS_PER_FEATURE // len(inputs))
    features, luck = zip(*(_features(sample, model, most) for model in inputs), strict=True)
    owners = np.repeat(np.eye(len(inputs)), [each.shape[1] for each in luck], axis=0)
    regressors = Regressors(np.hstack([each.matrix for each in features]), np.hstack(luck), owners)
    return {model.name: each for model, each in zip(inputs, features, strict=True)}, regressors


def _features(sample: Sample, model: InputModel, most: int) -> tuple[Features, Array]:
    """The features of each run's scenario, and how far the run's draws strayed from them, where known."""
    scenario = model.scenario_features(sample.experiment.distributions[model.name])
    scenario = replace(scenario, matrix=scenario.matrix[sample.rows])
    if model.name in sample.recorded and scenario.matrix.size:
        with suppress(ModelError):  # summaries that tell too little leave the scenarios to go by
            sums = sample.recorded[model.name]
            drawn = model.run_features(sums, most=most)
            known = np.flatnonzero(np.isfinite(drawn.matrix.sum(axis=1)))
            if drawn.matrix[known].any() and drawn.matrix.shape[1] >= scenario.matrix.shape[1]:
                steps = model.parameter_covariance @ scenario.jacobian.T @ inverse(scenario.covariance)
                expected = scenario.matrix @ (drawn.jacobian @ steps).T
                counts, luck = model.run_divisors(sums)[known, None], np.zeros_like(expected)
                luck[known] = drawn.matrix[known] - expected[known] * counts / counts.mean()
                return replace(drawn, matrix=expected), luck
    return scenario, np.zeros_like(scenario.matrix)


def _own_baseline(sample: Sample, curve: Curve) -> Baseline:
    mean = np.clip(curve.link.back(curve.coefficients[:1]), *sample.bounds[0])
    parts = curve.operator[0] ** 2 * curve.noise
    # The square of a normal residual is worth one degree of freedom. A few large ones are worth fewer.
    freedom = np.clip(3 * ratio(parts.sum(keepdims=True) ** 2, parts @ parts), 1, curve.freedom)
    runs = np.array([len(sample.outputs)], dtype=float)
    variance = parts.sum() * curve.steepness(mean) ** 2
    # The draws explain a sum or a mean of themselves exactly, and what is left is rounding error.
    return Baseline(mean, variance * (variance > ROUNDING**2 * np.mean(sample.outputs**2)), freedom, runs)


def _pooled(own: Baseline, nominal: Baseline) -> Baseline:
    """Weighted by precision. Runs without any spread may only have missed a rare event."""
    weight = ratio(own.variance, own.variance + nominal.variance) * (nominal.variance > 0)
    parts = ((1 - weight) ** 2 * own.variance, own.freedom), (weight**2 * nominal.variance, nominal.freedom)
    mean = own.mean + weight * (nominal.mean - own.mean)
    freedom = joint_freedom(*parts)
    return Baseline(mean, parts[0][0] + parts[1][0], freedom, own.replications + nominal.replications)


def _outcome(sample: Sample, features: dict[str, Features], curve: Curve, baseline: Baseline) -> Outcome:
    """The tangent at the fitted inputs gives the gradients. The contributions are over the whole curve."""
    steepness = curve.steepness(baseline.mean)
    values, operator = steepness * curve.coefficients[SLOPES, None], steepness * curve.operator[SLOPES]
    slopes = Slopes(values, operator, curve.noise[:, None])
    tangent = attribute(sample, features, slopes)
    whole = attribute(sample, features, _over_the_curve(curve, baseline.mean, slopes, tangent))
    (fields,) = whole.fields(len(sample.outputs))
    # The error in the curve's level is common to every input, so it has no bearing on their order.
    fields["ranking"] = ranking_of(tangent.contributions[0], len(sample.outputs))
    fields["inputs"] = tuple(
        replace(each, gradient=local.gradient, msv=local.msv, misfit_shift=local.misfit_shift)
        for each, local in zip(fields["inputs"], tangent.contributions[0], strict=True)
    )
    notices, missed = tangent.notices(sample, baseline.mean), missed_bend(curve)
    unexplained = missed.variance * steepness**2 if missed else np.zeros(1)
    if missed and unexplained > (1 - LEAST_EXPLAINED) * (whole.total + baseline.variance + unexplained):
        names = [sample.experiment.inputs[each].name for each in missed.inputs]
        notices.append(sample.notice("nonlinear", bend_off_the_curve(sample.names[0], names), 0))
    ends = _interval(sample, curve, baseline, tangent, missed.variance if missed else 0.0)
    return Outcome(baseline.results(METHOD, sample, ends[None], [fields]), notices)


def _interval(sample: Sample, curve: Curve, baseline: Baseline, tangent: Attribution, missed: float) -> Array:
    """The tangent's interval, leant as the inputs' skew requires and then bent as the curve is."""
    mean, steepness = baseline.mean, curve.steepness(baseline.mean)
    reach = (first_order_interval(replace(sample, bounds=UNBOUNDED), baseline, tangent)[0] - mean) / steepness
    share, deviation = (
        ratio(tangent.total, tangent.total + baseline.variance),
        np.sqrt(tangent.total) / steepness,
    )
    z = special.ndtri((1 + sample.options.confidence) / 2)
    from_inputs = lean(reach * np.sqrt(share), deviation, skewness(sample.experiment.inputs, tangent), z)
    # The curve may turn on the way, so its extremes need not be at the ends.
    rises, pulls = curve.along(np.outer(np.linspace(0, 1, PATH_POINTS), from_inputs).ravel(), less_bias=True)
    bent = np.array([rises.min(), rises.max()]) - rises[0]
    doubt = z**2 * (pulls[-2:] ** 2 @ curve.noise + missed)
    # Where the curve levels out, the largest input may be at its optimum, and the others still count.
    last_slopes = ratio(ENDS * (rises[-2:] - rises[-4:-2]), np.abs(from_inputs) / (PATH_POINTS - 1))
    others = deviation * ratio(np.linalg.norm(np.sort(curve.spreads)[:-1]), np.linalg.norm(curve.spreads))
    bent += ENDS * z * others * np.clip(1 - last_slopes / LEVEL_SLOPE, 0, 1)
    ends = rises[0] + ENDS * np.sqrt(bent**2 + doubt + (1 - share) * reach**2)
    ends = curve.moved(mean, curve.link.tempered(ENDS * np.maximum(ENDS * ends, 0)))
    bounds = sample.bounds[0]
    return np.where(ends_on_bounds(sample, mean, tangent.gradients)[0], bounds, np.clip(ends, *bounds))


def _over_the_curve(curve: Curve, mean: Array, slopes: Slopes, tangent: Attribution) -> Slopes:
    """Slopes of the straight line that varies as much as the curve does, with the curve's own errors."""
    deviation = np.sqrt(tangent.total)
    rises, pulls = curve.along(deviation / curve.steepness(mean) * NORMAL_SCORES)
    means = curve.moved(mean, rises)
    if not means.std() * deviation[0]:
        return slopes
    leverage = (means - means.mean()) * curve.steepness(means) / means.var() / len(means)
    lengthening = tangent.pulls[:, 0] @ slopes.operator / tangent.total
    relative = leverage @ (pulls + curve.operator[0]) + (leverage @ rises - 1) * lengthening
    factor = means.std() / deviation
    return Slopes(
        factor * slopes.values, factor * (slopes.operator + slopes.values * relative), slopes.variances
    )
