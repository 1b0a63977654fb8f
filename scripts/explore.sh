#!/usr/bin/env bash
# Runs the schedule explorer for longer than the tests do. See docs/testing.md.
#
#   scripts/explore.sh [--revision REV] [--jobs N] pairs [PATTERN]
#   scripts/explore.sh [--revision REV] [--jobs N] samples [FIRST-END]
#   scripts/explore.sh [--revision REV] replay SCHEDULE
#
# With --revision, the work tree's explorer runs on the library of that git revision.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/common.sh

usage() {
  sed -n '4,6s/^# *//p' scripts/explore.sh >&2
  exit 2
}

revision=
jobs=$(nproc)
while (($# > 1)); do
  case $1 in
    --revision) revision=$(git rev-parse --short --verify "$2^{commit}") ;;
    --jobs) jobs=$2 ;;
    *) break ;;
  esac
  shift 2
done
case ${1:-} in
  pairs) test=OfPairs && export LIBCACHE_EXPLORE_PAIRS=${2:-*} ;;
  samples) test=OfSamples && export LIBCACHE_EXPLORE_SEEDS=${2:-0-1000000} ;;
  replay) (($# == 2)) || usage && test=Replay && export LIBCACHE_EXPLORE_REPLAY=$2 ;;
  *) usage ;;
esac

if [[ -n $revision ]]; then
  tree=build-explore-$revision
  if [[ ! -d $tree ]]; then
    mkdir "$tree"
    git archive "$revision" | tar -x -C "$tree"
  fi
  rm -rf "$tree/tests/libcache/explorer"
  cp -rp tests/libcache/explorer "$tree/tests/libcache/"
  cd "$tree"
fi
# The same build as scripts/test.sh makes, so that a schedule from the tests replays.
configure build -DLIBCACHE_TESTS=ON >/dev/null
cmake --build build --parallel "$jobs" --target explorer_test >&2
program=(build/bin/explorer_test --gtest_brief=1 --gtest_filter="Schedules.$test")

if [[ $test == Replay ]]; then
  # Turns each backtrace into the library's own source lines.
  "${program[@]}" | while IFS= read -r line; do
    echo "${line%% at 0x*}"
    [[ $line == *' at 0x'* ]] || continue
    addr2line -ie "${program[0]}" <<<"$(tr ' ' '\n' <<<"${line#* at }")" |
      sed -n "s|^$PWD/\(libcache/[^ ]*\).*|    \1|p"
  done
  exit
fi

shards=()
trap 'kill "${shards[@]}" 2>/dev/null' INT TERM
for ((shard = 0; shard < jobs; ++shard)); do
  LIBCACHE_EXPLORE_SHARD=$shard/$jobs "${program[@]}" &
  shards+=($!)
done
status=0
for shard in "${shards[@]}"; do wait "$shard" || status=1; done
exit $status
