#!/usr/bin/env bash
# Builds and tests as others will: with clang, unoptimised, with assertions, and each file alone.
# It needs the packages that scripts/test.sh installs.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/common.sh

install_packages clang

configure build-debug "${everything[@]}" -DLIBCACHE_WERROR=ON -DCMAKE_BUILD_TYPE=Debug \
  -DCMAKE_UNITY_BUILD=OFF -DCMAKE_C_COMPILER=clang -DCMAKE_CXX_COMPILER=clang++ \
  -DCMAKE_CXX_FLAGS_DEBUG=-gline-tables-only
build build-debug

# Two things of one name link without a word, and one's code then runs on the other's data. Their
# inline functions, which are all there when nothing is optimised, give them away by their files.
clashes=$(find build-debug/{plugins,libcache,replay} -name '*.o' -print0 |
  xargs -0 nm --defined-only --line-numbers |
  awk '$2 == "W" && $3 ~ /^_ZNK?8libcache/ && NF == 4 {
    sub(/:[0-9]+$/, "", $4)
    if ($3 in file && file[$3] != $4) print $3, file[$3], $4
    file[$3] = $4
  }' | sort -u | c++filt)
if [[ -n $clashes ]]; then
  printf 'These are defined in more than one file:\n%s\n' "$clashes" >&2
  exit 1
fi
# Types that have no such functions clash once all headers are in one unit.
git ls-files {plugins,libcache,replay}/'*.h' | sed 's/.*/#include "&"/' |
  clang++ -std=c++20 -fsyntax-only -x c++ - -I. -I{plugins,libcache,libcache/adapters/rocksdb}/include

# Unoptimised, the public traces would take too long.
LIBCACHE_TRACES='' run_tests build-debug
