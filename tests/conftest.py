import fcntl
import os
import shutil

import pytest
from helpers import TINY, Study
from hypothesis import settings

from chemotaxis.working_copy import init

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=30)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def shared(tmp_path_factory):
    """A folder for all workers. It has their cache of compiled code, which so begins empty."""
    folder = tmp_path_factory.getbasetemp()
    folder = folder.parent if "PYTEST_XDIST_WORKER" in os.environ else folder
    os.environ["CHEMOTAXIS_CACHE"] = str(folder / "compiled code")
    return folder


@pytest.fixture(scope="session")
def finished(shared):
    """The whole workflow and its archive on the tiny settings, made once for all workers."""
    study = Study(shared / "a finished study")
    with (shared / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not study.path.exists():
            init(study.path)
            shutil.copy(TINY, study / "config.yaml")
            (study / "first-run.log").write_text(study.make("all", "archive").text)
    return study


@pytest.fixture
def study(finished, tmp_path):
    return finished.copy_to(tmp_path / "my study")


@pytest.fixture
def empty_study(tmp_path):
    init(tmp_path / "new study")
    shutil.copy(TINY, tmp_path / "new study/config.yaml")
    return Study(tmp_path / "new study")
