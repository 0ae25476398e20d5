#!/usr/bin/env bash
# Installs what is missing, then makes the demo town's situation report. The results go to out/, or to $1.
set -euo pipefail
scripts=$(dirname "${BASH_SOURCE[0]}")
"$scripts/setup.sh"
"$scripts/dev.sh" python -m quakefire.scripts.demo "${1:-$scripts/../out}"
