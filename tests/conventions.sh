#!/usr/bin/env bash
# Checks results against CF, and the archive against Workflow RO-Crate: ./run tests/conventions.sh
# The checkers get an environment of their own, since they pin other versions than we do.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
python -m venv --without-pip "$work/env"
checkers=(compliance-checker==6.1.0 roc-validator==0.13.0)
uv pip install --quiet --python "$work/env" "${checkers[@]}" ||
    python -m pip --python "$work/env" install --quiet "${checkers[@]}"

chemotaxis init "$work/study" >/dev/null
cd "$work/study"
cp "$root/tests/data/tiny.yaml" config.yaml
snakemake --cores 2 archive results/{group_searches,trajectories}/B-free-30.nc

# Two checks do not apply: one subtracts the labels of `phase`, and one wants `time` in dates.
"$work/env/bin/compliance-checker" --test cf:1.11 --criteria strict \
    --skip-checks check_coordinate_variables_strict_monotonicity \
    --skip-checks check_spatiotemporal_dims_have_coordinate_vars \
    results/*/B-free-30.nc results/training/A-{free-0,r1-30}.nc >cf.log || { cat cf.log; exit 1; }
context=$(python -c 'import rocrate; print(rocrate.__path__[0])')/data/ro-crate.jsonld
"$work/env/bin/python" "$root/tests/validate_crate.py" archive/run.zip "$context"
echo "The results follow CF, and the archive is a Workflow RO-Crate."
