#!/usr/bin/env bash
# Builds the package and runs the tests with the lowest versions that pyproject.toml allows.
# Start it with: ./run tests/lowest.sh [arguments of pytest]
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$root"

python - >"$work/bounded.txt" <<'PYTHON'
import tomllib

with open("pyproject.toml", "rb") as file:
    project = tomllib.load(file)
print(*project["build-system"]["requires"], *project["project"]["dependencies"], sep="\n")
for extra in ("numba", "gymnasium"):
    print(*project["project"]["optional-dependencies"][extra], sep="\n")
PYTHON
# The tools have no lower bounds, so they stay as locked.
grep -E '^(griffe|hypothesis|ninja|pytest|pytest-xdist)==' requirements.lock >"$work/tools.txt"

# Old releases have no wheels for newer Pythons.
uv venv --quiet --python 3.11 "$work/env"
uv=$(command -v uv)
export VIRTUAL_ENV="$work/env" PATH="$work/env/bin:${PATH//"$root/.venv/bin:"/}"
unset PYTHONPATH
"$uv" pip install --quiet --resolution lowest-direct -r "$work/bounded.txt" -r "$work/tools.txt"

# Where another package needs more than our bound, that bound would go untested.
python - "$work/bounded.txt" <<'PYTHON'
import sys
from importlib.metadata import version
from pathlib import Path

from packaging.requirements import Requirement
from packaging.version import Version

untested = []
for wanted in map(Requirement, Path(sys.argv[1]).read_text().splitlines()):
    installed = version(wanted.name)
    print(wanted.name, installed)
    bounds = [Version(each.version) for each in wanted.specifier if each.operator == ">="]
    if bounds != [Version(installed)]:
        untested.append(f"Raise the lower bound of {wanted.name} to {installed}.")
sys.exit("\n".join(untested) or None)
PYTHON

"$uv" pip install --quiet --no-deps --no-build-isolation --config-setting build-dir="$work/build" .
pytest -p no:cacheprovider -m "" "$@"
