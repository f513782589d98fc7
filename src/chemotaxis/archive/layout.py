"""How an archive of format 1 is laid out, so that a path tells which job should have made it.

Archives before release 1.4 have no records, and a stranger's records may say anything.
"""

import re
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from chemotaxis.claims import requirements
from chemotaxis.stages import paper_runs
from chemotaxis.workflow.folders import Folders
from chemotaxis.workflow.job import Job, as_label, settings_for
from chemotaxis.workflow.studies import Study

_RESULTS = r"(results(?:/studies/[^/]+)?(?:/(?:variants|cells)/[^/]+)?)"
# The function behind each folder of results, and the folder that it reads.
_OF_A_RUN = {
    "training": ("store.stored_training:training", None),
    "policy": ("stages.policy:policy", "training"),
    "searches": ("stages.searches:searches", "policy"),
    "group_searches": ("stages.searches:group_searches", "policy"),
    "half_searches": ("stages.searches:half_searches", "policy"),
    "trajectories": ("stages.trajectories:trajectories", "policy"),
}
_OF_A_SWEEP = {"training": paper_runs.trained_points, "searches": paper_runs.searched_points}
_OF_THE_CLAIMS = {
    "training": paper_runs.every_training,
    "policy": paper_runs.judged_policies,
    "searches": requirements.judged_searches,
    "half_searches": requirements.judged_runs,
}


def usual_job(path: str, folders: Folders, studies: Mapping[str, Study]) -> Job | None:
    """For a result, the claims, or the numbers of one of these studies."""

    def of_many(
        function: str, wildcards: dict[str, str], cases: Mapping[str, Callable[..., Any]]
    ) -> Job:
        settings, inputs = settings_for(wildcards, folders), {}
        for kind, choose in cases.items():
            chosen, pattern = choose(settings), f"{{results}}/{kind}/{{run}}.nc"
            chosen = chosen if isinstance(chosen, Mapping) else {case: case for case in chosen}
            inputs["of_" * function.startswith("studies/") + kind] = {
                as_label(label): folders.path(pattern, wildcards["results"], case)
                for label, case in chosen.items()
            }
        outputs = [path, *[path.replace("/claims.md", "/claims.csv")] * path.endswith(".md")]
        return Job(function, wildcards, {k: v for k, v in inputs.items() if v}, outputs, folders)

    if match := re.fullmatch(rf"{_RESULTS}/claims\.md", path):
        return of_many("claims.table:claims", {"results": match[1]}, _OF_THE_CLAIMS)
    if match := re.fullmatch(rf"{_RESULTS}/sweeps/([^/]+)\.nc", path):
        return of_many("stages.sweeps:sweep", {"results": match[1], "sweep": match[2]}, _OF_A_SWEEP)
    if (match := re.fullmatch(r"studies/([^/]+)/numbers\.csv", path)) and match[1] in studies:
        study = studies[match[1]]
        cases = {kind: partial(study.labelled, kind) for kind in study.inputs}
        return of_many(f"studies/{study.name}", {"results": folders.of_study(study.name)}, cases)
    if match := re.fullmatch(rf"{_RESULTS}/([^/]+)/([^/]+)\.nc", path):
        return _of_a_run(match[1], match[2], match[3], folders, studies)
    return None


def _of_a_run(
    folder: str, kind: str, run: str, folders: Folders, studies: Mapping[str, Study]
) -> Job | None:
    function, source = _OF_A_RUN.get(kind, (None, None))
    inputs = {source: f"{folder}/{source}/{run}.nc"} if source else {}
    for study in (each for each in studies.values() if kind in each.stages):
        function = f"studies/{study.name}/{kind}"
        inputs = {"source": f"{folder}/{study.sources[kind]}/{run}.nc"}
    if kind == "policy" and run.startswith("given-"):
        function, inputs = "stages.policy:given_policy", {"policy": f"policies/{run[6:]}.nc"}
    elif kind == "policy" and "-optimised-" in run:
        function, inputs = "store.stored_optimising:optimised_policy", {}
    labelled = {name: {Path(path).stem: path} for name, path in inputs.items()}
    wildcards, outputs = {"results": folder, "run": run}, [f"{folder}/{kind}/{run}.nc"]
    return Job(function, wildcards, labelled, outputs, folders) if function else None
