#!/usr/bin/env bash
# Installs what is missing, builds cache-replay, and replays a bundled trace through the real cache.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/common.sh

install_packages "${build_packages[@]}"
configure build
build build cache-replay

set -x
build/bin/cache-replay run traces/postgres-pgbench.csv.zst \
  --policy lru,fifo,clock,marking,adaptive --size 1%,10%
