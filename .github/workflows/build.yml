name: Build

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

env:
  RUSTUP_TOOLCHAIN: "1.95"

jobs:
  check:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: |
            3.13
            3.11
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --component clippy,rustfmt
      - run: sudo apt-get update && xargs sudo apt-get install -y <tools/debian_packages.txt
      - run: bash .ci/run

  extension:
    name: ${{ matrix.platform }}
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        include:
          - { platform: linux-x64, runner: ubuntu-24.04, target: x86_64-unknown-linux-gnu }
          - { platform: windows-x64, runner: windows-2022, target: x86_64-pc-windows-msvc }
          - { platform: macos-arm64, runner: macos-15, target: aarch64-apple-darwin }
          - { platform: macos-x64, runner: macos-15-intel, target: x86_64-apple-darwin }
    defaults:
      run:
        shell: bash
    env:
      MACOSX_DEPLOYMENT_TARGET: "11.0"
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --target ${{ matrix.target }}
      - name: Build for glibc 2.28
        if: runner.os == 'Linux'
        run: make extension
      - name: Build
        if: runner.os != 'Linux'
        run: |
          python -m pip install "maturin>=1.9,<2"
          maturin build --release --locked --target ${{ matrix.target }} --out dist
          python tools/pack_extension.py dist dist/*.whl
      - name: Test the wheel's core
        run: |
          python -m pip install dist/*.whl pytest pytest-timeout scikit-image
          python -m pytest -q tests
      - uses: actions/upload-artifact@v4
        with:
          name: boneset-${{ matrix.platform }}
          path: dist/*
          if-no-files-found: error
