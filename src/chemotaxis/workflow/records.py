"""Each output has a record of the job that made it, with a checksum of each file that it read.

An output holds if that record is today's, which takes no knowledge of the graph or of any time.
"""

import json
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from chemotaxis.errors import ChemotaxisError
from chemotaxis.io import netcdf
from chemotaxis.io.files import checksum, write_text
from chemotaxis.io.sources import UNREADABLE, digest, digest_of_script, without_numpy
from chemotaxis.settings import policies
from chemotaxis.store import provenance, reading
from chemotaxis.store.attributes import provenance_in
from chemotaxis.store.edits import is_edited
from chemotaxis.store.stored_training import train_block
from chemotaxis.workflow.folders import Folders
from chemotaxis.workflow.job import Inputs, Job
from chemotaxis.workflow.opened_files import Seen, noting_opened

Record = dict[str, Any]
_KEYS = {"function", "wildcards", "inputs", "outputs", "cell", "settings", "code", "files"}


def path_of(output: str) -> Path:
    return Path(f"results/.records/{output.replace('..', '__')}.json")


def read(output: str, root: Path = Path()) -> Record | None:
    with suppress(FileNotFoundError, ValueError):
        record = json.loads((root / path_of(output)).read_bytes())
        return record if isinstance(record, dict) and record.keys() >= _KEYS else None
    return None


def job_in(record: Record, folders: Folders) -> Job:
    """As it would be today."""
    job = Job(record["function"], record["wildcards"], record["inputs"], record["outputs"], folders)
    if record["cell"]:
        folders.cells.setdefault(job.folder, record["cell"])
    return job


def make(job: Job, threads: int = 1, force: bool = False) -> bool:
    """False if the outputs hold as they are. Snakemake starts such jobs for reasons of its own."""
    if (holds := not force and not why_stale(job)) and read(job.outputs[0]):
        return False
    # Taken first, so that an edit during the job leaves its outputs stale.
    made_from, files = job.provenance, {path: fingerprint(path) for path in _tracked(job)}
    seen = Seen()
    if not holds:
        with noting_opened(job.stage) as seen:
            made = job.compute(threads, force)
        for output in job.outputs:
            job.stage.write(Path(output), made)
        files = {p: fingerprint(p) if is_same else "" for p, is_same in seen.opened.items()} | files
    record = {
        "function": job.function,
        "wildcards": job.wildcards,
        "inputs": {} if is_of_a_run_alone(job) else job.inputs,
        "outputs": job.outputs,
        "cell": job.folders.cells.get(job.folder),
        **made_from,
        "files": files | {path: fingerprint(path) for path in job.outputs},
        "sought": {path: fingerprint(path) for path in sorted(seen.sought)},
    }
    for output in job.outputs if job.stage is not train_block else ():
        write_text(path_of(output), json.dumps(record, indent=1, default=without_numpy))
    return not holds


def is_of_a_run_alone(job: Job) -> bool:
    """Training and optimising follow from the settings and the code, whatever states are stored."""
    return bool(job.stage.provenance and job.planned_run)


def opened_by(job: Job) -> list[str]:
    """The files that it read last time, though its rule does not name them."""
    record = read(job.outputs[0]) or {"files": {}, "inputs": {}, "outputs": []}
    named = {path for paths in record["inputs"].values() for path in paths.values()}
    return sorted(record["files"].keys() - named - {*record["outputs"]})


def _tracked(job: Job) -> list[str]:
    return [] if is_of_a_run_alone(job) else job.paths_read


def why_stale(job: Job) -> list[str]:
    """Empty if its outputs hold. A file that cannot be read is an error."""
    if missing := [path for path in job.outputs if not Path(path).exists()]:
        return [f"{missing[0]} is missing"]
    if job.stage is train_block:  # the name of a state says all about it
        return []
    record = read(output := job.outputs[0])
    if not record:
        reasons = ["some files have no record of how they were made, as after an upgrade"]
    elif record["function"] != job.function:
        reasons = [f"the rule for {output} names another function"]
    elif not (reasons := provenance.changes(record, job.provenance) or _other_rule(record, job)):
        seen = record["files"] | record.get("sought", {})
        changed = (path for path, old in seen.items() if fingerprint(path) != old)
        return [_what_became_of(path, job) for path in changed]
    with suppress(netcdf.DamagedError):
        _check_replaceable(output)
    return _judged_by_itself(job) if is_of_a_run_alone(job) else reasons


def _other_rule(record: Record, job: Job) -> list[str]:
    """The order of an input's files counts, since it is that of a figure's curves."""
    own = job.wildcards, job.outputs, _in_order({} if is_of_a_run_alone(job) else job.inputs)
    old = record["wildcards"], record["outputs"], _in_order(record["inputs"])
    return [] if own == old else [f"the rule for {job.outputs[0]} names other files"]


def _in_order(inputs: Inputs) -> dict[str, list[tuple[str, str]]]:
    return {name: [*paths.items()] for name, paths in inputs.items()}


def _what_became_of(path: str, job: Job) -> str:
    if not Path(path).exists():
        return f"{path} is missing"
    try:
        _check_replaceable(path if path in job.outputs else "")
    except netcdf.DamagedError:
        return f"{path} is damaged"
    return f"{path} was altered after it was made" if path in job.outputs else f"{path} changed"


def _check_replaceable(path: str) -> None:
    """One of a later release is not, and nor is one that another program is writing."""
    if path.endswith(".nc"):
        with netcdf.opened(Path(path)):
            netcdf.refuse_if_being_written(Path(path))


def _judged_by_itself(job: Job) -> list[str]:
    """Training is too costly to redo for lack of a record, and it stores its own provenance."""
    assert job.run
    path = job.outputs[0]
    try:
        result = netcdf.read(Path(path))
        if reasons := provenance.changes(provenance_in(result.attrs), job.provenance):
            return reasons
        is_altered = is_edited(reading.checked(result, path, job.settings, job.run))
    except (ChemotaxisError, LookupError, ValueError):
        return [f"{path} is damaged"]
    return [f"{path} was altered after it was made"] * is_altered


def behind(paths: list[str]) -> Iterator[tuple[str, Record | None]]:
    """These files, and all that their records name, each once."""
    seen, waiting = set[str](), list(paths)
    while waiting:
        if (path := waiting.pop()) not in seen:
            seen.add(path)
            yield path, (record := read(path))
            waiting += record["files"] if record else ()


def fingerprint(path: str) -> str | None:
    """A checksum. Python counts without its comments, a user's policy by its values, and a folder
    by the names in it.
    """
    try:
        status = Path(path).stat()
    except (FileNotFoundError, NotADirectoryError):
        return None
    if Path(path).is_dir():
        return digest(sorted(each.name for each in Path(path).glob("[!._]*")))
    return _fingerprint(Path(path).absolute(), status.st_ino, status.st_ctime_ns, status.st_size)


@cache
def _fingerprint(path: Path, *_status: int) -> str:
    with suppress(*UNREADABLE):
        if path.suffix == ".py":
            return digest_of_script(path.read_bytes())
        if path == policies.path_of(path.stem).absolute():
            policy = policies.read(path.stem)
            labels = [policy.table[dim].values for dim in policy.table.coords]
            return digest([policy.digest, policy.agent_type, policy.time_step, labels])
    return checksum(path)
