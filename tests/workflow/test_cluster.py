"""The SLURM profile through the real plugin. Shell scripts stand in for the commands of SLURM."""

import pytest

pytestmark = pytest.mark.slow

SEARCHES = "results/probe/A-free-0.nc"
# `sbatch` runs the job at once. A job that leaves the file `cancel` counts as cancelled.
COMMANDS = {
    "sbatch": """
for word; do case $word in --wrap=*) job=${word#--wrap=} ;; esac; done
id=$(($(cat "$JOBS" | wc -l) + 1))
state=COMPLETED
SLURM_JOB_ID=$id SLURM_CPUS_PER_TASK=1 sh -c "${job:-$(cat)}" >"$JOBS.$id" 2>&1 || state=FAILED
rm cancel 2>/dev/null && state=CANCELLED
echo "$id|$state" >>"$JOBS"
echo $id
""",
    "srun": 'while [ "${1#-}" != "$1" ]; do shift; done; exec "$@"',
    "squeue": 'cat "$JOBS"',
    "sacct": 'sed "s/CANCELLED/CANCELLED by 1000/" "$JOBS"',
    "scontrol": 'echo "MinJobAge = 300 sec"',
    "sinfo": 'echo "main*"',
    "scancel": "",
    "sacctmgr": "",
}
STUDY = {
    "Snakefile": "stage('probe', 'Fails.', 'policy', 'probe.py:probe', ['seed'], cost=1e6)",
    "probe.py": """
import os, pathlib

def probe(policy):
    if os.path.exists("fail"):
        if pathlib.Path("fail").read_text() == "once":
            os.rename("fail", "cancel")
        raise RuntimeError("the node broke down")
    return policy[["switching"]]
""",
}


@pytest.fixture
def cluster(study, tmp_path):
    (tmp_path / "bin").mkdir()
    for name, script in COMMANDS.items():
        (tmp_path / "bin" / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / "bin" / name).chmod(0o755)
    (tmp_path / "jobs").touch()
    (study / "studies/probe").mkdir()
    for name, text in STUDY.items():
        (study / "studies/probe" / name).write_text(text)
    study.make(SEARCHES)
    study.env |= {"PATH": f"{tmp_path}/bin:{study.env['PATH']}", "JOBS": str(tmp_path / "jobs")}
    study.is_warm = False
    return study


def submit(cluster, *words):
    return cluster.command(
        "snakemake", SEARCHES, "--profile", "profiles/slurm", "--forcerun", "probe",
        "--slurm-init-seconds-before-status-checks", "1", "--seconds-between-status-checks", "1",
        "--slurm-no-account", *words,
    )  # fmt: skip


def test_a_job_that_fails_on_a_node_leaves_its_earlier_output(cluster, tmp_path):
    before = (cluster / SEARCHES).read_bytes()
    (cluster / "fail").write_text("always")
    outcome = submit(cluster, "--retries", "1", "--latency-wait", "1")
    assert outcome.code != 0 and "the node broke down" in outcome.text, outcome.text
    assert (tmp_path / "jobs").read_text() == "1|FAILED\n2|FAILED\n"
    assert (cluster / SEARCHES).read_bytes() == before


def test_a_cancelled_job_is_tried_again_and_the_run_ends_well(cluster, tmp_path):
    (cluster / "fail").write_text("once")
    outcome = submit(cluster)
    assert (tmp_path / "jobs").read_text() == "1|CANCELLED\n2|COMPLETED\n", outcome.text
    assert outcome.code == 0 and "Made 1 file" in outcome.text and "Stopped" not in outcome.text


def test_a_failure_counts_under_a_plain_shell(study):
    (state,) = study.path.glob("results/states/B-r1-*/30/0-2.nc")
    state.write_bytes(b"spoilt")
    (job,) = study.make("-n", "results/training/B-r1-30.nc", "--forcerun", "training").started
    assert study.command("sh", "-c", job["command"]).code == 1
