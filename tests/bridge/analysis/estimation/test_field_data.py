"""Every method on days, shared rows, long tails and misfit, against closed forms and repeated trials."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from bridge.analysis.estimation.allowances import widened
from bridge.analysis.estimation.sample import Sample
from bridge.analysis.methods import analyze_experiment
from bridge.analysis.options import Options
from bridge.analysis.returns import Returns
from bridge.inputs.fitting import fit_input, given_input
from bridge.inputs.scenarios import means_and_variances
from tests.benchmarks import field_data, one_experiment
from tests.benchmarks.decisions import fresh
from tests.benchmarks.field_conditions import CONDITIONS, FURTHER, throughput
from tests.bridge.inputs.fitting.test_allowances import evenly
from tests.bridge.inputs.fitting.test_dependence import columns, on_days, same_parts
from tests.linear_model import simulate

GRADIENT_KINDS = ["nominal", "diagnostic", "finite-difference"]


def exact(kind, inputs, response, options=None, **request):
    """The outcome for an output that is a function of the first input's mean and variance, with no noise."""
    experiment = fresh(kind, inputs, np.random.default_rng(1), **request)
    moments = means_and_variances(experiment.distributions[inputs[0].name])
    outputs = response(*moments)[experiment.rows_of(experiment.runs[:, 0])]
    return analyze_experiment(
        experiment, Returns(*experiment.runs.T[:2], ("y",), outputs[:, None]), options=options
    )


def summed(kind, inputs, weights):
    experiment = fresh(kind, inputs, np.random.default_rng(1))
    returns = simulate(experiment, weights=weights, draws=400, record=kind == "nominal")
    return analyze_experiment(experiment, returns).results[0]


@pytest.mark.parametrize("kind", GRADIENT_KINDS)
def test_days_give_the_variance_of_the_daily_means(kind):
    observed = on_days(8)
    result = summed(kind, [fit_input("x", observed)], {"x": 3})
    expected = 9 * observed.values.reshape(8, 40).mean(axis=1).var(ddof=1) / 8
    assert result.input_variance == pytest.approx(
        expected, abs=4 * result.input_variance_standard_error + 1e-9
    )
    assert result.input_variance_standard_error < 0.1 * expected


@pytest.mark.parametrize("kind", GRADIENT_KINDS)
def test_inputs_of_the_same_rows_each_get_half_of_their_cross_term(kind):
    values, weights = same_parts(), np.array([2, 0.5])
    result = summed(kind, columns(*values, family="normal"), dict(zip("ab", weights, strict=True)))
    expected = weights * (np.cov(values) @ weights) / 80
    assert [each.contribution for each in result.inputs] == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("kind", ["diagnostic", "quick", "finite-difference"])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_long_tail_widens_only_the_end_that_it_bears_on_and_not_the_published_interval(kind, sign):
    model = fit_input("x", evenly(stats.lognorm(1.1, scale=7), 100))

    def ends(model, **options):
        found = exact(kind, [model], lambda mean, _: sign * (mean - 12), Options(**options)).results[0]
        return np.sort(sign * np.array(found.interval))

    plain = model.amended(allowances=())
    (low, high), (wide_low, wide_high) = ends(plain), ends(model)
    assert wide_high - high > model.allowances[0].shift[0] * 0.8
    assert 0 <= low - wide_low < 0.3 * (wide_high - high)
    assert ends(model, published=True) == pytest.approx(ends(plain, published=True))


@pytest.mark.parametrize("kind", ["diagnostic", "finite-difference"])
def test_the_interval_spans_the_answer_at_the_observations_own_variance(kind):
    values = evenly(stats.lognorm(1.1, scale=7), 1000)
    model = fit_input("x", values, family="gamma")
    outcome = exact(kind, [model], lambda mean, variance: mean + variance / 10)
    result, own = outcome.results[0], values.mean() + values.var(ddof=1) / 10
    assert result.mean + result.inputs[0].misfit_shift == pytest.approx(own, rel=0.02)
    assert result.interval.low < result.mean < own < result.interval.high
    assert any("The interval spans both" in each.message for each in outcome.notices)


def test_the_diagnostics_total_includes_what_two_moments_miss():
    model = fit_input("job", np.random.default_rng(6).normal(20, 4, 100), check=False)
    experiment = fresh("diagnostic", [model], np.random.default_rng(1), scenarios=1000, replications=2)
    tables = experiment.distributions["job"]
    outputs = np.repeat(
        tables.probabilities[:, -3:].sum(axis=1) + tables.probabilities[:, 40:50].sum(axis=1), 2
    )
    result = analyze_experiment(
        experiment, Returns(*experiment.runs.T[:2], ("y",), outputs[:, None])
    ).results[0]
    assert result.explained < 0.5
    assert result.inputs[0].contribution == pytest.approx(0.13 * 0.87 / 100, rel=4 * np.sqrt(2 / 1000))


@pytest.mark.parametrize(("power", "leans"), [(-1, "down"), (1, "up")])
def test_single_run_leans_the_way_that_the_runs_bend(power, leans):
    model = given_input("weld", "exponential", {"mean": 7}, 100)
    experiment = fresh("nominal", [model], np.random.default_rng(3), replications=400)
    returns = simulate(experiment, weights={"weld": 1}, draws=60, record=True)
    bent = replace(returns, outputs=10 + power * np.exp(power * returns.outputs / 7))
    result = analyze_experiment(experiment, bent).results[0]
    above, below = result.interval.high - result.mean, result.mean - result.interval.low
    assert ("up" if above > below else "down") == leans


def test_throughput_at_capacity_leans_downwards():
    rng = np.random.default_rng(1)
    inputs = [
        given_input(name, "exponential", {"mean": 2}, size)
        for name, size in (("gaps", 5000), ("service", 60))
    ]
    for _ in range(5):
        experiment = fresh("nominal", inputs, rng, replications=400)
        draws, run = rng.exponential(2, (2, 400, 200)), np.repeat(np.arange(400), 200)
        recorded = {
            each.name: each.sum_draws(x.ravel(), run, 400) for each, x in zip(inputs, draws, strict=True)
        }
        returns = Returns(*experiment.runs.T[:2], ("y",), throughput(*draws)[:, None], recorded)
        result = analyze_experiment(experiment, returns).results[0]
        assert result.interval.high - result.mean < result.mean - result.interval.low


def test_no_msv_takes_a_probability_out_of_its_range():
    inputs = [given_input("x", "bernoulli", {"p": 0.3}, 200)]
    assert exact("finite-difference", inputs, lambda mean, _: 4 * mean).results[0].inputs[0].msv is None


@pytest.mark.parametrize("name", ["days", "parts"])
def test_intervals_cover_where_they_once_covered_two_times_in_three(name):
    def trial(condition, rng):
        return field_data.in_memory(condition, rng, {"nominal": {"replications": 100}})

    condition = CONDITIONS[name]
    ends, _ = field_data.measured(condition, trial, 100, seed=2)
    assert field_data.covers(ends["single-run"]).mean() >= condition.target - 3 * np.sqrt(0.08 * 0.92 / 100)


def test_the_bootstrap_spans_the_answer_of_a_family_that_is_far_wrong():
    ((_, _, held, *_),) = one_experiment.field(FURTHER["called-lognormal"], 30, np.random.default_rng(1))
    assert float(held.rstrip("%")) / 100 >= 0.95 - 3 * np.sqrt(0.95 * 0.05 / 30)


def upper_end(values, reach, **slopes):
    experiment = fresh("quick", [fit_input(name, values) for name in slopes], np.random.default_rng(1))
    unbounded, none = np.array([[-np.inf, np.inf]]), np.empty(0)
    sample = Sample(experiment, Options(), ("y",), none, none, none, {}, unbounded, common_seeds=False)
    gradients = {name: np.array([[slope], [0]]) for name, slope in slopes.items()}
    return widened(sample, np.array([50.0]), np.array([[50 - reach, 50 + reach]]), gradients)[0, 1]


def test_of_several_unseen_tails_the_one_that_moves_the_output_most_counts():
    values = evenly(stats.lognorm(1.2, scale=3), 60)
    assert 55 < upper_end(values, 5, a=2) < upper_end(values, 5, b=3)
    # Three inputs have more degrees of freedom than one, so the same spread gives them a shorter reach.
    variances = np.array([2, 3, 2.5]) ** 2
    freedom = 59 * variances.sum() ** 2 / (variances @ variances)
    alone, together = 2.5 * stats.t.ppf(0.975, [59, freedom])
    assert upper_end(values, alone, b=3) == pytest.approx(upper_end(values, together, a=2, b=3, c=2.5))


def test_an_unseen_value_takes_the_place_of_students_t_and_never_narrows_an_interval():
    values = evenly(stats.gamma(4, scale=3), 10)
    (unseen,) = fit_input("x", values).allowances
    error = 2 * values.std(ddof=1) / np.sqrt(10)
    joined = np.hypot(stats.norm.ppf(0.975) * error, 2 * np.quantile(unseen.spread[:, 0], 0.975))
    by_t = stats.t.ppf(0.975, 9) * error
    assert 50 + by_t < upper_end(values, by_t, x=2) == pytest.approx(50 + 2 * unseen.shift[0] + joined)
    assert upper_end(values, 10 * by_t, x=2) == 50 + 10 * by_t
