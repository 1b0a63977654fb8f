#!/usr/bin/env python3
"""Checks that includes point one way between folders, and that the cache's users keep to its
public headers.

Usage: check_layers.py [ROOT]. Prints each violation, and exits with 1 if there is one.
"""

import graphlib
import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

TOPS = ("plugins", "libcache", "replay")
PUBLIC = ("libcache/include", "plugins/include")
# Folders that use the cache as an outside program would, and what else each may include.
PUBLIC_ONLY = {
    "libcache/adapters": ("libcache/adapters", "plugins/support"),
    "replay/live": ("plugins", "replay"),
}
INCLUDE = re.compile(r'^\s*#\s*include\s*["<]([^">]+)[">]', re.MULTILINE)


class Include(NamedTuple):
    source: Path
    header: Path

    def __str__(self) -> str:
        return f"{self.source} includes {self.header}"


def find_includes(root: Path) -> Iterator[Include]:
    """Those that name a file of the project. Paths are relative to `root`."""
    files = sorted(path for top in TOPS for path in (root / top).rglob("*"))
    public_folders = [path for path in files if path.name == "include"]
    for source in files:
        if source.suffix not in (".h", ".c", ".cc"):
            continue
        for name in INCLUDE.findall(source.read_text(encoding="utf-8")):
            candidates = (folder / name for folder in (source.parent, root, *public_folders))
            if header := next(filter(Path.is_file, candidates), None):
                yield Include(source.relative_to(root), header.resolve().relative_to(root))


def diverging_folders(include: Include) -> tuple[str, str]:
    """The two sides as their nearest common folder sees them: a subfolder, or its own files.

    So a/x including b and b including a/y is a cycle, as is a including a/x and the reverse.
    """
    source, header = ((*path.parent.parts, "*") for path in include)
    depth = next((i for i, (a, b) in enumerate(zip(source, header)) if a != b), len(source))
    return "/".join(source[: depth + 1]), "/".join(header[: depth + 1])


def cycles(includes: list[Include]) -> Iterator[str]:
    users: dict[str, dict[str, Include]] = defaultdict(dict)
    for include in includes:
        user, used = diverging_folders(include)
        if user != used:
            users[used].setdefault(user, include)
    while True:
        try:
            graphlib.TopologicalSorter(users).prepare()
            return
        except graphlib.CycleError as error:
            cycle: list[str] = error.args[1]
        examples = [users[used].pop(user) for user, used in zip(cycle, cycle[1:])]
        yield "\n  ".join(["cycle: " + " -> ".join(cycle), *map(str, examples)])


def private_uses(includes: list[Include]) -> Iterator[str]:
    for include in includes:
        for folder, allowed in PUBLIC_ONLY.items():
            if include.source.is_relative_to(folder) and not any(
                map(include.header.is_relative_to, PUBLIC + allowed)
            ):
                yield f"not public: {include}"


def main() -> int:
    root = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent.parent
    includes = list(find_includes(root.resolve()))
    if not includes:
        sys.exit(f"{root} has no sources under {', '.join(TOPS)}")
    violations = [*cycles(includes), *private_uses(includes)]
    for violation in violations:
        print(violation)
    return 1 if violations else 0


if __name__ == "__main__":
    sys.exit(main())
