"""Checks of the plain arguments that several public functions share."""

from numbers import Integral, Real

from chemotaxis.errors import ChemotaxisError
from chemotaxis.model.kernel.build import check_build
from chemotaxis.settings.physics import TARGET_RADIUS
from chemotaxis.settings.schema import Settings


def check_settings(settings: Settings) -> None:
    check_build()
    if not isinstance(settings, Settings):
        raise ChemotaxisError(
            f"settings must come from load_settings, and not be a {type(settings).__name__}."
        )


def checked_count(name: str, count: int, most: int) -> int:
    if not isinstance(count, Integral) or not 1 <= count <= most:
        raise ChemotaxisError(f"{name} must be a whole number from 1 to {most}, not {count!r}.")
    return int(count)


def checked_threads(threads: int) -> int:
    return checked_count("threads", threads, 4096)


def checked_start(start: float | None, settings: Settings) -> float | None:
    limit = settings.search.sensing_range
    if start is not None and not (isinstance(start, Real) and TARGET_RADIUS < start <= limit):
        raise ChemotaxisError(
            f"start must be None, for free starts, or a distance above {TARGET_RADIUS} and at most "
            f"search.sensing_range, which is {limit:g}. It is {start!r}."
        )
    return start and float(start)
