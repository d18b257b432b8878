"""Long tails, families that do not fit, and an expert's guess."""

import numpy as np
import pytest
from scipy import stats

from bridge.inputs.fitting import fit_input, given_input
from bridge.inputs.fitting.allowances import l_skewness, variance_test
from bridge.inputs.scenarios import means_and_variances
from bridge.messages.notices import ModelError

pytestmark = pytest.mark.filterwarnings("error")


def evenly(distribution, size):
    """A sample with no luck in it, in random order."""
    return np.random.default_rng(0).permutation(distribution.ppf((np.arange(size) + 0.5) / size))


def codes(model):
    return [notice.code for notice in model.notices]


@pytest.mark.parametrize(
    ("distribution", "known"), [(stats.norm(9, 2), 0), (stats.expon(4, 3), 1 / 3), (stats.fisk(5), 1 / 5)]
)
def test_l_skewness_has_its_known_values(distribution, known):
    assert l_skewness(evenly(distribution, 20_000)) == pytest.approx(known, abs=2e-3)


def test_only_a_long_tail_is_warned_of():
    two_kinds = np.concatenate([evenly(stats.norm(4, 0.5), 170), evenly(stats.norm(24, 2), 30)])
    short = [evenly(stats.lognorm(0.47), 100), evenly(stats.expon(), 400), two_kinds, [0] * 95 + [1] * 5]
    assert not any("long-tail" in codes(fit_input("x", each)) for each in short)
    long = evenly(stats.lognorm(1.1, 50), 100)
    assert "long-tail" in codes(fit_input("x", long))
    assert not fit_input("x", long - 50, family="lognormal").allowances


def test_the_unseen_value_moves_the_mean_by_its_weight_times_its_distance():
    values = evenly(stats.lognorm(1.1, scale=7), 100)
    top = np.sort(values)[-11:]
    (allowance,) = fit_input("x", values).allowances
    distance = top[-1] + (top[1:] - top[0]).mean() - values.mean()
    error = allowance.spread[:, 0].std() / np.sqrt(len(allowance.spread))
    assert allowance.shift[0] == pytest.approx(distance / 101, abs=4 * error)


@pytest.mark.parametrize("size", [6, 10, 13, 25, 32])
def test_few_values_without_a_large_one_allow_for_the_top_of_an_exponential(size):
    values = evenly(stats.uniform(20, 9), size)
    (allowance,) = fit_input("x", values).allowances
    rng = np.random.default_rng(3)
    largest = (rng.exponential(size=(20_000, size)).max(axis=1) - 1).mean()
    moves = rng.beta(5 / size - 0.1, size, 400_000) * values.std() * (largest + rng.exponential(size=400_000))
    # A thousand points come within 3% of these, and the brute force has a standard error below 1%.
    assert allowance.shift[0] == pytest.approx(moves.mean(), rel=0.06)
    assert np.quantile(allowance.shift[0] + allowance.spread[:, 0], 0.975) == pytest.approx(
        np.quantile(moves, 0.975), rel=0.06
    )


def test_auto_falls_back_on_the_observations_when_no_family_fits():
    rng = np.random.default_rng(1)
    model = fit_input("x", rng.lognormal(np.where(rng.random(200) < 0.85, -0.9, 0.9), 0.2), family="auto")
    assert model.family == "empirical" and "was rejected" in model.notices[0].message


def test_auto_reaches_to_the_variance_of_a_close_rival():
    values = evenly(stats.gamma(6, scale=3), 40)
    model, rival = fit_input("x", values, family="auto"), fit_input("x", values, family="lognormal")
    moves = [model.spread_gradients()[1] @ each.shift for each in model.allowances]
    assert model.family == "gamma" and "other-families" in model.describe().allows_for
    assert np.isclose(moves, rival.describe().variance - model.describe().variance).any()


def test_a_rejected_family_moves_to_the_observations_own_moments():
    values = evenly(stats.lognorm(1.1, scale=7), 200)
    model = fit_input("x", values, family="gamma")
    fitted = model.describe()
    assert np.array(model.spread_gradients()) @ model.allowances[0].shift == pytest.approx(
        [values.mean() - fitted.mean, values.var(ddof=1) - fitted.variance], abs=1e-6
    )


def test_the_variance_test_sees_a_few_long_jobs_and_keeps_its_level():
    values = np.append(evenly(stats.gamma(4, scale=3), 297), [55, 60, 70])
    assert "times its variance" in fit_input("x", values, family="gamma").notices[0].message
    samples = np.random.default_rng(2).gamma(2, 3, (150, 50))
    fits = [fit_input("x", each, family="gamma", check=False).distribution for each in samples]
    p_values = np.array([variance_test(*pair)[1] for pair in zip(fits, samples, strict=True)])
    assert np.mean(p_values <= 0.1) == pytest.approx(0.1, abs=3.5 * np.sqrt(0.09 / 150))


@pytest.mark.parametrize(
    ("family", "parameters", "between"),
    [
        ("exponential", {"mean": 5}, (4, 6)),
        ("normal", {"mean": 10, "sd": 0.1}, (8, 12)),
        ("gamma", {"shape": 2, "scale": 2.5}, (4.8, 5.2)),
        ("weibull", {"shape": 4, "scale": 5.5}, (4, 6)),
        ("lognormal", {"meanlog": 1.6, "sdlog": 0.15}, (4, 6)),
        ("triangular", {"min": 2, "mode": 4, "max": 9}, (4, 6)),
        ("uniform", {"min": 4.5, "max": 5.5}, (4, 6)),
        ("bernoulli", {"p": 0.2}, (0.15, 0.25)),
    ],
)
def test_a_guess_gives_scenarios_whose_means_lie_between_its_ends(family, parameters, between):
    model = given_input("x", family, parameters, mean_between=between)
    means, _ = means_and_variances(model.resample(3000, np.random.default_rng(1)))
    assert np.mean((between[0] < means) & (means < between[1])) == pytest.approx(0.95, abs=0.02)
    assert codes(model) == ["stated-guess"] and "stated guess" in model.describe().treatment


@pytest.mark.parametrize("between", [(6, 8), (6, 4), (5, 5), (4, np.inf)])
def test_a_guess_must_hold_the_stated_mean(between):
    with pytest.raises(ModelError, match="not inside the guess"):
        given_input("x", "exponential", {"mean": 5}, mean_between=between)


def test_a_rare_label_allows_for_one_more_of_it():
    observed = fit_input("x", np.repeat(["drill", "grind", "mill"], [20, 3, 17]), family="categorical")
    stated = given_input("x", "categorical", {"drill": 0.5, "grind": 0.075, "mill": 0.425}, 40)
    for model in (observed, stated):
        (allowance,) = model.allowances
        moved = model.displaced(allowance.shift[None]).probabilities[0]
        assert moved == pytest.approx(np.array([20, 4, 17]) / 41) and not allowance.certain
    assert not given_input("x", "categorical", {"drill": 0.5, "mill": 0.5}, 40).allowances
