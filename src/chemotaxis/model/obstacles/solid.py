"""Makes obstacles solid. They act last, and then features of ours take back what they let in."""

import math
from collections.abc import Callable
from types import FunctionType
from typing import Any

from chemotaxis.classes import inspecting
from chemotaxis.classes.calling import Prepared
from chemotaxis.classes.identity.by_value import reached
from chemotaxis.model.built_in.actions import Reset
from chemotaxis.model.interface import Action, Feature, Particle, Random

ROUNDING = 1e-9
_LONGEST_DRIFT = (
    2.0  # a feature that moves a particle further puts it there, as a periodic box does
)
_MOST_LOOKS = 100_000  # along one step


class Solid(Feature):
    """Takes back a step that ends in an obstacle."""

    is_outside: Callable[[float, float], Any]  # the obstacle's `allows`
    slack: float  # for one whose `move` puts particles onto its very surface. It costs time

    def is_free(self, x: float, y: float) -> bool:
        if self.is_outside(x, y):
            return True
        e = self.slack
        return e > 0 and bool(
            self.is_outside(x + e, y + e)
            or self.is_outside(x + e, y - e)
            or self.is_outside(x - e, y + e)
            or self.is_outside(x - e, y - e)
        )

    def move(self, p: Particle, rng: Random) -> None:
        if not self.is_free(p.x, p.y):
            p.x, p.y = p.last_x, p.last_y


class SolidOnTheWay(Solid):
    """Takes back a step that a hop or a flow has made so long that it passes through one."""

    spacing: float  # no obstacle is thinner
    hops: bool  # whether a switch may move the particle
    acts: bool  # whether the action acts in every step, and not only at a switch
    home: float  # a switch that ends this near to the start has put the particle back there

    def move(self, p: Particle, rng: Random) -> None:
        x, y, has_acted = p.last_x, p.last_y, p.switched or self.acts
        if has_acted and (p.x - p.start_x) ** 2 + (p.y - p.start_y) ** 2 < self.home**2:
            x, y = p.start_x, p.start_y
        dx, dy = p.x - x, p.y - y
        square = dx * dx + dy * dy
        if square > self.spacing**2 and (square < _LONGEST_DRIFT**2 or (has_acted and self.hops)):
            looks = int(min(math.sqrt(square) / self.spacing, _MOST_LOOKS)) + 1
            for n in range(1, looks):
                if not self.is_free(x + dx * n / looks, y + dy * n / looks):
                    p.x, p.y = p.last_x, p.last_y
                    return


def is_obstacle(feature: Prepared) -> bool:
    """Whether its `allows` looks at the place."""
    code = feature.part.allows.__code__
    named = (step.argval for step in inspecting.instructions(code) if step.opname != "LOAD_CONST")
    used = {name for each in named for name in (each if isinstance(each, tuple) else [each])}
    return not used.isdisjoint(code.co_varnames[1:3])


def in_order(features: list[Prepared]) -> list[Prepared]:
    return sorted(features, key=is_obstacle)


def solids(
    features: list[Prepared], action: list[Prepared], step: float, can_leak: bool, slack: float
) -> list[Prepared]:
    """What follows the features. `step` is the longest ordinary one.

    A model that is not known to leak pays only for the ends of steps, and ours alone for nothing.
    """
    found, jumps, acts = [], hops(action), any(each.has("act", Action) for each in action)
    home = math.inf if any(isinstance(each.instance, Reset) for each in action) else step * jumps
    for each in filter(is_obstacle, features):
        own = {"is_outside": each.part.allows, "slack": 0.0 if each.is_ours else slack}
        if can_leak or not all(feature.is_ours for feature in features):
            found.append(Prepared(Solid(**own), each.where))
        if can_leak:
            on_the_way = SolidOnTheWay(**own, spacing=0.9 * step, hops=jumps, acts=acts, home=home)
            found.append(Prepared(on_the_way, each.where))
    return found


def hops(action: list[Prepared]) -> bool:
    """Whether a switch may put the particle anywhere. Our `reset` puts it where it has been."""
    return any(sets_position(each) and not each.is_ours for each in action)


def sets_position(part: Prepared) -> bool:
    return not attributes_of(part, "STORE_ATTR").isdisjoint(("x", "y"))


def attributes_of(part: Prepared, *operations: str) -> set[str]:
    """The names to which any code of its step applies one of these instructions."""
    codes = (each.__code__ for each in reached(part.part) if isinstance(each, FunctionType))
    steps = (step for code in codes for step in inspecting.instructions(code))
    return {step.argval for step in steps if step.opname in operations}
