#!/usr/bin/env bash
# The newer lines of Node, from conda-forge. Each goes into $cache/node-MAJOR/bin.
set -euo pipefail
source "$(dirname "$0")/lib/packages.sh"

for major in 22 24; do
  folder=$cache/node-$major
  [ -e "$folder/installed" ] && continue
  command -v micromamba >/dev/null || { echo "Installing Node $major needs micromamba. Install it first." >&2; exit 1; }
  rm -rf "$folder"
  micromamba create --yes --quiet --prefix "$folder" --override-channels --channel conda-forge "nodejs=$major"
  touch "$folder/installed"
done
