"""Files of other programs, PyVista, meshio and pictures."""

import meshstore
import needs
import numpy as np
import pytest
from conftest import POINTS, ROOT, TETS, shift
from numpy.testing import assert_allclose, assert_array_equal

BRACKET = ROOT / "examples" / "bracket.msh"
# The first triangle is anticlockwise seen from the second. The volume is 1/2.
WEDGE = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [0, 1, 1]], float)
TET_FACES = [[0, 2, 1], [0, 1, 3], [1, 2, 3], [0, 3, 2]]


@pytest.fixture
def pyvista():
    return needs.module("pyvista")


@pytest.fixture
def meshio():
    return needs.module("meshio")


@pytest.fixture
def series(model):
    model.add_instance("plate", "second", shift(5))
    model.add_set("ends", nodes=[0, 9], elements=[3])
    for time in (1.0, 2.0):
        step = model.add_step(time)
        step.set("T", np.arange(10) * time)
        step.set("mark", [7, 8], "second", "elements")
    return model


# STL holds only the skin of a solid.
WRITABLE = [name for name, format in meshstore.FORMATS.items() if format.is_writable and name != "stl"]


@pytest.mark.filterwarnings("ignore::meshstore.Warning")
@pytest.mark.parametrize("name", WRITABLE)
def test_every_writable_format_gives_the_mesh_back(model, tmp_path, name):
    path = tmp_path / f"out.{meshstore.FORMATS[name].extensions[0]}"
    meshstore.write(model, path)
    assembly = meshstore.read(path).assembly()
    assert_array_equal(assembly.points, POINTS)
    assert_array_equal(assembly.cells()[0].connectivity, TETS)


def test_a_file_is_read_into_a_transaction(store):
    with store.transaction() as model:
        model.read(BRACKET)
    assert list(store.model().parts) == ["plate", "bracket"]
    assert {"frame", "bush", "rib"} <= set(store.model().parts["bracket"].bodies)


def test_what_a_format_cannot_carry_is_warned_of_at_the_caller(model, tmp_path):
    model.fields.set("ragged", [[1], [2, 3]], "elements")
    with pytest.warns(meshstore.Warning, match="ragged") as caught:
        meshstore.write(model, tmp_path / "out.vtu")
    assert caught[0].filename == __file__


def test_a_bad_file_names_its_place(tmp_path):
    (tmp_path / "cut.msh").write_bytes(BRACKET.read_bytes()[:50_000])
    with pytest.raises(meshstore.MalformedError, match=r"cut\.msh:\d+"):
        meshstore.read(tmp_path / "cut.msh")


def test_pyvista_gets_the_whole_assembly_at_a_step(series, pyvista):
    grid = series.to_pyvista()
    assert_allclose(grid.compute_cell_sizes()["Volume"], [1 / 6, 1 / 3] * 2)
    assert_array_equal(grid.points[5:], POINTS + [5, 0, 0])
    assert_array_equal(grid.point_data["T"], np.arange(10) * 2)
    assert_array_equal(series.to_pyvista(step=-2, part="plate").point_data["T"], np.arange(5))
    grid.points += 1
    grid.point_data["T"] *= 2
    assert_array_equal(series.parts["plate"].points, POINTS)
    with pytest.raises(IndexError):
        series.to_pyvista(step=2)


def test_sets_and_absent_values_come_back_from_pyvista(series, pyvista):
    model = meshstore.from_pyvista(series.to_pyvista())
    assert model.sets["ends"].nodes.tolist() == [0, 9]
    assert model.steps[0].get("mark").tolist() == [None, None, 7, 8]


def test_wedges_and_polyhedra_are_positive_in_vtk(pyvista):
    model = meshstore.Model()
    model.add_part("p", WEDGE, {"wedge6": [range(6)], "polyhedron": [TET_FACES, TET_FACES], "polygon": [[0, 1, 4, 3]]})
    model.add_instance("p", "mirrored", np.diag([-1, 1, 1, 1]))
    grid = model.to_pyvista()
    assert_allclose(grid.compute_cell_sizes()["Volume"], [1 / 2, 1 / 6, 1 / 6, 0] * 2)
    assert_allclose(meshstore.from_pyvista(grid).assembly().select().measures(), [1 / 2, 1 / 6, 1 / 6, 1] * 2)


def test_any_data_set_comes_from_pyvista(pyvista):
    image = pyvista.ImageData(dimensions=(3, 3, 3), spacing=(1, 2, 3))
    image.cell_data["n"] = np.arange(8, dtype=np.int16)
    model = meshstore.from_pyvista(image, "box")
    assert_allclose(model.assembly().select().measures(), 6)
    assert_array_equal(model.parts["box"].fields["n"], image["n"], strict=True)
    sphere = pyvista.Sphere()
    assert_allclose(meshstore.from_pyvista(sphere).assembly().select().measures().sum(), sphere.area, rtol=1e-6)
    with pytest.raises(TypeError):
        meshstore.from_pyvista("grid.vtu")


def test_an_empty_model_is_an_empty_grid(pyvista):
    assert meshstore.Model().to_pyvista().n_cells == 0


def test_a_picture_shows_the_variable_at_its_step(series, pyvista, tmp_path):
    series.describe("T", "temperature", "K")

    def picture(*what):
        series.plot(*what, screenshot=tmp_path / "out.png", window_size=(200, 150), clim=(0, 20), show_scalar_bar=False)
        return pyvista.read(tmp_path / "out.png").active_scalars

    assert (picture("T", 0) != picture("T", 1)).any()
    assert (picture("T", 1) == picture("T")).all()
    assert (picture("mark") != picture()).any()
    with pytest.raises(KeyError, match="there are T, mark"):
        picture("U")


def test_meshio_gets_data_and_sets_and_gives_them_back(series, meshio):
    mesh = series.to_meshio(step=0)
    assert_array_equal(mesh.cells_dict["tetra"], [*TETS, *(TETS + 5)])
    assert [block.tolist() for block in mesh.cell_data["mark"]] == [[0, 0], [7, 8]]
    assert [block.tolist() for block in mesh.cell_sets["ends"]] == [[], [1]]
    model = meshstore.from_meshio(mesh)
    assert_array_equal(model.fields["T"], np.arange(10))
    assert (model.sets["ends"].nodes.tolist(), model.sets["ends"].elements.tolist()) == ([0, 9], [3])


@pytest.mark.filterwarnings("ignore::meshstore.Warning")
def test_meshio_reads_our_gmsh_file_as_we_hand_it_over(meshio, tmp_path):
    model = meshstore.Model()
    cells = {"wedge6": [range(6)], "tet10": [range(10)], "hex20": [range(20)], "hex27": [range(27)]}
    model.add_part("p", np.random.default_rng(0).random((27, 3)), cells)
    model.write(tmp_path / "out.msh")
    theirs = meshio.read(tmp_path / "out.msh")
    assert {block.type: block.data.tolist() for block in model.to_meshio().cells} == {
        block.type: block.data.tolist() for block in theirs.cells
    }
    for block in meshstore.from_meshio(theirs).parts["mesh"].blocks:
        assert block.connectivity.tolist() == [list(cells[block.cell_type][0])]


def test_a_meshio_mesh_may_have_no_cells(meshio):
    assert meshstore.from_meshio(meshio.Mesh(POINTS, [], cell_data={"none": []})).node_count == 5


def test_odd_cells_pass_through_meshio(meshio):
    cells = [("tetra20", [range(20)]), ("polygon", [range(5)]), ("polyhedron4", [TET_FACES])]
    model = meshstore.from_meshio(meshio.Mesh(np.zeros((20, 3)), cells))
    model.add_part("p", np.zeros((20, 3)), {"wedge15": [range(15)], "tri10": [range(10)]})
    assert model.parts["mesh"].blocks[0].general_type == ("meshio:tetra20", "tet", 20)
    types = [block.type for block in model.to_meshio().cells]
    assert types == ["tetra20", "polygon", "polyhedron4", "wedge15", "VTK_LAGRANGE_TRIANGLE"]
    model.fields["name"] = "x"
    with pytest.warns(meshstore.Warning, match="'name'"):
        model.to_meshio()


def test_a_mesh_is_written_without_its_steps(model, tmp_path):
    model.add_step(0.0).set("T", np.arange(5.0))
    model.parts["plate"].points = POINTS * 2
    model.write(tmp_path / "mesh.vtu", step="none")
    mesh = meshstore.read(tmp_path / "mesh.vtu")
    assert (len(mesh.steps), mesh.fields.keys(), mesh.assembly().points.max()) == (0, [], 2)
