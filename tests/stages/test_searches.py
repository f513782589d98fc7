import numpy as np
import pytest
from helpers import tiny
from scipy import stats

import chemotaxis
from chemotaxis.model.agent_type import PAPER_TYPES, B
from chemotaxis.model.reference_implementation import ReferenceAgent
from chemotaxis.model.runs import Run
from chemotaxis.stages.searches import group_searches
from chemotaxis.stages.trajectories import trajectories

SETTINGS = tiny(particle={"time_step": 5e-4}, sampling={"searches": 40_000})


def trained_policy(name):
    return chemotaxis.extract_policy(SETTINGS, chemotaxis.train(SETTINGS, name))


@pytest.mark.parametrize("agent", PAPER_TYPES, ids=str)
@pytest.mark.slow
def test_a_frozen_policy_searches_as_the_reference_does(agent):
    run = Run(agent, "free", 3000)
    policy = trained_policy(str(run))
    ours = chemotaxis.run_searches(SETTINGS, policy)
    reference = ReferenceAgent(SETTINGS, agent, np.random.default_rng(1))
    switching = policy["switching"].values
    reference.h, reference.learning = np.stack([1 - switching, switching], axis=-1), False
    found, distances = zip(*(reference.episode(None) for _ in range(1500)), strict=True)

    error = np.hypot(stats.sem(found), float(ours["success_sem"]))
    assert abs(np.mean(found) - ours["success"]) < 4 * error
    untrained = chemotaxis.run_searches(SETTINGS, trained_policy(f"{agent}-free-0"))
    assert ours["success"] - untrained["success"] > 4 * error  # so a wrong policy would show
    for low, high in ((0, 1), (1, 2), (2, 2.5), (2.5, 9)):
        steps = [sum(low < r <= high for r in path) for path in distances]
        share = ours["density"].sel(r=slice(low, high)).sum() * 0.02
        assert abs(np.mean(steps) - share * ours["steps"] / 40_000) < 4.5 * stats.sem(steps)


def test_each_group_can_search_with_its_own_policy():
    policy = trained_policy("B-free-0")
    policy["h_by_group"][0] = [1, 0]  # never leaves the passive phase
    result = group_searches(policy, Run(B, "free", 0), SETTINGS, 1)
    far = result["steps_by_group"][:, result["r"] > 3.5].sum(axis=1)
    assert far[0] == 0 and far[1:].all()


def test_trajectories_are_the_first_search_and_the_first_success():
    policy = trained_policy("B-free-300")
    paths = trajectories(policy, Run(B, "free", 300), SETTINGS)
    assert paths["search"][0] == 0 and paths["found"][1] == 1
    assert (paths["x"][:, 0] == 1.25).all() and (paths["active"][:, 0] == 0).all()
    success = paths.isel(search=1).dropna("time")
    assert success.sizes["time"] == round(float(success["duration"]) / 5e-4)
    assert np.hypot(success["x"], success["y"])[-1] < 0.65
    stride = np.hypot(paths["x"].diff("time"), paths["y"].diff("time")).values
    active = paths["active"].values[:, :-1] == 1
    assert np.nanmean(stride[active]) > 2 * np.nanmean(stride[~active])
