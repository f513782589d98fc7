"""Standard errors, by their value and by how often they cover the truth."""

import numpy as np
import pytest
from helpers import tiny
from scipy import stats

import chemotaxis
from chemotaxis.model.agent_type import B
from chemotaxis.model.estimates import jackknife, ratio_of_sums, switching_of
from chemotaxis.model.runs import Run
from chemotaxis.stages.searches import half_searches, halves
from chemotaxis.stages.summaries import pooled_switching


def test_by_value():
    x = np.array([1.0, 2, 4, 9])
    mean = jackknife(lambda total: total[0] / total[1], np.stack([x, np.ones(4)], axis=1))
    for found in (mean, ratio_of_sums(x, np.ones(4))):
        assert found == pytest.approx((4, stats.sem(x)))
    # The ratio is 1/2, and the residuals are -1/2 and 1/2.
    assert ratio_of_sums(np.array([1, 3]), np.array([3, 5])) == pytest.approx((1 / 2, 1 / 8))
    # Without one or the other it is 3/5 or 1/3.
    assert jackknife(switching_of, np.array([[2, 1], [2, 3]])) == pytest.approx((1 / 2, 2 / 15))


def test_halves_scatter_by_the_standard_error_of_a_mean():
    x = np.random.default_rng(0).random(16)
    deviations = [x[half].mean() - x.mean() for half in halves(16)]
    assert np.sqrt(np.mean(np.square(deviations))) == pytest.approx(stats.sem(x))


SEEDS = 600


@pytest.fixture(scope="module")
def ensembles():
    base = tiny(ensemble={"agents": 16}, sampling={"searches": 3000})
    worlds = [base.edited({"seed": seed}) for seed in range(SEEDS)]
    return [(settings, chemotaxis.train(settings, "B-free-300")) for settings in worlds]


def assert_covers(estimates):
    """The errors must be the scatter between seeds, so closely that a factor of 1.25 fails."""
    values, errors = np.reshape(estimates, (-1, 2)).T
    squares, variances = (values - values.mean()) ** 2, errors**2
    excess = np.log(variances.mean() / squares.mean()) / 2
    excess_error = stats.sem(variances / variances.mean() - squares / squares.mean()) / 2
    tolerance = np.log(1.25) / 2
    assert 3 * excess_error < tolerance, "too few seeds to tell"
    assert abs(excess) < tolerance, f"the errors are {np.exp(excess):.2f} times the scatter"
    # Two errors of 15 degrees of freedom cover 94% of the time, and half an error 38%.
    for width in (0.5, 2):
        expected = 2 * stats.t.cdf(width, 15) - 1
        covered = np.mean(abs(values - values.mean()) < width * errors)
        assert abs(covered - expected) < 3.5 * np.sqrt(expected * (1 - expected) / len(values))


@pytest.mark.parametrize("seed", range(10))
def test_errors_that_are_off_by_a_quarter_do_not_pass(seed):
    agents = np.random.default_rng(seed).standard_normal((16, SEEDS))
    estimates = np.transpose([agents.mean(axis=0), stats.sem(agents)])
    assert_covers(estimates)
    for factor in (1.25, 1 / 1.25):
        with pytest.raises(AssertionError, match="times the scatter"):
            assert_covers(estimates * [1, factor])


@pytest.mark.slow
def test_the_errors_of_training_cover_other_seeds(ensembles):
    for name in ("success", "search_time"):
        assert_covers([(t[name][-2], t[f"{name}_sem"][-2]) for _, t in ensembles])
    # Pooled, as figures and claims use it. A single bin has too long a tail (docs/results.md).
    policies = [chemotaxis.extract_policy(*each) for each in ensembles]
    assert_covers([pooled_switching(p, "active", 0, 20).part([1])[1:] for p in policies])


@pytest.mark.slow
def test_the_error_of_searches_covers_the_policies_of_other_ensembles(ensembles):
    estimates = []
    for settings, training in ensembles:
        policy = chemotaxis.extract_policy(settings, training)
        by_half = half_searches(
            policy,
            Run(B, "free", 300),
            settings.edited({"sampling.searches": 11_250}),
            1,
        )
        success = by_half["found_by_group"].sum(axis=1) / by_half["tried_by_group"].sum(axis=1)
        estimates.append(
            (chemotaxis.run_searches(settings, policy)["success"], success.std(ddof=1))
        )
    assert_covers(estimates)
