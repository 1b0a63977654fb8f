#!/usr/bin/env bash
# After scripts/test.sh: proves that what was written or compiled for each release works with build/.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/common.sh

releases=(46704cc) # 0.1.0
root=$PWD
trace=$root/traces/rocksdb-mixgraph.csv.zst

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
prefix=$work/prefix
cmake --install build --prefix "$prefix" >/dev/null
pc_file=$(find "$prefix" -name libcache.pc)
read -ra flags <<<"$(PKG_CONFIG_PATH=${pc_file%/*} pkg-config --cflags --libs libcache)"

# Its examples, and its own tests of the public API, from source.
check_programs() {
  local example
  for example in hello c plugin; do
    cmake -S "examples/$example" -B "build-$example" -G Ninja --log-level=WARNING \
      -DCMAKE_PREFIX_PATH="$prefix"
    build "build-$example"
  done
  build-hello/hello hello.data | grep -x hello
  build-c/hello_c c.data | grep -x hello

  printf '#include "%s"\n' tests/libcache/cache/{c_api,file,queue}_test.cc >api_test.cc
  # Their faulty disk makes its errors with an internal function.
  c++ -std=c++20 -I. -I"$root" api_test.cc -o api_test -lgmock -lgtest_main -lgtest "${flags[@]}"
  ./api_test --gtest_brief=1
}

misses_of() {
  "$prefix/bin/cache-replay" sim "$trace" --policy "$1" --size 10% --output csv |
    awk -F, 'NR == 1 { while ($++column != "misses" && column < NF); } NR == 2 { print $column }'
}

# Plugins that were compiled with its headers must decide as they do with today's.
check_plugin_binaries() {
  local plugin
  c++ -std=c++20 -O1 -shared -fPIC -Iplugins/include examples/plugin/slru.cc -o slru.so
  cc -O1 -shared -fPIC -Iplugins/include examples/plugin/second_chance.c -o second_chance.so
  for plugin in slru.so second_chance.so; do
    "$prefix/bin/cache-replay" check-policy "./$plugin"
    "$prefix/bin/cache-replay" run "$trace" --policy "./$plugin" --size 10% --limit 5000 --verify
    (($(misses_of "./$plugin") == $(misses_of "build-plugin/$plugin")))
  done
}

for release in "${releases[@]}"; do
  if ! git cat-file -e "$release^{commit}" 2>/dev/null; then
    echo "Skipped release $release, which this clone's history lacks." >&2
    continue
  fi
  mkdir "$work/$release"
  git archive "$release" examples plugins/include tests | tar -x -C "$work/$release"
  (
    cd "$work/$release"
    check_programs
    check_plugin_binaries
  )
done
