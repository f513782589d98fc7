"""The benchmark still runs, and its rivals are still the kernel's models. Nothing is timed here."""

import importlib
import re
import subprocess

import pytest
from helpers import ROOT


@pytest.mark.parametrize(
    "model",
    ["Chemistry", *(pytest.param(m, marks=pytest.mark.slow) for m in ("Pillars", "Steering"))],
)
def test_it_prints_a_ratio_for_a_model_with_classes(model, monkeypatch, capsys):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    benchmark = importlib.import_module("benchmark")
    monkeypatch.setattr(
        benchmark.open_models, "MODELS", {model: benchmark.open_models.MODELS[model]}
    )
    monkeypatch.setattr(benchmark, "ROUNDS", 1)
    monkeypatch.setattr(benchmark, "KERNEL_EPISODES", 25)
    benchmark.open_models_table((200,))
    assert re.search(
        rf"\| {model} \| `\w-free-200` \| \d+ \| [\d.]+ \([\d.]+×\)", capsys.readouterr().out
    )


@pytest.mark.slow
def test_its_command_prints_what_compiling_and_small_jobs_cost():
    command = [ROOT / "benchmarks/run", "--waiting", "--rounds", "1"]
    said = subprocess.check_output(command, text=True)
    for row in ("A new value of its parameter", "A small job"):
        assert re.search(rf"\| {row} \| [\d.]+ \| [\d.]+ \|", said)
