import json
import subprocess
import sys
from dataclasses import asdict, replace

import numpy as np
import pytest
from scipy import stats

from clutchprof.profiles._route import profile_route
from tests.support.profile_samples import launches, minutes


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def by_name(profile):
    return {variable.variable: variable for variable in profile.variables}


def pick(columns, rows):
    return replace(columns, **{name: column[rows] for name, column in vars(columns).items()})


def test_row_order_and_trip_numbers_change_nothing(rng):
    route, temperatures = launches(rng, 300), pick(minutes(rng, 7, 90), slice(600))
    shuffled = pick(replace(temperatures, trip=99 - temperatures.trip), rng.permutation(600))
    profile = profile_route(route, temperatures)
    assert profile == profile_route(pick(route, rng.permutation(300)), shuffled)
    json.dumps(asdict(profile), allow_nan=False)  # plain finite numbers throughout


def test_cut_off_cycles_bias_neither_distance_nor_energy(rng):
    route = launches(rng, 20_000, mean_trip_km=2)
    cut_off = int(np.isnan(route.distance_km).sum())
    variables = by_name(profile_route(route, minutes(rng, 1, 5)))
    distance, cycle = variables["distance_km"], variables["cycle_energy_kj"]
    assert (distance.n, distance.censored) == (20_000, cut_off)
    assert distance.chosen.mean == pytest.approx(0.6, rel=0.015)
    assert dict(distance.quantiles)[0.5] == pytest.approx(stats.gamma.median(3, 0, 0.2), rel=0.02)
    assert cycle.n == 20_000 - cut_off
    assert cycle.chosen.mean == pytest.approx(route.energy_kj.mean() + 15 * 0.6, rel=0.04)
    assert f"{cut_off} launches whose cycle was cut off" in cycle.message


def test_correlations_are_scipys_over_the_launches_with_both_values(rng):
    route = launches(rng, 200)
    route = replace(route, bellhousing_temp_c=route.bellhousing_temp_c.round())
    route.energy_kj[:7] = np.nan
    profile = profile_route(route, minutes(rng, 1, 5))
    assert "7 launches with no value" in by_name(profile)["energy_kj"].message
    for found in profile.correlations[:3]:
        a, b = getattr(route, found.variable_a), getattr(route, found.variable_b)
        both = np.isfinite(a + b)
        assert found.n == both.sum()
        assert found.spearman == pytest.approx(stats.spearmanr(a[both], b[both]).statistic)


def test_a_stuck_sensor_has_no_correlation(rng):
    route = replace(launches(rng, 50), bellhousing_temp_c=np.full(50, 20.0))
    found = profile_route(route, minutes(rng, 1, 5)).correlations[0]
    assert (found.variable_b, found.n, found.spearman) == ("bellhousing_temp_c", 50, None)


def test_a_cycle_cut_off_before_moving_is_left_out_and_counted(rng):
    route = launches(rng, 50)
    route.distance_km[0], route.censored_distance_km[0] = np.nan, 0
    distance = by_name(profile_route(route, minutes(rng, 1, 5)))["distance_km"]
    assert distance.n == 49
    assert "1 launch cut off at 0 km" in distance.message
    assert all(fit.parameters for fit in distance.fits)


def test_an_empty_route_has_every_variable_and_no_number(rng):
    profile = profile_route(launches(rng, 0), minutes(rng, 0, 5))
    assert [variable.status for variable in profile.variables] == ["no_data"] * 6
    assert {(pair.n, pair.spearman) for pair in profile.correlations} == {(0, None)}


def test_the_slow_imports_are_avoided():
    code = "import sys, clutchprof.profiles._route; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"scipy.stats", "scipy.optimize", "pandas"} & set(modules)
