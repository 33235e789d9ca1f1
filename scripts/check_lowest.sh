#!/usr/bin/env bash
# Run the tests with every dependency at the lowest version that pyproject.toml admits.
# On Linux, the oldest torch brings several gigabytes of CUDA libraries. Give a folder to keep the environment in.
set -euo pipefail
cd "$(dirname "$0")/.."
venv=${1:-}
if [ -z "$venv" ]; then
  venv=$(mktemp -d)
  trap 'rm -rf "$venv"' EXIT
fi

"${PYTHON:-python3}" -m venv "$venv"
"$venv/bin/python" - > "$venv/lowest.txt" <<'PYTHON'
import re, tomllib

project = tomllib.load(open("pyproject.toml", "rb"))["project"]
extras = [one for name, extra in project["optional-dependencies"].items() if name != "dev" for one in extra]
for requirement in project["dependencies"] + extras:
    print("{}=={}".format(*re.match(r"([\w-]+).*?>=([\d.]+)", requirement).groups()))
PYTHON
"$venv/bin/pip" install --quiet --no-compile -c "$venv/lowest.txt" -e ".[dev]"
"$venv/bin/pytest" -n 2
