"""Settings and run names as people write them."""

import contextlib
import json
import re
import runpy
import shlex

import pytest
from helpers import ROOT
from hypothesis import example, given
from hypothesis import strategies as st
from snakemake.cli import parse_config

from chemotaxis import ChemotaxisError, Settings, load_settings
from chemotaxis.learning.block import RECENT
from chemotaxis.model.agent_type import PAPER_TYPES
from chemotaxis.model.run_names import parse_run
from chemotaxis.model.runs import Run, early_windows, whole_window_ends, window_ends
from chemotaxis.settings.command_line import command_line_layers
from chemotaxis.settings.loading import as_yaml, settings_from
from chemotaxis.settings.physics import MAX_EPISODES
from chemotaxis.settings.section import flatten
from chemotaxis.settings.warnings import warnings_about
from chemotaxis.settings.yaml_text import read_text

CONFIG = (ROOT / "config.yaml").read_text(encoding="utf-8")


def parse(*texts):
    return settings_from(read_text(text, f"file{n}.yaml") for n, text in enumerate(texts, 1))


def test_config_yaml_and_the_docs_are_written_from_the_declarations():
    writer = runpy.run_path(ROOT / "tools/write_settings.py")
    advice = "Run: ./run python tools/write_settings.py"
    assert writer["config"]() == CONFIG, advice
    assert writer["page"]() == (ROOT / "docs/settings.md").read_text(encoding="utf-8"), advice


def test_config_yaml_and_the_docs_name_every_default():
    assert parse(CONFIG) == Settings()
    written, keys = flatten(read_text(CONFIG, "").tree), Settings().flat()
    # The parameters of the senses have their defaults in their classes, and a page of their own.
    assert written.keys() == {key for key in keys if not key.startswith("agent_types.")}
    page = (ROOT / "docs/settings.md").read_text(encoding="utf-8")
    rows = {
        key.removesuffix(".A").removesuffix(".B") if "policy" in key else key for key in written
    }
    assert [key for key in (*rows, "agent_types", "world") if f"`{key}`" not in page] == []
    page = (ROOT / "docs/senses-and-worlds.md").read_text(encoding="utf-8")
    assert all(f"`{key.rpartition('.')[2]}` (0)" in page for key in keys - written.keys())


@pytest.mark.parametrize(
    "preset", sorted((ROOT / "workflow/presets").iterdir()), ids=lambda p: p.stem
)
def test_presets_are_valid_and_change_something(preset):
    settings = load_settings(ROOT / "config.yaml", preset)
    assert settings != Settings() and not warnings_about(settings)


@pytest.mark.parametrize(
    "encoding",
    [
        "utf-8",
        "utf-8-sig",
        "utf-16",
        "utf-16-le",
        "utf-16-be",
        "utf-32",
        "utf-32-le",
        "latin-1",
        "cp1252",
    ],
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", " \t\n"])
def test_any_encoding_and_line_end(tmp_path, encoding, line_end):
    text = "# Péclet, µm\nparticle:\n  peclet:\t50  # größer\nsearch:\nseed: 7\n"
    (tmp_path / "a.yaml").write_bytes(text.replace("\n", line_end).encode(encoding))
    assert load_settings(tmp_path / "a.yaml") == load_settings(
        {"seed": 7, "particle": {"peclet": 50}}
    )


@pytest.mark.parametrize(
    "spelling",
    [
        "1e6",
        "1E+6",
        "1.0e6",
        "1_000_000",
        "1000000.0",
        "'1e6'",
        '" 1000000"',
        "+1000000",
        "01000000",
        "10^6",
        "1d6",
        "10**6",
    ],
)
def test_any_usual_spelling_of_a_number(spelling):
    assert parse(f"sampling: {{searches: {spelling}}}").sampling.searches == 10**6
    layers = command_line_layers([f"seed={spelling}", f"learning={{initial_weight: {spelling}}}"])
    settings = settings_from(layers)
    assert (settings.seed, settings.learning.initial_weight) == (10**6, 1e6)


def test_an_overlay_changes_only_what_it_names():
    settings = parse(
        "learning: {damping: 0, initial_switching: {active: .5}}\n"
        "fixed_start: {distances: [8,2,5]}",
        "learning:\n  initial_switching:\n    passive: 0.25\nfixed_start:\nvariants:",
    )
    assert settings.learning.damping == 0 and settings.fixed_start.distances == (2, 5, 8)
    assert settings.learning.initial_h == [[2.25, 0.75], [1.5, 1.5]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "particle:\n  pecelt: 1",
            "line 2: particle.pecelt is not a setting. Did you mean peclet?",
        ),
        ("damping: 0", "Did you mean learning.damping?"),
        ("search: {damping: 0}", "Did you mean learning.damping? That belongs outside search."),
        ("learning.dampnig: 0", "line 1: learning.dampnig is not a setting. Did you mean damping?"),
        ("seed: 1\nlearning.damping: 2", "line 2: learning.damping must be a number from 0 to 1"),
        ("learning.damping: 0\nlearning: {damping: 1}", "line 2: learning.damping is set twice"),
        ("particle: {peclet:50}", "a colon and then a space, as in `peclet: 50`"),
        ("particle:\n  peclet:50", "a space after its colon. Write `peclet: 50`"),
        ("seed: 1\nsearch:\nseed: 2", "line 3: seed is set twice, first on line 1"),
        ("search: {duration: 1}\nsearch: {bin_width: 1}", "search is set twice"),
        ("search: 3", "search must be a section"),
        ("seed: [1]", "seed must be a whole number from 0 to"),
        ("seed:", "not nothing"),
        ("seed: yes", "not 'yes'"),
        ("ensemble: {agents: 2.5}", "ensemble.agents must be a whole number from 1 to 100,000"),
        ("ensemble: {agents: 1e9999}", "ensemble.agents must be a whole number"),
        ("particle: {peclet: .inf}", "not finite"),
        ("particle: {peclet: nan}", "not finite"),
        ("particle: {peclet: 1e999}", "particle.peclet must be a number from 0 to"),
        ("particle: {reorient: 2}", "must be true or false"),
        ("learning: {damping: -1e-6}", "learning.damping must be a number from 0 to 1"),
        ("fixed_start: {distances: [0.5], shown: []}", "but has 0.5"),
        ("fixed_start: {shown: [2.2]}", "fixed_start.shown must be among fixed_start.distances"),
        ("fixed_start: {distances: [2, 2.0]}", "has 2 twice"),
        ("search: {bin_width: 0.03}", "whole number of bins"),
        ("search: {bin_width: 1e-4}", "at most 20,000"),
        ("search: {duration: 1e6}", "from 1 to 1,000,000,000 steps"),
        ("particle: {peclet: 1e5}", "within 10,000 σ"),
        ("search:\n  bin_width: 0,01", "decimal comma"),
        ("search: {bin_width: 0,01}", "search.bin_width has what looks like a decimal comma"),
        ("fixed_start: {distances: [1,5, 2, 8]}", "decimal comma"),
        ("search:\n\tduration: 1", "line 2: indent with spaces"),
        ("search: {duration: 1", "not valid YAML"),
        ("- seed", "lines of `key: value`"),
        ("seed: " + "[" * 5000, "nested at most"),
        ("seed: &a [*a]", "past the limit"),
        (
            "a: &a [1,1,1,1,1,1,1,1]\n"
            + "".join(
                f"{b}: &{b} [{f'*{a}, ' * 9}]\n" for a, b in zip("abcdefg", "bcdefgh", strict=True)
            ),
            "past the limit",
        ),
        ("variants: {a: {figures: {pooled_bins: 1}}}", "cannot set figures"),
        ("variants: {a: {seed: -1}}", "seed in the variant 'a' must be"),
        ("variants: {a/b: {}}", "cannot be a folder's name"),
        ("variants: {'..': {}}", "cannot be a folder's name"),
        ("variants: {a: {}, A: {}}", "would share a folder"),
    ],
    ids=lambda text: text[:30],
)
def test_a_mistake_is_named_with_its_file(text, message):
    with pytest.raises(ChemotaxisError) as refusal:
        parse("", text)
    assert str(refusal.value).startswith("file2.yaml") and message in str(refusal.value)


def test_a_key_may_have_dots_and_so_may_a_name():
    expected = load_settings({
        "particle": {"peclet": 50, "persistence": 3},
        "variants": {"a.b": {"learning": {"initial_switching": {"active": 0.5}}}},
        "sweeps": {"c.d": {"runs": ["A-free-9"], "over": {"learning.damping": [0], "seed": [3]}}},
    })  # fmt: skip
    assert expected == load_settings({
        "particle.peclet": 50,
        "particle": {"persistence": 3},
        "variants": {"a.b": {"learning.initial_switching": {"active": 0.5}}},
        "sweeps": {"c.d": {"runs": ["A-free-9"], "over": {"learning.damping": [0], "seed": [3]}}},
    })  # fmt: skip
    assert parse("variants.slow.particle.peclet: 5").variants["slow"].particle.peclet == 5
    layers = command_line_layers(["particle.peclet=50", "particle={persistence: 3}"])
    assert settings_from(layers).particle == expected.particle


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("peclet=50", {"particle.peclet": 50}),
        ("Peclet=50", {"particle.peclet": 50}),
        ("particle={peclet:50}", {"particle.peclet": 50}),
        ("particle={peclet=50}", {"particle.peclet": 50}),
        ("particle=peclet:50", {"particle.peclet": 50}),
        ("particles={peclet: 50}", {"particle.peclet": 50}),
        ("search={pecelt: 50}", {"particle.peclet": 50}),
        ("shown=[2, 3]", {"fixed_start.shown": [2, 3]}),
        ("free_start={A: 7}", {"free_start.episodes.A": 7}),
        ("variants={slow: {peclet: 5}}", {"variants.slow.particle.peclet": 5}),
    ],
)
def test_a_hint_for_the_command_line_works_when_pasted(typed, meant):
    with pytest.raises(ChemotaxisError) as refusal:
        settings_from(command_line_layers([typed]))
    _, *entries = shlex.split(re.search(r"--config '.*", str(refusal.value))[0])
    assert parse_config(entries) and not any("." in e.partition("=")[0] for e in entries)
    assert settings_from(command_line_layers(entries)) == load_settings(meant)


def test_a_huge_file_is_refused(tmp_path):
    (tmp_path / "a.yaml").write_text("#" * 300_000)
    with pytest.raises(ChemotaxisError, match="at most 200,000 bytes"):
        load_settings(tmp_path / "a.yaml")


def test_a_doubtful_setting_gets_a_warning():
    (warning,) = warnings_about(parse("variants: {coarse: {particle: {time_step: 0.01}}}"))
    assert "'coarse'" in warning and "jump over the target" in warning


def test_the_points_of_a_sweep_get_it_too_but_only_once():
    over = "{particle.time_step: [1e-4, 1e-2, 2e-2], seed: [1, 2]}"
    (warning,) = warnings_about(parse(f"sweeps: {{dt: {{runs: [C-free-9], over: {over}}}}}"))
    assert "'dt' at particle.time_step = 0.01, seed = 1 (and at 3 more" in warning
    assert "jump over the target" in warning


@given(
    seed=st.integers(0, 2**128 - 1),
    damping=st.floats(0, 1),
    distances=st.lists(st.floats(0.51, 10), unique=True, max_size=5),
    name=st.sampled_from(["007", "1_2", "no", "1e3", "null", "a: b", "ü #", "<<", "~"]),
)
def test_settings_survive_being_written_and_read(seed, damping, distances, name):
    settings = load_settings({
        "seed": seed,
        "fixed_start": {"distances": distances, "shown": distances[:1]},
        "variants": {name: {"learning": {"damping": damping}}},
    })  # fmt: skip
    assert settings.seed == seed and settings.variants[name].learning.damping == damping
    assert settings.variants[name].fixed_start.distances == tuple(sorted(distances))
    assert parse(as_yaml(settings)) == settings


PIECES = [
    "seed",
    "search",
    "variants",
    "shown",
    "fixed_start",
    ": ",
    "\n",
    "  ",
    "1",
    ",",
    "[",
    "]",
    "{",
    "}",
    "&a ",
    "*a",
    "- ",
    "<<",
    "? ",
    "!!x ",
    "'",
    "\0",
    "%",
]


@given(st.lists(st.sampled_from(PIECES), max_size=14).map("".join))
@example("fixed_start: {shown: [[1],[2], 3]}")
@example("{ ,1}")
def test_any_text_is_read_or_clearly_refused(text):
    with contextlib.suppress(ChemotaxisError):
        assert json.dumps(parse(text).flat())


@given(
    st.sampled_from(PAPER_TYPES),
    st.sampled_from(["free", "curriculum"]) | st.floats(0.5, 10, exclude_min=True),
    st.integers(0, MAX_EPISODES),
)
def test_a_run_is_known_by_its_name(agent, start, episodes):
    run = Run(agent, start, episodes)
    assert parse_run(str(run), Settings()) == run


@pytest.mark.parametrize(
    "name",
    [
        "",
        "D-free-1",
        "A-free",
        "A-r-1",
        "A-r2,5-1",
        "A-free--1",
        "A-free-1e6",
        "a-free-1",
        "A-free-١",
    ],
)
def test_a_malformed_name_shows_a_good_one(name):
    with pytest.raises(ChemotaxisError, match="looks like A-free-1000000"):
        parse_run(name, Settings())


@given(st.integers(1, 300) | st.integers(1, MAX_EPISODES))
def test_windows_end_at_twenty_steps_a_decade(episodes):
    regular = {round(10 ** (k / 20)) for k in range(200)}
    ends = window_ends(episodes)
    assert ends == sorted({end for end in regular if end < episodes} | {episodes})
    assert ends[early_windows(episodes) :] == [end for end in ends if end > 0.8 * episodes]
    assert len(whole_window_ends(episodes)) - early_windows(episodes) < RECENT
