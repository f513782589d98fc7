"""The parts that the settings name, prepared and in the order in which they act."""

from collections.abc import Sequence

from chemotaxis.classes.calling import Prepared
from chemotaxis.model.agent_type import AgentType
from chemotaxis.model.built_in import worlds
from chemotaxis.model.interface import Action, Feature, Sense, Task
from chemotaxis.model.obstacles import solid
from chemotaxis.model.obstacles.leaks import leaks_of
from chemotaxis.model.stepping import Method, methods_in_order
from chemotaxis.settings.named import SECTIONS, Named, use_of
from chemotaxis.settings.schema import Settings


def prepared(parts: Named, settings: Settings) -> list[Prepared]:
    """It reads these two from `settings`, so that a stage has to declare them."""
    return [
        definition.prepared(inputs._replace(particle=settings.particle, search=settings.search))
        for definition, inputs in map(use_of, parts.values())
    ]


def features_of(settings: Settings) -> list[Prepared]:
    """In the order in which they act, with those that make its obstacles solid."""
    features = solid.in_order(prepared(settings.world, settings))
    corners = [Prepared(each, worlds.__file__) for each in worlds.corners_of(settings.world)]
    motion = settings.particle
    step = worlds.long_step(motion.peclet, motion.diffusion, motion.time_step)
    action, leaks = prepared(settings.action, settings), leaks_of(settings)
    solids = solid.solids(features, action, step, leaks.are_possible, leaks.slack)
    return features + corners + solids


def shared_methods(settings: Settings, senses: Sequence[Prepared] = ()) -> list[Method]:
    """Those of the parts that all types share, and of these senses."""
    action, task = prepared(settings.action, settings), prepared(settings.task, settings)
    parts = {Action: action, Feature: features_of(settings), Task: task, Sense: list(senses)}
    return methods_in_order(parts)


def parts_of(settings: Settings, agent: AgentType) -> list[Named]:
    sections = (*(getattr(settings, key) for key in SECTIONS), agent.senses)
    return [part for section in sections for part in section.values()]
