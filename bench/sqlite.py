#!/usr/bin/python3
"""Point reads mixed with scans, on a database larger than the cache, with equal memory."""

import argparse
import contextlib
import itertools
import json
import os
import random
import sqlite3
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

PAGER_KIB = 512  # What SQLite's own cache keeps of the memory when libcache has the rest.
ROWS_PER_MIB = 2560


@dataclass
class Contender:
    name: str
    parameters: str
    pager_kib: int


def create(path: Path, rows: int) -> None:
    with contextlib.closing(sqlite3.connect(path)) as db:
        db.execute("CREATE TABLE t(id INTEGER PRIMARY KEY, n, pad)")
        db.execute("WITH RECURSIVE s(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM s WHERE i + 1 < ?)"
                   "INSERT INTO t SELECT i, i % 7, randomblob(390) FROM s", (rows,))
        db.commit()


def draw_rounds(rows: int, options: argparse.Namespace) -> list[list[int]]:
    generator = random.Random(1)
    by_rank = generator.sample(range(rows), rows)
    weights = list(itertools.accumulate(1 / rank**options.zipf for rank in range(1, rows + 1)))
    return [generator.choices(by_rank, cum_weights=weights, k=options.reads)
            for _ in range(options.rounds)]


def bytes_from_device() -> int:
    fields = dict(line.split(": ") for line in Path("/proc/self/io").read_text().splitlines())
    return int(fields["read_bytes"])


def run(path: Path, contender: Contender, rounds: list[list[int]]) -> tuple[int, str]:
    """Returns a checksum of the answers, and the contender's line of the table."""
    with path.open("rb") as file:
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
    uri = f"file:{quote(str(path))}?{contender.parameters}"
    with contextlib.closing(sqlite3.connect(uri, uri=True)) as db:
        db.execute(f"PRAGMA cache_size=-{contender.pager_kib}")
        checksum, bytes_before, start = 0, bytes_from_device(), time.perf_counter()
        for keys in rounds:
            for key in keys:
                checksum += db.execute("SELECT n FROM t WHERE id = ?", (key,)).fetchone()[0]
            checksum += db.execute("SELECT sum(n) FROM t").fetchone()[0]
        seconds = time.perf_counter() - start
        mebibytes = (bytes_from_device() - bytes_before) / (1 << 20)
        stats = db.execute("SELECT libcache_stats()").fetchone()[0]
    reads = f"{json.loads(stats)['device_reads']:,}" if stats else "-"
    return checksum, f"{contender.name:44}{reads:>13}{mebibytes:10.0f}{seconds:9.2f}"


def contenders(options: argparse.Namespace) -> list[Contender]:
    memory = options.cache_mib * 1024
    return [
        *(Contender(f"libcache, {policy}",
                    f"vfs=libcache&cache_size={memory - PAGER_KIB}KiB&policy={quote(policy)}",
                    PAGER_KIB) for policy in options.policy.split(",")),
        # The stock VFS cannot keep the kernel from caching, so this borrows our direct reads and
        # read-ahead, with just the memory that those need.
        Contender("SQLite's cache, direct I/O", "vfs=libcache&cache_size=512KiB&policy=fifo",
                  memory - 512),
        Contender("SQLite's cache, plus the kernel's (stock)", "vfs=unix", memory)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--extension", type=Path,
                        default=Path(__file__).parents[1] / "build/lib/libcache_sqlite.so")
    parser.add_argument("--folder", default="/var/tmp", help="on the device to measure")
    parser.add_argument("--policy", default="adaptive,s3fifo,lru")
    parser.add_argument("--cache-mib", type=int, default=32)
    parser.add_argument("--database-mib", type=int, default=128)
    parser.add_argument("--rounds", type=int, default=6, help="each ends with a full scan")
    parser.add_argument("--reads", type=int, default=10000, help="point reads in a round")
    parser.add_argument("--zipf", type=float, default=0.99)
    options = parser.parse_args()

    with contextlib.closing(sqlite3.connect(":memory:")) as loader:
        loader.enable_load_extension(True)
        loader.load_extension(str(options.extension))
    rows = options.database_mib * ROWS_PER_MIB
    rounds = draw_rounds(rows, options)
    with tempfile.TemporaryDirectory(dir=options.folder) as folder:
        path = Path(folder) / "bench.db"
        create(path, rows)
        print(f"{'':44}{'device reads':>13}{'MiB read':>10}{'seconds':>9}")
        checksums = set()
        for contender in contenders(options):
            checksum, line = run(path, contender, rounds)
            checksums.add(checksum)
            print(line, flush=True)
    if len(checksums) != 1:
        raise SystemExit("the contenders gave different answers")


if __name__ == "__main__":
    main()
