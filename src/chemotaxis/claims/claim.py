"""A claim: the paper's words, and the checks that judge them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from operator import attrgetter
from typing import NamedTuple

from chemotaxis.claims.evidence import Evidence
from chemotaxis.claims.judging import Check, Undecided, Verdict, verdict_of
from chemotaxis.settings.schema import Settings
from chemotaxis.stages import paper

Test = Callable[[Evidence], list[Check]]
Remark = Callable[[Evidence], str]


class Finding(NamedTuple):
    checks: list[Check]
    verdict: Verdict
    remedy: str = ""
    leaning: str = ""  # "hold" or "fail": what the remedy would bring if the estimates stay


@dataclass(frozen=True)
class Claim:
    number: int
    words: str
    paper: str  # where the paper says it, and in which words
    criterion: str
    test: Test
    chose: str = ""  # the default that was chosen to meet it
    remark: Remark | None = None  # what the page adds, such as the verdict of another reading

    def judge(self, evidence: Evidence) -> Finding:
        try:
            checks = self.test(evidence)
        except Undecided as lack:
            return Finding([], "undecided", str(lack))
        if (verdict := verdict_of(checks)) != "undecided":
            return Finding(checks, verdict)
        open_checks = [check for check in checks if check.verdict == "undecided"]
        remedy = _remedy(open_checks, evidence.results.settings)
        return Finding(checks, verdict, remedy, _leaning(open_checks))


def _leaning(checks: list[Check]) -> str:
    known = [check for check in checks if math.isfinite(check.value + check.error)]
    if not all(check.is_inside for check in known):
        return "fail"
    return "hold" if len(known) == len(checks) else ""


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
    number: int,
    words: str,
    paper: str,
    criterion: str,
    chose: str = "",
    remark: Remark | None = None,
) -> Callable[[Test], Claim]:
    return lambda test: Claim(number, words, paper, criterion, test, chose, remark)
