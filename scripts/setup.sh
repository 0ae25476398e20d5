#!/usr/bin/env bash
# Installs QGIS and the development tools on Debian. Does nothing where they are in place.
set -euo pipefail
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"

apt_install qgis python3-qgis qgis-providers python3-geopandas python3-rtree python3-shapely \
    python3-rasterio python3-scipy python3-venv xvfb xauth fonts-dejavu-core poppler-utils chromium git \
    postgresql postgresql-postgis postgresql-postgis-scripts python3-pyqt6

# Checkouts share the venv, so one with other requirements adds to it and never empties it.
stamp=$VENV/installed-$(cksum <"$ROOT/requirements-dev.txt" | cut -d' ' -f1)
if [ ! -e "$stamp" ]; then
    /usr/bin/python3 -m venv --system-site-packages "$VENV"
    # QGIS and GDAL are built against the system's numpy, so pip must not replace it.
    /usr/bin/python3 - >"$VENV/system.txt" <<'PY'
from importlib.metadata import version
for name in ("numpy", "scipy", "pandas", "shapely"):
    print(f"{name}=={version(name)}")
PY
    "$VENV/bin/pip" install --quiet -c "$VENV/system.txt" -r "$ROOT/requirements-dev.txt"
    touch "$stamp"
fi
