import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize
from scipy.special import betainc, betaincinv

from coprod_lib.production.yields import NestedBeta

ONE_A = NestedBeta([(3, 7), (6, 4), (9, 1)])
shapes = st.floats(-1.3, 4).map(lambda power: 10**power)
levels = st.sampled_from([0.05, 0.5, 0.9, 0.95, 0.999])


def dirichlet(weights):
    """Nested Betas whose yields, with scrap last, are Dirichlet. Every sum of grades is then a Beta."""
    return NestedBeta(list(zip(np.cumsum(weights)[:-1], weights[1:], strict=True)))


@given(st.lists(shapes, min_size=2, max_size=7))
def test_moments_are_those_of_the_dirichlet_law_where_it_applies(weights):
    mean = np.array(weights[:-1]) / sum(weights)
    covariance = (np.diag(mean) - np.outer(mean, mean)) / (sum(weights) + 1)
    assert dirichlet(weights).mean == pytest.approx(mean, rel=1e-8)
    assert dirichlet(weights).covariance == pytest.approx(covariance, rel=1e-5, abs=1e-14)


def test_samples_have_the_exact_moments():
    sample = ONE_A.sample(np.random.default_rng(0), 200_000)
    assert sample.mean(axis=0) == pytest.approx([0.162, 0.378, 0.36], abs=1e-3)
    assert sample.std(axis=0) == pytest.approx(ONE_A.std, abs=1e-3)
    assert np.corrcoef(sample.T) == pytest.approx(ONE_A.correlation, abs=1e-2)
    assert sample.min() >= 0 and sample.sum(axis=1).max() <= 1


@pytest.mark.parametrize(
    ("periods", "aggregate", "expected"),
    [
        (1, False, [0.0450, 0.1808, 0.1477]),
        (1, True, [0.0450, 0.2981, 0.7169]),
        (2, True, [0.1443, 0.7401, 1.5545]),
        (3, True, [0.2590, 1.2050, 2.4072]),
    ],
)
def test_fractiles_of_1a_match_a_separate_implementation(periods, aggregate, expected):
    assert ONE_A.fractile(0.95, periods, aggregate=aggregate) == pytest.approx(expected, abs=1e-4)


@given(st.lists(shapes, min_size=2, max_size=9), levels)
def test_fractiles_match_the_exact_beta_quantiles_of_a_dirichlet(weights, level):
    yields, total = dirichlet(weights), sum(weights)
    for aggregate, a in ((False, np.array(weights[:-1])), (True, np.cumsum(weights)[:-1])):
        exact = betaincinv(a, total - a, 1 - level)
        assert yields.fractile(level, aggregate=aggregate) == pytest.approx(exact, abs=1e-4)


@pytest.mark.parametrize("weights", [(0.2, 0.3, 0.1), (0.6, 2, 5), (4, 0.5, 0.05), (3000, 4000, 900)])
@pytest.mark.parametrize("level", [0.5, 0.95])
def test_two_period_fractiles_match_quadrature(weights, level):
    a, b = weights[0], sum(weights[1:])
    first = betaincinv(a, b, (np.arange(20_000) + 0.5) / 20_000)
    exact = optimize.brentq(lambda s: betainc(a, b, (s - first).clip(0, 1)).mean() - (1 - level), 0, 2)
    assert dirichlet(weights).fractile(level, 2)[0] == pytest.approx(exact, abs=1e-4)


def test_three_uniform_yields_follow_the_irwin_hall_law():
    assert NestedBeta([(1, 1)]).fractile(0.95, 3) == pytest.approx([0.3 ** (1 / 3)], abs=1e-5)


def test_a_tiny_fractile_keeps_its_relative_accuracy_since_lots_divide_by_it():
    assert NestedBeta([(0.2, 1)]).fractile(0.95) == pytest.approx([0.05**5], rel=1e-3)


def test_nearly_certain_yields_have_their_means_as_fractiles():
    assert NestedBeta([(3e9, 7e9), (9e9, 1e9)]).fractile(0.95, 2) == pytest.approx([0.54, 1.8], abs=1e-4)


def test_each_grade_gets_its_own_service_level():
    assert ONE_A.fractile([0.95, 0, 0.5]) == pytest.approx([0.0450, 1, 0.5 ** (1 / 9)], abs=1e-4)


@pytest.mark.parametrize("bad", [[], [3, 7], [(3, 0)], [(3, -1)], [(3, np.nan)], [(1, 2, 3)], [(1, 2), (3,)]])
def test_bad_shapes_are_refused_by_name(bad):
    with pytest.raises(ValueError, match="shapes"):
        NestedBeta(bad)


@pytest.mark.parametrize("bad", [1, 95, -0.1, [0.9, 0.9]])
def test_bad_service_levels_are_refused_by_name(bad):
    with pytest.raises(ValueError, match="service_level"):
        ONE_A.fractile(bad)
