import numpy as np
import pytest
from scipy import integrate, stats

from clutchprof.profiles._fit import fit_family
from clutchprof.profiles._sample import Samples
from clutchprof.profiles._serial import dependence
from tests.support.profile_samples import TRUTH, draw, minutes, scipy_distribution


def log_likelihood(law, exact, bounds):
    return law.logpdf(exact).sum() + law.logsf(bounds).sum()


@pytest.mark.parametrize("share", [0, 0.3])
@pytest.mark.parametrize("family", TRUTH)
def test_fit_is_scipys_even_for_the_wrong_family(family, share):
    exact, bounds = draw("lognormal", 150, np.random.default_rng(1), share)
    ours = scipy_distribution(family, fit_family(family, Samples.single(exact, bounds)).parameters)
    fixed = {} if family == "normal" else {"floc": 0}
    theirs = ours.dist(*ours.dist.fit(stats.CensoredData(exact, right=bounds), **fixed))
    np.testing.assert_allclose(ours.ppf([0.25, 0.9]), theirs.ppf([0.25, 0.9]), rtol=1e-4)
    assert log_likelihood(ours, exact, bounds) > log_likelihood(theirs, exact, bounds) - 1e-8


@pytest.mark.parametrize("family", TRUTH)
def test_uncensored_statistic_is_scipys(family):
    exact, _ = draw("gamma", 80, np.random.default_rng(2))
    fit = fit_family(family, Samples.single(exact))
    uniform = scipy_distribution(family, fit.parameters).cdf(exact)
    known = {"loc": 0, "scale": 1}
    theirs = stats.goodness_of_fit(stats.uniform, uniform, known_params=known, n_mc_samples=1)
    assert fit.anderson_darling == pytest.approx(theirs.statistic)


@pytest.mark.parametrize("last_bound", [5.0, 500.0])
def test_censored_statistic_is_its_defining_integral(last_bound):
    exact, bounds = draw("weibull", 25, np.random.default_rng(3), 0.3)
    bounds = np.append(bounds, last_bound)
    fit = fit_family("lognormal", Samples.single(exact, bounds))
    law = scipy_distribution("lognormal", fit.parameters)
    empirical = stats.ecdf(stats.CensoredData(exact, right=bounds)).cdf
    observed = stats.ecdf(stats.CensoredData(bounds, right=exact)).sf
    u = np.linspace(1e-9, 1 - 1e-9, 400_001)
    x = law.ppf(u)
    integrand = (empirical.evaluate(x) - u) ** 2 * observed.evaluate(x) / (u * (1 - u))
    assert fit.anderson_darling == pytest.approx(26 * integrate.trapezoid(integrand, u), rel=1e-3)


def assert_calibrated(fits, truth):
    assert stats.kstest([fit.p_value for fit in fits], "uniform").pvalue > 0.001
    for name, value in truth.items():
        covered = sum(fit.intervals[name][0] <= value <= fit.intervals[name][1] for fit in fits)
        assert stats.binomtest(covered, len(fits), 0.95).pvalue > 0.001


@pytest.mark.parametrize("n", [12, 400])
@pytest.mark.parametrize("family", TRUTH)
def test_p_values_are_uniform_and_intervals_cover(family, n):
    rng = np.random.default_rng(4)
    fits = [fit_family(family, Samples.single(*draw(family, n, rng))) for _ in range(150)]
    assert_calibrated(fits, TRUTH[family])


@pytest.mark.parametrize("family", ["lognormal", "exponential"])
def test_so_they_do_under_censoring(family):
    rng = np.random.default_rng(5)
    fits = [fit_family(family, Samples.single(*draw(family, 25, rng, 0.3))) for _ in range(80)]
    assert_calibrated(fits, TRUTH[family])


def test_so_they_do_for_autocorrelated_minutes():
    rng = np.random.default_rng(6)
    fits = []
    for _ in range(120):
        m = minutes(rng, trips=15, length=100, trip_sd=5)
        serial = dependence(m.trip, m.offset_s, m.bellhousing_temp_c)
        fits.append(fit_family("normal", Samples.single(m.bellhousing_temp_c), serial))
    assert_calibrated(fits, {"mean": 70})


@pytest.mark.parametrize("family", TRUTH)
@pytest.mark.parametrize(("stray", "bound"), [(1e-30, None), (1e7, None), (30.0, 1e5)])
def test_a_wild_value_still_gives_a_finite_fit(family, stray, bound):
    exact = np.append(draw("gamma", 3000, np.random.default_rng(7))[0], stray)
    fit = fit_family(family, Samples.single(exact, np.array([bound] if bound else [])))
    assert np.isfinite([fit.anderson_darling, *fit.parameters.values()]).all()
