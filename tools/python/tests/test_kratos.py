"""Live Kratos models, saved and restored. Kratos's own getters, reader and solver say what is right."""

import json
import os
import subprocess
import sys
import warnings

import meshstore
import needs
import numpy as np
import pytest

os.environ.setdefault("OMP_NUM_THREADS", "1")
K = needs.module("KratosMultiphysics")
S = needs.module("KratosMultiphysics.StructuralMechanicsApplication")
bridge = needs.module("meshstore.kratos")
beam = needs.module("kratos_beam")

MATRIX = K.Matrix([[1 / 3, 2, 3], [4, 5, 6]])
VALUES = {
    K.IS_RESTARTED: False,
    K.DOMAIN_SIZE: -3,
    K.DENSITY: 1 / 3,
    K.VELOCITY: K.Array3([1 / 7, 2, 3]),
    K.INITIAL_STRAIN: K.Vector([1 / 9, 2]),
    K.CONSTITUTIVE_MATRIX: MATRIX,
}
TEXT = {K.IDENTIFIER: "two\n    PRESSURE : lines é"}
HISTORICAL = {
    name: getattr(K, name)
    for name in ["DISPLACEMENT", "REACTION", "TEMPERATURE", "STEP", "IS_RESTARTED", "INITIAL_STRAIN", "ORIENTATION"]
}
DOFS = [K.DISPLACEMENT_X, K.DISPLACEMENT_Y, K.TEMPERATURE]
ROWS = [[0.1, 1 / 3], [2 / 3, 1e-300]]


def plain(value):
    if isinstance(value, K.Quaternion):
        return [value.X, value.Y, value.Z, value.W]
    return np.array(value).tolist()


def data(holder, variables=(*VALUES, K.TIME, K.DELTA_TIME, K.PRESSURE)):
    values = {key.Name(): plain(holder.GetValue(key)) for key in variables if holder.Has(key)}
    flags = [K.ACTIVE, K.BOUNDARY, K.WALL] if isinstance(holder, K.Flags) else []
    return values, [(holder.IsDefined(flag), holder.Is(flag)) for flag in flags]


def node_state(node, root):
    history = [
        [plain(node.GetSolutionStepValue(key, back)) for back in range(root.GetBufferSize())]
        for name, key in HISTORICAL.items()
        if name in root.GetHistoricalVariablesNames()
    ]
    dofs = {
        key.Name(): (node.IsFixed(key), node.GetDof(key).GetReaction().Name()) for key in DOFS if node.HasDofFor(key)
    }
    return node.X0, node.Y0, node.Z0, node.X, node.Y, node.Z, data(node), history, dofs


def properties_state(properties):
    law = properties[K.CONSTITUTIVE_LAW].Info() if properties.Has(K.CONSTITUTIVE_LAW) else None
    has_table = properties.HasTable(K.TEMPERATURE, K.YOUNG_MODULUS)
    table = [properties.GetTable(K.TEMPERATURE, K.YOUNG_MODULUS).GetValue(x) for x in (0.1, 0.5) if has_table]
    children = [properties_state(child) for child in properties.GetSubProperties()]
    return properties.Id, data(properties, [*VALUES, *TEXT]), law, table, children


def cell_state(cell):
    name = K.CompareElementsAndConditionsUtility.GetRegisteredName(cell)
    return name, [node.Id for node in cell.GetNodes()], data(cell), data(cell, TEXT), properties_state(cell.Properties)


def state(part):
    root = part.GetRootModelPart()
    return {
        "values": (data(part), data(part, TEXT), part.GetBufferSize(), data(part.ProcessInfo)),
        "historical": part.GetHistoricalVariablesNames(),
        "nodes": {node.Id: node_state(node, root) for node in part.Nodes},
        "elements": {cell.Id: cell_state(cell) for cell in part.Elements},
        "conditions": {cell.Id: cell_state(cell) for cell in part.Conditions},
        "geometries": {of.Id: (of.GetGeometryType(), [node.Id for node in of]) for of in part.Geometries},
        "properties": [properties_state(properties) for properties in part.Properties],
        "inner": {inner.Name: state(inner) for inner in part.SubModelParts},
    }


def put(holder, values):
    for key, value in values.items():
        holder.SetValue(key, value)


def rich(model, name="Main", seed=0, base=0):
    """A root with some of everything. Its ids start after `base`."""
    random, root = np.random.default_rng(seed), model.CreateModelPart(name, 3)
    for key in HISTORICAL.values():
        root.AddNodalSolutionStepVariable(key)
    nodes = [root.CreateNewNode(3 * at + 2, *random.random(3)) for at in range(27)]
    for node in nodes:
        node.Id += base
    ids = [node.Id for node in nodes]
    steel, other, layer = root.CreateNewProperties(1), root.CreateNewProperties(4), K.Properties(1)
    put(steel, {**VALUES, **TEXT, K.CONSTITUTIVE_LAW: S.LinearElastic3DLaw(), K.DENSITY: random.random()})
    table = K.PiecewiseLinearTable()
    for row in ROWS:
        table.AddRow(*row)
    for properties in (steel, layer):
        properties.SetTable(K.TEMPERATURE, K.YOUNG_MODULUS, table)
    other.AddSubProperties(layer)
    unlisted = K.Properties(4)
    unlisted[K.DENSITY] = 9.0
    names = [("SmallDisplacementElement3D4N", 4), ("Element3D4N", 4), ("Element3D27N", 27), ("Element3D15N", 15)]
    for at, (type_name, count) in enumerate(names * 2):
        cell = random.permutation(ids)[:count].tolist()
        root.CreateNewElement(type_name, base + at + 1, cell, [steel, other, unlisted][at % 3])[K.PRESSURE] = at / 7
    put(root.GetElement(base + 5), {**VALUES, **TEXT})
    root.GetElement(base + 2).Set(K.ACTIVE, False)
    root.CreateNewCondition("SurfaceLoadCondition3D4N", base + 2, ids[:4], steel).Set(K.WALL, True)
    root.CreateNewCondition("PointLoadCondition3D1N", base + 1, ids[:1], other)[K.VELOCITY] = [1, 2, 3]
    root.CreateNewGeometry("Triangle3D3", base + 7, ids[3:6])
    put(nodes[3], VALUES)
    nodes[1].Set(K.BOUNDARY, True)
    nodes[2].Set(K.BOUNDARY, False)
    K.VariableUtils().AddDof(K.DISPLACEMENT_X, K.REACTION_X, root)
    for node in nodes[5:9]:
        node.AddDof(K.TEMPERATURE)
    nodes[6].Fix(K.TEMPERATURE)
    nodes[0].Fix(K.DISPLACEMENT_X)
    for step in range(1, 5):
        root.CloneTimeStep(step**2 / 10 + seed)
        for node in nodes:
            turn = K.Quaternion()
            turn.X, turn.Y, turn.Z, turn.W = random.random(4)
            values = [random.random(3), random.random(3), random.random(), step, step == 3, random.random(step), turn]
            values[5] = K.Vector(values[5])
            for key, value in zip(HISTORICAL.values(), values, strict=True):
                node.SetSolutionStepValue(key, 0, value)
    nodes[4].X += 0.25
    for holder in (root, root.ProcessInfo):
        put(holder, {**VALUES, **TEXT})
        holder.Set(K.ACTIVE, True)
    inlet = root.CreateSubModelPart("Walls.Inlet")
    inlet.AddNodes(ids[:4])
    inlet.AddConditions([base + 2])
    inlet.AddGeometries([base + 7])
    inlet.AddProperties(other)
    inlet[K.PRESSURE] = 5.0
    root.GetSubModelPart("Walls").AddElements([base + 2, base + 5])
    root.CreateSubModelPart("Empty")
    return root


def chain(model, cells):
    """A row of cells of three materials, with a gap in their ids."""
    root = model.CreateModelPart("Chain", 2)
    root.AddNodalSolutionStepVariable(K.TEMPERATURE)
    for at, point in enumerate(np.random.default_rng(0).random((cells + 3, 3)).tolist()):
        root.CreateNewNode(2 * at + 5, *point).SetSolutionStepValue(K.TEMPERATURE, point[0])
    materials = [root.CreateNewProperties(id) for id in (1, 2, 3)]
    for at in range(cells):
        third, nodes = 3 * at // cells, [2 * (at + corner) + 5 for corner in range(4)]
        root.CreateNewElement("Element3D4N", at + 1 + 10 * (third == 2), nodes, materials[third])
        root.CreateNewCondition("SurfaceCondition3D3N", at + 1, nodes[:3], materials[0])
    return root


@pytest.fixture
def model():
    return K.Model()


@pytest.mark.parametrize("base", [0, 2**40])
def test_a_root_comes_back_as_it_was(model, path, base):
    root = rich(model, base=base)
    before = state(root)
    bridge.save(model, path)
    assert state(root) == before
    restored = bridge.restore(path)
    assert state(restored["Main"]) == before
    old, new = root.ProcessInfo, restored["Main"].ProcessInfo
    for _ in range(2):
        old, new = old.GetPreviousTimeStepInfo(), new.GetPreviousTimeStepInfo()
        assert data(new) == data(old)
    assert restored["Main"].GetElement(base + 1).Properties is restored["Main"].GetProperties(1)


def test_the_store_shows_the_model_in_its_own_terms(model, path):
    root = rich(model)
    bridge.save(root, path, message="first")
    saved = meshstore.open(path).model()
    assert saved.steps.times.tolist() == [0.4, 0.9, 1.6]
    assert saved.steps[1].get("TEMPERATURE").tolist() == [
        of.GetSolutionStepValue(K.TEMPERATURE, 1) for of in root.Nodes
    ]
    assert list(saved.domains) == ["Empty", "Walls", "Walls.Inlet"]
    assert saved.properties[1].tables[0].rows.tolist() == ROWS
    assert saved.properties[1].values["CONSTITUTIVE_LAW"] == "LinearElastic3DLaw"
    assert {block.cell_type for block in saved.parts["Main"].blocks} == {
        *("tet4", "hex27", "wedge15", "quad4", "point1", "tri3")
    }


def test_roots_with_the_same_ids_stay_apart(model, path):
    roots = [rich(model, "Fluid", 1), rich(model, "Solid", 2), chain(model, 300), model.CreateModelPart("Void")]
    roots[-1].AddNodalSolutionStepVariable(K.TEMPERATURE)
    with meshstore.open(path, "w") as store:
        for _ in range(2):
            with store.transaction() as transaction:
                bridge.save(model, transaction)
        restored = bridge.restore(store)
    for root in roots:
        assert state(restored[root.Name]) == state(root)


def test_a_later_save_keeps_nothing_of_an_earlier_model(model, path):
    first = K.Model()
    bridge.save(rich(first), path)
    with meshstore.open(path, "r+") as store, store.transaction() as transaction:
        transaction.attrs["author"] = "me"
    root = chain(model, 3)
    bridge.save(model, path)
    with pytest.warns(meshstore.Warning, match="no imported application of Kratos defines: 'author'$"):
        restored = bridge.restore(path)
    assert restored.GetModelPartNames() == ["Chain"]
    assert state(restored["Chain"]) == state(root)


def test_a_later_checkpoint_writes_only_the_new_step(model, path):
    root = chain(model, 20_000)
    bridge.save(model, path)
    root.CloneTimeStep(1.0)
    root.GetNode(5).SetSolutionStepValue(K.TEMPERATURE, 7.0)
    before = path.stat().st_size
    bridge.save(model, path)
    assert path.stat().st_size - before < 1.5 * 8 * root.NumberOfNodes()
    assert meshstore.open(path).model().steps[-1].get("TEMPERATURE")[0] == 7.0


def test_a_solve_goes_on_in_a_fresh_process_as_if_it_had_not_stopped(path):
    whole, half = beam.build(), beam.build()
    beam.solve(whole, 10)
    beam.solve(half, 5)
    bridge.save(half, path)
    subprocess.run([sys.executable, beam.__file__, path, "5"], check=True, capture_output=True)
    step = meshstore.open(path).model().steps[-1]
    assert (step.time, step.attrs["STEP"]) == (whole["Beam"].ProcessInfo[K.TIME], 10)
    for key in (K.DISPLACEMENT, K.VELOCITY, K.ACCELERATION, K.REACTION):
        expected, halfway = ([node.GetSolutionStepValue(key) for node in of["Beam"].Nodes] for of in (whole, half))
        scale = np.abs(expected).max()
        assert np.abs(np.subtract(expected, halfway)).max() > 0.1 * scale
        np.testing.assert_allclose(step.get(key.Name()), expected, rtol=0, atol=1e-11 * scale)


def read_mdpa(model, file, variables):
    root = model.CreateModelPart("Read")
    for key in variables:
        root.AddNodalSolutionStepVariable(key)
    K.ModelPartIO(str(file.with_suffix("")), K.IO.READ | K.IO.SKIP_TIMER).ReadModelPart(root)
    return root


def test_kratos_reads_the_mdpa_export_of_a_saved_model(tmp_path):
    model, saved, file = beam.build(), meshstore.Model(), tmp_path / "beam.mdpa"
    beam.solve(model, 2)
    root = model["Beam"]
    root.CreateNewElement("Element3D20N", 9, range(1, 21), root.GetProperties(1)).Set(K.ACTIVE, False)
    root.CreateSubModelPart("Tip.Corner").AddNodes([17])
    root.GetNode(3).Set(K.BOUNDARY, True)
    bridge.save(model, saved)
    with pytest.warns(meshstore.Warning):
        meshstore.write(saved, file)
    read = read_mdpa(model, file, [K.DISPLACEMENT, K.REACTION, K.VELOCITY, K.ACCELERATION, K.VOLUME_ACCELERATION])
    assert [cell_state(cell)[:2] for cell in read.Elements] == [cell_state(cell)[:2] for cell in root.Elements]
    assert properties_state(read.GetProperties(1)) == properties_state(root.GetProperties(1))
    assert [node.Id for node in read.GetSubModelPart("Tip.Corner").Nodes] == [17]
    for ours, theirs in zip(root.Nodes, read.Nodes, strict=True):
        assert (theirs.X0, theirs.Is(K.BOUNDARY)) == (ours.X0, ours.Id == 3)
        assert theirs.IsFixed(K.DISPLACEMENT_Z) == (ours.Id <= 4)
        assert theirs.GetSolutionStepValue(K.DISPLACEMENT_Z) == ours.GetSolutionStepValue(K.DISPLACEMENT_Z)


MDPA = f"""
Begin ModelPartData
  DOMAIN_SIZE 3
End ModelPartData
Begin Table 4 TIME PRESSURE
  0 1
  2 5
End Table
Begin Properties 1
  DENSITY 7850
  INITIAL_STRAIN [2] (1,2)
  CONSTITUTIVE_MATRIX [2,2] ((1,2),(3,4))
  Begin Table TEMPERATURE YOUNG_MODULUS
    0 3
    1 4
  End Table
End Properties
Begin Nodes
{"".join(f"{id} {id} {id**2} {id**3}{chr(10)}" for id in range(27, 0, -1))}End Nodes
Begin Elements Element3D27N
  8 1 {" ".join(map(str, range(1, 28)))}
End Elements
Begin Elements Element3D15N
  3 1 {" ".join(map(str, range(1, 16)))}
End Elements
Begin Conditions SurfaceCondition3D3N
  1 1 3 2 1
End Conditions
Begin NodalData DISPLACEMENT_X
  2 1 0.5
  3 0 0.25
End NodalData
Begin ElementalData DOMAIN_SIZE
  8 2
End ElementalData
Begin SubModelPart Walls
  Begin SubModelPartTables
    4
  End SubModelPartTables
  Begin SubModelPart Inlet
    Begin SubModelPartNodes
      2
    End SubModelPartNodes
    Begin SubModelPartElements
      3
    End SubModelPartElements
  End SubModelPart
End SubModelPart
"""


def test_an_imported_mdpa_file_restores_as_kratos_reads_it(model, tmp_path):
    file = tmp_path / "mesh.mdpa"
    file.write_text(MDPA)
    bridge.restore(meshstore.read(file), model, name="Ours")
    assert state(model["Ours"]) == state(read_mdpa(model, file, [K.DISPLACEMENT]))
    assert model["Ours.Walls"].GetTable(4).GetValue(1.0) == 3.0
    saved = meshstore.Model()
    with pytest.warns(meshstore.Warning, match="numbered tables"):
        bridge.save(model["Read"], saved)
    assert saved.properties[1].tables[0].rows.tolist() == [[0, 3], [1, 4]]


def test_a_solvers_empty_root_is_filled_and_keeps_its_variables(model, path):
    source = K.Model()
    chain(source, 3).ProcessInfo[K.IS_RESTARTED] = True
    bridge.save(source, path)
    root = model.CreateModelPart("Chain", 3)
    root.AddNodalSolutionStepVariable(K.PRESSURE)
    assert bridge.restore(path, model) is model
    assert root.GetHistoricalVariablesNames() == {"PRESSURE", "TEMPERATURE"}
    assert (root.NumberOfElements(), root.GetBufferSize(), root.ProcessInfo[K.IS_RESTARTED]) == (3, 3, False)
    with pytest.raises(meshstore.AlreadyExistsError, match="has nodes already"):
        bridge.restore(path, model)


def test_what_cannot_be_reached_is_warned_of_once(model, path):
    root = chain(model, 3)
    first, second = root.GetNode(5), root.GetNode(7)
    for node in (first, second):
        node.AddDof(K.TEMPERATURE)
    root.CreateNewMasterSlaveConstraint(
        "LinearMasterSlaveConstraint", 1, first, K.TEMPERATURE, second, K.TEMPERATURE, 1, 0
    )
    root.AddTable(1, K.PiecewiseLinearTable())
    root.CreateSubModelPart("Curves").AddGeometry(root.CreateNewGeometry("Line3D2", "edge", [5, 7]))
    root.GetElement(1).Set(K.ConstitutiveLaw.COMPUTE_STRESS, True)
    root.GetProperties(1)[K.CONSTITUTIVE_LAW] = K.ConstitutiveLaw()
    accessor = {"table_input_variable": "TEMPERATURE", "table_output_variable": "DENSITY"}
    material = {"accessors": {"density": {"accessor_type": "table_accessor", "properties": accessor}}}
    materials = {"properties": [{"model_part_name": "Chain.Curves", "properties_id": 2, "Material": material}]}
    K.ReadMaterialsUtility(model).ReadMaterials(K.Parameters(json.dumps(materials)))
    K.FindGlobalNodalNeighboursProcess(root).Execute()
    model.CreateModelPart("Twin").Nodes = root.Nodes
    model.GetDataValueContainer()[K.DENSITY] = 1.0
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        bridge.save(model, path)
    reasons = ["constraints", "tables", "no number", "flags", "laws", "accessors", "NEIGHBOUR_NODES", "share", "itself"]
    assert {reason: sum(reason in str(of.message) for of in caught) for reason in reasons} == dict.fromkeys(reasons, 1)
    assert {warning.filename for warning in caught} == {__file__}
    assert bridge.restore(path)["Chain"].NumberOfElements() == 3


def test_a_mesh_that_kratos_cannot_take_is_refused_before_anything_is_made(model):
    mesh = meshstore.Model()
    mesh.add_part("plate", np.eye(3), [meshstore.Block("tri3", [[0, 1, 2]], type_name="UnknownElement2D3N")])
    with pytest.raises(meshstore.NotFoundError, match="UnknownElement2D3N.*import its application"):
        bridge.restore(mesh, model)
    mesh.add_instance("plate", "again")
    with pytest.raises(meshstore.UnsupportedError, match="no root model part"):
        bridge.restore(mesh, model)
    assert model.GetModelPartNames() == []


def test_a_save_that_fails_leaves_the_store_as_it_was(model, path):
    root = chain(model, 3)
    bridge.save(model, path)
    with pytest.raises(meshstore.WrongTypeError, match="root ModelPart"):
        bridge.save(root.CreateSubModelPart("Inner"), path)
    root.RemoveNode(7)
    with pytest.raises(meshstore.InvalidError, match="Element3D4N 1 uses node 7"):
        bridge.save(model, path)
    assert meshstore.open(path).revisions == [1]


def test_components_and_declared_zeros_reach_kratos():
    model = meshstore.Model()
    model.add_part("Main", [[0, 0, 0], [1, 0, 0]])
    model.steps.declare("DENSITY", zero=7850)
    model.steps.declare("DISPLACEMENT", "f64[3]", zero=[1, 2, 3])
    step = model.add_step(0.0)
    step.set("DISPLACEMENT_Z", [5, 6])
    step.set("VELOCITY_Y", [7.0, 8.0])
    restored = meshstore.kratos.restore(model)
    node = restored["Main"].GetNode(2)
    assert node.GetSolutionStepValue(K.DENSITY) == 7850
    assert list(node.GetSolutionStepValue(K.DISPLACEMENT)) == [1, 2, 6]
    assert list(node.GetSolutionStepValue(K.VELOCITY)) == [0, 8, 0]

    node.SetValue(K.FORCE_X, 9.0)
    again = meshstore.Model()
    meshstore.kratos.save(restored, again)
    assert again.steps.history("VELOCITY_Y", id=2)[1].tolist() == [8]
    assert again.fields["FORCE_X"].tolist() == [None, 9]
