# Shared by the shell scripts: where things are, and how to install packages.
ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd -P)
CACHE=${QUAKEFIRE_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/quakefire}
VENV=$CACHE/venv
# A file stays on one worker, so that its fixtures are built once.
TWO_CORES=(-n 2 --dist loadfile)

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
