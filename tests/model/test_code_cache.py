"""Compiled code on the disk is found again, and never stands for another model or another CPU."""

import ctypes
import os
import subprocess
import sys

import numba
import pytest
from helpers import TINY

from chemotaxis.classes.compiler import code_cache

pytestmark = pytest.mark.slow
SCRIPT = f"""
import hashlib, sys, numpy as np, chemotaxis
SPEED, FIELD = float(sys.argv[1]), np.ones(int(sys.argv[2]))
class Wind(chemotaxis.Feature):
    def move(self, p, rng):
        p.x += SPEED * FIELD[p.step % len(FIELD)] * p.time_step / (1000 - p.step)
settings = chemotaxis.load_settings({str(TINY)!r}, {{"world.wind": Wind()}})
h = chemotaxis.train(settings, "A-free-50")["h"].values
was_compiled = "chemotaxis.classes.compiler.reusing" in sys.modules
print(hashlib.sha256(h.tobytes()).hexdigest(), was_compiled)
"""


def start(cache, speed=1e4, size=3, script=SCRIPT, **variables):
    env = os.environ | {"CHEMOTAXIS_CACHE": str(cache)} | variables
    command = [sys.executable, "-c", script, str(speed), str(size)]
    return subprocess.Popen(
        command, env=env, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )


def outcome(process):
    """The bits, and whether they had to be compiled."""
    said = process.communicate()[0]
    assert process.returncode == 0, said
    bits, compiled = said.split()[-2:]
    return bits, compiled == "True"


def test_only_the_same_model_on_the_same_cpu_is_taken_from_a_whole_file(tmp_path):
    (bits, _), (again, _) = map(outcome, [start(tmp_path), start(tmp_path)])  # at the same time
    files = [*tmp_path.iterdir()]
    assert again == bits and outcome(start(tmp_path)) == (bits, False)
    assert outcome(start(tmp_path, NUMBA_CPU_NAME="generic")) == (bits, True)
    other_bits, compiled = outcome(start(tmp_path, speed=2e4))
    assert compiled and other_bits != bits

    for file in files:
        content = bytearray(file.read_bytes())
        content[len(content) // 2] ^= 1
        file.write_bytes(content)
    assert outcome(start(tmp_path)) == (bits, True)
    assert outcome(start(file / "no folder can be made here")) == (bits, True)


def test_no_damaged_file_is_loaded(tmp_path, monkeypatch):
    monkeypatch.setenv("CHEMOTAXIS_CACHE", str(tmp_path))
    functions = {"twice": numba.cfunc("f8(f8)")(lambda x: 2 * x)}
    code_cache.save("key", code_cache.template_of(functions, ["a note"]), [])
    (file,) = tmp_path.iterdir()
    whole = file.read_bytes()
    for n, byte in enumerate(whole):
        for damaged in (whole[:n], whole[:n] + bytes([byte ^ 1 << n % 8]) + whole[n + 1 :]):
            file.write_bytes(damaged)
            assert code_cache.load("key") is None
    file.write_bytes(whole)
    functions, notes = code_cache.load("key")
    twice = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_double)(functions["twice"].address)
    assert (twice(4), notes) == (8, ["a note"])


def test_a_recursion_in_code_from_the_disk_is_stopped(tmp_path):
    helper = "def down(n): return 0 if n == 0 else 1 + down(n - 1)\nclass Wind"
    script = SCRIPT.replace("class Wind", helper).replace("SPEED *", "down(-(p.step > 400)) *")
    for _ in range(2):
        assert "line 4: RecursionError" in start(tmp_path, script=script).communicate()[0]
        assert len(list(tmp_path.iterdir())) == 2  # the code, and its template


def test_code_that_holds_an_address_of_its_process_is_not_kept(tmp_path):
    assert outcome(start(tmp_path, size=200_000))[1] and not list(tmp_path.iterdir())


def test_a_fault_in_code_from_the_disk_is_named(tmp_path):
    longer = SCRIPT.replace('"world.wind"', '"search.duration": 0.2, "world.wind"')
    for _ in range(2):
        assert "line 5: move made p.x inf" in start(tmp_path, script=longer).communicate()[0]
        assert len(list(tmp_path.iterdir())) == 2
