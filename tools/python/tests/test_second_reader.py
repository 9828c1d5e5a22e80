"""The format's pages are enough to read a store: a reader written from them gets what the package does."""

import shutil

import meshstore
import numpy as np
import pytest
import second_reader
from conftest import POINTS, ROOT, TETS, cloud
from second_reader.arrays import Descriptor

KEPT = sorted((ROOT / "tests/stores").glob("*.mst"))
LOCATIONS = ["nodes", "elements", "conditions", "geometries", "integration_points", "element_nodes", "members"]
LOCATIONS += ["fixity", "dofs"]
NUMBERED_KINDS = ["node", "element", "condition", "geometry"]


def listed(array):
    return None if array is None else array.ravel().tolist()


def compare_part(ours, theirs):
    assert ours.coordinates == theirs.points.tobytes()
    assert ours.node_ids == listed(theirs.node_ids)
    for block, expected in zip(ours.blocks, theirs.blocks, strict=True):
        assert block.ids == listed(expected.ids)
        assert block.nodes == listed(expected.connectivity)
        assert block.offsets == listed(expected.offsets)
        assert block.face_offsets == listed(expected.face_offsets)


def compare_mesh(ours, theirs):
    parts = ours.parts()
    assert list(parts) == list(theirs.parts)
    for name, part in parts.items():
        compare_part(part, theirs.parts[name])
    instances = ours.instances()
    assert list(instances) == list(theirs.instances)
    for name, instance in instances.items():
        expected = theirs.instances[name]
        assert instance.part == expected.part_name
        assert instance.transform == expected.transform[:3].tolist()
        assert instance.id_offsets == [expected.id_offset(kind) for kind in NUMBERED_KINDS]


def compare_column(ours, theirs):
    assert ours.length == len(theirs)
    assert ours.rows == listed(theirs.rows)
    assert ours.points == listed(theirs.points)
    values = theirs.values[:1] if ours.is_constant else theirs.values
    if ours.offsets is None:
        assert ours.bytes == values.tobytes()
    else:
        stored = [ours.bytes[start:end] for start, end in zip(ours.offsets, ours.offsets[1:])]
        assert stored == [bytes_of(value) for value in values]


def bytes_of(value):
    """A value of no fixed size, as it is stored."""
    if isinstance(value, str):
        return value.encode()
    if isinstance(value, bytes):
        return value
    shape = np.array(value.shape, "<u8").tobytes() if value.ndim == 2 else b""
    return shape + value.tobytes()


def compare_step(ours, theirs):
    """Gives the number of columns that were compared."""
    assert (ours.number, ours.time) == (theirs.number, theirs.time)
    compared = []
    for instance, columns in ours.columns().items():
        for column in columns:
            location = LOCATIONS[column.location]
            compare_column(column, theirs.fields(instance).column(column.name, location))
            compared.append((column.name, location))
    for variable in theirs.variables:
        # A variable that is declared and never written has no column, and reads as its zero.
        assert (variable.name, variable.on) in compared or theirs.fields().column(
            variable.name, variable.on
        ).is_constant
    return len(compared)


def compare_model(ours, theirs):
    """Gives the number of columns that were compared."""
    assert list(ours.configurations) == theirs.configurations
    assert ours.current == theirs.current_configuration
    for name in {ours.current, theirs.configurations[-1]}:
        compare_mesh(ours.configurations[name], theirs.assembly(name))
    compared = 0
    for domain, steps in ours.steps().items():
        expected_steps = theirs.domains[domain].steps if domain else theirs.steps
        # A mesh is compared at the first and the last of the steps that are on it.
        meshes = [step.mesh.record.stored for step in steps]
        for step, expected, before, after in zip(
            steps, expected_steps, [None, *meshes][:-1], [*meshes, None][1:], strict=True
        ):
            compared += compare_step(step, expected)
            if not before == step.mesh.record.stored == after:
                compare_mesh(step.mesh, expected.assembly())
    return compared


def compare_store(catalog, store):
    assert catalog.newest() == store.revision
    assert catalog.tags() == store.tags
    revisions = catalog.revisions()
    assert {number: row.message for number, row in revisions.items()} == {
        revision.number: revision.message for revision in store.log()
    }
    compared = [compare_model(second_reader.Model(catalog, number), store.model(number)) for number in revisions]
    assert sum(compared) > 0


@pytest.mark.parametrize("kept", KEPT, ids=lambda kept: kept.stem)
def test_a_kept_store_reads_the_same(kept, path):
    shutil.copy(kept, path)
    with meshstore.open(path) as store:
        compare_store(second_reader.Catalog(path.read_bytes()), store)


def test_every_codec_decodes_to_the_hash_of_its_array():
    codecs = set()
    for kept in KEPT:
        catalog = second_reader.Catalog(kept.read_bytes())
        for array_hash, row in catalog.tables["arrays"].items():
            assert len(catalog.array(array_hash)) == Descriptor(row).length
            codecs.add(Descriptor(row).codec)
    assert codecs == set(range(8))


@pytest.mark.parametrize("compression", ["none", "zstd", "small"])
def test_a_store_that_is_being_written_reads_the_same(path, compression):
    with meshstore.open(path, "w", compression=compression) as store:
        with store.transaction("mesh") as model:
            model.add_part("plate", POINTS, {"tet4": TETS})
            for size in [(4, 3, 2), (3, 1, 4), (1, 5, 1)]:
                model.add_part(f"grid {size}", cloud(30), [meshstore.Block.structured(size, first_node=2)])
            # Its coordinates take several chunks, and a name this long has a length of two bytes.
            model.add_part("cloud " * 20, cloud(12_000).round(2))
        for number in range(12):
            with store.transaction(f"step {number}") as model:
                model.add_step(number).set("T", np.arange(5.0) + number, instance="plate")
        catalog = second_reader.Catalog(path.read_bytes())
        assert catalog.frames
        ours = second_reader.Model(catalog, 13)
        assert compare_model(ours, store.model()) == 12
        (temperatures,) = ours.steps()[""][-1].columns()["plate"]
        assert temperatures.bytes == np.arange(11.0, 16.0).tobytes()


def test_a_changed_byte_of_an_array_is_refused():
    file = bytearray((ROOT / "tests/stores/version-1-plain.mst").read_bytes())
    array_hash, row = next(iter(second_reader.Catalog(bytes(file)).tables["arrays"].items()))
    file[Descriptor(row).offset] ^= 1
    with pytest.raises(second_reader.Refused, match="checksum"):
        second_reader.Catalog(bytes(file)).array(array_hash)
