# The tests on each system, for each push and before a release.
name: tests

on:
  push:
    branches: ["**"]
  pull_request:
  workflow_call:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        runner: [ubuntu-24.04, ubuntu-24.04-arm, macos-15, windows-2025]
        python: ["3.14"]
        include:
          - { runner: ubuntu-24.04, python: "3.10" }
          - { runner: ubuntu-24.04, python: "3.14t" }
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - run: python -m pip install ".[test]"
      # The tests of mappings and rankfiles run gmtst and mpirun. Other systems skip those.
      - run: sudo apt-get update && sudo apt-get install --yes scotch openmpi-bin
        if: runner.os == 'Linux'
      - run: cargo test --locked --release
        if: matrix.python == '3.14'
      # The public data is not in the repository, so the tests on it skip.
      - run: python -m pytest --numprocesses 2 -rs

  style-and-manual:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.14"
      - run: make lint docs
      - uses: actions/upload-artifact@v6
        with:
          name: manual
          path: build/docs
