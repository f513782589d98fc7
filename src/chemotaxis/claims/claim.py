"""A claim: the paper's words, and the checks that judge them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from operator import attrgetter
from typing import NamedTuple

from chemotaxis.claims.evidence import Evidence
from chemotaxis.claims.judging import Check, Undecided, Verdict
from chemotaxis.settings.schema import Settings
from chemotaxis.stages import paper

Test = Callable[[Evidence], list[Check]]


class Finding(NamedTuple):
    checks: list[Check]
    verdict: Verdict
    remedy: str = ""


@dataclass(frozen=True)
class Claim:
    number: int
    words: str
    paper: str  # where the paper says it, and in which words
    criterion: str
    test: Test
    chose: str = ""  # the default that was chosen to meet it

    def judge(self, evidence: Evidence) -> Finding:
        try:
            checks = self.test(evidence)
        except Undecided as lack:
            return Finding([], "undecided", str(lack))
        if any(check.verdict == "differs" for check in checks):
            return Finding(checks, "differs")
        if open_checks := [check for check in checks if check.verdict == "undecided"]:
            return Finding(checks, "undecided", _remedy(open_checks, evidence.results.settings))
        return Finding(checks, "reproduced")


def _remedy(checks: list[Check], settings: Settings) -> str:
    """One check that fails would settle the claim. Otherwise all must hold."""
    known = [check for check in checks if not math.isnan(check.growth)]
    failing = [check for check in known if not check.is_inside]
    growth = attrgetter("growth")
    check = min(failing, key=growth) if failing else max(known, key=growth, default=checks[0])
    now = {"agents": settings.ensemble.agents, "searches": settings.sampling.searches}
    if check.remedy not in now or not check.growth < 1e6:
        return f"more {check.remedy}"
    needed = now[check.remedy] * check.growth
    if check.remedy == "agents" and needed > paper.AGENTS:
        return f"more agents than the paper's {paper.AGENTS:,}"
    unit = 10 ** max(0, math.floor(math.log10(needed)))
    return f"about {math.ceil(needed / unit) * unit:,} {check.remedy}"


def quoted(place: str, *phrases: str) -> str:
    return f"{place}: " + ", ".join(f"“{phrase}”" for phrase in phrases)


def in_results(paragraph: int, *phrases: str) -> str:
    return quoted(f"Results, paragraph {paragraph}", *phrases)


def claim(
    number: int, words: str, paper: str, criterion: str, chose: str = ""
) -> Callable[[Test], Claim]:
    return lambda test: Claim(number, words, paper, criterion, test, chose)
