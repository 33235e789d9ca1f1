PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo train test lint wheel-check lowest-check

demo: .venv/installed
	$(BIN)/mdsg recover data/swarm_200.csv --planner mdsg-gc --figure demo.png

train: .venv/installed
	$(BIN)/python train.py fit --config configs/gc.yaml

test: lint
	$(BIN)/pytest -n 2

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

wheel-check:
	PYTHON=$(PYTHON) scripts/check_install.sh

lowest-check:
	PYTHON=$(PYTHON) scripts/check_lowest.sh

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet -c constraints.txt -e ".[dev]"
	$(BIN)/mdsg compile
	touch $@
