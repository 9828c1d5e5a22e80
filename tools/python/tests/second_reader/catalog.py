"""The catalog: redb's tables with the commit log laid over them, and the revisions, records and arrays in those."""

import struct
from typing import NamedTuple

from blake3 import blake3

from .arrays import Descriptor
from .header import read_header, require
from .log import TABLES, read_log
from .pages import Pages

RECORD_HEAD = struct.Struct("<HH?II")
TOKEN = 40
ARRAY_ENTRY = 40


class Revision(NamedTuple):
    root: bytes
    message: str


class StoredRecord(NamedTuple):
    kind: int
    version: int
    children: list
    array_hashes: list
    body: bytes


class Catalog:
    def __init__(self, file):
        """`file` is all the bytes of a store."""
        self.file = file
        self.header = read_header(file)
        self.decoded = {}
        self.tables = {name: {} for name in TABLES} | Pages(file, self.header).tables()
        self.frames = self.read_frames()
        for frame in self.frames:
            for row in frame:
                if row.value is None:
                    self.tables[row.table].pop(row.key, None)
                else:
                    self.tables[row.table][row.key] = row.value

    def read_frames(self):
        state = self.tables["state"]
        if b"log" not in state:
            return []
        (generation,) = struct.unpack_from("<Q", state[b""])
        start, end = struct.unpack("<QQ", state[b"log"])
        frames, is_sealed = read_log(self.file, self.header.store_id, start, end, generation)
        if frames and not is_sealed:
            arrays = [Descriptor(row.value) for row in frames[-1] if row.table == "arrays" and row.value]
            if not all(array.is_sound(self.file) for array in arrays):
                frames.pop()
        return frames

    def newest(self):
        return struct.unpack_from("<Q", self.tables["state"][b""], 8)[0]

    def revisions(self):
        rows = sorted(self.tables["revisions"].items())
        return {int.from_bytes(key, "big"): Revision(row[:TOKEN], row[TOKEN + 8 :].decode()) for key, row in rows}

    def tags(self):
        return {name.decode(): int.from_bytes(row, "big") for name, row in self.tables["tags"].items()}

    def array(self, array_hash):
        if array_hash not in self.decoded:
            decoded = Descriptor(self.tables["arrays"][array_hash]).read(self.file)
            require(blake3(decoded).digest() == array_hash, "an array does not match its hash")
            self.decoded[array_hash] = decoded
        return self.decoded[array_hash]

    def record(self, token):
        number = int.from_bytes(token[32:], "little")
        row = self.tables["records"][number.to_bytes(8, "big")]
        require(blake3(row).digest() == token[:32], f"record {number} does not match its hash")
        kind, version, body_is_array, child_count, array_count = RECORD_HEAD.unpack_from(row)
        arrays_start = RECORD_HEAD.size + TOKEN * child_count
        body_start = arrays_start + ARRAY_ENTRY * array_count
        children = [row[start : start + TOKEN] for start in range(RECORD_HEAD.size, arrays_start, TOKEN)]
        hashes = [row[start : start + 32] for start in range(arrays_start, body_start, ARRAY_ENTRY)]
        body = self.array(hashes[-1]) if body_is_array else row[body_start:]
        return StoredRecord(kind, version, children, hashes, body)
