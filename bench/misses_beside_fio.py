#!/usr/bin/env python3
"""Reads one file in random 4 KiB pages with `cache-replay run` and with fio, in turn, and prints
their rates. Each reads every page once, on one thread, so every access of the cache is a miss."""

import argparse
import json
import os
import random
import statistics
import subprocess
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import markdown_table

PAGE = 4096
MIB = 1 << 20


def json_of(command: list[str]) -> Any:
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def write_data(path: Path, mebibytes: int) -> None:
    with path.open("wb") as file:
        for _ in range(mebibytes):
            file.write(os.urandom(MIB))
        file.flush()
        os.fsync(file.fileno())
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def write_trace(path: Path, pages: int) -> None:
    order = random.Random(0).sample(range(pages), pages)
    path.write_text("".join(f"{page}\n" for page in order))


def fio_rate(data: Path, depth: int, options: list[str]) -> float:
    job = "--name=read --readonly --ioengine=io_uring --direct=1 --rw=randread --output-format=json"
    place = "--filename=" + str(data).replace(":", "\\:")
    report = json_of(["fio", *job.split(), place, f"--bs={PAGE}", f"--iodepth={depth}", *options])
    return float(report["jobs"][0]["read"]["iops"])


def replay_rate(program: str, trace: Path, data: Path, depth: int, policy: str) -> float:
    flags = f"--format lirs --size 10% --threads 1 --queue-depth {depth} --output json".split()
    report = json_of(
        [program, "run", str(trace), "--backing", str(data), "--policy", policy, *flags]
    )
    io, accesses = report["results"][0]["io"], report["trace"]["accesses"]
    if (io["backend"], io["direct"], io["reads"]) != ("io_uring", True, accesses):
        raise SystemExit(f"the replay was not one direct io_uring read per access: {io}")
    return float(io["reads"] / io["seconds"])


def measure(cases: dict[str, Callable[[], float]], rounds: int) -> dict[str, list[float]]:
    """Runs the cases in a new order each round, so that none always follows another."""
    rates: dict[str, list[float]] = {name: [] for name in cases}
    for number in range(rounds):
        for name in random.Random(number).sample(list(cases), len(cases)):
            rates[name].append(cases[name]())
    return rates


def print_table(rates: dict[str, list[float]]) -> None:
    rows = []
    for name, own in rates.items():
        ratios = [rate / peer for rate, peer in zip(own, rates["fio"])]
        medians = [f"{statistics.median(own):,.0f}", f"{statistics.median(ratios):.2f}"]
        rows.append([name, *medians, f"{min(ratios):.2f} to {max(ratios):.2f}"])
    print(markdown_table.render(["Reader", "IOPS", "× fio", "Range"], rows))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", default="build/bin/cache-replay")
    parser.add_argument("--folder", default="/var/tmp", help="on the disk to measure")
    parser.add_argument("--mebibytes", type=int, default=256, help="the file's size")
    parser.add_argument("--depth", type=int, default=32)
    parser.add_argument("--rounds", type=int, default=7)
    parser.add_argument("--policies", default="adaptive,clock")
    args = parser.parse_args()
    tuned = ["--fixedbufs", "--registerfiles", f"--iodepth_batch_submit={args.depth}"]
    tuned.append(f"--iodepth_batch_complete_max={args.depth}")
    with tempfile.TemporaryDirectory(dir=args.folder) as folder:
        data, trace = Path(folder, "data"), Path(folder, "trace")
        write_data(data, args.mebibytes)
        write_trace(trace, args.mebibytes * MIB // PAGE)
        cases: dict[str, Callable[[], float]] = {
            "fio": partial(fio_rate, data, args.depth, []),
            "fio, batched, with registered buffers": partial(fio_rate, data, args.depth, tuned),
        }
        for policy in args.policies.split(","):
            cases[f"`run --policy {policy}`"] = partial(
                replay_rate, args.program, trace, data, args.depth, policy
            )
        print_table(measure(cases, args.rounds))


if __name__ == "__main__":
    main()
