#!/usr/bin/env bash
# Runs a command with the development tools on the PATH and this checkout importable.
set -euo pipefail
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"

link=$(import_folder)
export PATH=$VENV/bin:$PATH PYTHONPATH=$link MYPYPATH=$link
export QT_QPA_PLATFORM=${QT_QPA_PLATFORM:-offscreen}
# Inside a venv, Debian's pyproj does not find its data.
export PROJ_DATA=${PROJ_DATA:-/usr/share/proj}
exec "$@"
