"""Builds an earlier commit, so that it can take turns with today's code."""

import importlib.util
import os
import subprocess
import sys
from pathlib import Path
from types import ModuleType

ROOT = Path(__file__).parent.parent
TRAIN = """
import sys, time, chemotaxis
settings, began = chemotaxis.load_settings(), time.process_time()
steps = int(chemotaxis.train(settings, sys.argv[1])["steps"])
print(time.process_time() - began, steps, chemotaxis.__file__)
"""


def build(commit: str, folder: Path) -> Path:
    """Gives the folder that its package is installed in."""
    source, site = folder / "source", folder / "site"
    subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, source], check=True)
    subprocess.run(["git", "-C", source, "checkout", "--quiet", "--detach", commit], check=True)
    flags = ["--quiet", "--no-deps", "--no-build-isolation", "--target", site]
    subprocess.run([sys.executable, "-m", "pip", "install", *flags, source], check=True)
    return site


def kernel_of(site: Path) -> ModuleType:
    spec = importlib.util.spec_from_file_location("earlier._core", next(site.rglob("_core*.so")))
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def seconds_to_train(run: str, path: str, site: Path = ROOT / "src") -> tuple[float, int]:
    """Through the public API, in a process of its own. Gives the steps too."""
    env = os.environ | {"PYTHONPATH": str(site), "CHEMOTAXIS_SIMD": path}
    said = subprocess.check_output([sys.executable, "-Pc", TRAIN, run], env=env, text=True)
    seconds, steps, package = said.split(maxsplit=2)
    assert Path(package).resolve().is_relative_to(site.resolve())
    return float(seconds), int(steps)
