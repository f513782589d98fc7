#!/usr/bin/env bash
# Asks uv's resolver whether each locked package has a wheel wherever docs/install.md says so.
# Start it with: ./run tests/wheels.sh
set -euo pipefail
cd "$(dirname "$0")/.."
export MACOSX_DEPLOYMENT_TARGET=14.0
for python in 3.11 3.12 3.13 3.14; do
    without="connection-pool$([ $python != 3.14 ] || echo '\|immutables')"
    for platform in x86_64-manylinux_2_28 aarch64-manylinux_2_28 aarch64-apple-darwin; do
        grep -v "^\($without\)==" requirements.lock | uv pip compile - --quiet --no-deps \
            --only-binary :all: --python-version $python --python-platform $platform >/dev/null
    done
done
echo "Each package has its wheels."
