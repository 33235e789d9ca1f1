#!/usr/bin/env bash
# Install a wheel outside the checkout, with only the libraries that it asks for, and use everything that must travel
# in it. The libraries are borrowed from .venv. The README and the tutorials are followed here, and not by the tests.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
python="$checkout/.venv/bin/python"
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
unset PYTHONDONTWRITEBYTECODE

"$python" -m pip wheel --quiet --no-deps "$checkout"
"$python" -m venv --without-pip venv
"$python" -m pip --python venv/bin/python install --quiet --no-deps mdsg_pyg-*.whl
"$python" "$checkout/scripts/borrow_libraries.py" venv/lib/python*/site-packages
PATH="$scratch/venv/bin:$PATH"

test -f venv/lib/python*/site-packages/mdsg_pyg/py.typed
mdsg examples
# Two processes of one thread each, side by side.
export OMP_NUM_THREADS=1
python "$checkout/tests/manual.py" "$checkout/README.md" "$checkout"/docs/tutorial-*.md &
manual=$!
python - "$checkout" <<'PYTHON'
import sys
from pathlib import Path

from mdsg_pyg.cli.main import main

checkout = Path(sys.argv[1])
tiny = "--data.train_size=2 --data.val_size=1 --data.source.uavs=[30,30] --trainer.max_epochs=1"
commands = [f"recover data/telemetry.csv --checkpoint {path.stem}" for path in checkout.glob("checkpoints/*.safetensors")]
commands += [f"train fit --config configs/{path.name} {tiny}" for path in checkout.glob("configs/*.yaml")]
commands += ["recover data/swarm_200.csv --prove", "recover data/flight_log.csv --planner scout --settle"]
for command in commands:
    if main(command.split()):
        sys.exit(f"mdsg {command} failed")
PYTHON
wait "$manual"
echo "the installed package works"
