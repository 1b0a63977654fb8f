#!/usr/bin/python3
"""Runs `cache-replay sweep` on a Dask cluster, one task a trace.

Arguments other than those below go to `cache-replay sweep`. The workers must
see the traces, the plugins and cache-replay under the same paths as this
program does.
"""

# cache-replay lists, simulates, saves and prints. This only carries its lines to and from Dask.

import argparse
import contextlib
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from typing import Any

NAME = "cache-replay-dask"


def parse_arguments() -> tuple[argparse.Namespace, list[str]]:
    parser = argparse.ArgumentParser(
        prog=NAME, description=__doc__, allow_abbrev=False,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        epilog=f"example:\n  {NAME} --scheduler tcp://head:8786 /data/msr --policy all")
    cluster = parser.add_mutually_exclusive_group(required=True)
    cluster.add_argument("--scheduler", metavar="ADDRESS", help="the scheduler's address")
    cluster.add_argument("--scheduler-file", metavar="FILE", help="the file it wrote that to")
    parser.add_argument("--retries", metavar="N", type=int, default=2,
                        help="further tries of a task that fails on a worker (default: 2)")
    parser.add_argument("--cache-replay", metavar="PATH",
                        help="the program (default: beside this one, or else on PATH)")
    options, sweep_arguments = parser.parse_known_args()
    if options.retries < 0:
        parser.error("--retries cannot be negative")
    return options, sweep_arguments


def find_program(given: str | None) -> str:
    beside = os.path.join(os.path.dirname(os.path.realpath(__file__)), "cache-replay")
    found = shutil.which(given) if given else shutil.which(beside) or shutil.which("cache-replay")
    if found is None:
        sys.exit(f"{NAME}: cannot find {given or 'cache-replay'}; name it with --cache-replay")
    return os.path.abspath(found)


def connect(options: argparse.Namespace) -> Any:
    try:
        import distributed  # Late, so that --help and a finished sweep do without it.
    except ImportError:
        sys.exit(f"{NAME}: {sys.executable} has no Dask; install python3-distributed")
    dask: Any = distributed  # Its client is not annotated.
    if options.scheduler_file and not os.path.exists(options.scheduler_file):
        print(f"{NAME}: waiting for {options.scheduler_file} to appear", file=sys.stderr)
    try:
        return dask.Client(options.scheduler, scheduler_file=options.scheduler_file)
    except (OSError, ValueError) as error:
        sys.exit(f"{NAME}: cannot reach the scheduler: {error}")


def work(sweep: list[str], folder: str, ticket: bytes) -> bytes:
    """Runs on a worker. A bad trace is a result; only a fault of the worker raises."""
    done = subprocess.run([*sweep, "--step=work"], cwd=folder, input=ticket, capture_output=True)
    if done.returncode != 0:
        cause = done.stderr.decode(errors="replace").strip()
        raise RuntimeError(cause or f"cache-replay ended with status {done.returncode}")
    return done.stdout


def gather(client: Any, sweep: list[str], tickets: list[bytes], retries: int) -> Iterator[bytes]:
    """Yields results as they finish. The merge names every trace that has none."""
    import distributed
    dask: Any = distributed
    with client:
        if not client.nthreads():
            print(f"{NAME}: waiting for a worker to join", file=sys.stderr)
        tasks = [client.submit(work, sweep, os.getcwd(), ticket, pure=False, retries=retries,
                               priority=-rank) for rank, ticket in enumerate(tickets)]
        causes = set()
        for task in dask.as_completed(tasks):
            try:
                yield task.result()
            except Exception as error:
                cause = "cancelled, or the scheduler is gone" if task.cancelled() else str(error)
                if cause not in causes:
                    print(f"{NAME}: a task failed: {cause}", file=sys.stderr)
                causes.add(cause)


def main() -> int:
    options, sweep_arguments = parse_arguments()
    sweep = [find_program(options.cache_replay), "sweep", *sweep_arguments]
    listing = subprocess.run([*sweep, "--step=list"], stdout=subprocess.PIPE)
    if listing.returncode != 0:
        return listing.returncode
    tickets = listing.stdout.splitlines(keepends=True)
    results = gather(connect(options), sweep, tickets, options.retries) if tickets else iter(())

    merge = subprocess.Popen([*sweep, "--step=merge"], stdin=subprocess.PIPE)
    assert merge.stdin is not None
    # A merge that ends early has said why.
    with contextlib.suppress(BrokenPipeError), merge.stdin:
        for result in results:
            merge.stdin.write(result)
            merge.stdin.flush()
    return merge.wait()


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(130)
