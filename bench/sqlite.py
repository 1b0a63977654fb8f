#!/usr/bin/python3
"""Point reads mixed with scans, on a database larger than the cache, with equal memory."""

import argparse
import contextlib
import itertools
import json
import os
import random
import sqlite3
import statistics
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

import markdown_table

PAGER_KIB = 512  # What SQLite's own cache keeps of the memory when libcache has the rest.
ROWS_PER_MIB = 2560


@dataclass
class Contender:
    name: str
    parameters: str
    pager_kib: int


@dataclass
class Result:
    checksum: int  # Of the answers.
    device_reads: int | None  # The stock VFS does not count them.
    mebibytes: float
    seconds: float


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


def run(path: Path, contender: Contender, rounds: list[list[int]]) -> Result:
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
    reads = json.loads(stats)["device_reads"] if stats else None
    return Result(checksum, reads, mebibytes, seconds)


def row(name: str, results: list[Result]) -> list[str]:
    reads = [result.device_reads for result in results if result.device_reads is not None]
    return [name, f"{statistics.median(reads):,.0f}" if reads else "not counted",
            f"{statistics.median(result.mebibytes for result in results):.0f}",
            f"{statistics.median(result.seconds for result in results):.2f}"]


def contenders(options: argparse.Namespace) -> list[Contender]:
    memory = options.cache_mib * 1024
    return [
        *(Contender(f"libcache, `{policy}`",
                    f"vfs=libcache&cache_size={memory - PAGER_KIB}KiB&policy={quote(policy)}",
                    PAGER_KIB) for policy in options.policy.split(",")),
        # The stock VFS cannot keep the kernel from caching, so this borrows our direct reads and
        # read-ahead, with just the memory that those need.
        Contender("SQLite's own, direct I/O", "vfs=libcache&cache_size=512KiB&policy=fifo",
                  memory - 512),
        Contender("Stock SQLite", "vfs=unix", memory)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--extension", type=Path,
                        default=Path(__file__).parents[1] / "build/lib/libcache_sqlite.so")
    parser.add_argument("--folder", default="/var/tmp", help="on the device to measure")
    parser.add_argument("--policy", default="adaptive")
    parser.add_argument("--cache-mib", type=int, default=32)
    parser.add_argument("--database-mib", type=int, default=128)
    parser.add_argument("--rounds", type=int, default=6, help="each ends with a full scan")
    parser.add_argument("--reads", type=int, default=10000, help="point reads in a round")
    parser.add_argument("--zipf", type=float, default=0.99)
    parser.add_argument("--repetitions", type=int, default=3)
    options = parser.parse_args()

    with contextlib.closing(sqlite3.connect(":memory:")) as loader:
        loader.enable_load_extension(True)
        loader.load_extension(str(options.extension))
    rows = options.database_mib * ROWS_PER_MIB
    rounds = draw_rounds(rows, options)
    with tempfile.TemporaryDirectory(dir=options.folder) as folder:
        path = Path(folder) / "bench.db"
        create(path, rows)
        results: dict[str, list[Result]] = {}
        for contender in contenders(options) * options.repetitions:
            results.setdefault(contender.name, []).append(run(path, contender, rounds))
    if len({result.checksum for own in results.values() for result in own}) != 1:
        raise SystemExit("the contenders gave different answers")
    print(markdown_table.render(["Cache", "Device reads", "MiB read", "Seconds"],
                                [row(name, own) for name, own in results.items()]))


if __name__ == "__main__":
    main()
