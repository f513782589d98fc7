import io
import zipfile

import numpy as np
import pytest
import xarray as xr
from helpers import computed, tiny

import chemotaxis
from chemotaxis.figures.sweep_figure import draw
from chemotaxis.stages.paper_runs import sweep_points

NAME = "it's $(memory)"
SWEEP = f"""
sweeps:
  "{NAME}":
    runs: [B-r1-30]
    over:
      learning.damping: [1e-5, 0.000001]
      seed: [1, 2]
"""


@pytest.mark.slow
def test_a_point_is_the_same_edit_shares_its_training_and_is_archived(study):
    (study / "config.yaml").write_text((study / "config.yaml").read_text() + SWEEP)
    outcome = study.make("all", "archive")
    assert sum(job.startswith("results/states/") for job in outcome.jobs) == 3
    result = xr.load_dataset(study / f"results/sweeps/{NAME}.nc")
    assert result["success"].dims == ("run", "damping", "seed")
    settings = tiny({"seed": 2}, learning={"damping": 1e-5})
    late = chemotaxis.train(settings, "B-r1-30").sel(episode=slice(25, None))
    cell = result.sel(run="B-r1-30", damping=1e-5, seed=2)
    assert cell["success"] == pytest.approx(late["successes"].sum() / 3 / late["episodes"].sum())
    assert cell["search_time"] == pytest.approx(
        late["find_time_by_group"].sum() / late["successes"].sum()
    )
    (path,) = study.path.glob("results/cells/damping=1e-05,seed=2-*/training/B-r1-30.nc")
    study.assert_clean(path, settings)

    assert f"figures/sweeps/{NAME}.pdf" in zipfile.ZipFile(study / "archive/run.zip").namelist()
    verdict = study.command("chemotaxis", "verify", "archive/run.zip")
    assert verdict.code == 0, verdict.text
    study.make("--report", "report.html")
    assert "over the grid of a sweep" in (study / "report.html").read_text()
    assert "0.0 MB are not" in study.command("chemotaxis", "states").text
    study.edit("seed: [1, 2]", "seed: [3, 1, 2]")
    planned = study.make("--dry-run")
    assert sum(job.startswith("results/states/") for job in planned.jobs) == 2
    assert f"figures/sweeps/{NAME}.pdf" in planned.made and "This needs about" in planned.text


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"over": {"learning.dampnig": [0]}}, "did you mean learning.damping"),
        ({"over": {"figures.pooled_bins": [1]}}, "no setting that a variant may change"),
        ({"over": {"seed": []}}, "at least one value for seed"),
        ({"over": {"seed": [1, "1.0"]}}, "the value 1 twice for seed"),
        (
            {"over": {"search.bin_width": [0.1, 0.3]}},
            "point search.bin_width = 0.3, where .* divide",
        ),
        ({"over": {"seed": range(1001)}}, "at most 1,000"),
        ({"over": {}}, "needs over"),
        ({"runs": []}, "needs runs"),
        ({"ovre": {}}, "has ovre"),
        (
            {"runs": ["A-r2-9"], "over": {"search.sensing_range": [1.5]}},
            "point .* = 1.5: Run A-r2-9",
        ),
        ({"over": {"learning.initial_policy.A": [None, "absent"]}}, "= absent: policies/absent.nc"),
    ],
)
def test_a_mistake_names_the_sweep_and_the_point(change, message):
    with pytest.raises(chemotaxis.ChemotaxisError, match=f"sweep 'mine'.*{message}"):
        sweep_points(tiny(sweeps={"mine": {"runs": ["A-free-9"], "over": {"seed": [1]}} | change}))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("over", "panels", "scale"),
    [
        ({"learning.damping": [1e-7, 1e-3]}, 2, "log"),
        ({"particle.peclet": [0, 100]}, 2, "linear"),
        ({"handover.distances": [[1], ["free", 2]]}, 2, "linear"),
        ({"seed": [1, 2**100], "particle.reorient": [True, False]}, 2, "linear"),
        ({"seed": [1, 2], "handover.episodes": [3, 4], "curriculum.episodes": [4, 5]}, 4, "linear"),
    ],
)
def test_any_grid_is_drawn_with_every_point(over, panels, scale):
    sweeps = {"mine": {"runs": ["A-r1-20", "B-handover-20"], "over": over}}
    result, _ = computed("results/sweeps/mine.nc", {"sweeps": sweeps})
    figure = draw(result)
    figure.savefig(io.BytesIO(), format="png")
    assert len({name for name, _, _ in figure.plotted}) == panels
    assert figure.axes[0].get_xscale() == scale
    drawn = np.concatenate([curve.y for name, _, curve in figure.plotted if name != "b"])
    assert sorted(drawn) == sorted(result["success"].values.ravel())


def test_a_sweep_may_hold_a_policy_of_ones_own(empty_study, monkeypatch):
    monkeypatch.chdir(empty_study.path)
    (empty_study / "policies").mkdir()
    chemotaxis.make_policy(tiny(), "B", lambda *_: 0.1).to_netcdf("policies/mine.nc")
    sweep = "sweeps={s: {runs: [given-mine, B-r1-5], over: {particle.peclet: [50, 100]}}}"
    empty_study.make("figures/sweeps/s.png", "--config", sweep)
    found = xr.load_dataset("results/sweeps/s.nc").sel(run="given-mine")
    for peclet in (50, 100):
        record = chemotaxis.record_searches(tiny({"particle.peclet": peclet}), "mine")
        point = found.sel(peclet=peclet)
        assert point["success"] == pytest.approx(float(record["found"].mean()))
        assert point["search_time"] == pytest.approx(float(record["time"].mean()))
