"""Data that is given as a path."""

import glob
import os
import time
from dataclasses import dataclass

# A write within this time of the last may leave a file's clock as it was.
CLOCK_TICK_NS = 20_000_000


@dataclass(frozen=True)
class File:
    path: bytes
    version: tuple[tuple[bytes, int, int, int], ...] | None  # None if the next write could go unseen

    @classmethod
    def at(cls, path: bytes) -> "File":
        folder, name = os.path.split(path)
        pattern = os.path.join(glob.escape(folder), glob.escape(name).replace(b"[*]", b"*"))
        try:
            found = {each: os.stat(each) for each in sorted(glob.glob(pattern))}
        except (OSError, ValueError):
            return cls(path, None)
        if any(abs(time.time_ns() - status.st_mtime_ns) < CLOCK_TICK_NS for status in found.values()):
            return cls(path, None)
        return cls(path, tuple((each, s.st_ino, s.st_size, s.st_mtime_ns) for each, s in found.items()))
