name: Tests

on:
  push:
    branches: [main]
  pull_request:
  schedule:
    - cron: "17 5 1 * *"

jobs:
  benchopt:
    uses: benchopt/template_benchmark/.github/workflows/test_benchmarks.yml@main
    with:
      benchopt_version: "1.10.0"

  everything:
    runs-on: ubuntu-latest
    container: python:3.11-bookworm
    steps:
      - uses: actions/checkout@v4
      - run: bash .ci/run

  lowest:
    runs-on: ubuntu-latest
    container: python:3.11-bookworm
    steps:
      - uses: actions/checkout@v4
      - run: make lowest-test

  # A month's notice of a private name that moves.
  development-versions:
    if: github.event_name == 'schedule'
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: mamba-org/setup-micromamba@v2
        with:
          environment-name: development
          # numba's main branch needs llvmlite's, which is built against LLVM.
          create-args: --channel conda-forge python=3.12 pip make cmake compilers llvmdev=20
      - shell: bash -el {0}
        run: |
          pip install --editable ".[test,cluster]" setuptools
          for repository in numba/llvmlite numba/numba; do
            pip install --no-deps --no-build-isolation --force-reinstall "git+https://github.com/$repository"
          done
          pip install --no-deps --force-reinstall git+https://github.com/benchopt/benchopt
          python -c "import benchopt, numba; print(benchopt.__version__, numba.__version__)"
          benchopt test . --skip-install -q
          pytest -q -n 2 --dist loadfile -m "not slow"

  wheel:
    runs-on: ${{ matrix.os }}
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-latest, python: "3.13" }
          - { os: macos-latest, python: "3.13" }
          - { os: windows-latest, python: "3.13" }
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: bash .ci/wheel
        shell: bash
        env: { PYTHON: python, PYTHONUTF8: "1" }
