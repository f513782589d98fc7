"""Checks of the plain arguments that several public functions share."""

import os
from collections.abc import Iterable
from numbers import Real
from pathlib import Path

from chemotaxis.classes.trial.model_checks import warnings_about_model
from chemotaxis.errors import ChemotaxisError, warn
from chemotaxis.kernel.build import check_build
from chemotaxis.model.agent_type import AgentType
from chemotaxis.settings.classes import renew_parts
from chemotaxis.settings.physics import TARGET_RADIUS
from chemotaxis.settings.schema import Settings
from chemotaxis.settings.warnings import about_learning, about_motion


def check_settings(settings: Settings) -> None:
    check_build()
    if not isinstance(settings, Settings):
        raise ChemotaxisError(
            f"settings must come from load_settings, and not be a {type(settings).__name__}."
        )
    renew_parts(settings)


def check_settings_to_simulate(settings: Settings, learns: bool = False) -> None:
    """`load_settings` warns too, but never sees what `Settings.edited` gives."""
    check_settings(settings)
    warn_of([*about_motion(settings), *(about_learning(settings) if learns else ())])


def check_model(settings: Settings, agent: AgentType, starts: Iterable[float | None]) -> None:
    warn_of(warnings_about_model(settings, agent, starts))


def warn_of(warnings: list[str]) -> None:
    """From one line, so that Python does not repeat a warning for each function that gives it."""
    for text in warnings:
        warn(text)


def path_of(name: str | os.PathLike[str]) -> Path:
    """No shell has replaced a `~` in it."""
    return Path(os.path.expanduser(name))  # noqa: PTH111  Path's own fails on an unknown user


def checked_count(name: str, count: int, most: int) -> int:
    """A float such as 1e6 counts too."""
    if not (isinstance(count, Real) and 1 <= count <= most and count % 1 == 0):
        raise ChemotaxisError(f"{name} must be a whole number from 1 to {most}, not {count!r}.")
    return int(count)


def checked_threads(threads: int) -> int:
    return checked_count("threads", threads, 4096)


def checked_start(start: float | str | None, settings: Settings) -> float | None:
    if start is None or (isinstance(start, str) and start == "free"):
        return None
    limit = settings.search.sensing_range
    if not (isinstance(start, Real) and TARGET_RADIUS < start <= limit):
        raise ChemotaxisError(
            f"start must be None or 'free', or a distance above {TARGET_RADIUS} and at most "
            f"search.sensing_range, which is {limit:g}. It is {start!r}."
        )
    return float(start)
