#!/bin/bash
# Records the block I/O of a database benchmark. traces/README.md explains the method.
#
#   sudo scripts/record_traces.sh OUTPUT_FOLDER [postgres-pgbench] [rocksdb-mixgraph]
#
# Needs: nbdkit libnbd-bin fuse3 e2fsprogs zstd python3 postgresql rocksdb-tools
set -euo pipefail

scripts=$(dirname "$(realpath "$0")")

die() {
  echo "record_traces.sh: $*" >&2
  exit 1
}

wait_for() {
  for _ in $(seq 100); do
    [[ -s $1 ]] && return
    sleep 0.1
  done
  die "$1 did not appear"
}

# ext4 on a direct-I/O loop device, on nbdfuse, on nbdkit, which logs every request.
attach_disk() {
  mkdir "$work/fuse" "$work/disk"
  truncate --size 4G "$work/image"
  nbdkit --foreground --unix "$work/nbd.sock" --pidfile "$work/nbdkit.pid" \
    --filter=log file "$work/image" logfile="$work/log" &
  nbdkit_pid=$!
  wait_for "$work/nbdkit.pid"
  nbdfuse --pidfile "$work/nbdfuse.pid" "$work/fuse/nbd" --unix "$work/nbd.sock" &
  nbdfuse_pid=$!
  wait_for "$work/nbdfuse.pid"
  loop=$(losetup --find --show --direct-io=on "$work/fuse/nbd")
  # Lazy initialisation would go on in the background, and end up in the trace.
  mkfs.ext4 -q -b 4096 -E nodiscard,lazy_itable_init=0,lazy_journal_init=0 "$loop"
  mount -o noatime "$loop" "$work/disk"
}

# Undoes whatever was set up, from the top of the stack down.
clean_up() {
  set +e
  [[ $evictor_pid ]] && kill "$evictor_pid" && wait "$evictor_pid"
  [[ -f $work/disk/pg/postmaster.pid ]] && as_postgres pg_ctl -s -D "$work/disk/pg" -m fast stop
  mountpoint -q "$work/disk" && umount "$work/disk"
  [[ $loop ]] && losetup --detach "$loop"
  [[ $nbdfuse_pid ]] && umount --lazy "$work/fuse" && wait "$nbdfuse_pid"
  [[ $nbdkit_pid ]] && kill "$nbdkit_pid" && wait "$nbdkit_pid"
  rm -rf --one-file-system "$work"
}

# Runs a command, and saves the requests that reach the disk meanwhile.
capture() {
  local first last
  sync --file-system "$work/disk"
  first=$(($(wc -l <"$work/log") + 1))
  "$@"
  last=$(wc -l <"$work/log")
  sed -n "$first,${last}p" "$work/log" | python3 "$scripts/nbdkit_log_to_csv.py" "${name%%-*}" |
    zstd -q -19 >"$work/trace.csv.zst"
  mv "$work/trace.csv.zst" "$output/$name.csv.zst"
}

as_postgres() {
  local folders=(/usr/lib/postgresql/*/bin)
  runuser -u postgres -- env PGHOST="$work/pg-socket" "${folders[-1]}/$1" "${@:2}"
}

# PostgreSQL 15 has no direct I/O. Dropping its tables from the kernel's cache ten times a second
# stands in for a host with little memory.
keep_evicting() {
  while sleep 0.1; do
    for file in "$@"; do dd if="$file" iflag=nocache count=0 status=none; done
  done
}

record_postgres() {
  install -d -o postgres -m 700 "$work/disk/pg" "$work/pg-socket"
  as_postgres initdb --no-sync --auth=peer -D "$work/disk/pg" >/dev/null
  as_postgres pg_ctl -s -D "$work/disk/pg" -l "$work/pg-socket/log" start \
    -o "-c listen_addresses= -k $work/pg-socket -c shared_buffers=8MB"
  as_postgres pgbench --initialize --quiet --scale 20

  cat >"$work/lookup.sql" <<'SQL'
\set aid 1 + permute(random_zipfian(1, 100000 * :scale, 1.01), 100000 * :scale)
SELECT abalance FROM pgbench_accounts WHERE aid = :aid;
SQL
  cat >"$work/range.sql" <<'SQL'
\set aid random_exponential(1, 100000 * :scale - 2000, 5)
SELECT sum(abalance) FROM pgbench_accounts WHERE aid BETWEEN :aid AND :aid + 2000;
SQL
  chmod a+r "$work"/*.sql
  local tables
  mapfile -t tables < <(find "$work/disk/pg/base" -type f -size +2M)
  keep_evicting "${tables[@]}" &
  evictor_pid=$!
  capture as_postgres pgbench --no-vacuum --protocol prepared --random-seed 1 \
    --client 4 --transactions 20000 \
    --file "$work/lookup.sql@84" --builtin tpcb-like@15 --file "$work/range.sql@1"
}

record_rocksdb() {
  local common=(--db "$work/disk/rocksdb" --num 1000000 --key_size 48 --value_size 200 --seed 1
    --compression_type none --bloom_bits 10 --cache_size $((4 << 20))
    --write_buffer_size $((1 << 20)) --target_file_size_base $((4 << 20))
    --max_bytes_for_level_base $((16 << 20))
    --use_direct_reads --use_direct_io_for_flush_and_compaction)
  db_bench "${common[@]}" --benchmarks fillseq --disable_wal
  capture db_bench "${common[@]}" --benchmarks mixgraph --use_existing_db --reads 200000 \
    --mix_get_ratio 0.83 --mix_put_ratio 0.14 --mix_seek_ratio 0.03 --mix_max_scan_len 200 \
    --keyrange_num 30 --keyrange_dist_a 14.18 --keyrange_dist_b -2.917 \
    --keyrange_dist_c 0.0164 --keyrange_dist_d -0.08082 --key_dist_a 0.002312 --key_dist_b 0.3467 \
    --value_theta 165 --value_k 0.2615 --value_sigma 25.45 --iter_k 2.517 --iter_sigma 14.236
}

# A subshell, so that each recording has a fresh disk and its own clean-up.
record() (
  name=$1 loop='' nbdkit_pid='' nbdfuse_pid='' evictor_pid=''
  work=$(mktemp -d -t libcache-record-XXXXXX)
  trap clean_up EXIT
  trap 'exit 130' INT TERM
  chmod 711 "$work"
  cd "$work"
  attach_disk
  "record_${name%%-*}"
)

(($# >= 1)) || die "usage: $0 OUTPUT_FOLDER [postgres-pgbench] [rocksdb-mixgraph]"
((EUID == 0)) || die "loop devices and mounts need root"
[[ -d $1 ]] || die "$1 is not a folder"
output=$(realpath "$1")
shift
(($# > 0)) || set -- postgres-pgbench rocksdb-mixgraph
for name in "$@"; do
  case $name in
    postgres-pgbench | rocksdb-mixgraph) record "$name" ;;
    *) die "unknown recording '$name': choose postgres-pgbench or rocksdb-mixgraph" ;;
  esac
done
