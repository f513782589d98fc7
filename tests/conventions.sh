#!/usr/bin/env bash
# Checks results against CF, and the archive against Workflow RO-Crate: ./run tests/conventions.sh
# The checkers get an environment of their own, since they pin other versions than we do.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
python -m venv --without-pip "$work/env"
checkers=(compliance-checker==6.1.0 roc-validator==0.13.0)
install() {
    uv pip install --quiet --python "$work/env" "$@" ||
        python -m pip --python "$work/env" install --quiet "$@"
}
install "${checkers[@]}"
# This release still ships the JSON-LD context of RO-Crate 1.1.
install --no-deps --target "$work/old" rocrate==0.15.0

chemotaxis init "$work/study" >/dev/null
cd "$work/study"
cp "$root/tests/data/tiny.yaml" config.yaml
cat >>config.yaml <<'YAML'
sweeps:
  mixed: {runs: [B-r1-30], over: {learning.damping: [1e-5, 1e-6], particle.reorient: [true]}}
YAML
mkdir policies
# The rules name the kinds of result, so a new kind is checked too.
each_kind=$(python - <<'PYTHON'
import chemotaxis

settings = chemotaxis.load_settings("config.yaml")
chemotaxis.make_policy(settings, "B", lambda *_: 0.1).to_netcdf("policies/mine.nc")
kinds = "training policy searches group_searches half_searches trajectories probes"
print(*(f"results/{stage}/A-free-50.nc" for stage in kinds.split()))
PYTHON
)
snakemake --cores 2 archive $each_kind results/{group_searches,trajectories}/B-free-30.nc \
    results/searches/{given-mine,B-optimised-2000}.nc results/training/B-{handover-25,curriculum-12}.nc

"$work/env/bin/python" - <<'PYTHON'
import shutil
import sys
from pathlib import Path

import netCDF4
import numpy as np
from compliance_checker.suite import CheckSuite

# The checker's own test of order fails on labels, such as those of `phase`. Ours replaces it.
ORDER = "check_coordinate_variables_strict_monotonicity"
# CF's standard name `time` means a date, and a trajectory's time is none.
NO_DATE = "Coordinate variable 'time' should have standard_name='time', found: 'None'"
suite = CheckSuite()
suite.load_all_available_checkers()


def faults(path):
    with netCDF4.Dataset(path) as file:
        groups, errors = suite.run_all(file, ["cf:1.11"], skip_checks=[ORDER])["cf:1.11"]
        found = [f"{check} could not run: {error}" for check, (error, _) in errors.items()]
        for group in groups:
            if group.value[0] != group.value[1]:
                found += group.msgs or [group.name]
        for name, variable in file.variables.items():
            if variable.dimensions == (name,) and variable.dtype is not str:
                values = np.asarray(variable[:])
                if not ((values[1:] > values[:-1]).all() or (values[1:] < values[:-1]).all()):
                    found.append(f"{name} is not strictly monotonic")
    return [fault for fault in found if (path.parent.name, fault) != ("trajectories", NO_DATE)]


paths = sorted(Path("results").rglob("*.nc"))
if found := [f"{path}: {fault}" for path in paths for fault in faults(path)]:
    sys.exit("\n".join(found))

spoilt = Path(shutil.copy("results/policy/B-free-30.nc", "spoilt.nc"))
with netCDF4.Dataset(spoilt, "a") as file:
    file["distance"][1] = file["distance"][0]
    file["switching"].units = "furlongs of sigma"
said = "\n".join(faults(spoilt))
if "distance is not strictly monotonic" not in said or "furlongs" not in said:
    sys.exit("The CF check overlooks a spoilt file, so its verdict proves nothing.")
print(f"The CF check passes {len(paths)} files, and refuses a spoilt one.")
PYTHON
"$work/env/bin/python" "$root/tests/validate_crate.py" archive/run.zip \
    "$work/old/rocrate/data/ro-crate.jsonld"
echo "The results follow CF but for the time of a trajectory, and the archive is a Workflow RO-Crate."
