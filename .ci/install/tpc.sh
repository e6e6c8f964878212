#!/usr/bin/env bash
# The generators of TPC-H's and TPC-DS's data.
set -euo pipefail
source "$(dirname "$0")/lib/packages.sh"
target=$cache/tpc

[ -e "$target/installed" ] && exit
python3 -c 'import ensurepip' 2>/dev/null || apt_install python3-venv
python3 -m venv --clear "$target"
"$target/bin/pip" install --quiet --disable-pip-version-check tpchgen-cli==4.0.0 duckdb==1.5.5 duckdb-extension-tpcds==1.5.5
touch "$target/installed"
