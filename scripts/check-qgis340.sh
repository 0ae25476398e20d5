#!/usr/bin/env bash
# Runs the tests on QGIS 3.40, shapely 2 and numpy 2, in a Debian 13 chroot that it builds once.
# The whole suite runs on two cores. Arguments go to pytest instead. With --run, they are a command to run there.
set -euo pipefail
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
jail=$CACHE/trixie

if [ ! -e "$jail/.built" ]; then
    apt_install debootstrap
    mirror=$(apt-get update --print-uris | sed -n "s|^'\(.*/debian\)/dists/.*|\1|p" | sed -n 1p)
    as_root debootstrap --variant=minbase --include=ca-certificates trixie "$jail" ${mirror:+"$mirror"} >/dev/null
    as_root touch "$jail/.built"
fi

[ $# != 0 ] || set -- "${TWO_CORES[@]}"
if [ "${1:-}" = --run ]; then command=("${@:2}"); else command=(pytest -q -p no:cacheprovider "$@"); fi
data=$(realpath -m "${QUAKEFIRE_DATA:-$ROOT/../shared/data}")

# The mounts live in a namespace of their own, so they vanish when the command ends.
as_root unshare --mount bash -euo pipefail -c '
    jail=$1 root=$2 data=$3; shift 3
    mkdir -p "$jail/src/quakefire" "$jail/src/data"
    mount --rbind /dev "$jail/dev"
    mount --rbind /proc "$jail/proc"
    mount --bind "$root" "$jail/src/quakefire"
    [ ! -d "$data" ] || mount --bind "$data" "$jail/src/data"
    # The host decides which certificates and name servers apply.
    cp -L /etc/resolv.conf "$jail/etc/"
    cp -L /etc/ssl/certs/ca-certificates.crt "$jail/etc/ssl/host.crt"
    export {PIP_CERT,REQUESTS_CA_BUNDLE,SSL_CERT_FILE}=/etc/ssl/host.crt
    unset QUAKEFIRE_CACHE XDG_CACHE_HOME XDG_RUNTIME_DIR PIP_FIND_LINKS TMPDIR
    exec chroot "$jail" env HOME=/root LANG=C.UTF-8 PATH=/usr/sbin:/usr/bin:/sbin:/bin QUAKEFIRE_DATA=/src/data \
        bash -c "cd /src/quakefire && scripts/setup.sh && exec scripts/dev.sh \"\$@\"" - "$@"
' - "$jail" "$ROOT" "$data" "${command[@]}"
