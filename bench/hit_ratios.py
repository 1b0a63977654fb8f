#!/usr/bin/env python3
"""Runs cache-bench's hit cases, and prints each one's median rate beside its peers'."""

import argparse
import json
import statistics
import subprocess
from collections import defaultdict

import markdown_table

# The median of each counter, by case and then by thread count.
Medians = dict[str, dict[int, dict[str, float]]]


def measure(bench: str, cases: str, repetitions: int, seconds: float = 0.1) -> Medians:
    """Runs the cases of cache-bench that match a regex."""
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
    if not output:
        raise SystemExit(f"{bench} has no case that matches {cases}")
    runs: dict[tuple[str, int], list[dict[str, float]]] = defaultdict(list)
    for run in json.loads(output)["benchmarks"]:
        if run.get("error_occurred"):
            raise SystemExit(f"{run['name']}: {run['error_message']}")
        if run["run_type"] == "iteration":
            # Some cases start threads of their own, and give the count only in their names.
            parts = run["name"].split("/")
            case = "/".join(part for part in parts if ":" not in part and "_time" not in part)
            threads = next((int(part[8:]) for part in parts if part.startswith("threads:")), 1)
            runs[case, threads].append({k: v for k, v in run.items() if isinstance(v, float)})
    medians: Medians = defaultdict(dict)
    for (case, threads), same in sorted(runs.items()):
        medians[case][threads] = {k: statistics.median(run[k] for run in same) for k in same[0]}
    return dict(medians)


def cell(medians: Medians, case: str, counter: str, spec: str, unit: float = 1) -> str:
    """One counter at each thread count."""
    return " / ".join(format(run[counter] / unit, spec) for run in medians[case].values())


def millions(medians: Medians, case: str) -> str:
    return cell(medians, case, "items_per_second", ".1f", 1e6)


def ratios(medians: Medians, case: str, peer: str) -> str:
    theirs = medians.get(peer, {})
    return " / ".join(
        f"{run['items_per_second'] / theirs[threads]['items_per_second']:.2f}"
        for threads, run in medians[case].items()
        if threads in theirs
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "cases", nargs="?", default="^(Hit|Batched|Optimistic|Write)/", help="a regex"
    )
    parser.add_argument("--bench", default="build/bin/cache-bench")
    parser.add_argument("--repetitions", type=int, default=7)
    parser.add_argument("--seconds", type=float, default=0.3, help="for each repetition")
    args = parser.parse_args()
    medians = measure(args.bench, args.cases, args.repetitions, args.seconds)
    peers = ["rocksdb-hyperclock", "rocksdb-lru", "flat-array"]
    rows = []
    for case, by_threads in medians.items():
        group = case.split("/")[0]
        group = "Hit" if group in ("Batched", "Optimistic") else group
        row = [f"`{case}`", " / ".join(map(str, by_threads)), millions(medians, case)]
        rows.append(row + [ratios(medians, case, f"{group}/{peer}") for peer in peers])
    print(markdown_table.render(["Case", "Threads", "M/s", *(f"× {p}" for p in peers)], rows))


if __name__ == "__main__":
    main()
