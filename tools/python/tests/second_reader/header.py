"""The header at the start of the file."""

import struct
import zlib
from typing import NamedTuple

MAGIC = bytes.fromhex("89 4D 53 54 0D 0A 1A 0A")
# Trees, the commit log and small.
KNOWN_FEATURES = 1 << 0 | 1 << 1 | 1 << 3


class Refused(Exception):
    """The file is not as the pages say."""


def require(condition, problem):
    if not condition:
        raise Refused(problem)


class Header(NamedTuple):
    sequence: int
    version: int
    read_features: int
    store_id: bytes
    segments: tuple


def read_header(file):
    """The sound copy with the higher sequence."""
    copies = []
    for offset in (0, 4096):
        copy = file[offset : offset + 1024]
        if copy.startswith(MAGIC) and struct.pack("<I", zlib.crc32(copy[:1020])) == copy[1020:]:
            version, _, sequence, read_features = struct.unpack_from("<IIQQ", copy, 8)
            copies.append(Header(sequence, version, read_features, copy[40:56], struct.unpack_from("<96Q", copy, 64)))
    require(copies, "no copy of the header is sound")
    header = max(copies)
    require(header.version == 1 and header.read_features & ~KNOWN_FEATURES == 0, "the format is newer")
    return header
