PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test sweep lint types

$(VENV)/.installed: setup.cfg
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.installed-dev: $(VENV)/.installed
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@

demo: $(VENV)/.installed
	mkdir -p build
	$(BIN)/semiring generate kronecker --scale 16 --output build/demo.mtx
	$(BIN)/semiring bfs build/demo.mtx --format vectcsr --trace --output build/demo-levels.csv

test: $(VENV)/.installed-dev
	$(BIN)/pytest -q -n auto

sweep: $(VENV)/.installed-dev
	$(BIN)/pytest -q -n auto -m sweep

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy cannot follow package_dir, so it reads a tree of links that has the installed shape.
types: $(VENV)/.installed-dev
	rm -rf build/typed && mkdir -p build/typed/semiring
	ln -s $(abspath $(wildcard semiring/*) algorithms bench formats) build/typed/semiring/
	cd build/typed && $(abspath $(BIN))/mypy --config-file ../../pyproject.toml --cache-dir ../mypy -p semiring
