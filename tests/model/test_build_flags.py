"""Each code path has its own instruction set, whatever the user's CFLAGS ask for."""

import os
import platform
import re
import shutil
import subprocess
import sys

import pytest
from helpers import ROOT, need_tools

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(platform.machine() != "x86_64", reason="it names instructions of x86-64"),
]


def disassembled(folder, flags):
    shutil.copytree(ROOT / "src/chemotaxis/kernel", folder / "src/chemotaxis/kernel")
    shutil.copytree(ROOT / "src/chemotaxis/io", folder / "src/chemotaxis/io")
    shutil.copy(ROOT / "meson.build", folder)
    path = os.pathsep.join([f"{sys.prefix}/bin", *os.get_exec_path()])
    options = {"cwd": folder, "env": os.environ | {"CFLAGS": flags, "PATH": path}, "check": True}
    for words in (["setup", "build"], ["compile", "-C", "build"]):
        subprocess.run([sys.executable, "-m", "mesonbuild.mesonmain", *words], **options)
    return {
        re.sub(r"\..*", "", file.parent.name) + "/" + file.name.rpartition("_")[2]: subprocess.run(
            ["objdump", "-d", file.name], cwd=file.parent, capture_output=True, text=True
        ).stdout
        for file in folder.glob("build/**/*.o")
    }


def test_flags_for_a_newer_cpu_change_no_instruction(tmp_path):
    need_tools("objdump")
    usual = disassembled(tmp_path / "a", "")
    asked = disassembled(tmp_path / "b", "-march=icelake-server -mavx512vl -mbmi -mbmi2 -mpopcnt")
    assert len(usual) == 5 and [name for name in usual if asked[name] != usual[name]] == []
    for name, code in asked.items():
        assert "ret" in code and ("%zmm" in code) == ("avx512" in name)
        assert bool(re.search(r"\tv\w+ ", code)) == ("avx" in name)
