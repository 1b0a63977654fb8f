#!/usr/bin/env bash
# After scripts/test.sh: shows that the durability tests can fail. It breaks a copy of the cache in
# one place at a time, and expects the named tests to notice.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/common.sh

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
git archive HEAD | tar -x -C "$work"
cd "$work"
configure build -DLIBCACHE_TESTS=ON -DCMAKE_CXX_FLAGS_RELEASE=-O0

# mutate DESCRIPTION FILE SED_SCRIPT PROGRAM:FILTER...
mutate() {
  local description=$1 file=$2 check program
  cp "$file" original
  sed -i "$3" "$file"
  if cmp -s "$file" original; then
    echo "$description: the line to break is no longer in $file" >&2
    exit 1
  fi
  for check in "${@:4}"; do
    program=${check%%:*}
    build build "$program" >/dev/null
    "build/bin/$program" --gtest_filter="${check#*:}" >output 2>&1 || true
    if ! grep -q '^\[  FAILED  \]' output; then
      echo "$description: NOT caught by $check" >&2
      exit 1
    fi
    echo "$description: caught by $check"
  done
  cp original "$file"
}

# SIGKILL leaves the kernel's and the device's caches alone, so only a power cut shows a lost sync.
mutate "No sync" libcache/io/device.cc 's/status = store_->Sync();/status;/' 'cache_test:Model.*'
mutate "No dirty mark in Write" libcache/request/request.cc 's/clear, set | state::kDirty/clear, set/' \
  'cache_test:Model.*' 'cache_process_test:Crash.*'
mutate "No dirty mark after a failed write" libcache/writeback/write_batch.cc \
  's/? 0 : state::kDirty | state::kFailed/? 0 : 0/' \
  'cache_test:Model.*'
