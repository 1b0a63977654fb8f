#!/usr/bin/env python3
"""Prints how far `cache-replay curve --sample` is from the exact curves, in points of hit rate."""

import argparse
import json
import statistics
import subprocess
from pathlib import Path
from typing import Any

import markdown_table

SIZES = "1%,2%,5%,10%,20%,30%,40%,50%,70%"


def curve(program: str, trace: Path, *flags: str) -> Any:
    command = [program, "curve", str(trace), "--size", SIZES, "--output", "json", *flags]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def row(trace: Path, options: argparse.Namespace) -> list[str]:
    exact = curve(options.program, trace)
    samples = [
        curve(options.program, trace, "--sample", options.sample, "--seed", str(seed))
        for seed in range(options.seeds)
    ]
    cells = [trace.name.split(".")[0], f"{exact['trace']['distinct_pages']:,}"]
    for field in ("hit_rate", "opt_hit_rate"):
        errors = [
            100 * abs(estimate[field] - truth[field])
            for sample in samples
            for estimate, truth in zip(sample["results"], exact["results"], strict=True)
        ]
        cells.append(f"{statistics.fmean(errors):.1f} ({max(errors):.1f})")
    return cells


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("traces", metavar="TRACE", nargs="+", type=Path)
    parser.add_argument("--program", default="build/bin/cache-replay")
    parser.add_argument("--sample", default="0.01")
    parser.add_argument("--seeds", type=int, default=5)
    options = parser.parse_args()
    rows = [row(trace, options) for trace in options.traces]
    print(markdown_table.render(["Trace", "Distinct pages", "LRU", "Optimum"], rows))


if __name__ == "__main__":
    main()
