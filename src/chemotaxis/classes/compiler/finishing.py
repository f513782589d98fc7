"""What the compiled step of every model does around its parts. See `finish_step` in parts.h."""

import math
from functools import cache, partial
from typing import Any, NamedTuple

import numba
import numpy as np

from chemotaxis.classes.compiler.jitting import inlined
from chemotaxis.classes.compiler.vectorising import (
    GROUP,
    LANES,
    OVER_LANES,
    either,
    kept,
    over_a_group,
)
from chemotaxis.settings.physics import TARGET_RADIUS, Physics

TIMEOUT, FOUND, NO_START, STARTS_INSIDE = 1, 2, -1, -2  # as in kernel.h
_NOT_CALLED = -1  # the place that the step loop gives such a lane. The others get 0
assert LANES == 2 * GROUP
_FARTHEST = 1e6  # the step loop gets no larger distance, which it could not turn into a bin


class Rules(NamedTuple):
    """All that compiled code knows of the settings, so that the others may change without it."""

    time_step: float
    episode_steps: int
    has_target: bool
    found_while_running: bool

    @classmethod
    def of(cls, settings: Physics) -> "Rules":
        dt, needs_no_tumble = settings.particle.time_step, settings.search.found_while_running
        return cls(dt, settings.episode_steps, settings.has_target, needs_no_tumble)


def loops_of_every_model(names: set[str], rules: Rules) -> tuple[Any, Any, Any]:
    """The first, the one after a task's `distance`, and the last. `names` are those of methods."""
    may_turn, has_target = bool(names & {"switch", "act", "move"}), rules.has_target
    may_begin_inside = has_target and bool(names & {"distance", "start"})
    return (
        _moving(),
        _measuring("distance" in names, may_begin_inside),
        _ending(rules.episode_steps, has_target, rules.found_while_running, may_turn),
    )


@cache
def _moving() -> Any:
    def work(wide: Any, narrow: Any, lane: int) -> None:
        is_called, x, y = narrow.place[lane] != _NOT_CALLED, wide.x[lane], wide.y[lane]
        wide.last_x[lane] = kept(is_called, x, wide.last_x[lane])
        wide.last_y[lane] = kept(is_called, y, wide.last_y[lane])
        wide.x[lane] = kept(is_called, x + narrow.dx[lane], x)
        wide.y[lane] = kept(is_called, y + narrow.dy[lane], y)
        wide.heading[lane] = math.tau * narrow.turns[lane]
        narrow.step[lane] += narrow.place[lane] - _NOT_CALLED

    return over_a_group(inlined(work), skips=False)[0]


@cache
def _measuring(has_distance: bool, may_begin_inside: bool) -> Any:
    def work(wide: Any, narrow: Any, lane: int) -> None:
        place, x, y, r = narrow.place[lane], wide.x[lane], wide.y[lane], wide.r[lane]
        if not has_distance:
            wide.r[lane] = r = kept(place >= 0, math.sqrt(x * x + y * y), r)
        if may_begin_inside:
            is_inside = (narrow.step[lane] == 0) & (r <= TARGET_RADIUS) & (place == 0)
            narrow.place[lane] = place + STARTS_INSIDE * is_inside

    return over_a_group(inlined(work), skips=False)[0]


@partial(inlined, inline="always")
def _turns(radians: float) -> Any:
    return radians * (1 / math.tau) - np.rint(radians * (1 / math.tau))


@cache
def _ending(steps: int, has_target: bool, needs_no_tumble: bool, may_turn: bool) -> Any:
    """Rule 6."""

    def work(wide: Any, narrow: Any, lane: int) -> None:
        r, step, place = wide.r[lane], narrow.step[lane], narrow.place[lane]
        if may_turn:
            narrow.turns[lane] = _turns(wide.heading[lane])
        narrow.rounded_r[lane] = min(r, _FARTHEST)
        can_find = has_target & (step > 0) & (needs_no_tumble | (narrow.active[lane] == 0))
        ending = either(can_find & (r <= TARGET_RADIUS), FOUND, TIMEOUT * (step == steps))
        narrow.ending[lane] += either(place < 0, np.int64(place), ending) * (place != _NOT_CALLED)

    return over_a_group(inlined(work), skips=False)[0]


_FINISH_STEP = """
def finish_step(wide, narrow, lanes):
    has_second_group = lanes >> GROUP != 0
"""
_LOOP = """
    loop_{0}(wide, narrow, np.uint64(0))
    if has_second_group:
        loop_{0}(wide, narrow, np.uint64(GROUP))
"""


def in_turn(loops: list[Any]) -> Any:
    """Each takes all lanes before the next does, so that a CPU can overlap their work.

    It is written out, as Numba cannot loop over functions that it is to inline.
    """
    names = globals() | {f"loop_{n}": loop for n, loop in enumerate(loops)}
    exec(_FINISH_STEP + "".join(map(_LOOP.format, range(len(loops)))), names)
    return numba.cfunc(OVER_LANES)(names["finish_step"])


def in_one_lane(work: Any) -> Any:
    """For a task's `start`, `reward` and `score`."""

    def call(wide: Any, narrow: Any, lane: int) -> None:
        place = narrow.place[lane]
        wide.heading[lane], narrow.place[lane] = math.tau * narrow.turns[lane], 0
        work(wide, narrow, lane)
        narrow.turns[lane] = _turns(wide.heading[lane])
        if narrow.place[lane] < 0:
            narrow.ending[lane] = narrow.place[lane]
        narrow.place[lane] = place

    return numba.cfunc(OVER_LANES)(call)
