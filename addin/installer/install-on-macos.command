#!/bin/sh
# Installs or upgrades scxl and its add-in on macOS, from the copy of the repository that holds this file.
set -eu
repository=$(cd "$(dirname "$0")/../.." && pwd)
trap '[ $? = 0 ] || echo "scxl is not ready. The lines above say why."' EXIT

if pgrep -x -u "$(id -u)" "Microsoft Excel" >/dev/null; then
    echo "Excel is open. Save your work, quit Excel, and run this again."
    exit 1
fi

PATH=$PATH:$HOME/.local/bin
if ! command -v uv >/dev/null; then
    echo "Installing uv, which brings scxl a Python of its own."
    script=$(curl --fail --silent --show-error --location https://astral.sh/uv/install.sh)
    echo "$script" | sh
fi

# uv's own Python stays put. Homebrew's moves at each upgrade, which would break the add-in.
uv tool install --force --reinstall --python 3.12 --python-preference only-managed "$repository"
uv tool update-shell || true
scxl=$(uv tool dir --bin)/scxl
"$scxl" install
trap - EXIT
"$scxl" doctor
