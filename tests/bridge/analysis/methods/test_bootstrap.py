from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from bridge.analysis.decisions.comparison import compare
from bridge.analysis.estimation.trace_sums import with_trace_sums
from bridge.analysis.methods import analyze_experiment
from bridge.analysis.returns import Returns
from bridge.experiments.kinds import build_experiment
from bridge.inputs.fitting import given_input
from reference_models.known_answers import exact_contributions
from reference_models.models import build
from tests.benchmarks.traced_systems import SYSTEMS
from tests.benchmarks.trials import true_inputs
from tests.harness import simulate

CUT = given_input("cut", "normal", {"mean": 30, "sd": 1.5}, 50)
WELD = given_input("weld", "exponential", {"mean": 7}, 200)
CONTRIBUTIONS = [9 * 1.5**2 / 50, 4 * 7**2 / 200]


def bootstrap(inputs=(CUT, WELD), seed=0, **options):
    return build_experiment("bootstrap", inputs, np.random.default_rng(seed), **{"draws": 20} | options)


def returns_of(experiment, recorded=None, **outputs):
    values = np.column_stack(list(outputs.values())).astype(float)
    return Returns(*experiment.runs[:, :2].T, tuple(outputs), values, recorded or {})


def total(experiment, used=None, cut=3):
    """Linear in the inputs' means, with noise of its own."""
    means = {name: trace[:, :used].mean(axis=1) for name, trace in experiment.traces.items()}
    return (
        cut * means["cut"] + 2 * means["weld"] + np.random.default_rng(1).normal(0, 0.5, len(experiment.runs))
    )


def result_of(experiment, values, recorded=None, nominal=None):
    return analyze_experiment(experiment, returns_of(experiment, recorded, y=values), nominal).results[0]


def assert_linear_truth(result):
    assert result.mean == pytest.approx(104, abs=4 * result.simulation_variance**0.5)
    for each, truth in zip(result.inputs, CONTRIBUTIONS, strict=True):
        assert each.contribution == pytest.approx(truth, abs=4 * each.standard_error)
    assert result.input_variance_standard_error < 0.35 * sum(CONTRIBUTIONS)


@pytest.mark.parametrize(("used", "draws"), [(20, 20), (1, 1), (1, 1000), (20, 1000)])
def test_a_linear_model_from_outputs_alone_however_little_of_its_traces_it_uses(used, draws):
    experiment = bootstrap(draws=draws)
    result = result_of(experiment, total(experiment, used))
    assert_linear_truth(result)
    assert result.inputs[1].gradient["mean"] == pytest.approx(2, rel=0.2)


@pytest.mark.parametrize("summaries", [False, True])
def test_recorded_draws_or_their_summaries_serve_in_place_of_traces(summaries):
    experiment = bootstrap()
    recorded = with_trace_sums(experiment, returns_of(experiment, y=total(experiment))).recorded
    if summaries:
        recorded = {
            each.name: each.sums_of_summaries(*each.moments_of_sums(recorded[each.name]))
            for each in (CUT, WELD)
        }
    assert_linear_truth(result_of(replace(experiment, traces={}), total(experiment), recorded))


def test_without_any_draws_the_mean_must_come_from_a_nominal_experiment():
    experiment = bootstrap(draws=400, budget=400)
    bare = replace(experiment, traces={})
    outcome = analyze_experiment(bare, returns_of(bare, y=total(experiment) + 50))
    assert (outcome.results[0].interval, [each.code for each in outcome.notices]) == (
        None,
        ["unrecorded-inputs"],
    )
    nominal = build_experiment("nominal", (CUT, WELD), np.random.default_rng(2), draws=400)
    result = result_of(bare, total(experiment), nominal=(nominal, returns_of(nominal, y=total(nominal))))
    assert_linear_truth(result)
    assert result.mean == pytest.approx(total(nominal).mean())


def test_counts_that_leave_out_the_last_gap_do_not_bias_the_mean():
    """The arrivals before time 21 are Poisson with mean 3."""
    experiment = bootstrap([WELD], budget=2000)
    counts = (experiment.traces["weld"].cumsum(axis=1) < 21).sum(axis=1).astype(float)
    result = result_of(experiment, counts, {"weld": WELD.sums_of_summaries(counts, None, None)})
    assert result.mean == pytest.approx(3, abs=4 * result.simulation_variance**0.5)
    assert result.input_variance == pytest.approx(9 / 200, abs=4 * result.input_variance_standard_error)


def test_the_interval_of_a_skewed_mean_is_close_to_the_exact_one():
    experiment = bootstrap([given_input("weld", "exponential", {"mean": 7}, 30)], draws=300)
    low, high = result_of(experiment, experiment.traces["weld"].mean(axis=1)).interval
    exact_low, exact_high = 7 * 60 / stats.chi2(60).ppf([0.975, 0.025])
    assert high == pytest.approx(exact_high, rel=0.03)
    assert 7 - stats.t(29).ppf(0.975) * 7 / 30**0.5 < low < exact_low  # this end leans only half way


def test_a_curved_queue_against_its_markov_chain():
    model, experiment = build("mm1"), bootstrap(true_inputs("mm1"), draws=200, budget=1000)
    result = analyze_experiment(experiment, simulate("mm1", experiment)).results[0]
    truth = model.true_parameters()
    assert result.mean == pytest.approx(
        model.exact_means(truth)["wait"], abs=4 * result.simulation_variance**0.5
    )
    alone = exact_contributions(model, "wait", truth, points=9)
    assert result.inputs[1].share == pytest.approx(alone["service"] / sum(alone.values()), abs=0.1)
    assert result.interval.high - result.mean > 2 * (result.mean - result.interval.low)


def test_outputs_that_do_not_vary_or_hardly_ever_do():
    experiment = bootstrap()
    rare = np.isin(np.arange(100), [3, 40])
    outcome = analyze_experiment(experiment, returns_of(experiment, fixed=np.full(100, 0.1), rare=rare))
    fixed, seldom = outcome.results
    assert (fixed.mean, fixed.input_variance, fixed.interval) == (0.1, 0, (0.1, 0.1))
    assert (seldom.mean, seldom.interval) == (0.02, None)
    assert [(each.code, each.output) for each in outcome.notices] == [("too-noisy", "rare")]


def test_a_bend_that_the_curve_misses_is_named_and_widens_the_interval():
    experiment = bootstrap(draws=2000)
    cut, weld = (trace.mean(axis=1) for trace in experiment.traces.values())
    outcome = analyze_experiment(
        experiment, returns_of(experiment, y=weld + 20 * (cut - 30) ** 2, plain=weld)
    )
    (notice,) = (each for each in outcome.notices if each.code == "nonlinear")
    assert (notice.output, "with cut in" in notice.message) == ("y", True)
    assert outcome.results[0].interval.half_width > 2 * outcome.results[1].interval.half_width


def test_where_one_input_is_at_its_optimum_the_other_still_counts():
    rng, trials, held = np.random.default_rng(4), 120, 0
    system = SYSTEMS["Cost at its minimum, plus a second cost"]
    truth = 20 * 1**2 / system.used + 2
    for _ in range(trials):
        experiment = build_experiment("bootstrap", system.observe(rng), rng, draws=system.used)
        low, high = analyze_experiment(experiment, system.simulate(experiment)).results[0].interval
        held += low <= truth <= high
    assert held / trials >= 0.95 - 2.5 * np.sqrt(0.95 * 0.05 / trials)


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_the_unit_of_an_output_changes_nothing(scale):
    system, rng = SYSTEMS["Line of five, one bottleneck"], np.random.default_rng(3)
    experiment = bootstrap(system.observe(rng), draws=200)
    values = system.simulate(experiment).outputs[:, 0]
    plain, scaled = result_of(experiment, values), result_of(experiment, scale * values)
    assert np.array(scaled.interval) / scale == pytest.approx(plain.interval, rel=1e-6)


def test_too_few_returned_runs_give_no_result():
    experiment = bootstrap()
    outcome = analyze_experiment(
        experiment, returns_of(experiment, y=np.where(np.arange(100) < 9, total(experiment), np.nan))
    )
    assert (outcome.results, [each.code for each in outcome.notices]) == ([], ["missing-runs"])


@pytest.mark.parametrize("kind", ["bootstrap", "nominal"])
def test_designs_that_read_the_same_traces_are_compared(kind):
    experiment = build_experiment(kind, (CUT, WELD), np.random.default_rng(4), draws=20)
    noise = np.random.default_rng(5).normal(0, 0.1, len(experiment.runs))
    designs = {
        "now": returns_of(experiment, y=total(experiment)),
        "new": returns_of(experiment, y=total(experiment, cut=2) + noise),
    }
    ((difference,),) = (each.differences for each in compare(experiment, designs))
    result = difference.result
    assert difference.different and result.mean == pytest.approx(30, abs=4 * result.simulation_variance**0.5)
    assert result.input_variance == pytest.approx(1.5**2 / 50, abs=4 * result.input_variance_standard_error)
    assert result.inputs[0].share > 0.95
