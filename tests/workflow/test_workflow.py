"""The real workflow on tiny settings, and the files that it leaves."""

import csv
import re
import shlex

import numpy as np
import pytest
import xarray as xr
from helpers import ROOT, tiny
from PIL import Image

import chemotaxis


def test_training_has_the_documented_form(finished):
    training = xr.load_dataset(finished / "results/training/A-free-50.nc")
    assert training["successes"].dims == ("agent", "episode")
    assert training["successes"].dtype.kind == "i" and training["successes"].sum() > 0
    assert list(training["episode"][-3:]) == [40, 45, 50] and training["episodes"].sum() == 50
    assert training["h"].dims == ("phase", "distance", "action")
    assert list(training["phase"]) == ["passive", "active"]
    assert list(training["action"]) == ["stay", "switch"]
    assert training["distance_bounds"][[0, 1, -1]].values.tolist() == [
        [0, 0.5],
        [0.5, 0.6],
        [2.5, np.inf],
    ]
    rates = training["successes"] / training["episodes"]
    np.testing.assert_allclose(training["success"], rates.mean("agent"))
    np.testing.assert_allclose(
        training["success_sem"], rates.std("agent", ddof=1) / 3**0.5, atol=1e-15
    )
    finds = training["successes"].sum("agent")
    failures = 3 * 50 - finds.sum()
    assert training["steps"] == round(
        float((finds * training["search_time"]).sum() / 1e-4 + 500 * failures)
    )


def test_success_by_start_covers_the_last_fifth(finished):
    training = xr.load_dataset(finished / "results/training/B-r1-30.nc")
    late = training.sel(episode=slice(25, None))
    assert list(training["start"]) == [1]
    assert training["success_by_start"].item() == late["successes"].sum() / (
        3 * late["episodes"].sum()
    )


def test_the_policy_comes_from_the_mean_of_h(finished):
    h = xr.load_dataset(finished / "results/training/B-free-30.nc")["h"]
    policy = xr.load_dataset(finished / "results/policy/B-free-30.nc")
    assert policy["switching"].dims == ("phase", "closer", "distance")
    np.testing.assert_allclose(policy["switching"], h.sel(action="switch") / h.sum("action"))
    assert list(policy["initial_switching"]) == [0.05, 0.02]


def test_searches_have_a_density_with_unit_integral(finished):
    searches = xr.load_dataset(finished / "results/searches/A-free-0.nc")
    assert searches["searches_by_start"].sum() == 220
    assert float(searches["density"].sum() * 0.02) == pytest.approx(1)
    assert searches["r"][-1] > 2.5 + 100 * 0.05 and searches["density"][-1] == 0
    success = float(searches["success"])
    assert float(searches["success_sem"]) == pytest.approx((success * (1 - success) / 220) ** 0.5)


def test_every_file_describes_itself_and_not_the_machine(finished):
    paths = list(finished.path.glob("results/**/*.nc"))
    assert len(paths) > 15
    for path in paths:
        dataset = xr.load_dataset(path, decode_cf=False)
        assert dataset.attrs["format_version"] == 1
        assert dataset.attrs["package_version"] == chemotaxis.__version__
        assert '"learning.damping": 1e-06' in dataset.attrs["settings"]
        assert all({"long_name", "units"} <= set(v.attrs) for v in dataset.variables.values())
        assert str(finished.path).encode() not in path.read_bytes()


def test_the_api_gives_the_workflows_files(study):
    for path in ("training/A-r1-30", "policy/B-free-30", "searches/A-free-50"):
        study.assert_clean(f"results/{path}.nc")


def test_the_cost_is_said_before_any_work(finished):
    text = (finished / "first-run.log").read_text()
    assert re.search(
        r"This needs about \S+ steps in \d+ jobs, and about \d+ s on 2 cores",
        text.split("jobid: ")[0],
    )


def test_a_short_run_reproduces_no_trained_claim(finished):
    page = (finished / "results/claims.md").read_text()
    verdicts = {int(n): v for n, v in re.findall(r"(?m)^\| (\d+) \| .* \| (.*) \|", page)}
    details = {int(n): text for n, text in re.findall(r"(?m)^- \*\*(\d+)\.\*\* (.*)", page)}
    assert set(verdicts) == set(range(1, 38)) - {35}
    for number in set(verdicts) - {1, 9, 21}:
        assert verdicts[number].startswith("undecided") and "A verdict needs " in details[number]
    assert [n for n, text in details.items() if "used to choose" in text] == [1, 2, 3, 13, 21]
    with (finished / "results/claims.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert {int(row["claim"]) for row in rows} == set(verdicts)
    searches = xr.load_dataset(finished / "results/searches/A-free-0.nc")
    assert float(rows[0]["value"]) == pytest.approx(100 * float(searches["success"]), rel=1e-5)


def test_a_figure_comes_in_every_format(study):
    study.make("figures/fig1.png", "figures/fig2.svg", "figures/fig3.csv")
    assert Image.open(study / "figures/fig1.png").width == 1400
    assert "<svg" in (study / "figures/fig2.svg").read_text()
    assert b"/FontFile2" in (study / "figures/fig3.pdf").read_bytes()
    with (study / "figures/fig3.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert {row["panel"] for row in rows} == {*"abcdefgh", "a inset", "b inset"}
    h = (
        xr.load_dataset(study / "results/training/A-r1-30.nc")["h"]
        .sel(phase="active")[1:5]
        .sum("distance")
    )
    first = next(r for r in rows if (r["panel"], r["series"]) == ("d", "start at 1 σ"))
    assert (float(first["x"]), float(first["y"])) == pytest.approx((0.7, float(h[1] / h.sum())))


def test_any_run_name_is_a_target_and_spare_cores_are_used(empty_study):
    target, agents = "results/policy/B-r1.250-7.nc", "ensemble={agents: 11}"
    outcome = empty_study.make(target, "--printshellcmds", "--config", agents)
    (training,) = (job for job in outcome.started if "/states/B-r1.25-" in job["output"])
    assert "--threads 2" in training["command"]
    empty_study.assert_clean(target, tiny(ensemble={"agents": 11}))


def test_the_report_shows_figures_claims_and_settings(study):
    assert "WARNING" not in study.make("--report", "report.html").text
    page = (study / "report.html").read_text()
    for words in ("fig3.pdf", "Agents that always start", "B levels off", "sensing_range: 2.5"):
        assert words in page
    assert "System Message" not in page
    assert "out of date: seed changed" in study.refusal(
        "--report", "other.html", "--config", "seed=2"
    )


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["results/training/A-fre-10.nc"], "A run name looks like A-free-1000000"),
        (["results/policy/A-r7-10.nc"], "at most search.sensing_range"),
        (["figures/variants/other/fig1.pdf"], "there is no variant 'other'"),
        (
            ["--config", "learning={dampnig: 0}"],
            "--config: learning.dampnig is not a setting. Did you mean damping?",
        ),
        (["figures/figure3.pdf"], "No rule to produce figures/figure3.pdf"),
        (["--config", "seed=2", "-C", "sampling={searches: 9}"], "--config is given twice"),
        (["--configfile=once.yaml", "--configfile", "once.yaml"], "--configfile is given twice"),
        (["--configfile", "twice.yaml"], "twice.yaml, line 2: seed is set twice"),
    ],
)
def test_mistakes_stop_before_any_job(empty_study, words, message):
    (empty_study / "twice.yaml").write_text("seed: 2\nseed: 3\n")
    (empty_study / "once.yaml").write_text("seed: 2\n")
    assert message in empty_study.refusal(*words)
    assert not (empty_study / "results").exists()


@pytest.mark.parametrize(
    "words",
    [
        ["--config", "peclet=50"],
        ["--config", "particle={peclet: 50}", "figures/fig1.pdf"],
        ["--configfile", "slow.yaml", "figures/fig1.pdf"],
    ],
)
def test_a_natural_way_to_change_a_value_gets_a_hint_that_works(study, words):
    (study / "slow.yaml").write_text("particle.peclet: 50")
    refused = study.command(ROOT / "run", "snakemake", "--dry-run", *words)
    assert refused.code != 0 and "Traceback" not in refused.text
    hint = re.search(r"(?:Write:? |first: snakemake )(.*)", refused.text)[1]
    assert "particle.peclet changed from 100.0 to 50.0" in study.make(*shlex.split(hint), "-n").text


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--config", "seed=2", "-C", "sampling={searches: 9}"], "--config is given twice"),
        (["--configfile", "latin.yaml"], "only as UTF-8. Save latin.yaml so"),
    ],
)
def test_run_names_what_snakemake_would_pass_over(empty_study, words, message):
    (empty_study / "latin.yaml").write_text("seed: 2 # é", encoding="latin-1")
    refused = empty_study.command(ROOT / "run", "snakemake", "--cores", "1", *words)
    assert refused.code != 0 and message in refused.text and not (empty_study / "results").exists()


def test_run_takes_keys_with_dots(study):
    words = ("--config", "particle.peclet=50", "particle.persistence=3", "fixed_start.shown=[]")
    text = study.command(ROOT / "run", "snakemake", "--dry-run", *words).text
    assert all(change in text for change in ("100.0 to 50.0", "100.0 to 3.0", "[1.0] to []"))


def test_starts_beyond_the_range_stop_only_what_uses_them(empty_study):
    (empty_study / "config.yaml").write_text("search: {sensing_range: 5}")
    assert empty_study.make("--dry-run", "figures/fig1.pdf").trained
    text = empty_study.refusal("--dry-run")
    assert "fixed_start.distances of at most search.sensing_range = 5, but one is 5.5" in text
    assert "File " not in text
    hint = shlex.split(re.search(r"--config '.*", text)[0])
    assert ("A-r5", "0-15", 100_000) in empty_study.make("--dry-run", *hint).trained


@pytest.mark.slow
def test_the_paper_preset_is_planned_with_its_cost(empty_study):
    (empty_study / "config.yaml").write_text("")
    outcome = empty_study.make("--dry-run", "--configfile", "workflow/presets/paper.yaml")
    assert re.search(r"This needs about 3\.\de\+14 steps", outcome.text)
    assert 500 < len(outcome.trained) < 2000


def test_jobs_that_must_follow_each_other_leave_no_core_idle(empty_study):
    short, long = (f"results/training/A-free-{episodes}.nc" for episodes in (50, 100))
    empty_study.make(short, "--config", "ensemble={agents: 8}")
    plan = empty_study.make(short, long, "--dry-run", "-p", "--config", "ensemble={agents: 16}")
    threads = {"/".join(job["output"].split("/")[3:]): job["threads"] for job in plan.started}
    assert threads["50/8-15.nc"] == 1 and threads["100/0-15.nc"] == 2
