"""results/claims.md for people, and claims.csv beside it for programs."""

import csv
import io
import math
from contextlib import suppress
from pathlib import Path

from chemotaxis.claims import fixed_starts, learned_policies, learning, requirements
from chemotaxis.claims.claim import Claim, Finding
from chemotaxis.claims.evidence import Evidence
from chemotaxis.claims.judging import CONFIDENCE, Check, Undecided, with_error
from chemotaxis.io.files import write_text
from chemotaxis.stages.declaring import ENSEMBLE, stage
from chemotaxis.stages.results import Results

GROUPS = {
    title: [claim for claim in vars(module).values() if isinstance(claim, Claim)]
    for title, module in (
        ("Figure 1: learning", learning),
        ("Figure 2: policies and P(r)", learned_policies),
        ("Figure 3: fixed starts", fixed_starts),
    )
}
CLAIMS = sorted((c for group in GROUPS.values() for c in group), key=lambda claim: claim.number)

_MOST_CHECKS = 8  # that the page lists in full

Findings = dict[Claim, Finding]


@stage(reads=[*ENSEMBLE, *requirements.SETTINGS], writer="claims.table:write_claims")
def claims(results: Results) -> dict[str, str]:
    """The two texts, by their endings."""
    evidence = Evidence(results)
    findings = {claim: claim.judge(evidence) for claim in CLAIMS}
    return {".csv": _as_csv(findings), ".md": _as_page(findings, evidence)}


def write_claims(path: Path, texts: dict[str, str]) -> None:
    write_text(path, texts[".csv" if path.suffix == ".csv" else ".md"])


def _as_csv(findings: Findings) -> str:
    text = io.StringIO()
    table = csv.writer(text, lineterminator="\n")
    table.writerow(["claim", "check", "value", "standard_error", "low", "high", "verdict"])
    for claim, finding in findings.items():
        for check in finding.checks:
            numbers = (check.value, check.error, check.low, check.high)
            shown = (f"{number:.6g}" if math.isfinite(number) else "" for number in numbers)
            table.writerow([claim.number, check.name, *shown, check.verdict])
        if not finding.checks:
            table.writerow([claim.number, f"needs {finding.remedy}", *[""] * 4, finding.verdict])
    return text.getvalue()


def _as_page(findings: Findings, evidence: Evidence) -> str:
    settings = evidence.results.settings
    episodes, others = settings.free_start.episodes, settings.fixed_start.agents_not_shown
    fewer = f" ({others:,} for the starts that are not shown)" if others else ""
    lines = [
        "# Claims that we drew from the paper",
        "",
        f"{_differences(findings)} A claim marked † guided a choice of ours, and so "
        "confirms nothing.",
        "",
        f"Agents: {settings.ensemble.agents:,}{fewer}. "
        f"Episodes: {episodes.A:,} (A), {episodes.B:,} (B) "
        f"and {settings.fixed_start.episodes:,} (fixed starts). "
        f"Searches: {settings.sampling.searches:,}.",
        "",
        "The quotations are from arXiv:2507.23519v1. ± is one standard error, and points are "
        f"percentage points. A check holds or fails (✗) only with {CONFIDENCE:.0%} confidence, "
        "and is otherwise open (?). What a verdict needs is a guess, which assumes that the "
        "estimates stay. `claims.csv` has every check.",
        "",
        "*Active p* is the probability that a run ends in one step, *passive p* that a tumble "
        "does, and p₀ the value before learning. ω is 1 after a step towards the target, whose "
        "diameter is σ. R̃ is the sensing range, and P(r) the distribution of the distance.",
    ]
    for title, group in GROUPS.items():
        lines += ["", f"## {title}", "", "| # | Claim | Verdict |", "|---|---|---|"]
        lines += [
            f"| {c.number} | {c.words} | {findings[c].verdict}{' †' * bool(c.chose)} |"
            for c in group
        ]
        lines += ["", *(_details(claim, findings[claim], evidence) for claim in group)]
    return "\n".join([*lines, ""])


def _differences(findings: Findings) -> str:
    numbers = [str(claim.number) for claim, each in findings.items() if each.verdict == "differs"]
    if not numbers:
        return "**No claim is found to differ.**"
    return f"**These claims differ from our results: {', '.join(numbers)}.**"


def _details(claim: Claim, finding: Finding, evidence: Evidence) -> str:
    parts = [f"- **{claim.number}.** {claim.paper}. *Criterion:* {claim.criterion}."]
    if finding.checks:
        parts.append(f"*Ours:* {_outcome(finding.checks)}.")
    if finding.leaning:
        parts.append(f"It would {finding.leaning} with {finding.remedy}.")
    elif finding.remedy:
        parts.append(f"A verdict needs {finding.remedy}.")
    if finding.checks and claim.remark:
        with suppress(Undecided):
            parts.append(f"{claim.remark(evidence)}.")
    if claim.chose:
        parts.append(f"It was used to choose the {claim.chose}.")
    return " ".join(parts)


def _outcome(checks: list[Check]) -> str:
    """Of many checks, it shows those that settle the verdict."""
    if len(checks) <= _MOST_CHECKS:
        return "; ".join(map(_in_words, checks))
    holding = sum(check.verdict == "reproduced" for check in checks)
    for verdict, outcome in (("differs", "fail"), ("undecided", "are open")):
        if shown := [_in_words(check) for check in checks if check.verdict == verdict]:
            return f"Of {len(checks)} checks, {holding} hold. These {outcome}: {'; '.join(shown)}"
    return f"All {len(checks)} checks hold"


def _in_words(check: Check) -> str:
    mark = {"reproduced": "", "differs": " ✗", "undecided": " ?"}[check.verdict]
    if not math.isfinite(check.value + check.error):
        return f"{check.name}: no estimate"
    return f"{check.name}: {with_error(check)}{mark}"
