#!/usr/bin/env python3
"""Turns the output of nbdkit's log filter (standard input) into a trace (standard output)."""

import re
import sys
from datetime import datetime, timedelta

# A request as it arrives. Its completion is logged as "...Read", which does not match.
REQUEST = re.compile(
    r"(\S+ \S+) connection=\d+ (R|W)(?:ead|rite) id=\d+ offset=(0x\w+) count=(0x\w+)")


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(f"usage: {sys.argv[0]} VOLUME <nbdkit.log >trace.csv")
    volume = sys.argv[1]
    print("time_ns,volume,op,offset,length")
    start = None
    for request in filter(None, map(REQUEST.match, sys.stdin)):
        stamp, op, offset, length = request.groups()
        time = datetime.fromisoformat(stamp)
        start = start or time
        time_ns = (time - start) // timedelta(microseconds=1) * 1000
        print(time_ns, volume, op, int(offset, 16), int(length, 16), sep=",")


if __name__ == "__main__":
    main()
