"""The codecs, each of which decodes one chunk."""

import io
import struct

import zstandard

from .header import require

UNSIGNED = {1: "B", 2: "H", 4: "I", 8: "Q"}
FLOAT = {4: "f", 8: "d"}


def decode(codec, stored, length, width, stride):
    """The `length` bytes of a chunk."""
    source = io.BytesIO(stored)
    if codec == 0:
        return stored
    if codec == 1:
        return plane(source, length)
    count = length // width
    if codec == 2:
        scalars = planes(source, count, width)
    elif codec == 3:
        scalars = differences(source, count, width, stride)
    elif codec == 4:
        scalars = columns(source, count, width, stride)
    elif codec == 5:
        scalars = vertex_cache(source, count)
    elif codec == 6:
        scalars = multiples(source, count, width, stride)
    else:
        require(codec == 7, f"codec {codec} is not known")
        scalars = neighbours(source, count // stride, stride)
    return struct.pack(f"<{count}{UNSIGNED[width]}", *scalars)


def plane(source, count):
    (head,) = struct.unpack("<I", source.read(4))
    values = source.read(head & (2**30 - 1))
    if not head >> 31:
        values = zstandard.ZstdDecompressor().decompressobj().decompress(values)
    if head >> 30 & 1:
        values = bytes(half for byte in values for half in (byte & 15, byte >> 4))
    require(len(values) == count, f"a plane has {len(values)} values, not {count}")
    return values


def planes(source, count, width):
    scalars = bytearray(count * width)
    for byte in range(width):
        scalars[byte::width] = plane(source, count)
    return list(struct.unpack(f"<{count}{UNSIGNED[width]}", scalars))


def unzigzag(number):
    return (number >> 1) ^ -(number & 1)


def differences(source, count, width, stride):
    scalars = planes(source, count, width)
    for position in range(stride, count):
        scalars[position] = (scalars[position - stride] + unzigzag(scalars[position])) % 256**width
    return scalars


def columns(source, count, width, stride):
    positions = sorted(range(count), key=lambda position: position % stride)
    scalars = [0] * count
    for position, scalar in zip(positions, planes(source, count, width)):
        scalars[position] = scalar
    return scalars


def vertex_cache(source, count):
    codes = plane(source, count)
    heads = plane(source, codes.count(255))
    bit_count = sum(head & 31 for head in heads)
    bits = (byte >> place & 1 for byte in plane(source, (bit_count + 7) // 8) for place in range(8))
    heads = iter(heads)
    indices = []
    following = 0

    def before(places):
        return indices[-places] if places <= len(indices) else 0

    for code in codes:
        if code == 0:
            index = following
        elif code < 255:
            index = before(code)
        else:
            head = next(heads)
            number = sum(next(bits) << place for place in range(head & 31))
            index = (before((head >> 5) + 1) + unzigzag(1 << (head & 31) | number)) % 2**32
        indices.append(index)
        following = max(following, (index + 1) % 2**32)
    return indices


def multiples(source, count, width, stride):
    """The bits of each float."""
    step, base, level_width, as_differences, has_exceptions = struct.unpack("<dqB??", source.read(19))
    levels = differences(source, count, level_width, stride) if as_differences else planes(source, count, level_width)
    marks = plane(source, count) if has_exceptions else bytes(count)
    exceptions = iter(planes(source, marks.count(1), width) if has_exceptions else [])
    scalars = []
    for level, is_exception in zip(levels, marks):
        if is_exception:
            scalars.append(next(exceptions))
        else:
            multiple = (base + level + 2**63) % 2**64 - 2**63
            scalars.append(int.from_bytes(struct.pack(f"<{FLOAT[width]}", multiple * step), "little"))
    return scalars


def neighbours(source, rows, stride):
    def indices(count):
        is_cached = source.read(1) == b"\1"
        return vertex_cache(source, count) if is_cached else planes(source, count, 4)

    places = plane(source, rows)
    rank_count = rows * (stride - 1)
    ranks = plane(source, rank_count + rank_count % 2)
    anchors = indices(rows)
    misses = iter(indices(ranks.count(15)) if 15 in ranks else [])
    list_count = 1
    while list_count < min(rows // 2, 2**15):
        list_count *= 2
    lists = [[0] * 15 for _ in range(list_count)]
    cursors = [0] * list_count

    scalars = []
    for number, (place, anchor) in enumerate(zip(places, anchors)):
        used = anchor % list_count
        row = []
        for rank in ranks[number * (stride - 1) : (number + 1) * (stride - 1)]:
            if rank < 15:
                row.append(lists[used][rank])
            else:
                row.append(next(misses))
                lists[used][cursors[used]] = row[-1]
                cursors[used] = (cursors[used] + 1) % 15
        row.insert(place, anchor)
        scalars += row
    return scalars
