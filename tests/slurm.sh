#!/usr/bin/env bash
# Runs a small workflow on a real one-node SLURM, requeues and cancels a job, and compares the
# results with a local run. Needs root and Debian's slurm-wlm, munge and iproute2:
#     sudo ./run tests/slurm.sh
# It lives in its own mount, network and process namespaces: it listens on loopback alone,
# leaves /etc/slurm as it was, and nothing outlives it.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
if [ "${1:-}" != inside ]; then
    for tool in slurmctld slurmd munged ip unshare; do
        command -v "$tool" >/dev/null || { echo "$tool is missing" >&2; exit 1; }
    done
    exec unshare --mount --net --pid --fork --kill-child --mount-proc "$0" inside
fi

work=$(mktemp -d)
chmod 755 "$work"
trap 'scontrol shutdown || true; sleep 1; rm -rf "$work"' EXIT
ip link set lo up
ip address add 127.0.0.2/8 dev lo
mkdir "$work"/{etc,munge,state,spool}
mount --bind "$work/etc" /etc/slurm # the executor drops SLURM_CONF
host=$(hostname -s)
cat >/etc/slurm/slurm.conf <<CONF
ClusterName=test
SlurmctldHost=$host(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket=$work/munge/socket,cred_expire=5
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
AccountingStorageType=accounting_storage/none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
SlurmdParameters=config_overrides
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
SlurmctldLogFile=$work/slurmctld.log
SlurmdLogFile=$work/slurmd.log
NodeName=$host NodeAddr=127.0.0.1 CPUs=2 RealMemory=4000
PartitionName=main Nodes=$host Default=YES State=UP
CONF
mungekey --create --keyfile "$work/munge/key"
munged --force --key-file "$work/munge/key" --socket "$work/munge/socket" \
    --pid-file "$work/munge/pid" --log-file "$work/munge/log" --seed-file "$work/munge/seed"
slurmctld
slurmd

wait_for() {
    for _ in $(seq 600); do
        if eval "$1"; then return; fi
        sleep 0.2
    done
    echo "Gave up waiting for: $1" >&2
    tail -n 40 "$work"/*.log >&2
    exit 1
}
wait_for '[ "$(sinfo --noheader --format %t)" = idle ]'
if ss --listening --tcp --numeric --no-header | grep -v ' 127\.0\.0\.'; then
    echo "Something listens beyond loopback" >&2
    exit 1
fi

for place in cluster local; do
    chemotaxis init "$work/$place" >/dev/null
    sed 's/A: 50,/A: 900000,/' "$root/tests/data/tiny.yaml" >"$work/$place/config.yaml"
    cp -r "$root"/tests/data/classes/* "$work/$place"
    echo 'variants: {own: {agent_types: {G: {gradient: {}}}, world: {shear: {}}}}' \
        >>"$work/$place/config.yaml"
done
cd "$work/cluster"
targets=(all results/policy/B-handover-25.nc results/variants/own/searches/G-r1-30.nc)
CHEMOTAXIS_CHECKPOINT_SECONDS=1 snakemake "${targets[@]}" --profile profiles/slurm \
    --cores 8 --logger-chemotaxis-full \
    --slurm-init-seconds-before-status-checks 5 >"$work/workflow.log" 2>&1 &
workflow=$!

wait_for 'compgen -G "results/states/A-free-*/*/*.checkpoint.nc" >/dev/null'
job=$(squeue --noheader --format '%i %k' | awk '/A-free.*900000/ { print $1 }')
snapshot=$(stat --format '%i %y' .snakemake/chemotaxis/*/config.yaml)
log=$(echo logs/results/states/A-free-*/900000/*.log)
resumed() { grep "goes on from episode" "$log" | grep -v "episode 30\.$"; }
echo "Requeueing job $job, as a preemption does"
scontrol requeue "$job"
wait_for 'resumed 2>/dev/null || { scontrol update JobId="$job" StartTime=now 2>/dev/null; false; }'
echo "Cancelling job $job, and editing the settings under the running workflow"
scancel "$job"
sed -i 's/^seed: 1/seed: 2/' config.yaml
wait "$workflow" || { cat "$work/workflow.log"; exit 1; }
resumed
[ "$snapshot" = "$(stat --format '%i %y' .snakemake/chemotaxis/*/config.yaml)" ]
grep "This needs .* core-hours" "$work/workflow.log"
echo "SLURM ran $(grep -c 'has been submitted with SLURM jobid' "$work/workflow.log") jobs"

sed -i 's/^seed: 2/seed: 1/' config.yaml
targets+=(results/training/A-handover-35.nc)
snakemake "${targets[-1]}" --profile profiles/slurm --groups train_block=chain \
    --cores 8 --logger-chemotaxis-full \
    --slurm-init-seconds-before-status-checks 5 >"$work/group.log" 2>&1 ||
    { cat "$work/group.log"; exit 1; }
[ "$(grep -c 'has been submitted with SLURM jobid' "$work/group.log")" = 1 ]
grep "goes on from episode 30" logs/results/states/A-handover-*/35/*.log
echo "One job of SLURM took the agents through three hand-overs"

# Other nodes may have other CPUs, so the local run takes another code path if there is one.
cd "$work/local"
if grep -qw avx2 /proc/cpuinfo; then export CHEMOTAXIS_SIMD=avx2; fi
snakemake "${targets[@]}" --cores 2 >"$work/local.log" 2>&1
diff --recursive results ../cluster/results
diff --recursive figures ../cluster/figures
echo "The cluster's $(find results figures -type f | wc -l) files equal the local run's, to the bit."
