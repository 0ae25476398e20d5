#!/usr/bin/env bash
# Runs the tests on conda-forge's QGIS 3.44, with shapely 2 and numpy 2, and installs what is missing first.
# The whole suite runs on two cores. Arguments go to pytest instead. With --run, they are a command to run there.
set -euo pipefail
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
cd "$ROOT"
qgis=$CACHE/qgis344
venv=$CACHE/venv344

install_qgis() {
    [ ! -x "$qgis/bin/qgis_process" ] || [ -e "$qgis.unfinished" ] || return 0
    local conda
    conda=$(type -P micromamba || type -P mamba || type -P conda) || {
        echo "QGIS 3.44 comes from conda-forge. Install micromamba, mamba or conda, and run this again." >&2
        exit 1
    }
    touch "$qgis.unfinished"
    rm -rf "$qgis" "$venv"
    "$conda" create -y -q -p "$qgis" -c conda-forge --override-channels \
        qgis=3.44 scipy shapely geopandas rasterio pip
    rm "$qgis.unfinished"
}

mkdir -p "$CACHE"
(
    flock 9
    apt_install "${TEST_PROGRAMS[@]}"
    install_qgis
    install_tools "$qgis/bin/python" "$venv"
) 9>"$qgis.lock"

# What activating the environment would set, except that PROJ downloads no grids.
export QGIS_PREFIX_PATH=$qgis QT_PLUGIN_PATH=$qgis/plugins CPL_ZIP_ENCODING=UTF-8
export GDAL_DATA=$qgis/share/gdal GDAL_DRIVER_PATH=$qgis/lib/gdalplugins PROJ_DATA=$qgis/share/proj PROJ_NETWORK=OFF
export PATH=$venv/bin:$qgis/bin:$PATH PYTHONPATH=$(import_folder):$qgis/share/qgis/python
export QT_QPA_PLATFORM=${QT_QPA_PLATFORM:-offscreen}

[ $# != 0 ] || set -- "${TWO_CORES[@]}"
[ "$1" != --run ] || exec "${@:2}"
exec pytest -q -p no:cacheprovider "$@"
