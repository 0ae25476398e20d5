#!/usr/bin/env bash
# Installs what is missing, then runs ruff, mypy, the import rules and the tests.
set -euo pipefail
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
cd "$ROOT"
scripts/setup.sh
scripts/lint.sh
scripts/dev.sh pytest -q "${TWO_CORES[@]}" "$@"
