#!/bin/bash
# Time and peak memory of `sim` on 50 M and 500 M accesses, with the address space capped at 2 GiB.
# Every request is one page, the dearest case. It needs GNU time, and 5 GB free in $TMPDIR.
set -euo pipefail
replay=${1:-build/bin/cache-replay}
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT

"$replay" generate zipf --requests 10000000 --pages 1000000 --to oracle-general --out "$folder/part"
ulimit -v $((2 << 20))
for copies in 5 50; do
  mapfile -t parts < <(yes "$folder/part" | head -n "$copies")
  /usr/bin/time -f "${copies}0 M accesses: %e s, CPU %U + %S s, peak %M KiB" \
    "$replay" sim "${parts[@]}" --policy lru --size 10% --memory 2GiB --threads 2 --output csv
done
