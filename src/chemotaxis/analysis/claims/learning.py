"""Claims about figure 1: success and search times."""

from itertools import pairwise

import numpy as np

from chemotaxis.analysis import paper
from chemotaxis.analysis.claims.claim import claim
from chemotaxis.analysis.claims.evidence import Evidence, over_agents, search_success, search_time
from chemotaxis.analysis.claims.judging import Check, about, between
from chemotaxis.analysis.summaries import search_time_curve, success_between
from chemotaxis.model.agent_type import AgentType
from chemotaxis.model.agent_types import A, B

# Windows end at 501,187 and not at 500,000 in a run that goes on.
SLACK = 1.003


def _late(e: Evidence, agent: AgentType, episode: int) -> np.ndarray:
    success = success_between(e.final("training", agent), 0.8 * episode, SLACK * episode)
    return np.asarray(100 * success)


@claim(
    1, "An untrained agent rarely finds the target", "about 0.6%", "0.55 to 0.65%", "persistence"
)
def untrained_success(e: Evidence) -> list[Check]:
    success = search_success(e.untrained()).times(100)
    return [about("success, %", success, 100 * paper.UNTRAINED_SUCCESS, 0.05)]


@claim(2, "A's success after 10⁶ episodes", "about 20%", "17.5 to 22.5%", "initial weight")
def final_success_of_a(e: Evidence) -> list[Check]:
    success = over_agents(_late(e, A, paper.EPISODES[A]))
    return [about("success, %", success, 100 * paper.SUCCESS[A], 2.5)]


@claim(3, "B's success after 5·10⁵ episodes", "about 94%", "93.5 to 94.5%", "initial weight")
def final_success_of_b(e: Evidence) -> list[Check]:
    success = over_agents(_late(e, B, paper.EPISODES[B]))
    return [about("success, %", success, 100 * paper.SUCCESS[B], 0.5)]


@claim(4, "B levels off", "after about 10⁵ episodes", "a change of under 3 points from there on")
def b_levels_off(e: Evidence) -> list[Check]:
    gain = over_agents(_late(e, B, paper.EPISODES[B]) - _late(e, B, 100_000))
    return [between("gain in points", gain, -3, 3)]


@claim(5, "A is still improving", "at 10⁶ episodes", "the second half beats the second quarter")
def a_still_improves(e: Evidence) -> list[Check]:
    training, end = e.final("training", A), SLACK * paper.EPISODES[A]
    gain = success_between(training, end / 2, end) - success_between(training, end / 4, end / 2)
    return [between("gain in points", over_agents(100 * gain), low=0)]


@claim(
    6, "A's time to a find rises throughout", "rises", "each decade from 10³ on is above the last"
)
def a_takes_ever_longer(e: Evidence) -> list[Check]:
    training = e.final("training", A)
    times = [search_time(training, span) for span in pairwise([0, 1e3, 1e4, 1e5, 1e6])]
    return [
        between(f"rise to 10{power}, τ", later.minus(earlier), low=0)
        for power, (earlier, later) in zip("⁴⁵⁶", pairwise(times), strict=True)
    ]


@claim(
    7,
    "B's time to a find rises, then falls",
    "rises, then falls",
    "episodes 300 to 30,000 are above both the earlier and the later ones",
)
def b_time_turns(e: Evidence) -> list[Check]:
    training = e.final("training", B)
    first, middle, last = (search_time(training, s) for s in pairwise([0, 300, 3e4, SLACK * 5e5]))
    return [
        between("rise, τ", middle.minus(first), low=0),
        between("fall, τ", middle.minus(last), low=0),
    ]


@claim(
    8,
    "Where B's time to a find turns",
    "near episode 600",
    "within a factor 2 of 600 it is above its values a factor 4 and more away",
)
def b_turning_point(e: Evidence) -> list[Check]:
    training, turn = e.final("training", B), paper.TURNING_EPISODE
    near = search_time(training, (turn / 2, 2 * turn))
    before, after = (
        search_time(training, (0, turn / 4)),
        search_time(training, (4 * turn, 16 * turn)),
    )
    curve = search_time_curve(training)
    peak = curve.x[np.nan_to_num(curve.y - curve.error).argmax()]
    return [
        between(f"highest near episode {round(peak, -2):,}; rise, τ", near.minus(before), low=0),
        between("fall, τ", near.minus(after), low=0),
    ]


@claim(
    9,
    "Untrained agents succeed mainly from next to the target",
    "a peak at the target",
    "success from within 1.5 σ is over 5 times that from beyond",
)
def untrained_success_is_near(e: Evidence) -> list[Check]:
    near, far = (search_success(e.untrained(), span) for span in ((0, 1.5), (1.5, e.rim)))
    return [between("near − 5 × far, points", (near - far.times(5)).times(100), low=0)]


@claim(
    10,
    "A's success peaks at near starts and is flat beyond",
    "a peak, then flat",
    "within 1 σ it is over 1.5 times that beyond 3 σ; "
    "3 to 6.5 σ and beyond differ by under 5 points",
)
def a_by_start(e: Evidence) -> list[Check]:
    spans = ((0, 1), (3, e.rim), (3, 6.5), (6.5, e.rim))
    near, rest, middle, far = (search_success(e.final("searches", A), s).times(100) for s in spans)
    return [
        between("near − 1.5 × rest, points", near - rest.times(1.5), low=0),
        between("middle − far, points", middle - far, -5, 5),
    ]


@claim(
    11,
    "B's success stays near one and falls slowly with the start",
    "near one",
    "over 85% from beyond 8 σ, and 0 to 15 points below that from within 3 σ",
)
def b_by_start(e: Evidence) -> list[Check]:
    searches = e.final("searches", B)
    near, far = (search_success(searches, span).times(100) for span in ((0, 3), (8, e.rim)))
    return [between("far, %", far, low=85), between("near − far, points", near - far, 0, 15)]
