"""Claims about figure 1: success and search times."""

from itertools import pairwise

import numpy as np

from chemotaxis.claims.claim import claim, in_results, quoted
from chemotaxis.claims.evidence import (
    Evidence,
    counts_of,
    over_agents,
    proportion,
    search_time,
)
from chemotaxis.claims.judging import (
    ALIKE,
    VERY_HIGH,
    Check,
    Estimate,
    Undecided,
    about,
    about_percent,
    between,
    ratio_between,
    would,
)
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


def _gain_on_the_plateau(e: Evidence) -> Estimate:
    return over_agents(_late(e, B, paper.EPISODES[B]) - _late(e, B, 100_000))


@claim(
    1,
    "An untrained agent rarely finds the target",
    in_results(2, "about 0.6%"),
    "The success is between 0.54 and 0.66%",
    chose="persistence",
)
def untrained_success(e: Evidence) -> list[Check]:
    counts = counts_of(e.untrained())
    success = proportion(counts.found.sum(), counts.tried.sum())
    return [about_percent("success, %", success, 100 * paper.UNTRAINED_SUCCESS)]


@claim(
    2,
    "A ends with a success near 20%",
    in_results(2, "about 20%"),
    "In the last fifth of 10⁶ episodes, it is between 18 and 22%",
    chose="initial weight",
)
def final_success_of_a(e: Evidence) -> list[Check]:
    success = over_agents(_late(e, A, paper.EPISODES[A]))
    return [about_percent("success, %", success, 100 * paper.SUCCESS[A])]


def _about_the_success_itself(e: Evidence) -> str:
    success = over_agents(_late(e, B, paper.EPISODES[B]))
    return f"With a tolerance of 10% of 94, {would(about('', success, 100 * paper.SUCCESS[B]))}"


@claim(
    3,
    "B ends with a success near 94%",
    in_results(2, "about 94% of found targets"),
    "In the last fifth of 5·10⁵ episodes, it is between 93.4 and 94.6%",
    chose="initial weight",
    remark=_about_the_success_itself,
)
def final_success_of_b(e: Evidence) -> list[Check]:
    success = over_agents(_late(e, B, paper.EPISODES[B]))
    return [about_percent("success, %", success, 100 * paper.SUCCESS[B])]


def _as_strict_as_claim_3(e: Evidence) -> str:
    return f"With claim 3's tolerance, {would(between('', _gain_on_the_plateau(e), -0.6, 0.6))}"


@claim(
    4,
    "B levels off",
    in_results(2, "a plateau of efficiency after about 10⁵ episodes"),
    "From there on, the success changes by under 3 points",
    remark=_as_strict_as_claim_3,
)
def b_levels_off(e: Evidence) -> list[Check]:
    return [between("gain in points", _gain_on_the_plateau(e), -3, 3)]


def _by_fifths(e: Evidence) -> str:
    end = paper.EPISODES[A]
    gain = over_agents(_late(e, A, end) - _late(e, A, before_last_fifth(end)))
    return f"Over the last two fifths, {would(between('', gain, low=0))}"


@claim(
    5,
    "A is still improving at the end",
    in_results(2, "still improving their performances at episode 10⁶"),
    "The success is higher in episodes 562,000 to 10⁶, the last quarter of a decade, than in the "
    "quarter before",
    remark=_by_fifths,
)
def a_still_improves(e: Evidence) -> list[Check]:
    """On a logarithmic scale, since the paper speaks of an exponential slowing down."""
    ends = SLACK * paper.EPISODES[A] * 10 ** np.array([-0.5, -0.25, 0])
    earlier, later = (success_in_windows(e.final("training", A), *s) for s in pairwise(ends))
    return [between("gain in points", over_agents(100 * (later - earlier)), low=0)]


@claim(
    6,
    "A's time to a find keeps rising",
    in_results(3, "the average time … is initially also increasing"),
    "From episode 10³ on, each decade has a longer time than the one before",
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
    in_results(3, "only for type B agents … it starts to decrease"),
    "It is longer in episodes 300 to 30,000 than before and after",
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
    "That fall begins near episode 600",
    in_results(3, "after about 600 episodes"),
    "The time is longer in episodes 300 to 1,200 than in the first 150, and than in episodes "
    "2,400 to 9,600",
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


def _share_of_the_finds(e: Evidence) -> str:
    counts = counts_of(e.untrained())
    if not (finds := counts.found.sum()):
        raise Undecided("more searches")
    share = proportion(counts.found[counts.start <= 1].sum(), finds)
    median = counts.start[np.searchsorted(counts.found.cumsum(), finds / 2)]
    edge = median - (counts.start[1] - counts.start[0]) / 2
    return (
        f"This is a rate only: {share.value:.1f}% of the finds start there, and half beyond "
        f"{edge:.2g} σ. As a share, {would(between('', share, low=50))}"
    )


@claim(
    9,
    "Untrained agents succeed far more often from next to the target",
    in_results(3, "mainly a matter of favorable initial conditions", "see Figure 1b"),
    "A start within 1 σ succeeds over 10 times as often as the others",
    remark=_share_of_the_finds,
)
def untrained_success_is_near(e: Evidence) -> list[Check]:
    counts = counts_of(e.untrained())
    is_near = counts.start <= 1
    if is_near.all() or not is_near.any():
        raise Undecided("a sensing range like the paper's")
    near, others = (
        proportion(counts.found[bins].sum(), counts.tried[bins].sum()).log()
        for bins in (is_near, ~is_near)
    )
    return [ratio_between("ratio", near - others, low=VERY_HIGH)]


@claim(
    10,
    "A's success peaks at near starts and is flat beyond",
    in_results(3, "a clear peak for small initial distances and a rather flat distribution"),
    "Starts within 1 σ succeed over 1.5 times as often as those beyond 3 σ. The nearer and the "
    "farther half of those differ by under 5 points",
)
def a_by_start(e: Evidence) -> list[Check]:
    peak = e.searched(A, lambda c: c.success((0, 1)) / c.success((3, e.rim)))
    slope = e.searched(A, lambda c: c.success((3, 6.5)) - c.success((6.5, e.rim)))
    return [
        between("ratio", peak, low=ALIKE),
        between("nearer − farther, points", slope, -5, 5),
    ]


@claim(
    11,
    "B's success hardly falls with the start's distance",
    in_results(3, "remains close to one and only very slowly decreases"),
    "From beyond 8 σ it is over 85%, and 0 to 15 points lower than from within 3 σ",
)
def b_by_start(e: Evidence) -> list[Check]:
    far = e.searched(B, lambda c: c.success((8, e.rim)))
    fall = e.searched(B, lambda c: c.success((0, 3)) - c.success((8, e.rim)))
    return [between("far, %", far, low=85), between("near − far, points", fall, 0, 15)]


@claim(
    31,
    "Success rises steadily, for both types",
    in_results(2, "a steady increase"),
    "From episode 10² on, each decade has more success than the one before",
)
def success_rises(e: Evidence) -> list[Check]:
    checks = []
    for agent in PAPER_TYPES:
        edges = [0, 1e2, 1e3, 1e4, 1e5, SLACK * paper.EPISODES[agent]]
        decades = [
            100 * success_in_windows(e.final("training", agent), *s) for s in pairwise(edges)
        ]
        checks += [
            between(f"{agent}'s rise after 10{power}, points", over_agents(later - earlier), low=0)
            for power, (earlier, later) in zip("²³⁴⁵", pairwise(decades), strict=True)
        ]
    return checks


@claim(
    32,
    "B beats A, most of all from afar",
    quoted(
        "Abstract",
        "significantly more efficient, particularly when the initial distance from the target is "
        "large",
    ),
    "B ends with more success, and the ratio B/A is larger from beyond 8 σ than from within 3 σ",
    remark=lambda _: "It largely repeats claims 2, 3, 10 and 11",
)
def b_beats_a(e: Evidence) -> list[Check]:
    a, b = (over_agents(_late(e, agent, paper.EPISODES[agent])) for agent in PAPER_TYPES)
    near_over_far_a, near_over_far_b = (
        e.searched(agent, lambda c: c.success((0, 3)) / c.success((8, e.rim))).log()
        for agent in PAPER_TYPES
    )
    return [
        between("B − A, points", b - a, low=0),
        ratio_between("far ratio / near ratio", near_over_far_a - near_over_far_b, low=1),
    ]
