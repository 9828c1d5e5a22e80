"""Probing, interpolating and checking, against formulas and against VTK."""

import re
import runpy

import meshstore
import needs
import numpy as np
import pytest
from conftest import POINTS, ROOT, TETS

pyvista = needs.module("pyvista")
cells = needs.module("vtkmodules.vtkCommonDataModel")
MeshQuality = needs.module("vtkmodules.vtkFiltersVerdict").vtkMeshQuality

LINEAR = {
    "line2": "Line",
    "tri3": "Triangle",
    "quad4": "Quad",
    "quad6": "QuadraticLinearQuad",
    "tet4": "Tetra",
    "pyramid5": "Pyramid",
    "wedge6": "Wedge",
    "wedge12": "QuadraticLinearWedge",
    "hex8": "Hexahedron",
}
QUADRATIC = {
    "line3": "QuadraticEdge",
    "tri6": "QuadraticTriangle",
    "tri7": "BiQuadraticTriangle",
    "quad8": "QuadraticQuad",
    "quad9": "BiQuadraticQuad",
    "tet10": "QuadraticTetra",
    "wedge15": "QuadraticWedge",
    "wedge18": "BiQuadraticQuadraticWedge",
    "hex20": "QuadraticHexahedron",
    "hex24": "BiQuadraticQuadraticHexahedron",
    "hex27": "TriQuadraticHexahedron",
}
SKEW = np.array([[1.2, 0.3, 0.1], [-0.2, 0.9, 0.4], [0.3, -0.1, 1.5]])


def linear(points):
    return 1 + np.asarray(points) @ [2, -3, 0.5]


def quadratic(points):
    return linear(points) + np.einsum("ni,ij,nj->n", points, SKEW, points)


def vtk_cell(name, place):
    """A cell of VTK's whose nodes are at `place` of their parametric coordinates, and those nodes."""
    cell = getattr(cells, f"vtk{name}")()
    count = cell.GetNumberOfPoints()
    parametric = np.array(cell.GetParametricCoords()[: 3 * count]).reshape(count, 3)
    if name == "Pyramid":
        parametric[4] = [0.5, 0.5, 1]
    points = place(parametric)
    for node, point in enumerate(points):
        cell.GetPoints().SetPoint(node, point)
        cell.GetPointIds().SetId(node, node)
    return cell, points


def one_cell(cell_type, points):
    model = meshstore.Model()
    model.add_part("cell", points, {cell_type: [range(len(points))]})
    return model


@pytest.mark.parametrize(("cell_type", "name"), (LINEAR | QUADRATIC).items())
def test_a_field_of_the_cell_s_order_is_exact_and_agrees_with_vtk_s_probe(cell_type, name):
    field = linear if cell_type in LINEAR else quadratic
    _, nodes = vtk_cell(name, lambda places: places @ SKEW)
    model = one_cell(cell_type, nodes)
    step = model.add_step(0)
    step["T"] = field(nodes)
    points = np.random.default_rng(1).dirichlet(np.ones(len(nodes)), 30) @ nodes
    ours = step.probe("T", points)
    assert not ours.mask.any() and np.allclose(ours.data, field(points), rtol=0, atol=1e-12)

    theirs = pyvista.PolyData(points).sample(model.to_pyvista(), tolerance=1e-6)
    found = theirs["vtkValidPointMask"] == 1
    # In quadratic wedges and in hex20, VTK ends its search for the parametric coordinates early.
    error = 1e-2 if cell_type in ("wedge12", "wedge15", "wedge18", "hex20") else 1e-4
    assert found.sum() >= 25 and np.allclose(ours.data[found], theirs["T"][found], rtol=0, atol=error)


@pytest.mark.parametrize(("cell_type", "name"), (LINEAR | QUADRATIC).items())
def test_any_values_in_a_curved_cell_are_weighted_by_vtk_s_shape_functions(cell_type, name):
    rng = np.random.default_rng(2)
    cell, nodes = vtk_cell(name, lambda places: places @ SKEW + 0.15 * np.roll(places, 1, axis=1) ** 2)
    corners = vtk_cell(name, lambda places: places)[1]
    weights = np.zeros((30, len(nodes)))
    for place, row in zip(rng.dirichlet(np.full(len(nodes), 0.2), 30) @ corners, weights, strict=True):
        cell.InterpolateFunctions(place, row)
    step = one_cell(cell_type, nodes).add_step(0)
    step["V"] = values = rng.random((len(nodes), 3))
    assert np.allclose(step.probe("V", weights @ nodes).filled(np.nan), weights @ values, rtol=0, atol=1e-7)


@pytest.mark.parametrize(
    ("cell_type", "jacobian", "aspect"),
    [
        ("tri3", MeshQuality.TriangleScaledJacobian, MeshQuality.TriangleAspectRatio),
        ("quad4", MeshQuality.QuadScaledJacobian, MeshQuality.QuadAspectRatio),
        ("tet4", MeshQuality.TetScaledJacobian, MeshQuality.TetAspectRatio),
        ("pyramid5", MeshQuality.PyramidScaledJacobian, None),
        ("wedge6", MeshQuality.WedgeScaledJacobian, MeshQuality.WedgeEdgeRatio),
        ("hex8", MeshQuality.HexScaledJacobian, MeshQuality.HexMaxEdgeRatio),
    ],
)
def test_quality_agrees_with_vtk_s(cell_type, jacobian, aspect):
    rng = np.random.default_rng(3)
    shaken = [
        vtk_cell(LINEAR[cell_type], lambda places, by=by: places + rng.uniform(-by, by, places.shape))
        for by in np.linspace(0, 0.9, 60)
    ]
    model = meshstore.Model()
    points = np.concatenate([nodes for _, nodes in shaken])
    model.add_part("cells", points, {cell_type: np.arange(len(points)).reshape(len(shaken), -1)})
    ours = model.assembly().quality()
    theirs = [jacobian(cell) for cell, _ in shaken]
    assert np.allclose(ours[0], theirs, rtol=1e-9)
    assert aspect is None or np.allclose(ours[1], [aspect(cell) for cell, _ in shaken], rtol=1e-9)

    (summary,) = model.check().quality.values()
    assert np.allclose(summary.scaled_jacobian[:3], [np.min(theirs), np.mean(theirs), np.max(theirs)])
    assert summary.scaled_jacobian.worst[0][0] == ("element", np.argmin(theirs) + 1)


def test_probe_takes_one_point_or_many_and_does_not_turn_vectors(model):
    turn = [[0, -1, 0, 10], [1, 0, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]
    model.add_instance("plate", "turned", turn)
    model.parts["plate"].fields["V"] = POINTS
    step = model.add_step(0)
    step["T"] = linear(model.assembly().points)
    assert step.probe("T", [9.9, 0.2, 0.3]) == pytest.approx(linear([9.9, 0.2, 0.3]))
    assert step.probe("T", [5, 5, 5]) is np.ma.masked
    assert step.probe("T", np.empty((0, 3))).shape == (0,)
    vectors = model.assembly().probe("V", [[9.9, 0.2, 0.3], [5, 5, 5]])
    assert np.allclose(vectors[0], [0.2, 0.1, 0.3]) and vectors.mask.tolist() == [[False] * 3, [True] * 3]
    assert step.probe("T", [9.9, 0.2, 0.3], instance="plate") is np.ma.masked
    with pytest.raises(meshstore.NotFoundError, match='"P"'):
        step.probe("P", [0, 0, 0])


def test_an_adaptive_run_keeps_its_history_at_points(store):
    finer = np.vstack([POINTS[[1, 0, 2, 3]], [[-0.01, 0.2, 0.2]]])
    with store.transaction() as model:
        model.add_step(0)["U"] = 2 * POINTS
    with store.transaction() as model:
        old = model.steps[-1]
        model.replace_part("plate", finer, {"tet4": [[1, 0, 2, 3], [1, 2, 4, 3]]})
        report = model.add_step(1).interpolate(old)
    assert (report.outside_nodes, report.variables, report.farthest) == (1, ["U"], pytest.approx(0.01))

    steps = store.model().steps
    assert np.allclose(steps[1]["U"], 2 * finer.clip(0))
    times, values = steps.history("U_X", at=[[0.1, 0.2, 0.3], [0.6, 0.6, 0.6]])
    assert times.tolist() == [0, 1] and np.allclose(values.filled(-1), [[0.2, 1.2], [0.2, -1]])
    assert steps.history("U", at=[0.1, 0.2, 0.3])[1].shape == (2, 3)
    with pytest.warns(meshstore.RemeshWarning, match="at="):
        values = steps.history("U_X", id=[2, 3, 99])[1]
    assert values.tolist() == [[2, 0, None], [0, 0, None]]
    with pytest.raises(meshstore.InvalidError, match="either"):
        steps.history("U")


def test_oriented_and_scaled_give_new_models():
    model = meshstore.Model()
    model.add_part("plate", POINTS, {"tet4": TETS[:, [0, 2, 1, 3]]})
    model.add_step(0)
    model.replace_part("plate", POINTS, {"tet4": TETS})
    check = model.check()
    assert not check and check.inverted == 0
    assert check.others["step 0"].first["inside_out"] == [("element", 1), ("element", 2)]
    assert model.oriented().check() and not model.check()
    assert (model.scaled(1000).steps[0].assembly().points == 1000 * POINTS).all()
    with pytest.raises(meshstore.InvalidError, match="positive"):
        model.scaled(0)


def test_the_examples_of_the_page_run(tmp_path):
    script = tmp_path / "page.py"
    page = (ROOT / "docs" / "probing.md").read_text()
    script.write_text("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)))
    assert runpy.run_path(str(script))["report"].outside_nodes == 1
