"""Each check, on made-up results that meet it and on ones that break it alone."""

import re
from itertools import pairwise, product

import numpy as np
import pytest
from made_up import Flaw, MadeUp

from chemotaxis import load_settings
from chemotaxis.claims.claim import Claim
from chemotaxis.claims.evidence import Evidence
from chemotaxis.claims.fixed_starts import end_of_gain
from chemotaxis.claims.judging import Estimate, about, between
from chemotaxis.claims.table import CLAIMS
from chemotaxis.stages.results import Results

ALL, RANGE, NEW, FREE_A = (0, np.inf), (0.5, 10), "A-free-0", "A-free-1"
AS_MANY_AS_THE_PAPER = {"ensemble": {"agents": 10_000}}
NUMBERED = {claim.number: claim for claim in CLAIMS}


def flaw(*fields):
    return [Flaw(*fields)]


# For each claim, and each of its checks in turn. "p 1 0" is p in phase 1 (active) at ω = 0.
FLAWS = {
    1: [flaw("found", NEW, *ALL, 1.3)],
    2: [flaw("success", "A", *ALL, 0.88)],
    3: [flaw("success", "B", *ALL, 1.01)],
    4: [flaw("success", "B", 0, 2e5, 0.97)],
    5: [flaw("success", "A", 5.7e5, 1e6, 0.95)],
    6: [flaw("time", "A", after, 1e6, 0.5) for after in (1e3, 1e4, 1e5)],
    7: [flaw("time", "B", 0, 300, 2), flaw("time", "B", 3e4, 1e6, 2)],
    8: [flaw("time", "B", 0, 150, 2), flaw("time", "B", 2400, 1e6, 2)],
    9: [flaw("found", NEW, 1, 10, 5)],
    10: [flaw("found", "A", 0, 1, 0.4), flaw("found", "A", 6.5, 10, 0.5)],
    11: [flaw("found", "B", *ALL, 0.8), flaw("found", "B", 0, 3, 0.9)],
    12: [flaw("p 1", agent, 0, 0.5, 0.1) for agent in "AB"],
    13: [flaw("p 0", agent, 0, 0.5, 1.01) for agent in "AB"],
    14: [flaw(f"p {phase}", agent, 10, 11, 0.1) for agent in "AB" for phase in (0, 1)],
    15: [flaw("p 0", "A", *RANGE, 1.6)],
    16: [flaw("p 1", "A", 5, 5.1, 200),
         flaw("p 1", "A", 0.5, 4.5, 0.3) + flaw("p 1", "A", 4.5, 10, 2.3)],
    17: [flaw("p 0", "A", 0.5, 0.7, 2), flaw("p 1", "A", 0.5, 0.7, 0.5),
         flaw("p 0", "A", 9.7, 10, 0.5), flaw("p 1", "A", 9.7, 10, 0.5)],
    18: [*(flaw("p 0", "B", *RANGE, 0.5) + flaw(f"p 0 {w}", "B", *RANGE, 0.8) for w in (0, 1)),
         flaw("p 0 1", "B", *RANGE, 2)],
    19: [flaw("p 1 0", "B", *RANGE, 0.1), flaw("p 1 1", "B", *RANGE, 10)],
    20: [flaw("p 0 0", "B", 9.9, 10, 2), flaw("p 0 1", "B", 9.9, 10, 0.5)],
    21: [flaw("steps", NEW, 0, 3.33, 5), flaw("steps", NEW, 3.34, 6.66, 2),
         flaw("steps", NEW, 15, 20, 0.1)],
    22: [flaw("steps", "A", 11, 15, 10), flaw("steps", "B", 11, 15, 100)],
    23: [flaw("steps", "B", 0.5, 1, 2), *(flaw("steps", "B", r, 10, 5) for r in (3, 5, 8))],
    24: [flaw("steps", agent, *span, 50) for agent in "AB" for span in ((9.96, 9.98), (10.5, 11))],
    25: [flaw("success", "A-r5-", *ALL, 2), flaw("success", "A-r5-", *ALL, 0.5),
         flaw("success", "B-r5-", *ALL, 1.02), flaw("success", "B-r5-", *ALL, 0.98),
         flaw("success", "B-r8-", *ALL, 0.5)],
    26: [flaw("by start", "A", 0, 3, 3), flaw("by start", "A", 5.9, 6.3, 10),
         flaw("by start", "A", 6, 10, 0.8)],
    27: [flaw("by start", "B", *span, 0.9) for span in pairwise([0, 3, 6, 10])],
    28: [
        each
        for r, phase in product((2, 5, 8), ("p 0", "p 1"))
        for each in (
            flaw(phase, f"A-r{r}-", r - 1.25, r - 0.5, 9),
            flaw(phase, f"A-r{r}-", r + 1, r + 2, 5),
            flaw(phase, f"A-r{r}-", *RANGE, 0.2),
        )
    ],
    29: [
        flaw(f"p 1 {w}", f"B-r{r}-", *span, 1.7)
        for w, r in ((0, 2), (0, 5), (1, 2), (1, 5), (1, 8))
        for span in pairwise([0.5, r, r + 1, 10])
    ],
    30: [
        *(flaw("p 0 0", f"B-r{r}-", *RANGE, 1.7) for r in (2, 5, 8)),
        *(flaw(f"p 0 {w}", f"B-r{r}-", *span, 2 if side == w else 0.5)
          for r, w in product((2, 5, 8), (0, 1))
          for side, span in enumerate(((r - 0.1, r), (r, r + 0.1)))),
    ],
    31: [flaw("success", agent, 10**k, 1e6, 0.5) for agent in "AB" for k in (2, 3, 4, 5)],
    32: [flaw("success", "B", *ALL, 0.1), flaw("found", "B", 8, 10, 0.5)],
    33: [flaw(f"scatter {phase}", "A", *span, 8)
         for phase in (0, 1) for span in ((0.5, 2), (5, 10))],
    34: [flaw("steps", FREE_A, 0, 3.33, 2.2), flaw("steps", FREE_A, 3.34, 6.66, 0.45),
         flaw("steps", FREE_A, 6.67, 10, 0.45)],
    36: [flaw("found", "A-handover", *ALL, 0.9)],
    37: [flaw("p 1", "A", 5.25, 10, 0.5)],
}  # fmt: skip


def judge(claim, made_up, **overlay):
    return claim.judge(Evidence(Results(load_settings(overlay), made_up.find)))


@pytest.mark.parametrize("claim", CLAIMS, ids=lambda claim: str(claim.number))
def test_each_check_can_hold_and_can_fail_alone(claim):
    overlay = AS_MANY_AS_THE_PAPER if claim.number == 33 else {}
    obeying = judge(claim, MadeUp(), **overlay)
    assert obeying.verdict == "reproduced", obeying
    for check, flaws in zip(obeying.checks, FLAWS[claim.number], strict=True):
        finding = judge(claim, MadeUp(flaws), **overlay)
        expected = ["differs" if each is check else "reproduced" for each in obeying.checks]
        assert [each.verdict for each in finding.checks] == expected, check.name
        assert finding.verdict == "differs"


@pytest.mark.parametrize(("phase", "verdict"), [("p 0", "reproduced"), ("p 1", "differs")])
def test_a_slight_rise_beyond_the_start_is_an_increase_but_not_a_large_value(phase, verdict):
    assert judge(NUMBERED[28], MadeUp(flaw(phase, "A-r8-", *RANGE, 0.5))).verdict == verdict


@pytest.mark.parametrize(
    ("number", "flaws", "before", "after"),
    [
        (3, flaw("success", "B", *ALL, 0.8), "would hold", "would differ"),
        (4, flaw("success", "B", 0, 2e5, 1.015), "would differ", "would hold"),
        (5, flaw("success", "A", 8e5, 1e6, 0.98), "would hold", "would differ"),
        (9, flaw("found", NEW, 1, 10, 3), "would hold", "half beyond 2 σ. As a share, it would d"),
        (14, flaw("p 1 1", "B", 10, 11, 0.1), "would hold", "would differ"),
        (19, flaw("p 1 0", "B", 9, 10, 0.1), "would hold", "would differ"),
        (20, flaw("p 0 1", "B", 8, 9, 2), "would hold", "would differ"),
        (28, flaw("p 1", "A-r8-", *RANGE, 0.2), "would hold", "would differ"),
        (29, flaw("p 1 0", "B-r8-", 8, 9, 2), "exception 0.36", "exception 0.73"),
        (36, flaw("found", "B-handover", *ALL, 0.9), "would hold", "would differ"),
    ],
)
def test_a_remark_follows_the_results(number, flaws, before, after):
    for made_up, words in ((MadeUp(), before), (MadeUp(flaws), after)):
        assert words in NUMBERED[number].remark(Evidence(Results(load_settings(), made_up.find)))


@pytest.mark.parametrize(("value", "leaning"), [(1, "hold"), (-1, "fail"), (np.nan, "")])
def test_an_undecided_claim_says_which_way_it_leans(value, leaning):
    checks = [between("", Estimate(each, 1), low=0) for each in (0.5, value)]
    finding = judge(Claim(0, "", "", "", lambda _: checks), MadeUp())
    assert (finding.verdict, finding.leaning) == ("undecided", leaning)


@pytest.mark.parametrize(
    ("number", "flaws"),
    [
        (14, flaw("p 1 1", "B", 10, 11, 0.001)),  # B keeps a run that leads back into range
        (20, [Flaw("p 0", "B", r, 10, 0.7) for r in (8, 8.5, 9)]),  # p falls towards R̃ at any ω
        (24, flaw("steps", "B", 10.02, 10.1, 0.3)),  # a narrow peak
        (28, flaw("p 1", "A-r", 0.5, 2, 1e-3) + flaw("p 1", "A-r", 3, 4, 3)),  # a jump, a slow fall
    ],
)
def test_a_criterion_asks_for_no_more_than_the_papers_sentence(number, flaws):
    assert judge(NUMBERED[number], MadeUp(flaws)).verdict == "reproduced"


def test_policies_are_compared_at_equal_distances_wherever_the_agents_spend_their_time():
    class NearTheStart(MadeUp):
        def policy(self, run):
            policy = super().policy(run)
            policy["h_by_group"] *= np.exp(-policy["distance"] * bool(run.distance))
            return policy

    falling = [Flaw("p 1", "B", r, 10, 0.3) for r in (4, 6, 8)]
    assert judge(NUMBERED[29], NearTheStart(falling)).verdict == "reproduced"


def test_the_number_of_agents_that_is_asked_for_does_settle_a_claim():
    finding = judge(NUMBERED[5], MadeUp(noise=0.1))
    agents = int(re.search(r"about ([\d,]+)", finding.remedy)[1].replace(",", ""))
    (check,) = finding.checks
    verdicts = [
        between("", Estimate(check.value, check.error * (16 / n) ** 0.5, 15), low=0).verdict
        for n in (agents / 2, agents)
    ]
    assert verdicts[0] == "undecided" != verdicts[1]


def test_the_end_of_a_gain_ignores_a_stray_dip():
    distances = np.arange(1.0, 7)
    assert end_of_gain(distances, np.array([9, 0, 8, 3, -1, 0])) == pytest.approx(4 + 2 / 3.5)
    assert end_of_gain(distances, np.full(6, 5)) == 6


@pytest.mark.parametrize(
    ("number", "noise", "overlay", "remedy"),
    [
        (3, 0.2, {}, " agents"),
        (1, 0.1, {}, " searches"),
        (33, 0.002, {}, "the paper's 10,000 agents"),
        (12, 0.002, {"ensemble": {"agents": 2}}, "`ensemble.agents` of 8"),
        (
            4,
            0.002,
            {"free_start": {"episodes": {"B": 400_000}}},
            "`free_start.episodes.B` of 500,000",
        ),
        (25, 0.002, {"fixed_start": {"distances": [2, 8], "shown": []}}, "5 among"),
        (26, 0.002, {"fixed_start": {"distances": [2, 5], "shown": []}}, "5.5 and 6.5 among"),
    ],
)
def test_an_undecided_claim_says_what_would_settle_it(number, noise, overlay, remedy):
    finding = judge(NUMBERED[number], MadeUp(noise=noise), **overlay)
    assert finding.verdict == "undecided" and remedy in finding.remedy


def test_a_verdict_allows_for_the_error_and_its_degrees_of_freedom():
    assert between("", Estimate(1, 0.4), low=0).verdict == "reproduced"
    assert between("", Estimate(1, 0.4, freedom=7), low=0).verdict == "undecided"
    assert between("", Estimate(np.nan, np.nan), low=0).verdict == "undecided"


def test_about_needs_the_same_confidence_as_any_other_bound():
    estimates = [Estimate(5.8, 0.1), Estimate(5.41, 0.23), Estimate(5.2, 0.2), Estimate(5, 0.1)]
    verdicts = [about("", estimate, 6).verdict for estimate in estimates]
    assert verdicts == ["reproduced", "undecided", "undecided", "differs"]
