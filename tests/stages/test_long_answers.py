"""Runs of release 1.0 that are long enough to pass every rescaling of the tables many times."""

import hashlib
import json

import pytest
from helpers import DATA

import chemotaxis

ANSWERS = json.loads((DATA / "long_answers.json").read_text())
VARIABLES = ("successes", "h", "h_by_group", "find_time_by_group", "success_by_start")


@pytest.mark.parametrize("run", ANSWERS)
@pytest.mark.slow
def test_a_long_run_has_the_bits_of_revision_1(run):
    training = chemotaxis.train(chemotaxis.load_settings(ANSWERS[run]["settings"]), run)
    content = b"".join(training[name].values.tobytes() for name in VARIABLES)
    assert training["steps"] == ANSWERS[run]["steps"]
    assert hashlib.sha256(content).hexdigest() == ANSWERS[run]["sha256"]
