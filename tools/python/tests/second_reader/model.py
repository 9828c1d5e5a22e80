"""A revision's configurations, parts and steps."""

import itertools
from typing import NamedTuple

from .record import IDS, LABELS, Record

TOLERANCE_ENTRY = 255
CORNERS = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)]


class Block(NamedTuple):
    ids: list
    nodes: list
    offsets: list | None
    face_offsets: list | None


class Part(NamedTuple):
    coordinates: bytes
    node_ids: list
    blocks: list


class Instance(NamedTuple):
    part: str
    transform: list
    id_offsets: list


class Column(NamedTuple):
    location: int
    name: str
    length: int
    rows: list | None
    points: list | None
    is_constant: bool
    bytes: bytes
    offsets: list | None


class Model:
    def __init__(self, catalog, revision):
        self.record = Record(catalog, catalog.revisions()[revision].root)
        body = self.record.body
        self.configurations = {}
        if self.record.version == 1:
            self.current = body.configurations[body.current].name
            for entry in body.configurations:
                self.configurations[entry.name] = Configuration(self.record.child(entry.item))
            return
        self.current = body.current.name
        for leaf, _, entries in self.record.leaves(body.configurations.by_serial):
            for entry in entries:
                record = self.record.child(body.current.item) if entry.item is None else leaf.child(entry.item)
                self.configurations[entry.name] = Configuration(record)

    def steps(self):
        """The steps of each root domain, oldest first."""
        return {timeline.name: self.steps_of(timeline.item) for timeline in self.record.body.timelines}

    def steps_of(self, timeline):
        heights = [bit for bit in reversed(range(64)) if timeline.end >> bit & 1]
        steps = []
        number = 0
        for peak, height in zip(timeline.peaks, heights, strict=True):
            steps += steps_below(self.record, peak, number, height, self.configurations)
            number += 1 << height
        return [step for step in steps if step.number >= timeline.first]


def steps_below(record, branch, number, height, meshes):
    """`number` is that of the branch's first step, and `meshes` has the configurations as the branches above do."""
    if record.version == 2:
        meshes = meshes | {entry.name: Configuration(record.child(entry.item)) for entry in branch.frozen}
        branch = branch.branch
    if branch.node.name == "Gone":
        return []
    child = record.child(branch.node.fields[0])
    if branch.node.name == "Step":
        return [Step(child, number, meshes)]
    older, newer = child.body
    middle = number + (1 << height - 1)
    return steps_below(child, older, number, height - 1, meshes) + steps_below(child, newer, middle, height - 1, meshes)


class Step:
    def __init__(self, record, number, meshes):
        self.record = record
        self.number = number
        self.time = record.body.time
        frozen = record.body.frozen
        self.mesh = meshes[record.body.configuration] if frozen is None else Configuration(record.child(frozen))

    def columns(self):
        """The columns of each instance that has any."""
        scopes = self.record.body.scopes
        if self.record.version == 1:
            found = [(scope, self.record.child(scope.columns)) for scope in scopes]
        else:
            found = []
            for leaf, keys, children in self.record.leaves(scopes):
                found += zip(keys, map(leaf.child, children))
        return {scope.instance: read_columns(record) for scope, record in found if scope.set is None}


class Configuration:
    def __init__(self, record):
        self.record = record

    def slots(self):
        """By serial: each part's named slot, and the record that holds that."""
        parts = self.record.body.parts
        if self.record.version == 1:
            return {serial: (slot, self.record) for serial, slot in enumerate(parts)}
        leaves = self.record.leaves(parts.by_serial)
        return {serial: (slot, leaf) for leaf, serials, slots in leaves for serial, slot in zip(serials, slots)}

    def parts(self):
        return {slot.name: read_part(holder.child(slot.item.part)) for slot, holder in self.slots().values()}

    def instances(self):
        placements = self.record.body.instances
        if self.record.version == 2:
            leaves = self.record.leaves(placements.by_serial)
            placements = [entry.instance for _, _, values in leaves for entry in values.instances]
        names = {serial: slot.name for serial, (slot, _) in self.slots().items()}
        return {
            placement.name: Instance(names[placement.item.part], placement.item.transform, placement.item.offsets)
            for placement in placements
        }


def read_part(record):
    part = record.body
    blocks = [read_block(record, block) for body in part.bodies for block in body.blocks]
    return Part(record.bytes(part.points), record.sequence(part.node_ids, IDS), blocks)


def read_block(record, block):
    ids = record.sequence(block.ids, IDS)
    form, fields = block.connectivity
    if form == "Structured":
        return Block(ids, grid_nodes(*fields), offsets=None, face_offsets=None)
    offsets = None if form == "Fixed" else record.numbers(fields[-1], "Q")
    face_offsets = record.numbers(fields[1], "Q") if form == "Polyhedra" else None
    return Block(ids, record.numbers(fields[0], "I"), offsets, face_offsets)


def grid_nodes(first_node, size):
    """The connectivity of a structured block."""
    strides = [1, size[0], size[0] * size[1]]
    used_strides = [stride for stride, nodes in zip(strides, size) if nodes > 1]
    corners = [
        sum(step * stride for step, stride in zip(steps, used_strides)) for steps in CORNERS[: 2 ** len(used_strides)]
    ]
    connectivity = []
    for k, j, i in itertools.product(*(range(max(nodes - 1, 1)) for nodes in reversed(size))):
        lowest = first_node + i + j * strides[1] + k * strides[2]
        connectivity += [lowest + corner for corner in corners]
    return connectivity


def read_columns(record):
    return [
        Column(
            location=column.location,
            name=column.name,
            length=column.len,
            rows=column.rows and record.sequence(column.rows, IDS),
            points=column.points and record.sequence(column.points, LABELS),
            is_constant=column.constant,
            bytes=record.bytes(column.bytes),
            offsets=column.offsets and record.numbers(column.offsets, "Q"),
        )
        for column in record.body
        if column.location != TOLERANCE_ENTRY
    ]
