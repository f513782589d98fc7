"""Stored known answers: from the extension, under the sanitizers, and on aarch64."""

import hashlib
import json
import os
import platform
import re
import struct
import subprocess
from types import SimpleNamespace

import numpy as np
import pytest
from helpers import DATA, ROOT, need_tools, tiny

import chemotaxis
from chemotaxis.kernel import _core
from chemotaxis.kernel.agents import STEP, Agents, constants_of
from chemotaxis.kernel.running import PATHS, available_paths
from chemotaxis.model.agent_type import A, B
from chemotaxis.model.interface import OWN_FIELDS
from chemotaxis.model.runs import Run

KERNEL = ROOT / "src/chemotaxis/kernel"
KNOWN = json.loads((DATA / "known_answers.json").read_text())
EXACT = re.findall(
    r"'(-f[\w=-]+)'", re.search(r"^exact = .*", (KERNEL / "meson.build").read_text(), re.M)[0]
)
AGENTS, EPISODES, TRACED = 19, 45, 70
CASES = {
    "A": (A, None, {}),
    "B": (B, None, {}),
    "B from a fixed start": (B, 1.0, {"particle": {"persistence": 1}}),
    "rescaling": (A, 0.7, {"learning": {"glow_decay": 0.1, "damping": 0.01}}),
    "long memory": (B, 0.7, {"learning": {"glow_decay": 0, "damping": 1e-10}}),
    "no reorienting": (
        B,
        None,
        {"particle": {"reorient": False, "passive_rotational_diffusion": 90}},
    ),
    "searching": (B, None, {}),
    "crediting": (B, None, {}),
}


def workload(case):
    agent, start, overlay = CASES[case]
    settings = tiny(overlay)
    team = Agents.untrained(settings, Run(agent, start or "free", EPISODES), range(AGENTS))
    # Tracing selects another build of the step loop, so some cases go without.
    trace = np.zeros((AGENTS, TRACED if start else 0), STEP)
    if case in ("searching", "crediting"):
        table = (
            np.linspace(0, 4, team.excess[0].size, dtype="f4")
            .round(1)
            .reshape(team.excess[:1].shape)
        )
        return constants_of(settings, agent, start), [
            team.records,
            table,
            trace,
            np.zeros((200, 2, 2) if case == "searching" else (*table.shape[2:], 2), "i8"),
        ]
    return constants_of(settings, agent, start), [team.records, team.excess, trace, team.glow]


def from_extension(case, path):
    constants, (records, excess, trace, last) = workload(case)
    arrays = {
        "density" if case == "searching" else "glow": last,
        "trace": trace if trace.size else None,
    }
    if case == "crediting":
        batches = -(-constants["episode_steps"] // 32)
        credit = SimpleNamespace(
            sums=arrays.pop("glow"), baseline=np.arange(batches) / 32, time_weight=0.5,
            unit=2.0**-20, choices=np.zeros((16, 32 * batches), "i4"),
        )  # fmt: skip
        arrays["crediting"] = credit
    _core.advance(path, constants, records, EPISODES, excess, np.zeros(1, "i4"), **arrays)
    assert records["found"].any()
    assert case != "crediting" or last[..., 0].sum() == records["steps"].sum()
    return hashlib.sha256(b"".join(a.tobytes() for a in (records, excess, trace, last))).hexdigest()


def from_program(command, case, path):
    constants, arrays = workload(case)
    fields = [v for value in constants.values() for v in np.ravel(value).tolist()]
    data = struct.pack("<13d2q6i", *fields) + b"".join(a.tobytes() for a in arrays)
    sizes = (path, AGENTS, EPISODES, len(arrays[3]) * (case == "searching"), arrays[2].shape[1])
    done = subprocess.run(
        [*command, *map(str, sizes), str(int(case == "crediting"))], input=data,
        capture_output=True, env=os.environ | {"ASAN_OPTIONS": "detect_leaks=0"},
    )  # fmt: skip
    assert (done.returncode, done.stderr.decode()) == (0, "")
    return hashlib.sha256(done.stdout).hexdigest()


def build(compiler, folder, flags, paths):
    common = [compiler, "-std=gnu11", "-Wall", "-Werror", *EXACT, *flags, f"-I{KERNEL}"]
    targets = {
        "baseline": [],
        "avx2": ["-mavx2", "-mfma"],
        "avx512": ["-mavx512f", "-mavx512dq", "-mfma"],
    }
    for path in paths:
        own = [*targets[path], f"-DADVANCE=advance_{path}", "-c", KERNEL / "episodes.c"]
        subprocess.run([*common, *own, "-o", folder / f"{path}.o"], check=True)
    # Linked without libm, so a call to it would be a failure.
    sources = [ROOT / "tests/model/c/driver.c", KERNEL / "dispatch.c", *folder.glob("*.o")]
    subprocess.run([*common, *sources, "-o", folder / "driver"], check=True)
    return folder / "driver"


@pytest.mark.parametrize("path", available_paths())
def test_the_extension_gives_the_known_answers(path):
    assert {case: from_extension(case, PATHS.index(path)) for case in CASES} == KNOWN["tables"]


def test_the_default_model_gives_the_known_successes():
    for name, successes in KNOWN["successes"].items():
        training = chemotaxis.train(chemotaxis.load_settings(), name)
        assert training["successes"].sum("episode").values.tolist() == successes


@pytest.mark.slow
def test_aarch64_gives_the_known_answers(tmp_path):
    need_tools("aarch64-linux-gnu-gcc", "qemu-aarch64")
    driver = build("aarch64-linux-gnu-gcc", tmp_path, ["-O3", "-static"], ["baseline"])
    answers = {case: from_program(["qemu-aarch64", driver], case, 0) for case in CASES}
    assert answers == KNOWN["tables"]


@pytest.mark.skipif(available_paths()[-1] != "avx2", reason="only AVX2 machines emulate AVX-512")
@pytest.mark.slow
def test_emulated_avx512_gives_the_known_answers(tmp_path):
    need_tools("gcc", "/usr/include/simde/x86/avx512.h")
    common = ["gcc", "-O1", "-w", "-mavx2", "-mfma", *EXACT, f"-I{KERNEL}"]
    own = ["-include", ROOT / "tests/model/c/emulated_avx512.h", "-DADVANCE=advance_avx2"]
    subprocess.run(
        [*common, *own, "-c", KERNEL / "episodes.c", "-o", tmp_path / "wide.o"], check=True
    )
    driver = build("gcc", tmp_path, ["-O1"], ["baseline", "avx512"])
    assert {case: from_program([driver], case, 1) for case in CASES} == KNOWN["tables"]


@pytest.mark.slow
def test_the_sanitizers_find_nothing(tmp_path):
    need_tools("gcc")
    flags = ["-O1", "-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"]
    driver = build("gcc", tmp_path, flags, PATHS if platform.machine() == "x86_64" else PATHS[:1])
    for path in map(PATHS.index, available_paths()):
        assert {case: from_program([driver], case, path) for case in CASES} == KNOWN["tables"]


def test_the_baseline_fuses_exactly(tmp_path):
    source, program = ROOT / "tests/model/c/fused.c", tmp_path / "fused"
    subprocess.run(["cc", "-O2", *EXACT, f"-I{KERNEL}", source, "-lm", "-o", program], check=True)
    wrong, traps = map(int, subprocess.check_output([program]).split())
    assert wrong == 0 and traps > 1000


def test_arrays_of_the_wrong_shape_never_reach_the_core():
    constants, (records, excess, _, glow) = workload("B")
    with pytest.raises(ValueError, match="shape"):
        _core.advance(0, constants, records, 1, excess[1:], np.zeros(1, "i4"), glow=glow)


def test_the_exchange_in_c_has_the_fields_that_particle_declares():
    need_tools("cc")
    kinds = {"float64": "double", "float32": "float", "int32": "int32_t", "uint64": "uint64_t"}
    lines = ["#include <stddef.h>", '#include "kernel.h"', "exchange e;"]
    for name, (field, offset) in _core.EXCHANGE.fields.items():
        kind = kinds[field.base.name] + "".join(f"[{size}]" for size in field.shape)
        has_kind = f"__builtin_types_compatible_p(__typeof__(e.{name}), {kind})"
        is_there = f"offsetof(exchange, {name}) == {offset}"
        lines.append(f'_Static_assert({has_kind} && {is_there}, "{name}");')
    command = ["cc", "-fsyntax-only", f"-I{KERNEL}", "-xc", "-"]
    outcome = subprocess.run(command, input="\n".join(lines), capture_output=True, text=True)
    assert outcome.returncode == 0, outcome.stderr
    assert OWN_FIELDS.keys() <= set(_core.EXCHANGE.names)
