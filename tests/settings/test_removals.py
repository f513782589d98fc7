"""Only an explicit null removes a part or a type."""

import re

import pytest

from chemotaxis import ChemotaxisError
from chemotaxis.settings.command_line import command_line_layers
from chemotaxis.settings.loading import settings_from
from chemotaxis.settings.yaml_text import read_text

pytestmark = pytest.mark.filterwarnings("error")


def after_a_wall(text):
    return settings_from([read_text("world.wall.radius: 10", "base"), read_text(text, "mine.yaml")])


@pytest.mark.parametrize(
    "text",
    [
        "world:\n  wall:",
        "world:\r\n  wall:  # to come\r\n  pillars: {spacing: 4, radius: 1}",
        "world: {wall}",
        "world.wall:",
        "action:\n  reset:",
        "task: {lattice: }",
        "agent_types:\n  N:",
        "agent_types:\n  N:\n    closer:",
        "variants:\n  v1.5:\n    world:\n      wall:",
        "variants.v.agent_types.B.closer:",
    ],
)
def test_a_part_or_type_with_no_value_is_refused(text):
    with pytest.raises(ChemotaxisError, match=r"mine\.yaml, line \d: \S+ has no value.*\}.*null"):
        after_a_wall(text)


@pytest.mark.parametrize("key", ["world.wall", "world.pillars", "task.lattice", "action.reset"])
def test_what_the_refusal_suggests_is_accepted(key):
    with pytest.raises(ChemotaxisError) as refusal:
        read_text(f"{key}:", "mine.yaml")
    suggested = re.search(r"`\w+(: .*?)`", str(refusal.value))[1]
    settings_from([read_text(key + suggested, "mine.yaml")])


@pytest.mark.parametrize("entry", ["world={wall: }", "world={wall}", "world.wall="])
def test_so_it_is_on_the_command_line(entry):
    with pytest.raises(ChemotaxisError, match=r"--config.*world\.wall has no value"):
        command_line_layers([entry])


@pytest.mark.parametrize(
    "text", ["world:", "learning:", "agent_types:", "learning.initial_policy.B:", "task.hurry: ~"]
)
def test_an_empty_section_or_an_idle_removal_changes_nothing(text):
    assert after_a_wall(text).flat() == after_a_wall("").flat()


def test_null_removes_a_part_unless_it_is_misspelt():
    assert not after_a_wall("world: {wall: null}").world
    assert after_a_wall("variants: {world: {particle: }}").variants["world"].world
    for name in ("wal", "Wall", "walls"):
        with pytest.raises(ChemotaxisError, match=rf"world\.{name} is null.*Did you mean wall\?"):
            after_a_wall(f"world: {{{name}: null}}")
