PYTHON ?= python3
BIN := .venv/bin
# Each library is compiled to bytecode once, by the first process that imports it.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo train test lint compiled wheel-check lowest-check

demo: .venv/installed
	$(BIN)/mdsg recover data/swarm_200.csv --planner mdsg-net --figure demo.png

train: .venv/installed
	$(BIN)/python train.py fit --config configs/mdsg_net.yaml

test: lint compiled
	$(BIN)/pytest -n 2 --dist worksteal

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

compiled: .venv/installed
	$(BIN)/mdsg compile

wheel-check: .venv/installed
	scripts/check_install.sh

lowest-check:
	PYTHON=$(PYTHON) scripts/check_lowest.sh

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --no-compile -c constraints.txt -e ".[dev]"
	touch $@
