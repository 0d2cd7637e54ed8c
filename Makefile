PYTHON ?= python3.11
# For Blender 5. The variable lets pyenv find it, and does nothing elsewhere.
PYTHON_5 ?= PYENV_VERSION=3.13 python3.13
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
SAMPLE := build/sample.blend
HERO := build/hero.blend
WALK := build/walk.bvh
READERS := blender_tests/readers
INSTALL := -m pip install --quiet --no-compile

# Every build sees the same settings, so the libraries are compiled once. With the stable ABI, PyO3 needs no Python.
export PYO3_NO_PYTHON := 1
export PYO3_BUILD_EXTENSION_MODULE := 1
PYO3_CONFIG = $(addprefix PYO3_CONFIG_FILE=,$(abspath $(firstword $(wildcard target/maturin/pyo3-config*))))
# Cargo would take -j for a job server that it cannot reach.
unexport MAKEFLAGS MFLAGS
# Packages are installed uncompiled, and the tests start Python many times: each module is compiled once, when first used.
unexport PYTHONDONTWRITEBYTECODE
export PYTHONPYCACHEPREFIX := $(abspath build/bytecode)
MATURIN := PATH="$(BIN):$$PATH" VIRTUAL_ENV=$(abspath $(VENV)) maturin
ifeq ($(shell uname),Linux)
PORTABLE := --compatibility manylinux_2_28
LINKER := -- -C linker=$(abspath tools/portable_linker.sh)
endif

.PHONY: wheel extension extensions develop demo bench train train-skin lint lint-rust lint-python format clean program
.PHONY: readers test test-rust test-core test-blender test-program test-4.2 test-5 test-windows test-arm
.DEFAULT_GOAL := develop

wheel: $(VENV)/.tools
	rm -f dist/*.whl
	$(MATURIN) build --release --quiet --out dist $(PORTABLE) $(LINKER)

extension: wheel
	rm -f dist/*.zip
	$(BIN)/python tools/pack_extension.py dist dist/*.whl

extensions: wheel $(VENV)/.ready
	PYTHONPATH=tools $(BIN)/python -m platforms.extensions

# It installs the library that `wheel` has just compiled.
develop: wheel $(VENV)/.ready
	$(MATURIN) develop --release --quiet $(LINKER) >/dev/null

demo: develop $(HERO) $(WALK)
	$(BIN)/boneset fit $(HERO) --rig game --extras eyes jaw --chains --motion $(WALK) -o build/demo.blend --preview build/demo.png --report build/demo.json
	@echo "Open build/demo.blend, or look at build/demo.png"

bench: develop $(SAMPLE)
	$(BIN)/python -m pip install --quiet --group bench
	for script in benchmarks/*.py; do echo "== $$script"; PYTHONPATH=tools $(BIN)/python $$script || exit; done

train: develop
	test -d build/training/anny || $(BIN)/python $(INSTALL) --no-deps --target build/training/anny anny==0.6.2
	PYTHONPATH=tools OPENBLAS_NUM_THREADS=1 $(BIN)/python -m training $(CHARACTERS)
	$(MAKE) develop

train-skin: develop
	PYTHONPATH=tools OPENBLAS_NUM_THREADS=1 $(BIN)/python -m training.skin $(CHARACTERS)
	$(MAKE) develop

test: test-blender $(if $(BONESET_BLENDER),test-program) test-rust test-core

# Cargo builds one thing at a time. When `develop` is wanted too, it goes first, since the long suites wait for it.
test-rust lint-rust: $(filter develop,$(MAKECMDGOALS))

# The whole workspace, so that the libraries have the features that the wheel gave them.
test-rust: wheel
	cargo test --release --quiet --workspace

test-core: develop
	$(BIN)/pytest -q tests

test-blender: develop readers $(SAMPLE)
	$(BIN)/pytest -q blender_tests -m "not program"

test-program: program develop extension $(SAMPLE)
	$(BIN)/pytest -q blender_tests -m program

# Other people's readers of glTF, VRM and FBX. Without npm, the tests that need them are skipped.
readers: $(if $(shell command -v npm),build/readers/.ready)

build/readers/.ready: $(READERS)/package.json $(READERS)/fbx/Cargo.toml $(READERS)/fbx/src/main.rs
	npm install --prefix $(READERS) --silent --no-package-lock --no-audit --no-fund --ignore-scripts
	cargo build --quiet --manifest-path $(READERS)/fbx/Cargo.toml --target-dir $(@D)
	touch $@

# A launcher may unpack Blender on its first call, which would count against a test's time limit.
program:
	"$${BONESET_BLENDER:?names the Blender program}" --version >/dev/null

test-4.2 test-5: test-%: $(VENV)-%/.ready wheel readers $(SAMPLE)
	$(VENV)-$*/bin/python $(INSTALL) --no-deps --force-reinstall dist/*.whl
	$(VENV)-$*/bin/pytest -q tests
	$(VENV)-$*/bin/pytest -q blender_tests -m "not program and not corpus"

test-windows: $(VENV)/.ready $(SAMPLE)
	PYTHONPATH=tools $(BIN)/python -m platforms.extensions windows-x64
	PYTHONPATH=tools $(BIN)/python -m platforms.wine

test-arm: $(VENV)/.tools
	PYTHONPATH=tools $(BIN)/python -m platforms.arm

lint: lint-python lint-rust

lint-python: $(VENV)/.ready build/stubs
	$(BIN)/ruff format --check .
	$(BIN)/ruff check .
	$(BIN)/mypy

lint-rust:
	cargo fmt --check
	cargo fmt --check --manifest-path $(READERS)/fbx/Cargo.toml
	cargo clippy --quiet --manifest-path $(READERS)/fbx/Cargo.toml --target-dir build/readers -- -D warnings
	$(PYO3_CONFIG) cargo clippy --release --quiet --workspace --all-targets -- -D warnings

format: $(VENV)/.ready
	cargo fmt
	cargo fmt --manifest-path $(READERS)/fbx/Cargo.toml
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

clean:
	rm -rf build dist target $(VENV) $(VENV)-4.2 $(VENV)-5

$(SAMPLE): $(wildcard tools/sample/*.py) | $(VENV)/.ready
	PYTHONPATH=tools $(BIN)/python -m sample $@

$(HERO): $(SAMPLE)
	PYTHONPATH=tools $(BIN)/python -m sample.hero $< $@

build/dog.blend: $(wildcard tools/sample/*.py) | $(VENV)/.ready
	PYTHONPATH=tools $(BIN)/python -m sample.dog $@

$(WALK): tools/sample/walk.py | $(VENV)/.ready
	PYTHONPATH=tools $(BIN)/python -m sample.walk $@

build/stubs: tools/blender_stubs.py $(VENV)/.ready
	$(BIN)/python $< $@

# Takes the Python and the group of packages.
define environment
	test -x $(@D)/bin/python || $(1) -m venv $(@D)
	$(@D)/bin/python $(INSTALL) "pip>=25.1"
	$(@D)/bin/python $(INSTALL) --group $(2)
	touch $@
endef

# Apart from the rest, so that compiling need not wait for Blender to download.
$(VENV)/.tools: pyproject.toml
	$(call environment,$(PYTHON),extension)

$(VENV)/.ready: $(VENV)/.tools
	$(BIN)/python $(INSTALL) --group dev
	sh tools/system_libraries.sh $(BIN)/python
	touch $@

$(VENV)-4.2/.ready: pyproject.toml
	$(call environment,$(PYTHON),blender-4-2)

$(VENV)-5/.ready: pyproject.toml
	$(call environment,$(PYTHON_5),blender-5)
