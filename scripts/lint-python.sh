#!/usr/bin/env bash
# Ruff and `mypy --strict` on the Python. Both come from conda-forge, into .cache/, since Debian 12 has no Ruff.
set -euo pipefail
cd "$(dirname "$0")/.."

tools=$PWD/.cache/python-lint
PATH=$tools/bin:$PATH
if [ ! -x "$tools/bin/mypy" ]; then
  if ! command -v micromamba >/dev/null; then
    echo "micromamba is missing, and the Python checks need it to install Ruff and mypy." >&2
    echo "Install it, or run: python3 -m venv $tools && $tools/bin/pip install 'ruff==0.16.*' 'mypy==2.*'" >&2
    exit 1
  fi
  micromamba create --quiet --yes --prefix "$tools" --channel conda-forge ruff=0.16 mypy=2
fi

ruff check
ruff format --check
mypy --strict --cache-dir .cache/mypy python/mppi
# The gym and numpy are not installed for these.
MYPYPATH=python mypy --strict --cache-dir .cache/mypy --ignore-missing-imports \
  --disable-error-code import-untyped examples/gym scripts/bench/serve
