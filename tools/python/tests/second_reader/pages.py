"""redb's pages, and the rows of its tables."""

import struct
import zlib

from .header import require

PAGE = 4096
REDB_HEADER = 8192
LEAF = 1
BRANCH = 2


class Pages:
    def __init__(self, file, header):
        self.file = file
        self.segments = header.segments
        self.region_header_pages, self.region_data_pages = struct.unpack_from("<II", file, REDB_HEADER + 16)

    def tables(self):
        """The rows of each table, by its name."""
        primary = self.file[REDB_HEADER + 9] & 1
        slot = REDB_HEADER + 64 + 128 * primary
        version, has_root, root = struct.unpack_from("<B?6xQ", self.file, slot)
        require(version == 3 and has_root, "the catalog has no tables of redb's format 3")
        tables = {}
        for name, definition in self.rows(root):
            has_rows, table_root = struct.unpack_from("<?Q", definition, 9)
            tables[name.decode()] = dict(self.rows(table_root)) if has_rows else {}
        return tables

    def rows(self, address):
        """The keys and values below a node of a B-tree."""
        node = self.node(address)
        node_type, count = struct.unpack_from("<BxH", node)
        if node_type == BRANCH:
            children = count + 1
            for child in struct.unpack_from(f"<{children}Q", node, 8 + 16 * children):
                yield from self.rows(child)
            return
        require(node_type == LEAF, "a node is neither a leaf nor a branch")
        ends = struct.unpack_from(f"<{2 * count}I", node, 4)
        starts = (4 + 8 * count, *ends)
        keys_then_values = [node[start:end] for start, end in zip(starts, ends)]
        yield from zip(keys_then_values[:count], keys_then_values[count:])

    def node(self, address):
        """The pages at what redb calls a page number."""
        order = address >> 59
        region = address >> 20 & 0xFFFFF
        index = address & 0xFFFFF >> order
        region_start = 1 + region * (self.region_header_pages + self.region_data_pages)
        first = region_start + self.region_header_pages + (index << order)
        return b"".join(self.page(number) for number in range(first, first + (1 << order)))

    def page(self, number):
        start = self.offset_of(number)
        page = self.file[start : start + PAGE]
        checksum = struct.pack("<I", zlib.crc32(struct.pack("<Q", number) + page))
        require(self.file[start + PAGE : start + PAGE + 4] == checksum, f"page {number} fails its checksum")
        return page

    def offset_of(self, number):
        position = number - 1
        for segment, offset in enumerate(self.segments):
            capacity = 8 << segment // 4
            if position < capacity:
                return offset + position * (PAGE + 4)
            position -= capacity
        require(False, f"no segment holds page {number}")
