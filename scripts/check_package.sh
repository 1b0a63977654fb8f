#!/usr/bin/env bash
# After scripts/test.sh: proves that outside programs can use what build/ installs, the .deb, and
# the last commit through FetchContent.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/common.sh

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
prefix=$work/prefix

# build_example NAME FOLDER [CMAKE_OPTION...] builds a copy, which cannot reach into the sources.
build_example() {
  cp -r "examples/$1" "$work/$2"
  cmake -S "$work/$2" -B "$work/$2/build" -G Ninja --log-level=WARNING "${@:3}"
  build "$work/$2/build"
}

expect_hello() {
  "$1" "$work/data" | grep -x hello
  rm "$work/data"
}

cmake --install build --prefix "$prefix" >/dev/null
scripts/check_links.py "$prefix/share/doc/libcache"
for example in hello c plugin; do build_example $example $example -DCMAKE_PREFIX_PATH="$prefix"; done
expect_hello "$work/hello/build/hello"
expect_hello "$work/c/build/hello_c"
for plugin in "$work"/plugin/build/*.so; do
  "$prefix/bin/cache-replay" check-policy "$plugin"
  "$prefix/bin/cache-replay" run traces/rocksdb-mixgraph.csv.zst --policy "$plugin" --size 10% \
    --limit 5000 --verify
done

# The .deb is unpacked rather than installed, to leave the machine as it is.
cpack --config build/CPackConfig.cmake -B "$work/deb" >/dev/null
dpkg-deb --extract "$work"/deb/libcache_*.deb "$work/unpacked"
"$work/unpacked/usr/bin/cache-replay" --version
pc_file=$(find "$work/unpacked" -name libcache.pc)
read -ra flags <<<"$(PKG_CONFIG_PATH=${pc_file%/*} pkg-config --cflags --libs libcache)"
cc examples/c/hello.c -o "$work/hello_pc" "${flags[@]}"
expect_hello "$work/hello_pc"

# A host that is too old costs its adapter, with a reason, and nothing else.
mkdir "$work/old-host"
printf 'Name: nbdkit\nDescription: Too old\nVersion: 1.24.1\n' >"$work/old-host/nbdkit.pc"
PKG_CONFIG_PATH=$work/old-host configure "$work/old-host/build" "${everything[@]}" 2>"$work/reasons"
grep 'nbdkit 1.30 or later was not found' "$work/reasons"
[[ ! -d $work/old-host/build/libcache/adapters/nbdkit ]]

build_example hello fetched -DLIBCACHE_GIT_URL="file://$PWD" \
  -DLIBCACHE_GIT_TAG="$(git rev-parse HEAD)" -DCMAKE_UNITY_BUILD=ON
expect_hello "$work/fetched/build/hello"
