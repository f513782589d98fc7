"""What a killed writer leaves behind is removed, and what a living one writes is not."""

import os
import signal
import subprocess
import sys
import time

import pytest

from chemotaxis.io.files import replacing, write_text

KILLED = """
import os, pathlib, socket, sys
from chemotaxis.io.files import replacing
if sys.argv[2:]:
    socket.gethostname = lambda: sys.argv[2]
with replacing(pathlib.Path(sys.argv[1])) as partial:
    partial.write_text("half")
    os.kill(os.getpid(), 9)
"""


def files_in(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("killed", "later"),
    [("archive/run.zip", "archive/run.zip"), ("states/81/0-0.checkpoint.nc", "states/90/0-0.nc")],
)
def test_the_next_writer_removes_what_a_killed_one_left(tmp_path, killed, later):
    code = subprocess.run([sys.executable, "-c", KILLED, tmp_path / killed]).returncode
    assert code == -signal.SIGKILL and len(files_in(tmp_path)) == 1
    write_text(tmp_path / later, "whole")
    assert files_in(tmp_path) == {later}


def test_two_writers_of_one_file_both_finish(tmp_path):
    with replacing(path := tmp_path / "result") as partial:
        partial.write_text("first")
        write_text(path, "second")
        assert path.read_text() == "second"
    assert path.read_text() == "first" and files_in(tmp_path) == {"result"}


def test_a_writer_on_another_machine_is_left_alone_until_it_falls_silent(tmp_path):
    subprocess.run([sys.executable, "-c", KILLED, tmp_path / "theirs", "another node"])
    (partial,) = tmp_path.iterdir()
    (mine := tmp_path / ".notes.partial").touch()
    for minutes, stays in ((59, True), (61, False)):
        for path in (partial, mine):
            os.utime(path, (time.time() - 60 * minutes,) * 2)
        write_text(tmp_path / "ours", "whole")
        assert partial.exists() == stays and mine.exists()
