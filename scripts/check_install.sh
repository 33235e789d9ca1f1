#!/usr/bin/env bash
# Install into a clean environment outside the checkout, and use everything that must travel in the package.
# With no argument this builds a wheel. Or give anything that pip installs, such as "git+file://$PWD".
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

"${PYTHON:-python3}" -m venv venv
PATH="$scratch/venv/bin:$PATH"
if [ $# -eq 0 ]; then
  pip wheel --quiet --no-deps "$checkout"
  set -- mdsg_pyg-*.whl
fi
pip install --quiet --no-compile -c "$checkout/constraints.txt" "$1"

test -f venv/lib/python*/site-packages/mdsg_pyg/py.typed
mdsg examples
python "$checkout/tests/manual.py" "$checkout/README.md" "$checkout"/docs/tutorial-*.md
mdsg recover data/swarm_200.csv --prove
mdsg recover data/flight_log.csv --planner scout --settle
for weights in "$checkout"/checkpoints/*.safetensors; do
  mdsg recover data/telemetry.csv --checkpoint "$(basename "$weights" .safetensors)"
done
for config in "$checkout"/configs/*.yaml; do
  mdsg train fit --config "configs/$(basename "$config")" \
    --data.train_size 2 --data.val_size 1 --data.source.uavs "[30, 30]" --trainer.max_epochs 1
done
echo "the installed package works"
