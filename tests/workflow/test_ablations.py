"""Each case of results/probes/, against searches with a policy that is built here.

All given policies of a type draw the same random numbers, so their cases must agree exactly.
"""

import shutil

import numpy as np
import pytest
import xarray as xr
from helpers import TINY, Study

import chemotaxis

RANGE, TIME_STEP = 2.8, 1e-4  # four stretches of 0.5 σ and a shorter one, and five valves
PHASES = ("passive", "active")


def ringed(phase, closer, r):
    """Unlike `valves`, it slopes, and is seldom 0 or 1, where the two finer rules agree."""
    if not 0.5 < r < RANGE:
        return {"passive": 0.3, "active": 0.7 if r < 0.5 else 0.05}[phase]
    past_ring = r % 0.3
    if phase == "active":
        return 0.8 if past_ring < 0.03 else 0.001 * r
    return 0.002 if past_ring < 0.1 else 0.2 * r


def valves(phase, closer, r):
    """That of studies/rings.py, but from distances and not from bins."""
    if not 0.5 < r < RANGE:
        return 0.02 if phase == "active" and r > RANGE else 1
    past_ring = (r - 0.68) % 0.4 if r > 1.08 else 1
    return past_ring < 0.02 if phase == "active" else past_ring > 0.12


def flat(*phases):
    centres = np.arange(0.505, RANGE, 0.01)

    def rule(phase, closer, r):
        if phase not in phases or not 0.5 < r < RANGE:
            return ringed(phase, closer, r)
        return np.mean([ringed(phase, closer, c) for c in centres[centres // 0.5 == r // 0.5]])

    return rule


def quartered(rule):
    return lambda *state: rule(*state) / 4


def same_survival(rule):
    return lambda *state: 1 - (1 - rule(*state)) ** 0.25


POLICIES = {"learned": ringed, "valves": valves}
CASES = {
    "learned": (ringed, TIME_STEP),
    "learned, flat passive": (flat("passive"), TIME_STEP),
    "learned, flat active": (flat("active"), TIME_STEP),
    "learned, flat": (flat(*PHASES), TIME_STEP),
    "learned, Δt/4, p/4": (quartered(ringed), TIME_STEP / 4),
    "learned, Δt/4, same survival": (same_survival(ringed), TIME_STEP / 4),
    "valves": (valves, TIME_STEP),
    "valves, Δt/4, p/4": (quartered(valves), TIME_STEP / 4),
    "valves, Δt/4, same survival": (same_survival(valves), TIME_STEP / 4),
}


def settings_and_policy(study, rule, time_step=TIME_STEP):
    finer = {"particle": {"time_step": time_step}}
    settings = chemotaxis.load_settings(study / "config.yaml", finer)
    return settings, chemotaxis.make_policy(settings, "A", rule)


@pytest.fixture(scope="module")
def probed(tmp_path_factory):
    study = Study(tmp_path_factory.mktemp("probed"))
    assert study.command("chemotaxis", "init", ".").code == 0
    shutil.copy(TINY, study / "config.yaml")
    study.edit("sensing_range: 2.5", f"sensing_range: {RANGE}")
    study.edit("bin_width: 0.1", "bin_width: 0.01")
    study.edit("duration: 0.05", "duration: 0.1")
    study.edit("searches: 220", "searches: 1600")
    (study / "policies").mkdir()
    settings_and_policy(study, ringed)[1].to_netcdf(study / "policies/ringed.nc")
    study.make("results/probes/given-ringed.nc", "results/probes/A-r0.6-20.nc")
    return study


@pytest.fixture
def probes(probed):
    return xr.load_dataset(probed / "results/probes/given-ringed.nc")


def test_these_are_all_the_cases_and_no_two_could_be_mistaken(probes):
    assert sorted(probes["case"].values) == sorted(CASES)
    assert list(probes["policy"].values) == list(POLICIES)
    assert len(set(probes["success"].values)) == len(CASES)


@pytest.mark.parametrize("case", CASES)
def test_a_case_is_a_search_with_its_policy_and_time_step(probed, probes, case):
    expected = chemotaxis.run_searches(*settings_and_policy(probed, *CASES[case]))
    for name in ("success", "success_sem"):
        assert probes[name].sel(case=case).item() == expected[name].item()


@pytest.mark.parametrize("name", POLICIES)
def test_each_policy_is_kept_with_the_path_of_its_first_find(probed, probes, name):
    settings, policy = settings_and_policy(probed, POLICIES[name])
    kept = probes.sel(policy=name, drop=True)
    xr.testing.assert_equal(kept["switching"], policy["switching"])
    first, find = (chemotaxis.trace_searches(settings, policy).isel(search=n) for n in (0, 1))
    assert find["found"] and not first["x"].equals(find["x"])
    for axis in "xy":
        np.testing.assert_array_equal(kept[axis], find[axis])


def test_a_run_with_a_fixed_start_is_probed_from_free_starts(probed):
    """A trained run has other random numbers than a given policy."""
    settings = chemotaxis.load_settings(probed / "config.yaml")
    probes, policy = (
        xr.load_dataset(probed / f"results/{stage}/A-r0.6-20.nc") for stage in ("probes", "policy")
    )
    xr.testing.assert_equal(
        probes["switching"].sel(policy="learned", drop=True), policy["switching"]
    )
    case = probes.sel(case="learned")

    def errors_from(searches):
        error = np.hypot(case["success_sem"], searches["success_sem"])
        return abs(case["success"] - searches["success"]) / error

    free = chemotaxis.run_searches(settings, policy["switching"].to_dataset())
    assert errors_from(free) < 4 < errors_from(chemotaxis.run_searches(settings, policy))
