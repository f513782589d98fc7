"""The provenance of a result is all that decides it: its run, its settings and its code."""

import json
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from chemotaxis.classes.loading.preparing import LATER_DEFAULTS
from chemotaxis.learning.plan import TrainingPlan
from chemotaxis.model.built_in.worlds import has_corners
from chemotaxis.model.obstacles.leaks import leaks_of
from chemotaxis.model.runs import SCHEDULE_SECTIONS, Run
from chemotaxis.settings.named import CLASS
from chemotaxis.settings.policies import Policy
from chemotaxis.settings.schema import DEFAULTS, Settings
from chemotaxis.stages.declaring import MOTION, Stage
from chemotaxis.store import migrations
from chemotaxis.store.attributes import Provenance, learned_under
from chemotaxis.store.revisions import digest_of_folder, revision

_PASSIVE_RATE = "particle.passive_rotational_diffusion"
_CORNERS = "the wall cuts pillars"  # sets results apart from the wrong ones of release 1.2
_SOLID = "obstacles are solid"  # and from those of release 1.3
_ALWAYS = (
    "seed", "particle.peclet", "particle.persistence", "particle.time_step", "particle.reorient",
    "particle.passive_rotational_diffusion", "search.sensing_range", "search.bin_width",
    "search.duration", "learning.damping", "learning.glow_decay", "learning.glow_reset_episodes",
    "learning.initial_switching.passive", "learning.initial_switching.active",
    "learning.initial_weight", "curriculum.episodes", "curriculum.distances",
)  # fmt: skip
"""The provenance of a state has these even at their defaults, and no later setting."""
# What a provenance means by leaving a key out.
_UNSAID = DEFAULTS | {f"agent_types.{k}": [*senses] for k, senses in Settings().agent_types.items()}


def _passive_rate_counts(values: dict[str, Any]) -> bool:
    """If a switch draws a new heading, only a class of the user's can see a tumble's heading."""
    return not values.get("particle.reorient") or any(k.endswith(f".{CLASS}") for k in values)


def declared(reads: Sequence[str], settings: Settings) -> dict[str, Any]:
    """The values of these keys, from the very object that a stage is handed."""
    handed = settings.only(reads)
    values = dict(item for item in handed.flat().items() if item not in LATER_DEFAULTS)
    if has_corners(vars(handed).get("world", {})):
        values[_CORNERS] = True
    if vars(handed).get("world") and leaks_of(settings).are_possible:
        values[_SOLID] = True
    for name, variant in vars(handed).get("variants", {}).items():
        values |= {f"variants.{name}.{key}": value for key, value in variant.flat().items()}
    for name, sweep in vars(handed).get("sweeps", {}).items():
        values[f"sweeps.{name}"] = json.loads(json.dumps([sweep.runs, [*sweep.over.items()]]))
    return values


def code_of(stage: Stage) -> dict[str, str]:
    """A study's script may call anything that is public."""
    folder = "api" if stage.study else stage.function.__module__.split(".")[1]
    return {"kernel": revision(), stage.name: digest_of_folder(folder)}


def extended(source: Provenance, stage: Stage, settings: Settings) -> Provenance:
    """That of what a stage makes from something with the provenance `source`."""
    return _extended(source, stage.name, declared(stage.reads, settings), code_of(stage))


def _extended(
    source: Provenance, name: str, values: dict[str, Any], code: dict[str, str]
) -> Provenance:
    used = values | source["settings"]
    # A run names only the starts of its schedule so far, and this stage may read them all.
    if (key := "handover.distances") in values and used[key] != values[key]:
        used[f"{key} in full"] = values[key]
    return source | {"settings": used, "code": code | source["code"], "stage": name}


def of_states(settings: Settings, run: Run) -> Provenance:
    """What decides an agent's history: not its length, and until a hand-over no other agent."""
    # A newer setting's default gives the earlier behaviour, so it leaves earlier training valid.
    used = {
        key: value
        for key, value in declared([*MOTION, "learning", *SCHEDULE_SECTIONS], settings).items()
        if key in _ALWAYS or value != DEFAULTS.get(key)
        if not key.startswith(("learning.initial_policy.", *SCHEDULE_SECTIONS))
    }
    used |= run.schedule_settings(settings) | run.agent.settings_for_provenance()
    if policy := run.agent.initial_policy(settings):
        used[f"learning.initial_policy.{run.agent}"] = policy.digest
    if _passive_rate_counts(used):
        used[_PASSIVE_RATE] = settings.particle.rotational_diffusion[0]
    else:
        del used[_PASSIVE_RATE]
    code = dict.fromkeys(("kernel", "train_block"), revision())
    code["agent type"] = f"{run.agent.stream}: {' '.join(run.agent.dims)}"
    return {"run": run.without_length, "settings": used, "code": code}


def of_training(settings: Settings, run: Run) -> Provenance:
    run.check_is_trained()
    agents = settings.with_agents_for(run.distance).ensemble.agents
    return of_merged(of_states(settings, run), run, agents)


def of_merged(of_states: Provenance, run: Run, agents: int) -> Provenance:
    """Of the training that is merged from the states of so many agents."""
    source, values = of_states | {"run": str(run)}, {"ensemble.agents": agents}
    return _extended(source, "training", values, {"training": revision()})


def of_states_by_episode(settings: Settings, plan: TrainingPlan) -> dict[int, Provenance]:
    """At each hand-over, and at the run's end."""
    ends = (*plan.handovers, plan.run.episodes)
    return {end: of_states(settings, replace(plan.run, episodes=end)) for end in ends}


def of_optimised(settings: Settings, run: Run, initial: Policy | None = None) -> Provenance:
    """Without `initial`, the optimiser begins where the type's learners do."""
    used, initial = (
        run.agent.settings_for_provenance(),
        initial or run.agent.initial_policy(settings),
    )
    used |= {f"learning.initial_policy.{run.agent}": initial.digest} if initial else {}
    used |= declared([*MOTION, "learning.initial_switching", "optimising"], settings)
    code = dict.fromkeys(("kernel", "optimised_policy"), revision())
    return {"run": str(run), "settings": used, "code": code, "stage": "policy"}


def of_run(settings: Settings, run: Run) -> Provenance:
    """Of what its other results rest on: its training, or its optimised or given policy."""
    if not run.given:
        return of_optimised(settings, run) if run.optimised else of_training(settings, run)
    used = {"the given policy": run.given.digest} | run.agent.settings_for_provenance()
    given = {"run": str(run), "settings": used | declared(MOTION, settings), "code": {}}
    return given | learned_under(run.given.table) | {"stage": "policy"}


def setting_changes(old: Provenance, new: Provenance) -> list[str]:
    """In words. A result's provenance leaves out what has its default, or has no effect."""
    before, after = old["settings"], new["settings"]
    changed = [
        f"the class of {key.rpartition('.')[0]} changed, or a file that it reads"
        if key.endswith(f".{CLASS}")
        else f"{key} changed from {json.dumps(was)} to {json.dumps(now)}"
        for key in after | before
        if (was := before.get(key, _UNSAID.get(key))) != (now := after.get(key, _UNSAID.get(key)))
        if was != migrations.earlier_name(now)
        if key not in (_CORNERS, _SOLID) and (key != _PASSIVE_RATE or _passive_rate_counts(after))
    ]
    if not changed and _CORNERS in after.keys() - before.keys():
        return ["its wall cuts pillars, and release 1.2 wrongly let particles into those"]
    if not changed and _SOLID in after.keys() - before.keys():
        return ["releases up to 1.3 could wrongly let particles into its obstacles, or through"]
    return changed


def changes(old: Provenance, new: Provenance) -> list[str]:
    code = [name for name, today in new["code"].items() if old["code"].get(name) != today]
    is_same_run = all(old.get(key) == new.get(key) for key in ("run", "stage"))
    return [
        *setting_changes(old, new),
        *(f"the code of {name} changed" for name in code),
        *([] if is_same_run else [f"the {new.get('stage')} of {new.get('run')} is another's"]),
    ]
