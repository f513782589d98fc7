"""The paper's curriculum. In the tiny settings it hands over after episodes 10, 20 and 30."""

import numpy as np
import pytest
from helpers import choices_in, tiny

import chemotaxis
from chemotaxis.kernel.agents import STEP, constants_of
from chemotaxis.learning.plan import TrainingPlan, plan_of
from chemotaxis.learning.trainer import Trainer
from chemotaxis.model.agent_type import PAPER_TYPES
from chemotaxis.model.reference_implementation import ReferenceAgent
from chemotaxis.model.runs import Run

RUN = "results/training/B-handover-35.nc"


@pytest.mark.parametrize("agent", PAPER_TYPES, ids=str)
def test_the_ensembles_policy_becomes_h0_and_h_and_glow_is_zeroed(agent):
    settings = tiny(ensemble={"agents": 5})
    policy = chemotaxis.extract_policy(settings, chemotaxis.train(settings, f"{agent}-handover-10"))
    switching = agent.to_kernel_order(policy["probability"].values)
    assert switching[0].std() > 0
    (block,) = Trainer().blocks(plan_of(settings, Run(agent, "handover", 10)), range(5))
    block.agents.begin_with(switching, settings.learning.initial_weight)
    trace = np.zeros((5, block.agents.records["steps"].max() + 5000), STEP)
    first = block.agents.records["steps"][0]
    block.agents.learn(constants_of(settings, agent, None), 19, trace=trace)
    reference = ReferenceAgent(settings, agent, np.random.default_rng(0))
    reference.begin_with(switching)
    steps = trace[0, first : block.agents.records["steps"][0]]
    for step, (*state, action) in zip(steps, choices_in(steps, reference), strict=True):
        reference.glow(tuple(state), action)
        reference.learn(int(step["ending"] == 2))
    (whole,) = Trainer().blocks(plan_of(settings, Run(agent, "handover", 19)), range(5))
    np.testing.assert_allclose(agent.from_kernel_order(whole.agents.h(0)), reference.h, rtol=2e-5)


@pytest.mark.slow
def test_it_pauses_grows_and_has_the_same_bits_on_any_number_of_cores(empty_study):
    empty_study.make("results/training/B-handover-15.nc", cores=1)
    outcome = empty_study.make_as_predicted(RUN)
    assert {episodes for _, _, episodes in outcome.trained} == {20, 30, 35}
    assert "goes on from episode 15" in outcome.text
    empty_study.assert_clean(RUN)
    assert "0.0 MB are not" in empty_study.command("chemotaxis", "states").text

    empty_study.edit("free, 1.5]", "free, 2, 1]")
    assert empty_study.make("--dry-run", RUN).trained == {
        ("B-handover", "0-2", n) for n in (30, 35)
    }
    empty_study.edit("agents: 3", "agents: 5")
    assert empty_study.make(RUN).trained == {
        ("B-handover", "3-4", 10),
        *(("B-handover", "0-4", n) for n in (20, 30, 35)),
    }
    empty_study.assert_clean(RUN)


def test_it_does_not_depend_on_how_the_agents_are_split(monkeypatch):
    settings = tiny(ensemble={"agents": 7})
    together = chemotaxis.train(settings, "A-handover-45", threads=2)
    monkeypatch.setattr(TrainingPlan, "block_size", 3)
    assert chemotaxis.train(settings, "A-handover-45").identical(together)


def test_settings_that_share_the_first_stages_are_planned_together(empty_study):
    """Both have the start 0.8 and then free starts, but only the base hands over once more."""
    empty_study.edit("seed: 1", "seed: 1\nvariants: {brief: {handover: {distances: [0.8]}}}")
    brief = RUN.replace("results/", "results/variants/brief/")
    for order in ((RUN, brief), (brief, RUN)):
        assert empty_study.make("--dry-run", *order).made == {RUN, brief}
    empty_study.make(RUN, brief)
    empty_study.assert_clean(RUN)
    empty_study.assert_clean(brief, tiny({"handover.distances": [0.8]}))
