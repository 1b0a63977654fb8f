"""cache-replay-dask on a real scheduler and two workers, all bound to 127.0.0.1."""

import importlib.util
import json
import os
import subprocess
import sys
import tempfile
import time
import unittest
from pathlib import Path

BUILD = Path(os.environ["LIBCACHE_BINARY_DIR"])
DRIVER = [BUILD / "bin/cache-replay-dask", "--scheduler-file", "scheduler.json"]
LOCAL = [BUILD / "bin/cache-replay", "sweep"]
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0",
            "--scheduler-file", "scheduler.json"]
# The trap holds the trace of 400 pages until the file "released" exists.
SWEEP = ["traces", "--size", "10%,50%", "--output", "json",
         "--policy", f"lru,marking,{BUILD}/lib/trap_policy.so:at=200"]


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError
        time.sleep(0.05)


def state_and_parent(pid):
    try:
        fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    except OSError:
        return "X", 0
    return fields[0], int(fields[1])


def ancestors(pid):
    while pid:
        yield pid
        pid = state_and_parent(pid)[1]


class DaskSweep(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        self.options = dict(cwd=self.folder, env={**os.environ, "XDG_CACHE_HOME": folder.name})
        (self.folder / "traces").mkdir()
        for pages in range(100, 900, 100):
            rows = (f"0,v,R,{(i if i < pages else i * i % 89) * 4096},4096\n" for i in range(2000))
            (self.folder / f"traces/{pages} pages.csv").write_text(
                "time_ns,volume,op,offset,length\n" + "".join(rows))

    def start(self, command, **options):
        process = subprocess.Popen(command, **self.options, **options)
        self.addCleanup(process.communicate)
        self.addCleanup(process.kill)
        return process

    def start_dask(self, role, *arguments):
        return self.start([sys.executable, "-m", f"distributed.cli.dask_{role}", *LOOPBACK,
                           *arguments])

    def run_command(self, *command):
        return subprocess.run(command, **self.options, capture_output=True, text=True, timeout=120)

    def trapped(self):
        path = self.folder / "trapped"
        return [int(pid) for pid in path.read_text().split()] if path.exists() else []

    def test_table_equals_the_local_one_though_a_worker_is_killed(self):
        (self.folder / "traces/bad.csv").write_text("not a trace\n")
        self.start_dask("scheduler", "--port", "0")
        workers = [self.start_dask("worker", "--no-nanny", "--nthreads", "1",
                                   "--local-directory", self.folder) for _ in range(2)]
        driver = self.start([*DRIVER, *SWEEP, "--state", "state"], stdout=subprocess.PIPE,
                            text=True)

        wait_until(lambda: self.trapped() and any((self.folder / "state").glob("*.outcome")))
        first_try = self.trapped()[0]
        [victim] = [worker for worker in workers if worker.pid in ancestors(first_try)]
        victim.kill()
        wait_until(lambda: state_and_parent(first_try)[0] in "ZX")
        (self.folder / "released").touch()
        table = driver.communicate(timeout=120)[0]
        self.assertEqual(len(self.trapped()), 2, "the other worker did not take over")

        local = self.run_command(*LOCAL, *SWEEP)
        self.assertEqual(table, local.stdout)
        self.assertEqual((driver.returncode, local.returncode), (1, 1))
        parsed = json.loads(table)
        self.assertEqual(len(parsed["results"]), 8 * 2 * 3)
        self.assertEqual([failure["trace"] for failure in parsed["failures"]], ["bad.csv"])

    def test_resumes_from_the_state_of_a_local_sweep(self):
        local = self.run_command(*LOCAL, "traces", "--state", "state")
        driver = self.run_command(*DRIVER, "traces", "--state", "state")
        self.assertEqual((driver.returncode, driver.stdout), (0, local.stdout))
        self.assertIn("done already: 8", driver.stderr)

    def test_reports_mistakes_before_it_needs_a_scheduler(self):
        for arguments, code, cause in [(["traces", "--size", "5"], 2, "--size"),
                                       (["traces", "--retries", "-1"], 2, "--retries"),
                                       (["traces", "--match", "*.gz"], 1, "no traces"),
                                       (["traces", "--cache-replay", "./no"], 1, "cannot find")]:
            driver = self.run_command(*DRIVER, *arguments)
            self.assertEqual(driver.returncode, code, driver.stderr)
            self.assertIn(cause, driver.stderr)


if __name__ == "__main__":
    if importlib.util.find_spec("distributed") is None:
        print("skipped: python3-distributed is not installed")
        sys.exit(77)
    unittest.main()
