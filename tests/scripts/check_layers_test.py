"""Runs scripts/check_layers.py on small trees."""

import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

SCRIPT = Path(__file__).resolve().parents[2] / "scripts" / "check_layers.py"


def check(*includes: str) -> tuple[int, str]:
    """Each argument is "SOURCE HEADER", or "SOURCE HEADER SPELLING" if the include differs."""
    with tempfile.TemporaryDirectory() as root:
        for include in includes:
            source, header, *spelling = include.split()
            for path in (Path(root, source), Path(root, header)):
                path.parent.mkdir(parents=True, exist_ok=True)
                path.touch()
            with Path(root, source).open("a") as file:
                file.write(f'#include "{spelling[0] if spelling else header}"\n')
        result = subprocess.run([sys.executable, SCRIPT, root], capture_output=True, text=True)
        return result.returncode, result.stdout + result.stderr


class CheckLayersTest(unittest.TestCase):
    def assert_fails(self, complaint: str, *includes: str) -> None:
        code, output = check(*includes)
        self.assertEqual(code, 1)
        self.assertIn(complaint, output)

    def test_accepts_includes_that_point_one_way(self) -> None:
        outcome = check(
            "replay/live/a.cc libcache/include/libcache/cache.h libcache/cache.h",
            "replay/live/a.cc replay/live/a.h",
            "plugins/host/a.h plugins/lru.h",
            "plugins/lru.h plugins/toolkit/a.h",
        )
        self.assertEqual(outcome, (0, ""))

    def test_finds_a_long_cycle(self) -> None:
        self.assert_fails(
            "replay/c/x.cc includes replay/a/y.h",
            "replay/a/x.cc replay/b/y.h",
            "replay/b/x.cc replay/c/y.h",
            "replay/c/x.cc replay/a/y.h",
        )

    def test_finds_a_cycle_between_a_folder_and_its_subfolder(self) -> None:
        self.assert_fails("cycle:", "replay/x.cc replay/a/y.h a/y.h", "replay/a/x.cc replay/y.h")

    def test_finds_a_cycle_through_different_subfolders(self) -> None:
        self.assert_fails("cycle:", "replay/a/x.cc plugins/b/y.h", "plugins/c/x.cc replay/d/y.h")

    def test_finds_a_private_header_of_the_cache(self) -> None:
        for source in ("replay/live/x.cc", "libcache/adapters/a/x.cc"):
            self.assert_fails(f"not public: {source}", f"{source} libcache/base/y.h")

    def test_refuses_a_tree_without_sources(self) -> None:
        self.assert_fails("has no sources")


if __name__ == "__main__":
    unittest.main()
