PYTHON ?= python3.11
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
SAMPLE := build/sample.blend
ifeq ($(shell uname),Linux)
PORTABLE := --zig --compatibility manylinux_2_28
endif

.PHONY: develop demo test lint format extension clean
.NOTPARALLEL:

develop: $(VENV)/.ready
	VIRTUAL_ENV=$(abspath $(VENV)) $(BIN)/maturin develop --release --quiet >/dev/null

demo: develop $(SAMPLE)
	$(BIN)/boneset fit $(SAMPLE) --rig game -o build/demo.blend --preview build/demo.png --report build/demo.json
	@echo "Open build/demo.blend, or look at build/demo.png"

# Tests on the Blender program run when BONESET_BLENDER is set, and they install the zip.
test: develop $(SAMPLE) $(if $(BONESET_BLENDER),extension)
	cargo test --release --quiet -p boneset-core
	$(BIN)/pytest -q tests
	$(BIN)/pytest -q blender_tests

lint: $(VENV)/.ready
	cargo fmt --check
	PYO3_PYTHON=$(BIN)/python cargo clippy --quiet --all-targets -- -D warnings
	$(BIN)/ruff format --check .
	$(BIN)/ruff check .
	$(BIN)/mypy

format: $(VENV)/.ready
	cargo fmt
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

extension: $(VENV)/.ready
	$(BIN)/python -m pip install --quiet --group extension
	rm -f dist/*.whl dist/*.zip
	PATH="$(BIN):$$PATH" maturin build --release --quiet $(PORTABLE) --out dist
	$(BIN)/python tools/pack_extension.py dist dist/*.whl

clean:
	rm -rf build dist target $(VENV)

$(SAMPLE): $(wildcard tools/sample/*.py) | $(VENV)/.ready
	PYTHONPATH=tools $(BIN)/python -m sample $@

$(VENV)/.ready: pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet "pip>=25.1"
	$(BIN)/python -m pip install --quiet --group dev
	sh tools/system_libraries.sh $(BIN)/python
	touch $@
