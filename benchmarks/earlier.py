"""Builds an earlier commit, so that it can take turns with today's code."""

import importlib.util
import os
import subprocess
import sys
from pathlib import Path
from types import ModuleType

ROOT = Path(__file__).parent.parent
TRAIN = """
import os, sys, time, chemotaxis
if hasattr(os, "sched_setaffinity"):
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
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


def seconds_to_train(run: str, path: str, earlier_site: Path) -> list[float]:
    """Then and now, through the public API. Both share one core, and so its changing speed."""
    sites, trainings = (earlier_site, ROOT / "src"), []
    for site in sites:
        env = os.environ | {"PYTHONPATH": str(site), "CHEMOTAXIS_SIMD": path}
        command = [sys.executable, "-Pc", TRAIN, run]
        trainings.append(subprocess.Popen(command, env=env, text=True, stdout=subprocess.PIPE))
    said = [each.communicate()[0].split(maxsplit=2) for each in trainings]
    seconds, steps, packages = zip(*said, strict=True)
    assert steps[0] == steps[1], "the two took other steps"
    for package, site in zip(packages, sites, strict=True):
        assert Path(package).resolve().is_relative_to(site.resolve())
    return [float(each) for each in seconds]
