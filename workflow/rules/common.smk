# How to read a rule:
#   engine.job(function, settings)  runs that function of src/chemotaxis/ with those settings
#   engine.rerun_if_stale(output)   reruns it when those, or its code, differ from the output's
#   engine.results(stage, runs)     a stage's results for the runs that the settings call for
# {results} is results, or results/variants/NAME, and {figures} likewise.

from pathlib import Path

from chemotaxis.analysis import needs, schedules
from chemotaxis.analysis.claims import basis
from chemotaxis.pipeline.engine import Engine
from chemotaxis.pipeline.planning.budget import Budget, searches_are_brief
from chemotaxis.pipeline.targets import WILDCARDS
from chemotaxis.settings.policies import path_of

engine = Engine(workflow, config, home=Path(str(workflow.current_basedir)).parents[1])


wildcard_constraints:
    **WILDCARDS,
