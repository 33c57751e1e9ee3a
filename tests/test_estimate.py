import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from coprod_lib import checks
from coprod_lib.estimate import Estimate, paired_difference

samples = st.lists(st.floats(-1e6, 1e6), min_size=1, max_size=20)


@given(samples, samples)
def test_pooling_two_blocks_gives_the_estimate_from_all_their_samples(first, second):
    pooled = Estimate.of(first).pooled(Estimate.of(second))
    assert pooled.mean == pytest.approx(np.mean(first + second), abs=1e-6)
    assert pooled.std_error == pytest.approx(np.std(first + second, ddof=1) / pooled.count**0.5, abs=1e-6)


def test_the_interval_is_student_s():
    values = [3.0, 1.0, 4.0, 1.0, 5.0]
    assert Estimate.of(values).interval(0.9) == pytest.approx(
        stats.ttest_1samp(values, 0).confidence_interval(0.9)
    )


def test_one_sample_has_no_interval():
    single = Estimate.of([7.0])
    assert single.interval() is None and math.isnan(single.std_error) and "±" not in str(single)


def test_pairing_cancels_shared_luck():
    luck = np.random.default_rng(0).normal(0, 100, 50)
    assert paired_difference(luck + 2, luck).std_error < 1e-12


@pytest.mark.parametrize("value", [math.nan, math.inf, -1, "3", True, None, [1, [2]], 10**400])
@pytest.mark.parametrize("check", [checks.number, checks.whole, checks.numbers])
def test_a_bad_argument_is_refused_by_name(check, value):
    with pytest.raises(ValueError, match="^demand must be"):
        check("demand", value, 0)
