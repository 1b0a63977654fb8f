#!/usr/bin/env bash
# Installs what is missing, builds everything in build/, and runs the tests. Arguments go to CMake.
# Tests on public traces read the folder named by LIBCACHE_TRACES, and skip without it.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/common.sh

install_packages "${build_packages[@]}" libgtest-dev libgmock-dev libbenchmark-dev librocksdb-dev \
  nbdkit nbdkit-plugin-dev libnbd-dev fio libsqlite3-dev sqlite3 python3 python3-distributed \
  git file dpkg-dev gzip xz-utils zstd bzip2 groff-base zsh fish
# Ubuntu has Chromium only as a snap. The test of the HTML report skips without it.
if grep -qx ID=debian /etc/os-release; then install_packages chromium; fi

configure build "${everything[@]}" "$@"
build build
run_tests build
