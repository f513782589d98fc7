"""results/claims.md"""

from collections import Counter

from chemotaxis.analysis.claims import fixed_starts, learning, policies
from chemotaxis.analysis.claims.claim import Claim, Finding
from chemotaxis.analysis.claims.evidence import Evidence
from chemotaxis.analysis.claims.judging import CONFIDENCE
from chemotaxis.analysis.results import Results

CLAIMS = [
    claim
    for module in (learning, policies, fixed_starts)
    for claim in vars(module).values()
    if isinstance(claim, Claim)
]


def _row(claim: Claim, finding: Finding) -> str:
    notes = [f"Needs {finding.remedy}."] if finding.remedy else []
    if claim.chose:
        notes.append(f"Used to choose the {claim.chose}, so it confirms nothing.")
    cells = (claim.number, claim.words, claim.paper, claim.criterion, finding.ours, finding.verdict)
    return f"| {' | '.join(map(str, cells))} | {' '.join(notes)} |"


def claims_text(results: Results) -> str:
    settings, evidence = results.settings, Evidence(results)
    findings = [claim.judge(evidence) for claim in CLAIMS]
    count, episodes = Counter(f.verdict for f in findings), settings.free_start.episodes
    return "\n".join([
        "# The paper's claims",
        "",
        f"**{count['reproduced']} reproduced, {count['differs']} differ, "
        f"{count['undecided']} undecided.**",
        f"Agents: {settings.ensemble.agents:,}. Episodes: {episodes.A:,} (A), {episodes.B:,} (B) "
        f"and {settings.fixed_start.episodes:,} (fixed starts). "
        f"Searches: {settings.sampling.searches:,}.",
        "",
        f"± is one standard error. A verdict needs {CONFIDENCE:.0%} confidence on each side. "
        "p is a switching probability and p₀ its initial value.",
        "",
        "| # | Claim | Paper | Criterion | Ours | Verdict | Note |",
        "|---|---|---|---|---|---|---|",
        *map(_row, CLAIMS, findings),
        "",
    ])  # fmt: skip
