"""The layout of rkyv's archives. Each type has a `size` and an `alignment`, and can `read` itself at an offset."""

import struct
from types import SimpleNamespace
from typing import NamedTuple


def round_up(offset, alignment):
    return (offset + alignment - 1) // alignment * alignment


class Number:
    def __init__(self, code):
        self.format = struct.Struct("<" + code)
        self.size = self.alignment = self.format.size

    def read(self, data, offset):
        return self.format.unpack_from(data, offset)[0]


BOOL, U8, I32, U32, U64, F64 = map(Number, "?BiIQd")


class Text:
    size = 8
    alignment = 4

    def read(self, data, offset):
        if data[offset] >> 6 != 0b10:
            return data[offset : offset + 8].rstrip(b"\xff").decode()
        packed = U32.read(data, offset)
        length = packed & 63 | packed >> 8 << 6
        start = offset + I32.read(data, offset + 4)
        return data[start : start + length].decode()


TEXT = Text()


class Fixed:
    """`[T; n]`"""

    def __init__(self, item, count):
        self.item = item
        self.count = count
        self.size = item.size * count
        self.alignment = item.alignment

    def read(self, data, offset):
        if self.item is U8:
            return data[offset : offset + self.count]
        return [self.item.read(data, offset + position * self.item.size) for position in range(self.count)]


class Vec:
    """`[T]`"""

    size = 8
    alignment = 4

    def __init__(self, item):
        self.item = item

    def read(self, data, offset):
        return Fixed(self.item, U32.read(data, offset + 4)).read(data, offset + I32.read(data, offset))


class Struct:
    def __init__(self, **fields):
        self.fields = fields
        self.offsets = {}
        end = 0
        for name, field in fields.items():
            self.offsets[name] = round_up(end, field.alignment)
            end = self.offsets[name] + field.size
        self.alignment = max((field.alignment for field in fields.values()), default=1)
        self.size = round_up(end, self.alignment)

    def read(self, data, offset):
        values = {name: field.read(data, offset + self.offsets[name]) for name, field in self.fields.items()}
        return SimpleNamespace(**values)


UNIT = Struct()


class Variant(NamedTuple):
    name: str
    fields: list


class Enum:
    """Each keyword is a variant, with the list of its fields' types."""

    def __init__(self, **variants):
        self.variants = []
        for name, fields in variants.items():
            layout = Struct(tag=U8, **{f"field{position}": field for position, field in enumerate(fields)})
            self.variants.append((name, layout))
        self.alignment = max(layout.alignment for _, layout in self.variants)
        self.size = round_up(max(layout.size for _, layout in self.variants), self.alignment)

    def read(self, data, offset):
        name, layout = self.variants[data[offset]]
        _tag, *fields = vars(layout.read(data, offset)).values()
        return Variant(name, fields)


class Option(Enum):
    """`T?`, read as the value or None."""

    def __init__(self, item):
        super().__init__(Absent=[], Present=[item])

    def read(self, data, offset):
        fields = super().read(data, offset).fields
        return fields[0] if fields else None


def read_root(root_type, data):
    return root_type.read(data, len(data) - root_type.size)
