"""A notebook's datasets and files, on their way to a stage."""

import os

import xarray as xr

from chemotaxis.api.arguments import check_model, path_of
from chemotaxis.errors import ChemotaxisError
from chemotaxis.io import netcdf
from chemotaxis.model.run_names import parse_run
from chemotaxis.model.runs import Run
from chemotaxis.settings import policies
from chemotaxis.settings.schema import Settings
from chemotaxis.stages.declaring import Stage
from chemotaxis.stages.searches import searches
from chemotaxis.store import provenance, reading
from chemotaxis.store.attributes import Provenance, provenance_in, with_provenance

Data = xr.Dataset | xr.DataArray | str | os.PathLike[str]
PROVENANCE = {"run", "stage", "settings", "code"}


def is_policy_name(policy: Data) -> bool:
    """Of a file in `policies/`, and not a path."""
    return isinstance(policy, str) and (policies.path_of(policy).is_file() or policy[-3:] != ".nc")


def as_dataset(data: Data, kind: str) -> tuple[xr.Dataset, str]:
    """With what an error calls it."""
    if isinstance(data, str | os.PathLike):
        try:
            return netcdf.read(path_of(data), ours=False), os.fspath(data)
        except OSError as error:
            raise ChemotaxisError(f"{data} cannot be read ({error.strerror}).") from error
    if isinstance(data, xr.DataArray) and kind == "policy":
        data = data.to_dataset(name="probability" if "action" in data.dims else "switching")
    if not isinstance(data, xr.Dataset):
        advice = " make_policy turns a function into a policy." if callable(data) else ""
        raise ChemotaxisError(
            f"The {kind} must be a dataset or a file, not a {type(data).__name__}.{advice}"
        )
    return data, f"The {kind}"


def of_a_run(
    result: xr.Dataset, source: str, stage: str, settings: Settings
) -> tuple[xr.Dataset, Run, Provenance]:
    """With its own provenance, whose code may be another release's, but not its settings."""
    if (given := result.attrs.get("stage", stage)) != stage or PROVENANCE - result.attrs.keys():
        instead = f" {source} is of the {given} stage." if given != stage else ""
        raise ChemotaxisError(
            f"This needs a dataset of the {stage} stage, with its attributes.{instead}"
        )
    stored = provenance_in(result.attrs)
    run = parse_run(stored["run"], settings)
    today = provenance.of_run(settings, run)
    if stage == searches.name:
        today = provenance.extended(today, searches, settings)
    if reasons := provenance.setting_changes(stored, today):
        raise ChemotaxisError(f"The {stage} of {run} has other settings: {'; '.join(reasons)}.")
    return reading.checked(result, source, settings, run), run, stored


def derived(
    stage: Stage,
    settings: Settings,
    policy: xr.Dataset,
    run: Run,
    made_from: Provenance,
    **options: int,
) -> xr.Dataset:
    """What a stage makes from a policy."""
    check_model(settings, run.agent, [run.distance])
    result = stage.compute(settings, run=run, policy=policy, **options)
    return with_provenance(result, provenance.extended(made_from, stage, settings))
