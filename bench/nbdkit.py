#!/usr/bin/python3
"""Skewed 4 KiB requests over NBD: the plugin beside its peers, with memory for a quarter of the
disk, and for all of it."""

import argparse
import contextlib
import json
import os
import statistics
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterator
from pathlib import Path

import markdown_table

MIB = 1 << 20


def make_disk(path: Path, mebibytes: int) -> None:
    block = os.urandom(MIB)
    with path.open("wb") as disk:
        for _ in range(mebibytes):
            disk.write(block)
        disk.flush()
        os.fsync(disk.fileno())


def evict(path: Path) -> None:
    with path.open("rb") as disk:
        os.posix_fadvise(disk.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


@contextlib.contextmanager
def evicting(path: Path) -> Iterator[None]:
    """Keeps the kernel from giving a server more memory than its rivals have."""
    stop = threading.Event()

    def loop() -> None:
        while not stop.wait(0.05):
            evict(path)

    thread = threading.Thread(target=loop)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


@contextlib.contextmanager
def serving(folder: Path, arguments: list[str]) -> Iterator[list[str]]:
    """Yields the options that point fio at the server."""
    socket, pid_file = folder / "socket", folder / "pid"
    server = subprocess.Popen(["nbdkit", "-f", "-U", socket, "-P", pid_file, *arguments],
                              env={**os.environ, "TMPDIR": str(folder)})
    try:
        while not pid_file.exists():
            if server.poll() is not None:
                raise SystemExit(f"nbdkit {' '.join(arguments)} did not start")
            time.sleep(0.01)
        yield ["--ioengine=nbd", f"--uri=nbd+unix:///?socket={socket}"]
    finally:
        server.terminate()
        server.wait()
        socket.unlink(missing_ok=True)
        pid_file.unlink(missing_ok=True)


def run_fio(target: list[str], options: argparse.Namespace) -> float:
    output = subprocess.run(
        ["fio", "--name=skewed", *target, "--rw=randrw", f"--rwmixwrite={options.writes}",
         "--bs=4k", f"--random_distribution=zipf:{options.zipf}", "--norandommap", "--iodepth=16",
         "--time_based", f"--ramp_time={options.warmup}", f"--runtime={options.seconds}",
         "--output-format=json"], check=True, stdout=subprocess.PIPE, text=True).stdout
    job = json.loads(output[output.index("{"):])["jobs"][0]
    return float(job["read"]["iops"] + job["write"]["iops"])


def read_whole(target: list[str]) -> None:
    subprocess.run(["fio", "--name=warm", *target, "--rw=read", "--bs=256k"], check=True,
                   stdout=subprocess.DEVNULL)


def measure(folder: Path, options: argparse.Namespace) -> dict[str, list[float]]:
    disk = folder / "disk"
    make_disk(disk, 4 * options.cache_mib)
    plain = ["file", str(disk), "fadvise=random"]
    filtered = ["--filter=cache", *plain, "cache=writeback", "cache-on-read=true",
                "cache-min-block-size=4096", f"cache-max-size={options.cache_mib}M"]
    ours = [str(options.plugin), str(disk), f"policy={options.policy}"]
    servers = [
        ("libcache", [*ours, f"cache={options.cache_mib}MiB"], False),
        ("nbdkit's cache filter", filtered, False),
        ("`nbdkit file cache=none`", [*plain, "cache=none"], False),
        ("libcache, warm", [*ours, f"cache={4 * options.cache_mib}MiB"], True),
        ("Plain `nbdkit file`, warm", ["file", str(disk)], True)]
    servers = [(name, flags, warm) for name, flags, warm in servers if warm or not options.warm]
    rates: dict[str, list[float]] = {name: [] for name, _, _ in servers}
    for name, arguments, warm in servers * options.rounds:
        with disk.open("rb") as file:
            os.fsync(file.fileno())
        evict(disk)
        with serving(folder, arguments) as target:
            if warm:
                read_whole(target)
            with contextlib.nullcontext() if warm else evicting(disk):
                rates[name].append(run_fio(target, options))
    return rates


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plugin", type=Path,
                        default=Path(__file__).parents[1] / "build/lib/nbdkit-libcache-plugin.so")
    parser.add_argument("--folder", default="/var/tmp", help="on the device to measure")
    parser.add_argument("--policy", default="adaptive")
    parser.add_argument("--cache-mib", type=int, default=64)
    parser.add_argument("--writes", type=int, default=30, help="percent of the requests")
    parser.add_argument("--zipf", type=float, default=0.99)
    parser.add_argument("--warmup", type=int, default=2, help="seconds")
    parser.add_argument("--seconds", type=int, default=2)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--warm", action="store_true", help="only with the whole disk in memory")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=options.folder) as folder:
        rates = measure(Path(folder), options)
    print(markdown_table.render(
        ["Server", "Requests/s", "Range"],
        [[name, f"{statistics.median(own):,.0f}", f"{min(own):,.0f} to {max(own):,.0f}"]
         for name, own in rates.items()]))


if __name__ == "__main__":
    main()
