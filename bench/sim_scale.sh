#!/bin/bash
# Time and peak memory of `sim` on long traces, with the address space capped at 2 GiB.
# Every request is one page, the dearest case. It needs GNU time, and 5 GB free in $TMPDIR.
# Usage: sim_scale.sh [CACHE_REPLAY [TENS_OF_MILLIONS_OF_ACCESSES...]]
set -euo pipefail
replay=${1:-build/bin/cache-replay}
lengths=("${@:2}")
((${#lengths[@]} > 0)) || lengths=(5 50)
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT

"$replay" generate zipf --requests 10000000 --pages 1000000 --to oracle-general --out "$folder/part"
ulimit -v $((2 << 20))
printf '| Accesses | Seconds | Peak MiB |\n|---|--:|--:|\n'
for copies in "${lengths[@]}"; do
  mapfile -t parts < <(yes "$folder/part" | head -n "$copies")
  /usr/bin/time -f '%e %M' -o "$folder/cost" \
    "$replay" sim "${parts[@]}" --policy lru --size 10% --memory 2GiB --threads 2 >/dev/null
  read -r seconds kibibytes <"$folder/cost"
  echo "| ${copies}0 M | ${seconds%?} | $((kibibytes / 1024)) |"
done
