"""The frames of the commit log."""

import struct
import zlib
from typing import NamedTuple

TABLES = ["state", "revisions", "retired", "tags", "records", "arrays", "gaps", "fingerprints"]
HEAD = struct.Struct("<QII")
ROW_HEAD = struct.Struct("<BII")
REMOVED = 2**32 - 1


class Row(NamedTuple):
    table: str
    key: bytes
    value: bytes | None


class Log(NamedTuple):
    frames: list
    is_sealed: bool


def read_log(file, store_id, start, end, generation):
    """The frames that follow the tables of that generation, each as a list of rows."""
    frames = []
    offset = start
    while offset + HEAD.size <= end:
        found_generation, length, checksum = HEAD.unpack_from(file, offset)
        rows = file[offset + HEAD.size : offset + HEAD.size + length]
        covered = store_id + struct.pack("<QQI", offset, found_generation, length) + rows
        if found_generation != generation + len(frames) + 1 or zlib.crc32(covered) != checksum:
            break
        if length == 0:
            return Log(frames, is_sealed=True)
        frames.append(split_rows(rows))
        offset += (HEAD.size + length + 15) // 16 * 16
    return Log(frames, is_sealed=False)


def split_rows(data):
    rows = []
    offset = 0
    while offset < len(data):
        table, key_length, value_length = ROW_HEAD.unpack_from(data, offset)
        key_start = offset + ROW_HEAD.size
        offset = key_start + key_length
        key = data[key_start:offset]
        value = None
        if value_length != REMOVED:
            value = data[offset : offset + value_length]
            offset += value_length
        rows.append(Row(TABLES[table], key, value))
    return rows
