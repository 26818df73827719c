import numpy as np
import pytest
from scipy.signal import lfilter

from clutchprof.profiles._compare import BATCHES, Estimate, estimate, ratio


def rate_of(random, scale, memory, cycles=400):
    """Lognormal energies, which drift if `memory` is high, over exponential distances."""
    noise = random.normal(size=cycles + 50) * np.sqrt(1 - memory**2)
    energy = scale * np.exp(0.7 * lfilter([1], [1, -memory], noise)[50:] - 0.7**2 / 2)
    sums = [x.reshape(BATCHES, -1).sum(axis=1) for x in (energy, random.exponential(1, cycles))]
    return estimate(sums[0].sum() / sums[1].sum(), *sums)


@pytest.mark.parametrize("memory", [0.0, 0.7])
def test_intervals_cover_the_true_rate_and_ratio(memory):
    random = np.random.default_rng(0)
    pairs = [(rate_of(random, 3, memory), rate_of(random, 2, memory)) for _ in range(600)]
    assert 0.91 < np.mean([ours.low < 3 < ours.high for ours, _ in pairs]) < 0.98
    ratios = [ratio(*pair) for pair in pairs]
    assert 0.91 < np.mean([each.low < 1.5 < each.high for each in ratios]) < 0.98


def test_too_few_batches_give_no_interval():
    few = estimate(2.0, np.array([1, 3, np.nan, 2, 2]), np.ones(5))
    assert few == Estimate(2.0)
    assert ratio(few, Estimate(4.0, 3, 5, 0.1, 19)) == Estimate(0.5)
