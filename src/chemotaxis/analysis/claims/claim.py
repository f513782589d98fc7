"""A claim: the paper's words, and the checks that judge them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from chemotaxis.analysis.claims.evidence import Evidence
from chemotaxis.analysis.claims.judging import Check, Undecided, Verdict

Test = Callable[[Evidence], list[Check]]


class Finding(NamedTuple):
    ours: str
    verdict: Verdict
    remedy: str = ""


@dataclass(frozen=True)
class Claim:
    number: int
    words: str
    paper: str
    criterion: str
    test: Test
    chose: str = ""  # the default that was chosen to meet it

    def judge(self, evidence: Evidence) -> Finding:
        try:
            checks = self.test(evidence)
        except Undecided as lack:
            return Finding("", "undecided", str(lack))
        ours = "; ".join(check.text for check in checks)
        if any(check.verdict == "differs" for check in checks):
            return Finding(ours, "differs")
        if remedies := {check.remedy for check in checks if check.verdict == "undecided"}:
            return Finding(ours, "undecided", " and ".join(sorted(remedies)))
        return Finding(ours, "reproduced")


def claim(
    number: int, words: str, paper: str, criterion: str, chose: str = ""
) -> Callable[[Test], Claim]:
    return lambda test: Claim(number, words, paper, criterion, test, chose)
