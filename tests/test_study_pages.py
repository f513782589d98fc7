"""Each study's page says what its numbers.csv holds, and its script is a user of the package."""

import ast
import csv
import io
import math
import re
import runpy
import sys
import warnings

import numpy as np
import pytest
import xarray as xr
from analysis.test_figures import NO_SUCCESS, without_a_warning
from helpers import ROOT, computed
from pictures import why_stale

import chemotaxis
import chemotaxis.study
from chemotaxis.figures.saving import save_figure
from chemotaxis.study import Curve
from chemotaxis.workflow.study_imports import imports_for

STUDIES = sorted(path.parent.name for path in ROOT.glob("studies/*/Snakefile"))
HELPERS = sorted(ROOT.glob("studies/*.py"))
OPTIMISING = ("best", "resetting", "time-step", "tumbles")  # they stop if they find nothing
JUDGING = ("readings",)  # a claim does not read a training that is too short to decide it
EXPECTED_WARNINGS = {
    "obstacles": "the world allows places up to",  # its wider wall lies beyond the starts
    # So short a training has no windows that fit its quarters of a decade.
    "plateau": "Training counts whole windows|No window of this",
    "steering": ".*(found nothing better|has learned nothing|has no effect on choices)",
} | dict.fromkeys(OPTIMISING, ".*(searches found the target|found nothing better)")
each_study = pytest.mark.parametrize("name", STUDIES)

NUMBER = r"[+−-]?\d+(?:,\d{3})*(?:\.\d+)?(?:·10⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)?"
PLAIN = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻−", "0123456789--", ",")


def rounds_to(value, shown):
    digits, _, exponent = shown.translate(PLAIN).partition("·10")
    scale, last_place = 10.0 ** int(exponent or 0), 10.0 ** -len(digits.partition(".")[2])
    return abs(value / scale - float(digits)) <= 0.500001 * last_place


def agrees(number, value, error=None):
    return rounds_to(number[0], value) and (error is None or rounds_to(number[1], error))


def numeric_entries(page):
    """(row, column, text) of each entry of a table that has a digit and no word."""
    for table in re.findall(r"(?:^\|.*\n)+", page + "\n", re.MULTILINE):
        headings, _, *rows = (
            [entry.strip() for entry in re.sub(r"[*`]", "", row).split("|")[1:-1]]
            for row in table.splitlines()
        )
        for label, *entries in rows:
            for heading, text in zip(headings[1:], entries, strict=True):
                if re.search(r"\d", text) and not re.search(r"[A-Za-z]{2}", text):
                    yield label, heading, text


def wrong_in_tables(page, numbers):
    wrong = []
    for row, column, text in numeric_entries(page):
        shown = re.fullmatch(f"({NUMBER})(?: ± ({NUMBER}))?", text)
        number = numbers.get((row, column))
        if not (shown and number and agrees(number, *shown.groups())):
            wrong.append(f"{row} | {column}: {text}, but numbers.csv has {number}")
    return wrong


def wrong_in_prose(page, numbers):
    prose = re.sub(r"^\|.*$|\*", "", page, flags=re.MULTILINE)
    return [
        f"{value} ± {error}"
        for value, error in re.findall(rf"({NUMBER})%?\s+±\s+({NUMBER})", prose)
        if not any(agrees(number, value, error) for number in numbers.values())
    ]


def read_numbers(path):
    with path.open(encoding="utf-8", newline="") as file:
        return {
            (row["case"], row["quantity"]): tuple(
                float(row[column] or math.nan) for column in ("value", "standard_error")
            )
            for row in csv.DictReader(file)
        }


def page_and_numbers(name):
    folder = ROOT / "studies" / name
    return (folder / "README.md").read_text("utf-8"), read_numbers(folder / "numbers.csv")


@each_study
def test_the_tables_of_a_page_are_its_numbers(name):
    page, numbers = page_and_numbers(name)
    assert list(numeric_entries(page)) and not wrong_in_tables(page, numbers)


@each_study
def test_the_values_with_errors_in_its_prose_are_its_numbers(name):
    assert not wrong_in_prose(*page_and_numbers(name))


@each_study
def test_a_page_gives_the_cost_of_its_run(name):
    page, numbers = page_and_numbers(name)
    shown = re.search(rf"training\s+takes\s+({NUMBER})\s+steps", page)
    assert shown and agrees(numbers["Cost", "Steps of training"], shown[1])


PAGE = """It gains **−0.6 ±
0.4** points.

| Case | Schedule | Success, % | Steps |
|---|---|---|---|
| `slow` | 64 agents | **49 ± 4** | 9.2·10⁸ |
| fast | – | 16.0 ± 0.3 | 1,000 |
"""
NUMBERS = {
    ("slow", "Success, %"): (49.4, 4.4),
    ("slow", "Steps"): (9.24e8, math.nan),
    ("fast", "Success, %"): (15.96, 0.26),
    ("fast", "Steps"): (1000, math.nan),
    ("", "Gain"): (-0.57, 0.44),
}


@pytest.mark.parametrize(
    ("check", "old", "new"),
    [
        (wrong_in_tables, "49 ± 4", "50 ± 4"),
        (wrong_in_tables, "49 ± 4", "49.0 ± 4"),
        (wrong_in_tables, "49 ± 4", "49 ± 5"),
        (wrong_in_tables, "49 ± 4", "16.0 ± 0.3"),  # another row's
        (wrong_in_tables, "49 ± 4", "49 +- 4"),
        (wrong_in_tables, "10⁸", "10⁹"),
        (wrong_in_tables, "1,000", "1,000 ± 1"),
        (wrong_in_tables, "| fast", "| quick"),
        (wrong_in_tables, "Steps", "Episodes"),
        (wrong_in_prose, "−0.6", "+0.6"),
        (wrong_in_prose, "−0.6", "−0.5"),
        (wrong_in_prose, "0.4**", "0.3**"),  # another row's error
    ],
)
def test_a_wrong_page_is_noticed(check, old, new):
    assert not check(PAGE, NUMBERS) and check(PAGE.replace(old, new), NUMBERS)


def private_imports(source, beside=()):
    public = {module.__name__: module.__all__ for module in (chemotaxis, chemotaxis.study)}
    others = {"numpy", "scipy", "xarray", "matplotlib", *sys.stdlib_module_names, *beside}
    used = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            used += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            used += [f"{'.' * node.level}{node.module}.{alias.name}" for alias in node.names]
        elif isinstance(node, ast.Attribute) and ast.unparse(node.value) in public:
            used.append(ast.unparse(node))
    allowed = {*public, *(f"{module}.{name}" for module in public for name in public[module])}
    helpers = tuple(f"studies.{path.stem}." for path in HELPERS)
    used = [name for name in used if not name.startswith(helpers)]
    return [name for name in used if name not in allowed and name.split(".")[0] not in others]


@each_study
def test_a_study_imports_only_public_names(name):
    folder = ROOT / "studies" / name
    scripts = list(folder.glob("*.py"))
    for path in (folder / "Snakefile", *scripts, *HELPERS):
        assert not private_imports(path.read_text("utf-8"), [s.stem for s in scripts]), path


@pytest.mark.parametrize(
    "source",
    [
        "from chemotaxis.stages.summaries import Curve",
        "from chemotaxis import api",
        "import chemotaxis.model",
        "import chemotaxis; chemotaxis.api.train",
        "from studies.plateau.figure import draw",
        "from ..plateau import figure",
    ],
)
def test_a_private_import_is_noticed(source):
    assert private_imports(source)


def quick(name, episodes, start):
    """Shortens what a study's own settings set. `start` is a distance within the sensing range."""
    schedules = {"twice": [start, "free", start], "long-twice": [start, "free", start]}
    schedules |= {f"best-{seed}": [start, "free", start] for seed in range(2, 6)}
    schedules |= dict.fromkeys(["long", "longer", "long-many", "many", "fine"], (start,))
    variants = {
        variant: {"handover": {"episodes": episodes, "distances": list(distances)}}
        for variant, distances in schedules.items()
    }
    runs = [f"A-free-{episodes}", f"B-free-{episodes}"]
    sweep = {"runs": runs, "over": {"learning.initial_weight": [1, 3]}}
    # Each different world is compiled, so one of each kind will do.
    pillars, wall = {"pillars": {"spacing": 4, "radius": 1}}, {"wall": {"radius": 2 * start}}
    worlds = {f"pillars-{share}": {"world": pillars} for share in (20, 40, 60, 75)}
    worlds |= {f"wall-{radius}": {"world": wall} for radius in (10, 12)}
    senses = {"agent_types.B.closer.noise": [0, 0.3], "agent_types.B.closer.memory": [0, 0.01]}
    memory = {"runs": runs[1:], "over": {"seed": [1, 2], **senses}}
    short_searches = {"particle.time_step": 1e-4, "search.duration": 0.5 if start < 2 else 1e-4}
    rates = {"learning.damping": [1e-5], "learning.glow_decay": [1e-3]}
    forgetting = {"sweeps": {"forgetting": {"runs": [f"K-r1-{episodes}"], "over": rates}}}
    return {
        "best": {"handover": {"episodes": episodes, "distances": [start]}},
        "resetting": forgetting | {"fixed_start.episodes": episodes} | short_searches,
        "time-step": {"free_start.episodes": {"A": episodes, "B": episodes}},
        "noise": {"sweeps": {"memory": memory}},
        "obstacles": {"variants": worlds, "sampling.searches": 6 * episodes},
        "steering": {"search.duration": 0.5},
        "teaching": {"variants": variants},
        "tumbles": {"free_start.episodes": {"A": episodes, "B": episodes}},
        "tuning": {"sweeps": {"early": sweep, "late": sweep}},
    }.get(name, {})


@without_a_warning
@pytest.mark.parametrize("succeeds", [True, False], ids=["tiny", "no success"])
@each_study
@pytest.mark.slow
def test_a_study_reads_all_its_inputs_and_draws_its_stored_picture_without_a_warning(
    name, succeeds, tmp_path, monkeypatch
):
    overlays = [quick(name, 10, 1.5)] if succeeds else [NO_SUCCESS, quick(name, 1, 800)]
    if name in OPTIMISING and not succeeds:
        with pytest.raises(chemotaxis.ChemotaxisError, match="nothing to go by"):
            computed(f"studies/{name}/figure.pdf", *overlays)
        return
    if name in EXPECTED_WARNINGS:
        warnings.filterwarnings("ignore", EXPECTED_WARNINGS[name])
    (figure, numbers), read_all_inputs = computed(f"studies/{name}/figure.pdf", *overlays)
    figure.savefig(io.BytesIO(), format="pdf")
    assert figure.plotted and (read_all_inputs or name in JUDGING)

    monkeypatch.chdir(tmp_path)
    path = (tmp_path / "studies" / name / "numbers.csv").relative_to(tmp_path)
    path.parent.mkdir(parents=True)
    save_figure(path, (figure, numbers))
    assert read_numbers(path)["Cost", "Steps of training"][0] > 0
    if succeeds:
        stale = why_stale(ROOT / "studies" / name / "figure.png", figure)
        assert not stale, f"Make studies/{name}/figure.png again."


def test_the_curriculum_is_compared_at_equal_steps():
    advantage = runpy.run_path(str(ROOT / "studies/curriculum/figure.py"))["advantage"]
    free = Curve(*np.array([[10, 1000], [0.1, 0.5], [0.03, 0.03]]))
    curriculum = Curve(*np.array([[1, 100], [0.9, 0.4], [0.04, 0.04]]))
    np.testing.assert_allclose(advantage(curriculum, free), [[100], [0.1], [0.05]])


def test_rings_are_counted_and_measured():
    with imports_for(ROOT / "studies/handover"):
        ring_numbers = runpy.run_path(str(ROOT / "studies/handover/figure.py"))["ring_numbers"]
    start, stop = np.full(60, 0.01), np.full(60, 0.001)
    stop[[0, 10, 30, 31, -1]] = 0.9  # the target and the outside are no rings
    start[5:10] = start[25:30] = 0.2
    switching = xr.DataArray(
        [[start, stop]],
        {"policy": ["learned"], "phase": ["passive", "active"]},
        ["policy", "phase", "distance"],
    )
    numbers = ring_numbers([xr.Dataset({"switching": switching})] * 2)
    found = [np.ravel(number)[0] for number in numbers.values()]
    np.testing.assert_allclose(found, [2, 2, 1, 2, 0.001, 0.2, 0.01])


def test_the_verdicts_on_the_page_of_the_readings_are_those_of_its_numbers():
    page, numbers = page_and_numbers("readings")
    codes = {"reproduced": 1, "undecided": 0, "differs": -1}
    rows = re.findall(r"(?m)^\| (\d+)\. .* \| (\w+) \| (\w+) \|$", page)
    assert rows
    for claim, *verdicts in rows:
        for weight, verdict in zip(("Weight 3", "Weight 1"), verdicts, strict=True):
            assert numbers[f"Claim {claim}", weight][0] == codes[verdict]


def test_the_readme_quotes_the_numbers_of_the_studies():
    readme = (ROOT / "README.md").read_text("utf-8")
    best, step, handover = (
        {key: value for key, (value, _) in page_and_numbers(name)[1].items()}
        for name in ("best", "time-step", "handover")
    )
    speed = best["Learned", "B, τ"] / best["Best found", "B, τ"]
    outward, plain = (
        handover[row, "A, alone"] for row in ("Hand-overs, outward", "Plain training")
    )
    phrases = [
        f"A succeeds in {best['Best found', 'A, %']:.0f}%",
        f"{speed:.1f} times as fast",
        f"{outward:.0f}%, against {plain:.0f}%",
    ]
    for agent in "BC":
        usual, short = (step[f"{agent} at {each}", "100,000"] for each in ("Δt", "Δt/9"))
        phrases.append(f"from {usual:.0f}% to {short:.0f}%")
    assert not [phrase for phrase in phrases if phrase not in readme]


@pytest.mark.parametrize("agent", "ABCR")
@pytest.mark.slow
def test_a_shipped_policy_is_the_best_found_of_its_page(agent):
    folder = ROOT / "studies/best"
    changes = {"seed": 2, "sampling.searches": 20_000}
    settings = chemotaxis.load_settings(folder / "settings.yaml", changes)
    record = chemotaxis.record_searches(settings, folder / f"policies/{agent}.nc")
    _, numbers = page_and_numbers("best")
    for unit, values in {"%": 100 * record["found"], "τ": record["time"].dropna("search")}.items():
        fresh, error = chemotaxis.study.mean_and_error(values.values)
        quoted, its_error = numbers["Best found", f"{agent}, {unit}"]
        assert abs(fresh - quoted) <= 4 * math.hypot(error, its_error)
