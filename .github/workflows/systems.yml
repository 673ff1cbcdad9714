# The README's first command, the quick tests and the installed wheel, on each system.
# .ci/run has the whole suite, for Linux.
name: systems

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-latest, python: "3.12" }
          - { os: ubuntu-latest, python: "3.14" }
          - { os: windows-latest, python: "3.12" }
          - { os: macos-latest, python: "3.12" }
          - { os: macos-15-intel, python: "3.12" }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - run: python -m pip install --no-compile --only-binary ":all:" -e .
      - run: python run.py --seed 1
      - run: python -m pip install --no-compile --only-binary ":all:" -e ".[test]" uv
      - run: python -m pytest -n 2 -m quick
      - run: python -m playwright install --with-deps chromium
      - run: python .ci/check_install.py
