"""A decoded record, and what its body points to: children, arrays, sequences and trees."""

import struct

from .archive import read_root
from .bodies import BODIES, root
from .header import require

IDS = 1
LABELS = 0


class Record:
    def __init__(self, catalog, token):
        self.catalog = catalog
        self.stored = catalog.record(token)
        self.version = self.stored.version
        body_type = BODIES.get((self.stored.kind, self.version))
        require(body_type, f"version {self.version} of kind {self.stored.kind} is not known")
        archive = read_root(root(body_type), self.stored.body)
        require(all(extension.tag % 2 for extension in archive.extensions), "an extension is not known")
        self.body = archive.body

    def child(self, position):
        return Record(self.catalog, self.stored.children[position])

    def bytes(self, array):
        (field,) = array.fields
        return field if array.name == "Inline" else self.catalog.array(self.stored.array_hashes[field])

    def numbers(self, array, code):
        """The items of an array, whose type has that code in `struct`."""
        return [number for (number,) in struct.iter_unpack("<" + code, self.bytes(array))]

    def sequence(self, sequence, rise):
        """The numbers of a sequence of `IDS` or `LABELS`."""
        if sequence.form.name == "List":
            return self.numbers(sequence.form.fields[0], "Q")
        runs = [0, sequence.min] if sequence.form.name == "Run" else self.numbers(sequence.form.fields[0], "Q")
        starts = runs[0::2]
        numbers = []
        for start, end, first in zip(starts, [*starts[1:], sequence.len], runs[1::2]):
            numbers += [first + rise * position for position in range(end - start)]
        return numbers

    def leaves(self, subtree):
        """The record, the keys and the values of each leaf of a tree, which may be absent."""
        if subtree is None:
            return
        node = self.child(subtree.node)
        if node.body.name == "Leaf":
            keys, values = node.body.fields
            yield node, keys, values
        else:
            for below in node.body.fields[0]:
                yield from node.leaves(below)
