"""What Linux counts of this process."""

import pathlib


def io_count(name):
    """The bytes that it has read ("rchar") or written ("wchar")."""
    return int(pathlib.Path("/proc/self/io").read_text().partition(f"{name}:")[2].split()[0])
