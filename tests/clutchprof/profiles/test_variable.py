import numpy as np
import pytest

from clutchprof.profiles._model import MinuteTemperatures
from clutchprof.profiles._variable import profile_temperature, profile_variable
from tests.support.profile_samples import TRUTH, draw, minutes


@pytest.mark.parametrize("share", [0, 0.2])
@pytest.mark.parametrize("family", TRUTH)
def test_family_and_parameters_are_recovered(family, share):
    exact, bounds = draw(family, 5000, np.random.default_rng(1), share)
    profile = profile_variable("x", exact, bounds)
    assert [fit.family for fit in profile.fits] == list(TRUTH)
    assert [fit.family for fit in profile.fits if fit.chosen] == [family]
    assert profile.chosen.parameters == pytest.approx(TRUTH[family], rel=0.06)
    assert (profile.n, profile.censored) == (5000, bounds.size)


def test_a_small_sample_is_not_called_exponential_for_want_of_evidence():
    rng = np.random.default_rng(2)
    for _ in range(30):
        profile = profile_variable("x", rng.weibull(1.3, 15))
        assert profile.chosen.anderson_darling == min(f.anderson_darling for f in profile.fits)


@pytest.mark.parametrize(
    ("exact", "bounds", "status", "message"),
    [
        ([], [], "no_data", "No values"),
        ([1, 2, 3], [], "too_few", "3, and 10 are needed"),
        ([], [1] * 20, "too_few", "uncensored values to fit: 0"),
        ([0.1 + 0.2, 0.3] * 10, [], "constant", "is 0.3"),
        ([0] * 20, [], "constant", "is 0"),
    ],
)
def test_nothing_is_fitted_to_what_cannot_bear_it(exact, bounds, status, message):
    profile = profile_variable("x", np.array(exact, float), np.array(bounds, float))
    assert (profile.status, profile.fits, profile.chosen) == (status, (), None)
    assert message in profile.message


def test_two_humps_fit_no_family_but_the_closest_is_marked():
    rng = np.random.default_rng(3)
    profile = profile_variable("x", np.append(rng.normal(20, 2, 100), rng.normal(60, 3, 100)))
    assert profile.status == profile.chosen.status == "rejected"
    assert profile.message.startswith("No family fits")


def test_frost_leaves_only_the_normal():
    m = minutes(np.random.default_rng(4), trips=10, length=200)
    cold = MinuteTemperatures(
        trip=m.trip, offset_s=m.offset_s, bellhousing_temp_c=m.bellhousing_temp_c - 65
    )
    profile = profile_temperature(cold)
    assert profile.chosen.family == "normal"
    assert {(f.status, f.parameters) for f in profile.fits[1:]} == {("not_applicable", None)}
    assert "at or below 0" in profile.message


@pytest.mark.parametrize(("correlation", "expected"), [(0.0, 20_000), (0.9, 20_000 / 19)])
def test_effective_n_follows_the_autocorrelation(correlation, expected):
    profile = profile_temperature(minutes(np.random.default_rng(5), 20, 1000, correlation))
    assert profile.n == 20_000
    assert profile.effective_n == pytest.approx(expected, rel=0.2)


def test_one_warm_up_is_fitted_but_not_tested():
    minute = np.arange(30.0)
    profile = profile_temperature(
        MinuteTemperatures(
            trip=np.zeros(30, int),
            offset_s=60 * minute,
            bellhousing_temp_c=80 - 60 * np.exp(-minute / 20),
        )
    )
    assert (profile.status, profile.chosen.p_value) == ("untested", None)
    assert profile.effective_n < 5
