#!/usr/bin/env python3
"""Runs cache-bench's hit cases and prints each one's median rate beside RocksDB's caches."""

import argparse
import json
import statistics
import subprocess
from collections import defaultdict

Rates = dict[str, dict[int, float]]


def measure(bench: str, cases: str, repetitions: int, seconds: float) -> Rates:
    """Returns millions of hits a second, by case and thread count."""
    output = subprocess.run(
        [
            bench,
            f"--benchmark_filter={cases}",
            f"--benchmark_repetitions={repetitions}",
            f"--benchmark_min_time={seconds}",
            # Spreads the machine's noise over all cases. The large caches are too slow to rebuild.
            f"--benchmark_enable_random_interleaving={'Large' not in cases}",
            "--benchmark_format=json",
        ],
        check=True,
        stdout=subprocess.PIPE,
    ).stdout
    samples: dict[tuple[str, int], list[float]] = defaultdict(list)
    for run in json.loads(output)["benchmarks"]:
        if run.get("error_occurred"):
            raise SystemExit(f"{run['name']}: {run['error_message']}")
        if run["run_type"] == "iteration":
            case = run["name"].split("/real_time")[0]
            samples[case, run["threads"]].append(run["items_per_second"] / 1e6)
    rates: Rates = defaultdict(dict)
    for (case, threads), values in sorted(samples.items()):
        rates[case][threads] = statistics.median(values)
    return rates


def ratios(rates: Rates, case: str, peer: str) -> str:
    group = case.split("/")[0]
    theirs = rates.get(f"{group}/{peer}", rates.get(f"Hit/{peer}", {}))
    return " / ".join(f"{rate / theirs[n]:.2f}" for n, rate in rates[case].items() if n in theirs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="?", default="^(Hit|Batched|Optimistic)/", help="a regex")
    parser.add_argument("--bench", default="build/bin/cache-bench")
    parser.add_argument("--repetitions", type=int, default=7)
    parser.add_argument("--seconds", type=float, default=0.3, help="for each repetition")
    args = parser.parse_args()
    rates = measure(args.bench, args.cases, args.repetitions, args.seconds)
    print("| Case | Threads | M hits/s | × HyperClockCache | × LRUCache | 2 threads ÷ 1 |")
    print("|---|---|---|---|---|---|")
    for case, by_threads in rates.items():
        cells = [
            f"`{case}`",
            " / ".join(map(str, by_threads)),
            " / ".join(f"{rate:.1f}" for rate in by_threads.values()),
            ratios(rates, case, "rocksdb-hyperclock"),
            ratios(rates, case, "rocksdb-lru"),
            f"{by_threads[2] / by_threads[1]:.2f}" if {1, 2} <= by_threads.keys() else "",
        ]
        print(f"| {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
