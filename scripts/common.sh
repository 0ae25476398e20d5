# Shared by the shell scripts: where things are, and how to install packages.
ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd -P)
CACHE=${QUAKEFIRE_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/quakefire}
VENV=$CACHE/venv
# A file stays on one worker, so that its fixtures are built once.
TWO_CORES=(-n 2 --dist loadfile)
# What the tests run besides QGIS.
TEST_PROGRAMS=(gdal-bin xvfb xauth fonts-dejavu-core poppler-utils chromium git python3-pyqt6
    postgresql postgresql-postgis postgresql-postgis-scripts)

as_root() {
    if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

apt_install() {
    local missing=() name
    for name in "$@"; do
        [ "$(dpkg-query -W -f '${db:Status-Status}' "$name" 2>/dev/null)" = installed ] || missing+=("$name")
    done
    [ ${#missing[@]} = 0 ] && return
    # One unreachable third-party source must not stop the install.
    as_root apt-get update -qq || true
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends \
        -o Acquire::Retries=3 "${missing[@]}" >/dev/null
}

# install_tools PYTHON VENV: puts the development tools in a venv that also sees that Python's own packages.
install_tools() {
    local python=$1 venv=$2 stamp
    # Checkouts share the venv, so one with other requirements adds to it and never empties it.
    stamp=$venv/installed-$(cksum <"$ROOT/requirements-dev.txt" | cut -d' ' -f1)
    [ ! -e "$stamp" ] || return 0
    "$python" -m venv --system-site-packages "$venv"
    # QGIS and GDAL are built against the numpy that came with them, so pip must not replace it.
    "$python" - >"$venv/system.txt" <<'PY'
from importlib.metadata import version
for name in ("numpy", "scipy", "pandas", "shapely"):
    print(f"{name}=={version(name)}")
PY
    "$venv/bin/pip" install --quiet -c "$venv/system.txt" -r "$ROOT/requirements-dev.txt"
    touch "$stamp"
}

# Prints a folder for PYTHONPATH. The package imports only under the name quakefire, and a clone can have any name.
import_folder() {
    local folder
    folder=$CACHE/links/$(printf %s "$ROOT" | cksum | cut -d' ' -f1)
    mkdir -p "$folder"
    [ -L "$folder/quakefire" ] || ln -s "$ROOT" "$folder/quakefire"
    echo "$folder"
}
