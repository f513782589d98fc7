"""Claims about figure 1: success and search times."""

from itertools import pairwise

import numpy as np

from chemotaxis.claims.claim import claim
from chemotaxis.claims.evidence import (
    Evidence,
    counts_of,
    over_agents,
    proportion,
    search_time,
)
from chemotaxis.claims.judging import Check, about_percent, between
from chemotaxis.model.agent_type import PAPER_TYPES, A, AgentType, B
from chemotaxis.model.runs import before_last_fifth
from chemotaxis.stages import paper
from chemotaxis.stages.summaries import search_time_curve, success_in_windows

# Windows end at 501,187 and not at 500,000 in a run that goes on.
SLACK = 1.003


def _late(e: Evidence, agent: AgentType, episode: int) -> np.ndarray:
    success = success_in_windows(
        e.final("training", agent), before_last_fifth(episode), SLACK * episode
    )
    return np.asarray(100 * success)


@claim(
    1, "An untrained agent rarely finds the target", "about 0.6%", "0.54 to 0.66%", "persistence"
)
def untrained_success(e: Evidence) -> list[Check]:
    counts = counts_of(e.untrained())
    success = proportion(counts.found.sum(), counts.tried.sum())
    return [about_percent("success, %", success, 100 * paper.UNTRAINED_SUCCESS)]


@claim(2, "A's success after 10⁶ episodes", "about 20%", "18 to 22%", "initial weight")
def final_success_of_a(e: Evidence) -> list[Check]:
    success = over_agents(_late(e, A, paper.EPISODES[A]))
    return [about_percent("success, %", success, 100 * paper.SUCCESS[A])]


@claim(3, "B's success after 5·10⁵ episodes", "about 94%", "93.4 to 94.6%", "initial weight")
def final_success_of_b(e: Evidence) -> list[Check]:
    success = over_agents(_late(e, B, paper.EPISODES[B]))
    return [about_percent("success, %", success, 100 * paper.SUCCESS[B])]


@claim(4, "B levels off", "after about 10⁵ episodes", "a change of under 3 points from there on")
def b_levels_off(e: Evidence) -> list[Check]:
    gain = over_agents(_late(e, B, paper.EPISODES[B]) - _late(e, B, 100_000))
    return [between("gain in points", gain, -3, 3)]


@claim(
    5,
    "A is still improving",
    "at 10⁶ episodes",
    "the last fifth of the episodes beats the fifth before",
)
def a_still_improves(e: Evidence) -> list[Check]:
    gain = _late(e, A, paper.EPISODES[A]) - _late(e, A, before_last_fifth(paper.EPISODES[A]))
    return [between("gain in points", over_agents(gain), low=0)]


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
        between("rise, τ", near.minus(before), low=0),
        between(
            f"fall (it is highest near episode {round(peak, -2):,}), τ", near.minus(after), low=0
        ),
    ]


@claim(
    9,
    "Untrained agents succeed mainly from next to the target",
    "mainly a matter of a start just outside the target",
    "over half of all finds start within 1.5 σ",
)
def untrained_success_is_near(e: Evidence) -> list[Check]:
    counts = counts_of(e.untrained())
    share = proportion(counts.found[counts.start <= 1.5].sum(), counts.found.sum())
    return [between("share of the finds, %", share, low=50)]


@claim(
    10,
    "A's success peaks at near starts and is flat beyond",
    "a peak, then flat",
    "within 1 σ it is over 1.5 times that beyond 3 σ; "
    "3 to 6.5 σ and beyond differ by under 5 points",
)
def a_by_start(e: Evidence) -> list[Check]:
    peak = e.searched(A, lambda c: c.success((0, 1)) - 1.5 * c.success((3, e.rim)))
    slope = e.searched(A, lambda c: c.success((3, 6.5)) - c.success((6.5, e.rim)))
    return [
        between("near − 1.5 × rest, points", peak, low=0),
        between("middle − far, points", slope, -5, 5),
    ]


@claim(
    11,
    "B's success stays near one and falls slowly with the start",
    "near one",
    "over 85% from beyond 8 σ, and 0 to 15 points below that from within 3 σ",
)
def b_by_start(e: Evidence) -> list[Check]:
    far = e.searched(B, lambda c: c.success((8, e.rim)))
    fall = e.searched(B, lambda c: c.success((0, 3)) - c.success((8, e.rim)))
    return [between("far, %", far, low=85), between("near − far, points", fall, 0, 15)]


@claim(
    31,
    "Success rises steadily, for both types",
    "a steady increase",
    "each decade of episodes from 10² on is above the last",
)
def success_rises(e: Evidence) -> list[Check]:
    checks = []
    for agent in PAPER_TYPES:
        edges = [0, 1e2, 1e3, 1e4, 1e5, SLACK * paper.EPISODES[agent]]
        decades = [
            100 * success_in_windows(e.final("training", agent), *s) for s in pairwise(edges)
        ]
        checks += [
            between(f"{agent} rise after 10{power}, points", over_agents(later - earlier), low=0)
            for power, (earlier, later) in zip("²³⁴⁵", pairwise(decades), strict=True)
        ]
    return checks


@claim(
    32,
    "B does better than A, and depends less on the start",
    "better, and only slightly dependent",
    "B's final success is above A's; "
    "success from within 3 σ over that from beyond 8 σ is lower for B",
)
def b_beats_a(e: Evidence) -> list[Check]:
    a, b = (over_agents(_late(e, agent, paper.EPISODES[agent])) for agent in PAPER_TYPES)
    ratio_a, ratio_b = (
        e.searched(agent, lambda c: c.success((0, 3)) / c.success((8, e.rim)))
        for agent in PAPER_TYPES
    )
    return [
        between("B − A, points", b - a, low=0),
        between("A's ratio − B's", ratio_a - ratio_b, low=0),
    ]
