"""What the rules ask of the package. workflow/rules/common.smk gives each answer a short name."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from chemotaxis.errors import ChemotaxisError, warn
from chemotaxis.model.kernel.build import check_build
from chemotaxis.model.kernel.running import code_path
from chemotaxis.settings.command_line import requested_layers
from chemotaxis.settings.warnings import warnings_about
from chemotaxis.settings.yaml_text import Layer
from chemotaxis.targets import frozen, project_files
from chemotaxis.targets.catalogue import Targets
from chemotaxis.workflow import snakemake_internals as internals
from chemotaxis.workflow import stamp
from chemotaxis.workflow.announcer import Announcer
from chemotaxis.workflow.budget import Budget
from chemotaxis.workflow.plan import Plan, PlanOnNode

_FROZEN = "CHEMOTAXIS_SETTINGS"  # jobs on a cluster read the Snakefile again, and inherit this
_PLANNERS: list["Planner"] = []


def planner_for(workflow: Any, config: dict[str, Any], home: Path) -> "Planner":
    """Snakemake reads a module again for each `use rule`, and all its rules need one plan."""
    _PLANNERS[:] = [each for each in _PLANNERS if each.workflow is workflow]
    for planner in _PLANNERS:
        if (planner.home, planner.config) == (home, config):
            return planner
    _PLANNERS.append(Planner(workflow, config, home))
    return _PLANNERS[-1]


class Planner:
    def __init__(self, workflow: Any, config: dict[str, Any], home: Path) -> None:
        self.workflow, self.config, self.home = workflow, dict(config), home
        self.is_module, self._is_on_node = internals.is_module(workflow), False
        self._plans: dict[Any, Plan] = {}
        self._frozen: dict[tuple[Plan, int], Path] = {}
        self.announcer = Announcer.of(workflow)
        check_build()
        code_path()
        stamp.create()
        if not internals.is_planner(workflow) and _FROZEN in os.environ:
            self.targets, self._is_on_node = frozen.thaw(Path(os.environ[_FROZEN])), True
            return
        self.targets = Targets(self._layers(), home)
        self.announcer.budgets.append(lambda: self.budget)
        for text in (
            *warnings_about(self.targets.settings),
            *project_files.warnings_about_source(),
        ):
            warn(text)
        for study in self.targets.studies.values():
            if study.problem:
                warn(f"the study {study.name} cannot be made. {study.problem.removesuffix('.')}")

    def _layers(self) -> list[Layer]:
        """Not with `configfile:`, which misreads numbers and lets duplicate keys pass."""
        if not self.is_module:
            return requested_layers(self.home / "config.yaml", *internals.overlays(self.workflow))
        if internals.has_prefix(self.workflow):
            raise ChemotaxisError(
                "The module cannot take a prefix. Use variants for several sets of settings."
            )
        return [Layer("the module's config", self.config)]

    @property
    def plan(self) -> Plan:
        """One for each graph of jobs: a report after a run has another, and sees the new files."""
        if (graph := internals.graph(self.workflow)) not in self._plans:
            if self._is_on_node:
                planned = frozen.request_in(Path(os.environ[_FROZEN]))
                self._plans[graph] = PlanOnNode(self.targets, planned)
            else:
                is_forced = partial(internals.is_forced, self.workflow)
                requested = internals.targets(self.workflow)
                self._plans[graph] = Plan(self.targets, requested, is_forced, self.announcer.say)
        return self._plans[graph]

    @property
    def budget(self) -> Budget:
        return Budget(self.plan, internals.local_cores(self.workflow))

    @contextmanager
    def refusing(self) -> Iterator[Plan]:
        """For input functions. Snakemake overlooks their errors if an old output exists."""
        try:
            yield self.plan
        except (ChemotaxisError, OSError) as error:
            self.announcer.refusal = self.announcer.refusal or error
            raise

    def options(self, path: str) -> list[str]:
        """For the command of the job that makes this file."""
        return ["--settings", str(self._freeze()), *["--force"] * self.plan.is_forced(path)]

    def _freeze(self) -> Path:
        if self._is_on_node:
            return Path(os.environ[_FROZEN])
        if (key := (self.plan, len(self.plan.stale))) not in self._frozen:
            self._frozen[key] = frozen.freeze(self.targets, **self.plan.for_nodes())
        os.environ[_FROZEN] = str(self._frozen[key])
        return self._frozen[key]
