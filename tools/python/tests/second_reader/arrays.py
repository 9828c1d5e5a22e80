"""An array's descriptor, and the chunks that it describes."""

import struct
import zlib

from .codecs import decode
from .header import require

HEAD = struct.Struct("<QQIBBH")


class Descriptor:
    def __init__(self, row):
        self.offset, self.length, self.chunk, self.codec, self.width, self.stride = HEAD.unpack_from(row)
        count = (self.length + self.chunk - 1) // self.chunk
        self.checksums = struct.unpack_from(f"<{count}I", row, HEAD.size)
        if self.codec == 0:
            self.ends = [min((number + 1) * self.chunk, self.length) for number in range(count)]
        else:
            self.ends = struct.unpack_from(f"<{count}Q", row, HEAD.size + 4 * count)

    def stored_chunks(self, file):
        return [file[self.offset + start : self.offset + end] for start, end in zip((0, *self.ends), self.ends)]

    def is_sound(self, file):
        return tuple(zlib.crc32(chunk) for chunk in self.stored_chunks(file)) == self.checksums

    def read(self, file):
        require(self.is_sound(file), f"the array at {self.offset} fails a checksum")
        decoded = bytearray()
        for stored in self.stored_chunks(file):
            length = min(self.chunk, self.length - len(decoded))
            decoded += decode(self.codec, stored, length, self.width, self.stride)
        return bytes(decoded)
