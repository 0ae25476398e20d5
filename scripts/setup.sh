#!/usr/bin/env bash
# Installs QGIS and the development tools on Debian. Does nothing where they are in place.
set -euo pipefail
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"

apt_install qgis python3-qgis qgis-providers python3-geopandas python3-rtree python3-shapely \
    python3-rasterio python3-scipy python3-venv "${TEST_PROGRAMS[@]}"
install_tools /usr/bin/python3 "$VENV"
