"""Once Snakemake knows its jobs, this refuses what would fail in one, and says the cost."""

from functools import cache

from chemotaxis.classes.compiled_model import Parts, needs_numba, require_numba
from chemotaxis.classes.trial.model_checks import warnings_about_model
from chemotaxis.errors import ChemotaxisError, warn
from chemotaxis.model.parts import parts_of
from chemotaxis.model.run_names import parse_run
from chemotaxis.settings import policies
from chemotaxis.settings.named import use_of
from chemotaxis.settings.warnings import about_motion, warnings_about, without_numbers
from chemotaxis.store.stored_training import train_block
from chemotaxis.workflow import budget
from chemotaxis.workflow import snakemake_internals as internals
from chemotaxis.workflow.folders import Folders
from chemotaxis.workflow.job import Job
from chemotaxis.workflow.listener import Spares
from chemotaxis.workflow.request import Request
from chemotaxis.workflow.studies import check_imports


def check_and_announce(request: Request) -> None:
    known, to_run = request.asked.jobs, internals.jobs_to_run(request.workflow)
    to_make = {path for _, outputs in to_run for path in outputs}
    if to_make.isdisjoint(known):
        return

    @cache
    def computes(path: str) -> bool:
        """Any other job finds that its outputs hold, and ends at once."""
        if path not in to_make or not (job := known.get(path)):
            return path in to_make
        is_due = not request.holds(job) or request.is_forced(path)
        return is_due or any(map(computes, job.paths_read + request.also_read(job)))

    for path in to_make.intersection(str(policies.path_of(n)) for n in request.folders.policies):
        raise ChemotaxisError(
            f"The plan rests on the initial policy {path}, which this command would make anew. "
            "Ask for that file first, and then give this command again."
        )
    jobs = [known[made[0]] for _, made in to_run if made[0] in known and computes(made[0])]
    for folder in sorted({job.stage.study for job in jobs if job.stage.study}):
        check_imports(folder)
    warn_of_settings(jobs, request.folders)
    try_models(jobs, to_make)
    for reason in sorted({reason for job in jobs for reason in request.reasons_to_say(job)}):
        internals.logger.warning(f"Out of date: {reason}.", extra={"is_reason": True})
    shares = {job.outputs[0]: request.share(job) for job in jobs}
    read = {path for inputs, _ in to_run for path in inputs}
    for_console = {
        "seconds": {path: share.seconds() for path, share in shares.items()},
        "products": [path for _, made in to_run if read.isdisjoint(made) for path in made],
        "idle": [path for path in to_make if not computes(path)],
    }
    cores = internals.local_cores(request.workflow)
    internals.logger.warning(budget.cost_line([*shares.values()], cores), extra=for_console)
    if not internals.is_dry_run(request.workflow):
        request.listener.spares = Spares(to_make & known.keys())


def warn_of_settings(jobs: list[Job], folders: Folders) -> None:
    """Of those that only a study has. The command's own had their warnings when they were read."""
    base = folders.settings("results")
    said = [without_numbers(text) for text in warnings_about(base)]
    for folder in sorted({job.folder for job in jobs if "run" in job.wildcards}):
        for text in about_motion(folders.settings(folder)):
            if not any(earlier.endswith(without_numbers(text)) for earlier in said):
                said.append(without_numbers(text))
                warn(f"in {folder}, {text}")
    for job in (job for job in jobs if job.stage.study and "figures" in job.wildcards):
        if folders.settings(folders.of_study(name := job.stage.name)) != base:
            own = f"studies/{name}"
            warn(
                f"{job.outputs[0]} leaves out {own}/settings.yaml, which {own}/figure.pdf would use"
            )


def try_models(jobs: list[Job], to_make: set[str]) -> None:
    """A class is tried with its first parameters, and a job tries its own."""
    tried, warned = set[str](), set[str]()
    for job in jobs:
        run, settings, trains = job.planned_run, job.settings, job.stage is train_block
        if job.is_given:
            name = job.wildcards["run"]
            if str(policies.path_of(name.removeprefix("given-"))) not in to_make:
                run = parse_run(name, settings.with_policies(None))
        simulates = trains or job.stage.cost or "world" in job.stage.reads
        if not (run and simulates and needs_numba(settings, run.agent)):
            continue
        require_numba(run.agent)
        classes = (use_of(part)[0] for part in parts_of(settings, run.agent))
        if own := {each.where for each in classes if not each.is_built_in} - tried:
            _ = Parts(settings, run.agent).compiled  # which its jobs then find in the cache
            tried |= own
        starts = [each.start for each in run.schedule(settings)] if trains else [run.distance]
        for warning in warnings_about_model(settings, run.agent, starts):
            if warning not in warned:
                warn(warning)
                warned.add(warning)
