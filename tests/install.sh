#!/usr/bin/env bash
# Installs the last commit as a user would, from a wheel built from the sdist and from a git URL,
# each into a fresh environment whose path has a space. Start it with: ./run tests/install.sh
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
python=$(python -c 'import sys; print(sys._base_executable)')

git clone --quiet "$root" "$work/source"
python -m build --outdir "$work/dist" "$work/source" >"$work/build.log" 2>&1 ||
    { cat "$work/build.log"; exit 1; }

# Nothing of the checkout's own environment may help from here on.
PATH=${PATH//"$root/.venv/bin:"/}
unset VIRTUAL_ENV

try() (
    echo "Installing from $1"
    home="$work/$1"
    "$python" -m venv "$home/my env"
    export PATH="$home/my env/bin:$PATH"
    pip install --quiet --no-compile --constraint "$root/requirements.lock" "$2"
    cd "$home"
    chemotaxis --help >/dev/null
    chemotaxis --version
    chemotaxis init study
    cd study
    for target in figures/fig3.pdf archive; do
        snakemake --cores 2 "$target" --configfile "$root/tests/data/tiny.yaml" >log 2>&1 ||
            { cat log; exit 1; }
    done
    test -s figures/fig3.pdf
    chemotaxis verify archive/run.zip --all | tail -n 1
    [ "$1" = "a wheel" ] || return 0
    python -c 'import chemotaxis as c
settings, folder = c.load_reference()
c.figure3(settings, folder).savefig("reference.pdf")
porous = settings.edited({"world.pillars": {"spacing": 4, "radius": 1.2}, "sampling.searches": 500})
assert c.run_searches(porous, folder / "policy/B-free-500000.nc")["success"] > 0.5'
    cp -r "$root"/tests/data/classes/* .
    snakemake --cores 2 results/searches/G-free-30.nc --configfile "$root/tests/data/tiny.yaml" \
        --config 'agent_types={G: {gradient: {}}}' 'world={shear: {rate: 5}}' >log 2>&1 ||
        { cat log; exit 1; }
    python -c 'import chemotaxis as c; from senses.gradient import *; from worlds.shear import *
c.train(c.load_settings({"agent_types.H.own": Gradient(), "world.own": Shear(rate=5)}), "H-free-9")'
    snakemake --cores 2 results/searches/C-free-30.nc --configfile "$root/tests/data/tiny.yaml" \
        --config 'action={flick: {}}' 'task={fleeing: {speed: 5}}' >log 2>&1 || { cat log; exit 1; }
    python -c 'import chemotaxis as c; from actions.flick import *; from tasks.fleeing import *
own = {"action.own": Flick(), "task.own": Fleeing(speed=5), "search.found_while_running": True}
assert 0 < c.train(c.load_settings(own), "C-r1-30")["reward"].max() < 1'
)
try "a wheel" "$(echo "$work"/dist/*.whl)[numba]"
try "a git URL" "chemotaxis @ git+file://localhost$work/source"
cmp "$work/a wheel/study/archive/run.zip" "$work/a git URL/study/archive/run.zip"
echo "Both installs work, and give the same archive."
