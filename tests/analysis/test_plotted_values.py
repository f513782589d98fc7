"""Every number in figures 1 and 2, worked out again from the result files alone."""

import csv
import shutil

import numpy as np
import pytest
import xarray as xr
from helpers import TINY, Study

RUNS = {"untrained": "A-free-0", "type A": "A-free-700", "type B": "B-free-450"}
TYPES = ("type A", "type B")
SWITCHES = {"passive": "passive → active", "active": "active → passive"}
STATES = [("a", "type A", phase, None) for phase in SWITCHES]
STATES += [("b", "type B", phase, closer) for phase in SWITCHES for closer in (0, 1)]
SENSING_RANGE, INITIAL = 2.5, {"passive": 0.05, "active": 0.02}


@pytest.fixture(scope="module")
def drawn(tmp_path_factory):
    """Long enough for several joined windows, with groups and pools of unequal size."""
    study = Study(tmp_path_factory.mktemp("drawn"))
    assert study.command("chemotaxis", "init", ".").code == 0
    shutil.copy(TINY, study / "config.yaml")
    study.edit("agents: 3", "agents: 19")
    study.edit("{A: 50, B: 30}", "{A: 700, B: 450}")
    study.edit("searches: 220", "searches: 2050")
    study.edit("pooled_bins: 4", "pooled_bins: 3")
    study.make("figures/fig1.csv", "figures/fig2.csv")
    return study


def plotted(study, figure):
    """Rows of (x, y, standard error) under (panel, series)."""
    curves = {}
    with (study / f"figures/{figure}.csv").open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            point = [float(row[column] or "nan") for column in ("x", "y", "standard_error")]
            curves.setdefault((row["panel"], row["series"]), []).append(point)
    return {key: np.array(points) for key, points in curves.items()}


def result(study, stage, series):
    return xr.load_dataset(study / f"results/{stage}/{RUNS[series]}.nc")


def assert_points(actual, expected):
    """The file has ten digits."""
    assert np.isfinite(expected).all() and np.shape(expected) == actual.shape
    np.testing.assert_allclose(actual, expected, rtol=1e-8, atol=1e-14)


def joined(counts, fewest):
    """Lists of neighbouring windows that hold enough. A short rest goes to the last of them."""
    lists, rest = [], []
    for window in range(len(counts)):
        rest.append(window)
        if counts[rest].sum() >= fewest:
            lists, rest = [*lists, rest], []
    lists[-1] += rest
    assert 2 < len(lists) < len(counts)
    return lists


def ratio_and_error(top, bottom):
    """Of two means over independent units, by the delta method."""
    ratio = top.mean() / bottom.mean()
    return ratio, np.std(top - ratio * bottom, ddof=1) / np.sqrt(len(top)) / bottom.mean()


def label_of(phase, closer):
    return SWITCHES[phase] + ("" if closer is None else f", ω = {closer}")


def test_there_is_no_other_series(drawn):
    assert set(plotted(drawn, "fig1")) == {
        *((panel, series) for panel in ("a", "a inset", "b") for series in TYPES),
        ("b", "untrained × 4"),
    }
    assert set(plotted(drawn, "fig2")) == {
        *((panel, label_of(phase, closer)) for panel, _, phase, closer in STATES),
        *((panel, f"initial {label}") for panel in "ab" for label in SWITCHES.values()),
        *(("c", series) for series in RUNS),
    }


@pytest.mark.parametrize("series", TYPES)
def test_the_learning_curve_joins_windows_to_500_episodes(drawn, series):
    training, expected = result(drawn, "training", series), []
    agents = training.sizes["agent"]
    for windows in joined(agents * training["episodes"].values, 500):
        part = training.isel(episode=windows)
        each = (part["successes"].sum("episode") / part["episodes"].sum()).values
        expected.append([part["episode"].values[-1], each.mean(), each.std(ddof=1) / agents**0.5])
    assert_points(plotted(drawn, "fig1")["a", series], expected)


@pytest.mark.parametrize("series", TYPES)
def test_the_time_to_a_find_joins_windows_to_300_finds(drawn, series):
    training, expected = result(drawn, "training", series), []
    for windows in joined(training["successes"].sum("agent").values, 300):
        part = training.isel(episode=windows)
        finds = np.bincount(part["agent"].values % 16, part["successes"].sum("episode").values)
        times = part["find_time_by_group"].sum("episode").values
        expected.append([part["episode"].values[-1], *ratio_and_error(times, finds)])
    assert_points(plotted(drawn, "fig1")["a inset", series], expected)


@pytest.mark.parametrize(
    ("series", "label", "factor"),
    [("untrained", "untrained × 4", 4), ("type A", "type A", 1), ("type B", "type B", 1)],
)
def test_success_by_start(drawn, series, label, factor):
    searches = result(drawn, "searches", series)
    success, tried = searches["success_by_start"].values, searches["searches_by_start"].values
    assert success.any()
    edges = np.linspace(0.5, SENSING_RANGE, 20)
    error = np.sqrt(success * (1 - success) / tried)
    expected = np.column_stack([(edges[:-1] + edges[1:]) / 2, factor * success, factor * error])
    assert_points(plotted(drawn, "fig1")["b", label], expected)


@pytest.mark.parametrize(("panel", "series", "phase", "closer"), STATES)
def test_a_policy_pools_its_weights_before_it_divides(drawn, panel, series, phase, closer):
    state = {"phase": phase} | ({} if closer is None else {"closer": closer})
    training = result(drawn, "training", series).sel(state)

    def switching(h):
        return (h.sel(action="switch") / h.sum("action")).values

    # The target's bin and the outside are not pooled, and come last.
    pools = [list(range(first, min(first + 3, 21))) for first in range(1, 21, 3)] + [[0], [21]]
    expected = []
    for pool in pools:
        part = training.isel(distance=pool)
        groups = part["h_by_group"].astype(float).sum("distance") * part["group_agents"]
        left_out = switching(groups.sum("group") - groups)
        jackknife = np.sqrt(15 / 16 * ((left_out - left_out.mean()) ** 2).sum())
        x = 1.035 * SENSING_RANGE if pool == [21] else part["distance"].values.mean()
        expected.append([x, switching(part["h"].sum("distance")), jackknife])
    assert np.ptp(np.array(expected)[:, 1]) > 1e-3  # so it has learned
    assert_points(plotted(drawn, "fig2")[panel, label_of(phase, closer)], expected)


@pytest.mark.parametrize("panel", "ab")
@pytest.mark.parametrize("phase", SWITCHES)
def test_the_initial_levels_are_those_of_the_settings(drawn, panel, phase):
    level = plotted(drawn, "fig2")[panel, f"initial {SWITCHES[phase]}"]
    np.testing.assert_array_equal(level, [[np.nan, INITIAL[phase], np.nan]])


@pytest.mark.parametrize("series", RUNS)
def test_the_radial_distribution_is_normalised_over_more_than_is_shown(drawn, series):
    steps, width = result(drawn, "searches", series)["steps_by_group"].values, 0.02
    shown = round(2 * SENSING_RANGE / width)
    assert steps[:, shown:].any()
    expected = [
        [(n + 0.5) * width, *ratio_and_error(steps[:, n] / width, steps.sum(axis=1))]
        for n in range(shown)
    ]
    assert_points(plotted(drawn, "fig2")["c", series], expected)
