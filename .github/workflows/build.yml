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

  extensions:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal
      - run: sudo apt-get update && xargs sudo apt-get install -y <tools/debian_packages.txt
      - run: make extensions build/sample.blend
      - uses: actions/upload-artifact@v4
        with:
          name: for-the-other-jobs
          path: |
            dist/extensions
            dist/wheels
            build/sample.blend
          if-no-files-found: error
          retention-days: 1

  in-blender:
    name: ${{ matrix.platform }}
    needs: extensions
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        include:
          - { platform: linux-x64, runner: ubuntu-24.04 }
          - { platform: windows-x64, runner: windows-2022 }
          - { platform: macos-arm64, runner: macos-15 }
          - { platform: macos-x64, runner: macos-15-intel }
    defaults:
      run:
        shell: bash
    env:
      PLATFORM: ${{ matrix.platform }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - uses: actions/download-artifact@v4
        with:
          name: for-the-other-jobs
      - if: runner.os == 'Linux'
        run: sudo apt-get update && xargs sudo apt-get install -y <tools/debian_packages.txt
      - run: python -m pip install "pip>=25.1" && python -m pip install --group foreign
      - name: Install the zip in Blender, and rig a character
        run: python tools/platforms/installing.py dist/extensions/*-"$PLATFORM".zip build/sample.blend
      - name: Test the core and the add-on
        run: |
          python -m pip install --no-deps dist/wheels/"$PLATFORM"/*.whl
          python -m pytest -q tests
          python -m pytest -q blender_tests -m "not program and not corpus"
      # GitHub zips what it is given, so it is given the zip's content: the download then installs as it is.
      - run: python -m zipfile --extract dist/extensions/*-"$PLATFORM".zip unpacked
      - uses: actions/upload-artifact@v4
        with:
          name: boneset-${{ matrix.platform }}
          path: unpacked
          if-no-files-found: error

  release:
    if: github.ref_type == 'tag'
    needs: [check, in-blender]
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          name: for-the-other-jobs
      - name: Publish the zips, their index and the wheels
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
        run: |
          if [ ! -f "dist/extensions/boneset-${GITHUB_REF_NAME#v}-linux-x64.zip" ]; then
            echo "The tag must be v and the version in Cargo.toml" >&2
            exit 1
          fi
          flags=(--verify-tag --generate-notes)
          if [[ $GITHUB_REF_NAME == *-* ]]; then flags+=(--prerelease); fi
          gh release create "$GITHUB_REF_NAME" "${flags[@]}" dist/extensions/* dist/wheels/*/*.whl
