"""results/claims.md for people, and claims.csv beside it for programs."""

import csv
import io
import math
from collections import Counter
from pathlib import Path

from chemotaxis.claims import fixed_starts, learned_policies, learning, requirements
from chemotaxis.claims.claim import Claim, Finding
from chemotaxis.claims.evidence import Evidence
from chemotaxis.claims.judging import CONFIDENCE, Check
from chemotaxis.io.files import write_text
from chemotaxis.settings.schema import Settings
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

Findings = dict[Claim, Finding]


@stage(reads=[*ENSEMBLE, *requirements.SETTINGS], writer="claims.table:write_claims")
def claims(results: Results) -> dict[str, str]:
    """The two texts, by their endings."""
    findings = {claim: claim.judge(Evidence(results)) for claim in CLAIMS}
    return {".csv": _as_csv(findings), ".md": _as_page(findings, results.settings)}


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


def _as_page(findings: Findings, settings: Settings) -> str:
    episodes, others = settings.free_start.episodes, settings.fixed_start.agents_not_shown
    fewer = f" ({others:,} for the starts that are not shown)" if others else ""
    lines = [
        "# Claims that we drew from the paper",
        "",
        f"**{_tally([f for claim, f in findings.items() if not claim.chose])}.** Apart from those, "
        "the claims marked † chose a default or a reading of the model, and so confirm nothing. "
        f"{_tally([f for claim, f in findings.items() if claim.chose])}.",
        "",
        f"Agents: {settings.ensemble.agents:,}{fewer}. "
        f"Episodes: {episodes.A:,} (A), {episodes.B:,} (B) "
        f"and {settings.fixed_start.episodes:,} (fixed starts). "
        f"Searches: {settings.sampling.searches:,}.",
        "",
        f"± is one standard error. A verdict needs {CONFIDENCE:.0%} confidence on each side. "
        "✗ marks a check that fails, and ? one that is open. p is a switching probability and p₀ "
        "its initial value.",
    ]
    for title, group in GROUPS.items():
        lines += ["", f"## {title}", "", "| # | Claim | Verdict |", "|---|---|---|"]
        lines += [
            f"| {c.number} | {c.words} | {findings[c].verdict}{' †' * bool(c.chose)} |"
            for c in group
        ]
        lines += ["", *(_details(claim, findings[claim]) for claim in group)]
    return "\n".join([*lines, ""])


def _tally(findings: list[Finding]) -> str:
    count = Counter(finding.verdict for finding in findings)
    return (
        f"Of {len(findings)}: {count['reproduced']} reproduced, {count['differs']} differ, "
        f"{count['undecided']} undecided"
    )


def _details(claim: Claim, finding: Finding) -> str:
    parts = [f"- **{claim.number}.** *Paper:* {claim.paper}. *Criterion:* {claim.criterion}."]
    if finding.checks:
        parts.append(f"*Ours:* {'; '.join(map(_in_words, finding.checks))}.")
    if finding.remedy:
        parts.append(f"Needs {finding.remedy}.")
    if claim.chose:
        parts.append(f"Used to choose the {claim.chose}, so it confirms nothing.")
    return " ".join(parts)


def _in_words(check: Check) -> str:
    value, error = check.value, check.error
    mark = {"reproduced": "", "differs": " ✗", "undecided": " ?"}[check.verdict]
    if not math.isfinite(value + error):
        return f"{check.name}: no estimate"
    if error <= 1e-9 * abs(value):
        return f"{check.name}: {value:.4g} exactly{mark}"
    digits = max(0, 1 - math.floor(math.log10(error)))
    return f"{check.name}: {value:.{digits}f} ± {error:.{digits}f}{mark}"
