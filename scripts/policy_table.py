#!/usr/bin/env python3
"""Simulates every policy on every trace of some folders, and prints the results as Markdown.

    scripts/policy_table.py path/to/workloads traces > hit-rates.md

Each file is one trace; hidden files and READMEs are passed over. A trace that fails costs only its
own columns, and the exit code is then 1.
"""

import argparse
import json
import re
import statistics
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

INTRODUCTION = """\
# Hit rates

Each column is a trace at one size in `cache-replay sim`, with cold misses counted; a size like 10%
is a share of the trace's distinct pages. Shards: {shards}. Seed: {seed}.

*Gap closed* is (LRU's misses − the policy's) / (LRU's − the optimum's): 0 is LRU and 100 is the
optimum. *Worst* is the highest ratio of the policy's misses to LRU's. The best figure of each
column is bold."""


@dataclass(frozen=True)
class Case:
    """One trace at one size."""

    title: str
    accesses: int
    lru_misses: int
    opt_misses: int
    misses: dict[str, int]

    def hit_rate(self, misses: int) -> float:
        return 100 * (1 - misses / self.accesses)

    def gap_closed(self, policy: str) -> float | None:
        gap = self.lru_misses - self.opt_misses
        return 100 * (self.lru_misses - self.misses[policy]) / gap if gap else None


def simulate(trace: Path, policy: str, size: str, options: argparse.Namespace) -> Any:
    command = [options.cache_replay, "sim", str(trace.absolute()), "--output", "json"]
    command += ["--policy", policy, "--size", size, "--shards", options.shards]
    command += ["--seed", options.seed]
    command += ["--threads", options.threads] if options.threads else []
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def measure(trace: Path, options: argparse.Namespace) -> list[Case]:
    policies = options.policy.split(",")
    if "all" not in policies and "lru" not in policies:
        policies.append("lru")
    cases = []
    for size in options.size.split(","):
        report = simulate(trace, ",".join(policies), size, options)
        first = report["results"][0]
        misses = {result["policy"]: result["misses"] for result in report["results"]}
        title = f"{trace.name.split('.')[0]} {size}"
        accesses = first["hits"] + first["misses"]
        cases.append(Case(title, accesses, misses["lru"], first["opt_misses"], misses))
    return cases


def escape(text: str) -> str:
    """Keeps a name from being read as Markdown or HTML."""
    printable = "".join(letter if letter.isprintable() else "?" for letter in text)
    return re.sub(r"([\\`*_\[\]<>|&~#])", r"\\\1", printable)


def table(titles: list[str], rows: dict[str, list[str]]) -> str:
    lines = [["Policy", *map(escape, titles)], ["---"] + ["--:"] * len(titles)]
    lines += [[escape(policy), *cells] for policy, cells in rows.items()]
    return "\n".join("| " + " | ".join(line) + " |" for line in lines)


def format_figures(rows: dict[str, list[float | None]], digits: int) -> dict[str, list[str]]:
    """Formats the rows, with the highest of each column in bold."""
    cells: dict[str, list[str]] = {policy: [] for policy in rows}
    for column in zip(*rows.values()):
        best = max((value for value in column if value is not None), default=None)
        for policy, value in zip(rows, column):
            text = "n/a" if value is None else f"{value:.{digits}f}"
            cells[policy].append(f"**{text}**" if value is not None and value == best else text)
    return cells


def mean_gap(cases: list[Case], policy: str) -> float | None:
    gaps = [gap for case in cases if (gap := case.gap_closed(policy)) is not None]
    return statistics.fmean(gaps) if gaps else None


def section(name: str, cases: list[Case]) -> str:
    policies = sorted(cases[0].misses, key=lambda policy: -(mean_gap(cases, policy) or 0))
    titles = [case.title for case in cases]
    gaps = format_figures(
        {p: [mean_gap(cases, p), *(case.gap_closed(p) for case in cases)] for p in policies}, 1
    )
    for policy, cells in gaps.items():
        cells.append(f"{max(case.misses[policy] / case.lru_misses for case in cases):.3f}")
    rates = {"opt": [f"{case.hit_rate(case.opt_misses):.2f}" for case in cases]} | format_figures(
        {p: [case.hit_rate(case.misses[p]) for case in cases] for p in policies}, 2
    )
    parts = [f"## {escape(name)}", "Gap closed, in percent:"]
    parts += [table(["Mean", *titles, "Worst"], gaps)]
    parts += ["Hit rate, in percent:", table(titles, rates)]
    return "\n\n".join(parts)


def traces_in(folder: Path) -> list[Path]:
    files = (path for path in folder.iterdir() if path.is_file())
    traces = [path for path in files if not path.name.lower().startswith((".", "readme"))]
    if not traces:
        sys.exit(f"{folder} holds no traces")
    return sorted(traces)


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    built = Path(__file__).resolve().parent.parent / "build/bin/cache-replay"
    parser.add_argument("folders", metavar="FOLDER", nargs="+", type=Path)
    parser.add_argument("--cache-replay", default=str(built), help="default: the one in build/")
    for flag, default in {"policy": "all", "size": "1%,10%", "shards": "1", "seed": "0"}.items():
        parser.add_argument(f"--{flag}", default=default, help="as for sim; default: %(default)s")
    parser.add_argument("--threads", help="as for sim")
    return parser.parse_args()


def main() -> int:
    options = parse_options()
    folders = {folder: traces_in(folder) for folder in options.folders}
    parts = [INTRODUCTION.format(shards=options.shards, seed=options.seed)]
    failed = False
    for folder, traces in folders.items():
        cases = []
        for trace in traces:
            try:
                cases += measure(trace, options)
            except subprocess.CalledProcessError:
                print(f"{trace} is left out: cache-replay failed on it", file=sys.stderr)
                failed = True
        if cases:
            parts.append(section(folder.resolve().name, cases))
    sys.stdout.buffer.write(("\n\n".join(parts) + "\n").encode())
    return int(failed)


if __name__ == "__main__":
    try:
        sys.exit(main())
    except OSError as error:
        sys.exit(f"{error.filename}: {error.strerror}")
