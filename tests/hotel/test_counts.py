import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from coprod_lib.hotel import counts


@pytest.mark.parametrize("mean", [0.01, 3, 700, 20_000])
@pytest.mark.parametrize("dispersion", [1, 1.5, 40])
def test_requests_are_poisson_or_negative_binomial(mean, dispersion):
    law = stats.poisson(mean) if dispersion == 1 else stats.nbinom(mean / (dispersion - 1), 1 / dispersion)
    pmf = counts.request_pmf(mean, dispersion)
    assert pmf == pytest.approx(law.pmf(np.arange(len(pmf))), rel=1e-8, abs=1e-14)
    assert law.sf(len(pmf) - 1) < 2e-15


def test_a_dispersion_just_above_one_is_all_but_poisson():
    assert counts.request_pmf(30, 1 + 1e-13)[:60] == pytest.approx(stats.poisson.pmf(range(60), 30))


@pytest.mark.parametrize("dispersion", [1, 4])
def test_draws_have_the_stated_mean_and_variance(dispersion):
    rng = np.random.default_rng(0)
    draws = counts.draw_requests(rng, 20, dispersion, 100_000)
    assert (draws.mean(), draws.var()) == pytest.approx((20, 20 * dispersion), rel=0.02)
    assert not counts.draw_requests(rng, 0, dispersion, 10).any()


@given(st.integers(0, 60), st.sampled_from([0, 1]) | st.floats(1e-9, 1))
def test_an_array_of_trials_gives_one_binomial_row_each(most, chance):
    k = np.arange(most + 1)
    expected = stats.binom.pmf(k, k[:, None], chance)
    np.testing.assert_allclose(counts.binomial_pmf(k, chance), expected, atol=1e-12)


def test_the_upper_fractile_is_the_first_count_whose_tail_is_small_enough():
    pmf = np.array([0.2, 0.5, 0.3])
    assert [counts.upper_fractile(pmf, ratio) for ratio in (0, 0.29, 0.3, 0.79, 0.8, 2)] == [2, 2, 1, 1, 0, 0]
