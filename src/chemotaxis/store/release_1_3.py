"""Keeps usable what release 1.3 and those before it stored."""

from chemotaxis.io.netcdf import Result


def as_stored(today: Result, stored: Result) -> Result:
    """Without the mean time of a find, if `stored` are a given policy's searches that lack it."""
    is_earlier = str(stored.attrs.get("package_version")).startswith(
        ("1.0.", "1.1.", "1.2.", "1.3.")
    )
    if not (is_earlier and str(stored.attrs.get("run")).startswith("given-")):
        return today
    lacking = {"search_time", "search_time_sem"} - stored.variables.keys()
    return Result({k: v for k, v in today.variables.items() if k not in lacking}, today.attrs)
