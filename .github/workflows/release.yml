# A tag such as v0.2.0 runs the tests, builds the wheels and the sdist, tries each where it was
# built, and publishes them. Run by hand, it stops short of publishing.
name: release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  tests:
    uses: ./.github/workflows/tests.yml

  wheel:
    strategy:
      fail-fast: false
      matrix:
        runner:
          - ubuntu-24.04
          - ubuntu-24.04-arm
          - macos-15-intel
          - macos-15
          - windows-2025
          - windows-11-arm
        # The first gives the abi3 wheel, which serves every Python from 3.10 that has a GIL.
        python: ["3.14", "3.14t"]
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - run: bash .ci/readme-for-pypi "$GITHUB_SERVER_URL/$GITHUB_REPOSITORY" "$GITHUB_SHA"
      - uses: PyO3/maturin-action@v1
        with:
          manylinux: "2014"
          args: >-
            --locked --release --compatibility pypi --out dist
            ${{ matrix.python == '3.14t' && '--interpreter python3.14t' || '' }}
      - name: Try the wheel
        run: |
          python -m pip install dist/*.whl pytest
          qaprs --version
          qaprs solve examples/plant/trips.csv examples/plant/bays.csv --seed 0
          python -m pytest tests/test_contract.py tests/test_back_ends.py tests/test_windows.py
      - uses: actions/upload-artifact@v6
        with:
          name: dist-${{ matrix.runner }}-${{ matrix.python }}
          path: dist

  sdist:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - run: bash .ci/readme-for-pypi "$GITHUB_SERVER_URL/$GITHUB_REPOSITORY" "$GITHUB_SHA"
      - uses: PyO3/maturin-action@v1
        with:
          command: sdist
          args: --out dist
      - name: The tag is the version
        if: github.ref_type == 'tag'
        run: test -f "dist/qaprs-${GITHUB_REF_NAME#v}.tar.gz"
      - name: Try the sdist
        run: bash .ci/try-install "$PWD"/dist/*.tar.gz
      - uses: actions/upload-artifact@v6
        with:
          name: dist-source
          path: dist

  # Only this job may ask for PyPI's token, and it runs none of the project's code.
  pypi:
    if: github.event_name == 'push'
    needs: [tests, wheel, sdist]
    runs-on: ubuntu-24.04
    environment: pypi
    permissions:
      id-token: write
    steps:
      - uses: actions/download-artifact@v7
        with:
          pattern: dist-*
          path: dist
          merge-multiple: true
      - uses: pypa/gh-action-pypi-publish@release/v1

  attach:
    needs: pypi
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v7
        with:
          pattern: dist-*
          path: dist
          merge-multiple: true
      - run: gh release create "$GITHUB_REF_NAME" dist/* --generate-notes --repo "$GITHUB_REPOSITORY"
        env:
          GH_TOKEN: ${{ github.token }}
