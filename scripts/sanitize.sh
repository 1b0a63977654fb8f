#!/usr/bin/env bash
# Runs the tests under ASan and UBSan, and the concurrent ones under TSan.
# It needs the packages that scripts/test.sh installs.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/common.sh

install_packages clang libclang-rt-dev

for sanitizers in address,undefined thread; do
  folder=build-${sanitizers%%,*}
  configure "$folder" "${everything[@]}" -DLIBCACHE_BENCHMARKS=OFF -DLIBCACHE_WERROR=ON \
    -DLIBCACHE_SANITIZE=$sanitizers -DCMAKE_C_COMPILER=clang -DCMAKE_CXX_COMPILER=clang++ \
    -DCMAKE_CXX_FLAGS_RELEASE='-O1 -gline-tables-only'
  build "$folder" tests
  run_tests "$folder"
done
