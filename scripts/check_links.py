#!/usr/bin/env python3
"""Checks every relative link and #anchor of the Markdown files under a folder.

A link must stay inside the folder. Hidden folders and CMake's build folders are passed over. It
prints each broken link, and exits with 1 if there is one, or if there is no Markdown at all.
"""

import argparse
import os
import re
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote

FENCE = re.compile(r"\s*(`{3,}|~{3,})(.*)")
CODE_SPAN = re.compile(r"(?<!`)(`+)(?!`).+?(?<!`)\1(?!`)")
HEADING = re.compile(r" {0,3}#{1,6}\s+(.*?)(?:\s+#+)?\s*$")
EXPLICIT_ANCHOR = re.compile(r"""<\w[^>]*\s(?:id|name)=["']([^"']+)""")
LINK = re.compile(
    r"""\]\(\s*(?:<([^>]*)>|((?:[^\s()]|\([^\s()]*\))+))  # [text](target "title")
      | ^\ {0,3}\[[^\]^]+\]:\s*<?([^\s>]+)                # [label]: target
      | <\w[^>]*\s(?:href|src)=["']([^"']+)               # <img src="target">""",
    re.VERBOSE,
)
EXTERNAL = re.compile(r"[a-zA-Z][a-zA-Z0-9+.-]*:|//")


def prose_lines(page: Path) -> Iterator[tuple[int, str]]:
    """Yields the numbered lines that are outside fenced code."""
    open_fence = ""
    for number, line in enumerate(page.read_text("utf-8", "replace").splitlines(), 1):
        fence = FENCE.match(line)
        if open_fence:
            if fence and fence[1].startswith(open_fence) and not fence[2].strip():
                open_fence = ""
        elif fence and "`" not in fence[2]:
            open_fence = fence[1]
        else:
            yield number, line


def anchors_of(page: Path) -> set[str]:
    """Names the headings as GitHub does."""
    anchors: set[str] = set()
    seen: Counter[str] = Counter()
    for _, line in prose_lines(page):
        anchors.update(EXPLICIT_ANCHOR.findall(line))
        if heading := HEADING.match(line):
            text = re.sub(r"\]\([^)]*\)", "", heading[1])
            name = re.sub(r"[^\w\- ]", "", text.lower()).replace(" ", "-")
            anchors.add(f"{name}-{seen[name]}" if seen[name] else name)
            seen[name] += 1
    return anchors


def links_of(page: Path) -> Iterator[tuple[int, str]]:
    for number, line in prose_lines(page):
        for match in LINK.finditer(CODE_SPAN.sub("code", line)):
            link = "".join(match.groups(""))
            if not EXTERNAL.match(link):
                yield number, link


def fault_of(link: str, page: Path, root: Path) -> str | None:
    path, _, anchor = map(unquote, link.partition("#"))
    target = Path(os.path.normpath(page.parent / path)) if path else page
    if not target.is_relative_to(root):
        return "leaves the folder"
    if not target.exists():
        return "no such file"
    if anchor and target.suffix == ".md" and anchor not in anchors_of(target):
        return "no such heading"
    return None


def pages_under(root: Path) -> Iterator[Path]:
    for folder, children, files in os.walk(root):
        children[:] = sorted(
            child
            for child in children
            if not child.startswith(".") and not Path(folder, child, "CMakeCache.txt").exists()
        )
        yield from (Path(folder, name) for name in sorted(files) if name.endswith(".md"))


def check(root: Path) -> tuple[int, list[str]]:
    """Returns the number of links, and a message for each broken one."""
    links = [(page, number, link) for page in pages_under(root) for number, link in links_of(page)]
    return len(links), [
        f"{page.relative_to(root)}:{number}: {link}: {fault}"
        for page, number, link in links
        if (fault := fault_of(link, page, root))
    ]


def self_test() -> None:
    good = [
        "[a](b.md#the-sim-command) [a](b.md#twice-1) [a](#top) [a](../docs) ![a](<b.md> 'title')",
        "[a](https://example.org/absent) `[code](absent.md)`",
        "````\n```\n[fenced](absent.md)\n````",
    ]
    bad = {
        "[a](absent.md)": "absent.md: no such file",
        "[`a`](b.md#fenced)": "b.md#fenced: no such heading",
        "[a](#twice)": "#twice: no such heading",
        "[a](../../outside.md)": "../../outside.md: leaves the folder",
        "[label]: gone.md": "gone.md: no such file",
        '<img src="gone.png">': "gone.png: no such file",
    }
    with tempfile.TemporaryDirectory() as folder:
        docs = Path(folder, "root", "docs")
        docs.mkdir(parents=True)
        Path(folder, "outside.md").touch()
        (docs / "a.md").write_text("\n".join([*bad, "# Top", *good]))
        (docs / "b.md").write_text("# The `sim` command?\n## Twice\n## Twice\n```\n# Fenced\n```")
        found = check(docs.parent)
    messages = [f"docs/a.md:{number}: {text}" for number, text in enumerate(bad.values(), 1)]
    if found != (5 + len(bad), messages):
        sys.exit(f"the self-test failed, with {found}")
    print(f"The self-test found its {len(bad)} broken links, and no others.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    what = parser.add_mutually_exclusive_group(required=True)
    what.add_argument("folder", metavar="FOLDER", nargs="?", type=Path)
    what.add_argument("--self-test", action="store_true", help="check pages with known faults")
    options = parser.parse_args()
    if options.self_test:
        return self_test()
    root = options.folder.resolve()
    if not any(pages_under(root)):
        sys.exit(f"{options.folder} holds no Markdown")
    count, broken = check(root)
    print(*broken, f"{len(broken)} of {count} links are broken.", sep="\n")
    sys.exit(1 if broken else 0)


if __name__ == "__main__":
    main()
