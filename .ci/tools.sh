# Sourced by the scripts beside it: installs what they need on Debian.

# The tests start scxl many times over.
unset PYTHONDONTWRITEBYTECODE
# The add-in's tests import python3-uno, which is built for Debian's own interpreter.
export UV_PYTHON=/usr/bin/python3
cache=${XDG_CACHE_HOME:-$HOME/.cache}/scxl-ci

need_packages() {
    local states as_root=()
    states=$(dpkg-query --show --showformat '${db:Status-Status}\n' "$@" 2>&1 | sort -u) || true
    [ "$states" != installed ] || return 0
    [ "$(id -u)" = 0 ] || as_root=(sudo)
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -qq -o DPkg::Lock::Timeout=300 "${apt_options[@]}" "$@" >/dev/null
}

need_uv() {
    PATH=$PATH:$cache/uv/bin
    uv --version >/dev/null 2>&1 && return
    need_packages python3-venv
    /usr/bin/python3 -m venv --clear "$cache/uv"
    "$cache/uv/bin/pip" install --quiet uv
}
