name: Tests

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  every-check:
    runs-on: ubuntu-latest
    container: python:3.11-bookworm # Debian, whose Chromium and LibreOffice the script installs.
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # The script clones the checkout to build a wheel.
      - run: git config --global --add safe.directory '*'
      - run: bash .ci/run

  manual:
    runs-on: ubuntu-latest
    timeout-minutes: 10
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.13"
      - run: python -m pip install "mkdocs>=1.6,<2"
      - run: mkdocs build
      - uses: actions/upload-artifact@v4
        with:
          name: manual
          path: build/manual

  platforms:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
        python: ["3.11", "3.14"]
        include:
          - { os: macos-15-intel, python: "3.13" }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - run: git config --global core.autocrlf false # Stored results hold their inputs' checksums.
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - name: Install from wheels alone
        run: python -m pip install --only-binary=":all:" ".[cluster,web]"
      - name: Size the bundled station
        working-directory: ${{ runner.temp }}
        run: planner optimize jiangsu --lang zh --out results
      - run: python -m pip install --editable ".[dev,cluster,web]"
      - run: python -m pytest -n auto --ignore tests/planner/web/test_browser.py
        env:
          CI: "false" # Tests that need LibreOffice or Chromium then skip.
          PYTHONUTF8: "1"
