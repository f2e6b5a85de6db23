name: CI
on: [push, pull_request]
permissions:
  contents: read
jobs:
  pinned:
    name: Linux, pinned versions, vintage data
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
        with:
          fetch-depth: 0 # a test runs the released notebooks
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: constraints.txt
      - uses: ./.github/actions/vintage
      - run: bash .ci/run

  newest:
    name: ${{ matrix.system }}, newest supported Python, newest versions
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.system }}
    env:
      PYTHONUTF8: "1"
    steps:
      - uses: actions/checkout@v7
        with:
          fetch-depth: 0
      - uses: actions/setup-python@v7
        with:
          python-version: "3.14"
      - run: python -m pip install --editable ".[test]"
      - run: python -m pytest
