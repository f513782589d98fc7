"""A policy of the user's own, in the form of a learned one."""

import numpy as np
import xarray as xr

from chemotaxis.model.axes import policy_of_weights
from chemotaxis.model.runs import Run
from chemotaxis.settings.schema import Settings
from chemotaxis.stages.declaring import MOTION, stage


@stage("policy", reads=MOTION)
def given_policy(run: Run, settings: Settings) -> xr.Dataset:
    """As if one agent had learned it."""
    assert run.given
    switching = run.agent.switching_of(run.given, run.given.name)
    return policy_of_weights(np.stack([1 - switching, switching], axis=-1), run, settings)
