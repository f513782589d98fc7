"""Keeps the paths of releases up to 1.2 comparable with today's."""

import numpy as np

from chemotaxis.io.netcdf import Result


def in_todays_form(result: Result) -> Result:
    """They had `active` as whole numbers, and so 0 and not NaN after a search's end."""
    active = result.variables.get("active")
    if result.attrs.get("stage") != "trajectories" or not active or active.values.dtype.kind != "i":
        return result
    ended = np.isnan(result["x"]) & (active.values == 0)
    values = np.where(ended, np.nan, active.values).astype("f4")
    return Result(result.variables | {"active": active._replace(values=values)}, result.attrs)
