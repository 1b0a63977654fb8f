#!/usr/bin/env python3
"""Measures the tables of docs/benchmarks.md again, and derives the README's figures from them.

Each lies between <!--NAME--> and <!--/NAME-->. It needs the build and the packages of
scripts/test.sh, GNU time, an idle machine, and the five workloads of traces/README.md.
"""

import argparse
import os
import platform
import re
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import hit_ratios
from hit_ratios import Medians, cell, millions, ratios
from markdown_table import Table, parse, render

ROOT = Path(__file__).resolve().parents[1]
PAGE = ROOT / "docs/benchmarks.md"
README = ROOT / "README.md"
POLICIES = "adaptive,s3fifo,wtinylfu,arc,lirs,twoq,sieve,clock,marking,lru,fifo,lfu"


@dataclass(frozen=True)
class Setup:
    build: Path
    traces: Path | None
    quick: bool

    @property
    def replay(self) -> Path:
        return self.build / "bin/cache-replay"

    @property
    def workloads(self) -> Path:
        if self.quick:
            return ROOT / "traces"
        if self.traces is None or not (self.traces / "workloads").is_dir():
            sys.exit("LIBCACHE_TRACES must name a folder that has workloads/: see traces/README.md")
        return self.traces / "workloads"

    def script(self, name: str, *arguments: str | Path, quick: str = "") -> str:
        """Returns what a script prints. It gets the `quick` flags only in a quick run."""
        return output_of(ROOT / name, *arguments, *(quick.split() if self.quick else []))

    def bench(self, cases: str, repetitions: int) -> Medians:
        bench = str(self.build / "bin/cache-bench")
        if self.quick:
            return hit_ratios.measure(bench, cases, 1, 0.01)
        return hit_ratios.measure(bench, cases, repetitions)


def output_of(*command: str | Path) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout.strip()


def hit_rates(setup: Setup) -> str:
    def simulate(folder: Path, *flags: str) -> list[Table]:
        flags = ("--cache-replay", str(setup.replay), "--policy", POLICIES, *flags)
        return parse(setup.script("scripts/policy_table.py", folder, *flags))

    gaps, rates = simulate(setup.workloads)
    columns = {
        "1% and 10%": gaps,
        "The same, sharded": simulate(setup.workloads, "--shards", "auto")[0],
        "40%": simulate(setup.workloads, "--size", "40%")[0],
        "Bundled": simulate(ROOT / "traces")[0],
    }
    summary = [
        [f"`{policy}`", *(column[policy]["Mean"] for column in columns.values())]
        + [max((column[policy]["Worst"] for column in columns.values()), key=float)]
        for policy in gaps
        if policy != "lru"
    ]
    shown = ["opt", "adaptive", "s3fifo", "lru"]
    cases = [[case, *(rates[policy][case] for policy in shown)] for case in rates["opt"]]
    return "\n\n".join([
        render(["Gap closed, %", *columns, "Worst"], summary),
        render(["Hit rate, %", *(f"`{policy}`" for policy in shown)], cases),
    ])


def sampling(setup: Setup) -> str:
    traces = sorted(path for path in setup.workloads.iterdir() if path.suffix != ".md")
    return setup.script(
        "bench/sampling_error.py", "--program", setup.replay, *traces, quick="--seeds 1"
    )


def hits(setup: Setup) -> str:
    reads = {
        "Hit/flat-array": "Flat array",
        **{f"Hit/libcache-{p}": f"`PinRead`, `{p}`" for p in ("adaptive", "clock", "lru")},
        "Hit/libcache-clock-plugin": "`PinRead`, `clock` as a plugin",
        "Hit/libcache-guarded": "`PinRead`, `guarded`",
        "Batched/libcache-adaptive": "`PinMany` of 32, `adaptive`",
        "Optimistic/libcache-adaptive": "`TryRead`, `adaptive`",
        "Hit/rocksdb-hyperclock": "HyperClockCache",
        "Hit/rocksdb-lru": "LRUCache",
        "Hit/pread": "`pread`, kernel's cache",
    }
    writes = {
        "Write/flat-array": "Flat array",
        **{f"Write/libcache-{p}": f"`PinWrite`, `{p}`" for p in ("adaptive", "clock")},
    }

    def table(title: str, cases: dict[str, str], peers: list[str]) -> str:
        medians = setup.bench(f"^({'|'.join(cases)})/", 15)
        rows = [
            [name, millions(medians, case), *(ratios(medians, case, peer) for peer in peers)]
            for case, name in cases.items()
        ]
        return render([title, "M/s", *(f"× {cases[peer]}" for peer in peers)], rows)

    return "\n\n".join([
        table("Reads", reads, ["Hit/flat-array", "Hit/rocksdb-hyperclock"]),
        table("Writes", writes, ["Write/flat-array"]),
    ])


def misses(setup: Setup) -> str:
    return setup.script(
        "bench/misses_beside_fio.py", "--program", setup.replay, quick="--rounds 1 --mebibytes 8"
    )


def memory(setup: Setup) -> str:
    test = setup.build / "bin/cache_process_test"
    printed = output_of(test, "--gtest_filter=Memory.MetadataStaysWithinItsBudget")
    found = re.findall(r"(\w+): ([\d.]+) bytes a page", printed)
    if not found:
        sys.exit(f"{test} printed no figures")
    return render(["Policy", "Bytes a page"], [[f"`{p}`", f"{float(b):.0f}"] for p, b in found])


def observers(setup: Setup) -> str:
    cases = {
        "Observe/adaptive/advisor-1%": "Advisor at 0.01",
        "Observe/adaptive/recorder-1%": "Recorder at 0.01",
        "Observe/adaptive/recorder-100%": "Recorder, every access",
    }
    medians = setup.bench(f"^({'|'.join(cases)})/", 3)
    rows = [
        [name, cell(medians, case, "speed_ratio", ".2f")]
        + [cell(medians, case, "dropped_share", ".0%")]
        for case, name in cases.items()
    ]
    return render(["Running", "Speed", "Accesses dropped"], rows)


def simulator(setup: Setup) -> str:
    policies = ("lru", "opt", "clock", "s3fifo", "arc", "adaptive")
    cases = {f"Sim/{policy}": f"`{policy}`" for policy in policies}
    cases["Process/sim"] = "All of `sim`: `fifo`, `lru`, `clock` and `opt` at six sizes"
    cases["Process/curve"] = "All of `curve`"
    trace = setup.workloads / ("rocksdb-mixgraph.csv.zst" if setup.quick else "P6.lis.zst")
    os.environ["LIBCACHE_BENCH_TRACE"] = str(trace)
    medians = setup.bench(f"^({'|'.join(cases)})/", 1)
    rows = [
        [name, millions(medians, case), cell(medians, case, "speed_vs_textbook", ".1f")]
        for case, name in cases.items()
    ]
    return render(["Case", "M accesses/s", "× textbook LRU"], rows)


def scale(setup: Setup) -> str:
    return setup.script("bench/sim_scale.sh", setup.replay, quick="1")


def nbdkit(setup: Setup, *flags: str) -> str:
    plugin = setup.build / "lib/nbdkit-libcache-plugin.so"
    quick = "--rounds 1 --cache-mib 4 --warmup 0 --seconds 1"
    return setup.script("bench/nbdkit.py", "--plugin", plugin, *flags, quick=quick)


def warm(setup: Setup) -> str:
    return nbdkit(setup, "--warm", "--writes=0", "--warmup=0", "--rounds=5")


def sqlite(setup: Setup) -> str:
    extension = setup.build / "lib/libcache_sqlite.so"
    quick = "--repetitions 1 --rounds 1 --database-mib 8 --cache-mib 2"
    return setup.script("bench/sqlite.py", "--extension", extension, quick=quick)


def rocksdb(setup: Setup) -> str:
    caches = {
        "libcache-adaptive": "libcache, `adaptive`",
        "libcache-clock": "libcache, `clock`",
        "rocksdb-hyperclock": "HyperClockCache",
        "rocksdb-lru": "LRUCache",
    }
    alone = setup.bench(f"^BlockLookup/({'|'.join(caches)})/", 15)
    lookups = [
        [name, millions(alone, f"BlockLookup/{cache}")]
        + [ratios(alone, f"BlockLookup/{cache}", "BlockLookup/rocksdb-hyperclock")]
        for cache, name in caches.items()
    ]
    del caches["libcache-clock"]
    whole = setup.bench(f"^Database/.*/({'|'.join(caches)})/", 3)
    reads = [
        [name, f"{whole[f'Database/buffered/{cache}'][1]['point_hit_rate']:.1%}"]
        + [
            cell(whole, f"Database/{mode}/{cache}", "items_per_second", ".0f", 1e3)
            for mode in ("buffered", "direct")
        ]
        for cache, name in caches.items()
    ]
    return "\n\n".join([
        render(["Look-ups", "M/s", "× HyperClockCache"], lookups),
        render(["Point reads", "Hit rate", "k/s, kernel's cache", "k/s, direct I/O"], reads),
    ])


Section = Callable[[Setup], str]
COUNTED: dict[str, Section] = {"hit-rates": hit_rates, "sampling": sampling, "memory": memory}
TIMED: dict[str, Section] = {
    "hits": hits,
    "misses": misses,
    "observers": observers,
    "simulator": simulator,
    "scale": scale,
    "nbdkit": nbdkit,
    "warm": warm,
    "sqlite": sqlite,
    "rocksdb": rocksdb,
}
SECTIONS = COUNTED | TIMED


def machine() -> str:
    cpu = dict(re.findall(r"^(.*?)\s*: (.*)$", Path("/proc/cpuinfo").read_text(), re.MULTILINE))
    family = f" (family {cpu['cpu family']})" if "cpu family" in cpu else ""
    virtual = " in a virtual machine" if "hypervisor" in cpu.get("flags", "").split() else ""
    kernel = ".".join(platform.release().split(".")[:2])
    model = cpu.get("model name", platform.machine())
    return f"{len(os.sched_getaffinity(0))} cores of {model}{family}{virtual}, on Linux {kernel}"


def block(text: str, name: str) -> re.Match[str]:
    found = re.search(f"(?<=<!--{name}-->).*?(?=<!--/{name}-->)", text, re.DOTALL)
    return found or sys.exit(f"the markers <!--{name}--> and <!--/{name}--> are missing")


def replace(path: Path, blocks: dict[str, str]) -> str:
    text = path.read_text("utf-8")
    for name, content in blocks.items():
        start, end = block(text, name).span()
        text = text[:start] + content + text[end:]
    return text


def headlines() -> dict[str, str]:
    page = PAGE.read_text("utf-8")

    def figure(section: str, row: str, column: str) -> str:
        try:
            return parse(block(page, section)[0])[0][row][column]
        except LookupError:
            sys.exit(f"the README needs '{column}' of '{row}': measure the section {section}")

    def gap(policy: str) -> str:
        return figure("hit-rates", f"`{policy}`", "1% and 10%") + "%"

    def rate(server: str, section: str = "nbdkit") -> float:
        return float(figure(section, server, "Requests/s").replace(",", ""))

    def seconds(cache: str) -> float:
        return float(figure("sqlite", cache, "Seconds"))

    return {
        "machine": block(page, "machine")[0],
        **{policy: gap(policy) for policy in ("adaptive", "s3fifo", "arc")},
        "pins": figure("hits", "`PinRead`, `adaptive`", "× HyperClockCache"),
        "flat": figure("hits", "`PinRead`, `adaptive`", "× Flat array"),
        "fio": figure("misses", "`run --policy adaptive`", "× fio"),
        "rocksdb": figure("rocksdb", "libcache, `adaptive`", "× HyperClockCache"),
        "filter": format(rate("libcache") / rate("nbdkit's cache filter"), ".2f"),
        "file": format(
            rate("libcache, warm", "warm") / rate("Plain `nbdkit file`, warm", "warm"), ".2f"
        ),
        "sqlite": format(seconds("Stock SQLite") / seconds("libcache, `adaptive`"), ".2f"),
    }


def update(names: list[str], setup: Setup, write: bool) -> None:
    timed = TIMED.keys() & names
    theirs = block(PAGE.read_text("utf-8"), "machine")[0]
    if write and timed and timed != TIMED.keys() and theirs != machine():
        sys.exit(f"the page's other times are from {theirs}: measure all sections, or use --print")
    for name in names:
        start = time.monotonic()
        tables = SECTIONS[name](setup)
        print(f"{name}, in {time.monotonic() - start:.0f} s:\n\n{tables}\n", flush=True)
        if write:
            blocks = {name: f"\n\n{tables}\n\n"} | ({"machine": machine()} if name in TIMED else {})
            PAGE.write_text(replace(PAGE, blocks), "utf-8")
    if write:
        README.write_text(replace(README, headlines()), "utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "sections", metavar="SECTION", nargs="*", help=f"of {', '.join(SECTIONS)}; default: all"
    )
    parser.add_argument("--build", type=Path, default=ROOT / "build")
    parser.add_argument(
        "--traces", type=Path, default=os.environ.get("LIBCACHE_TRACES") or None,
        help="the folder that has workloads/; default: $LIBCACHE_TRACES",
    )
    parser.add_argument("--print", action="store_true", help="change no file")
    parser.add_argument("--quick", action="store_true", help="try it out: tiny runs, and --print")
    parser.add_argument(
        "--check", action="store_true", help="only check that the README agrees with the tables"
    )
    options = parser.parse_args()
    if unknown := set(options.sections) - SECTIONS.keys():
        parser.error(f"no section {min(unknown)}; there are {', '.join(SECTIONS)}")
    if not options.check:
        setup = Setup(options.build.resolve(), options.traces, options.quick)
        update(options.sections or list(SECTIONS), setup, not (options.print or options.quick))
    elif replace(README, headlines()) != README.read_text("utf-8"):
        sys.exit("the README's figures differ from those of docs/benchmarks.md")


if __name__ == "__main__":
    try:
        main()
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(str(error))
