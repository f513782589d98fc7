"""The table of stages. Targets, recipes, jobs, the archive and the API all read it."""

from typing import Any

from chemotaxis.analysis import grids, needs, schedules
from chemotaxis.analysis.claims import basis
from chemotaxis.analysis.needs import all_starts, final_runs, paper_starts, shown_starts, untrained
from chemotaxis.pipeline.stage import Stage

FORMATS = ("pdf", "png", "svg", "csv")


def _figure(name: str, inputs: dict[str, tuple[needs.Runs, ...]], **more: Any) -> Stage:
    return Stage(
        name, f"analysis.figures.{name}:draw", inputs=inputs, **more,
        output="{figures}/{stage}.{ending}", writer="analysis.figures.saving:save_figure",
    )  # fmt: skip


# fmt: off
_TABLE = (
    Stage("train_block", "pipeline.training:train_block",
          settings=("seed", "particle", "search", "learning", "curriculum", "handover"),
          output="results/states/{line}/{episodes}/{agents}.nc"),
    Stage("training", "stages.training:training", settings=("ensemble.agents",)),
    Stage("given_policy", "stages.given:given_policy", settings=("seed", "particle", "search"),
          output="{results}/policy/{given}.nc"),
    Stage("policy", "stages.policy:policy", source="training",
          settings=("learning.initial_switching",)),
    Stage("searches", "stages.searches:searches", source="policy",
          settings=("sampling.searches",)),
    Stage("group_searches", "stages.searches:group_searches", source="policy",
          settings=("sampling.searches",)),
    Stage("half_searches", "stages.searches:half_searches", source="policy",
          settings=("sampling.searches",)),
    Stage("trajectories", "stages.trajectories:trajectories", source="policy"),
    Stage("probes", "stages.probes:probes", source="policy", settings=("sampling.searches",)),

    _figure("fig1", {"training": (final_runs,), "searches": (untrained, final_runs)}),
    _figure("fig2", {"policy": (final_runs,), "searches": (untrained, final_runs)},
            settings=("figures",)),
    _figure("fig3", {"training": (all_starts,), "policy": (shown_starts,)},
            settings=("figures", "fixed_start")),
    _figure("variants",
            {"training": (final_runs,), "policy": (final_runs,), "searches": (untrained,)},
            settings=("figures",), all_variants=True),
    _figure("plateau", {"training": (needs.plateau_runs,)}, settings=("free_start.episodes.A",)),
    _figure("curriculum",
            dict.fromkeys(("training", "searches", "group_searches"), (needs.ladders,))),
    _figure("handover", {"training": (schedules.all_ladders,), "searches": (schedules.all_ladders,),
                         "probes": (schedules.taught,)}),
    _figure("tumbles", {"group_searches": (untrained, final_runs)}, all_variants=True),
    _figure("trajectories", {"trajectories": (untrained, final_runs)}),

    Stage("sweeps", "analysis.sweeps:sweep", inputs={"training": (grids.cells,)},
          output="results/sweeps/{sweep}.nc"),
    Stage("sweep_figure", "analysis.figures.sweeps:draw", source="sweeps",
          output="figures/sweeps/{sweep}.{ending}", writer="analysis.figures.saving:save_figure"),

    Stage("claims", "analysis.claims.table:claims",
          inputs={"training": (final_runs, all_starts), "policy": (final_runs, paper_starts),
                  "searches": (untrained, final_runs, basis.compared_schedules),
                  "half_searches": (basis.judged_runs,)},
          output="{results}/claims.md", writer="analysis.claims.table:write_claims"),
    Stage("archive", "pipeline.archive.writing:members",
          output="archive/run.zip", writer="pipeline.archive.writing:write_zip"),
)
# fmt: on

STAGES = {stage.function: stage for stage in _TABLE}
RESULTS = {stage.name: stage for stage in _TABLE if "{run}" in stage.output}
FIGURES = {stage.name: stage for stage in _TABLE if "{figures}" in stage.output}
TRAIN_BLOCK, GIVEN, CLAIMS, ARCHIVE = (
    next(stage for stage in _TABLE if stage.name == name)
    for name in ("train_block", "given_policy", "claims", "archive")
)
PAPER_FIGURES = ("fig1", "fig2", "fig3")
