! The Fortran module. Reads python.mst, and writes written.mst for Python to read.
program interface
  use, intrinsic :: iso_fortran_env, only: error_unit, int32, int64, real32, real64
  use meshstore
  implicit none

  integer, parameter :: cells(4, 2) = reshape([1, 2, 3, 4, 2, 3, 4, 5], [4, 2])
  real(real64), parameter :: corners(3, 5) = reshape([0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1, 1, 1, 1], [3, 5])
  integer :: failures = 0

  call reads_the_store_of_python()
  call writes_a_store_for_python()
  call counts_from_one()
  call takes_every_type()
  call reports_through_stat()
  call keeps_revisions()
  if (failures > 0) error stop

contains

  subroutine check(passed, what)
    logical, intent(in) :: passed
    character(*), intent(in) :: what
    if (passed) return
    write (error_unit, '(2a)') "failed: ", what
    failures = failures + 1
  end subroutine

  subroutine add_pair(model)
    type(meshstore_model), intent(in) :: model
    type(meshstore_builder) :: builder
    call model%begin_part("pair   ", builder)
    call builder%add_points(corners(:, :2))
    ! Rows of an array are not contiguous.
    call builder%add_coordinates(corners(1, 3:), corners(2, 3:), corners(3, 3:))
    call builder%add_array(MESHSTORE_NODE_IDS, [10_int64, 20_int64, 30_int64, 40_int64, 50_int64])
    call builder%add_cells("steel", "tet4", cells, type_name="C3D4")
    call builder%finish()
    call builder%free()
  end subroutine

  subroutine reads_the_store_of_python()
    type(meshstore_store) :: store
    type(meshstore_model) :: model
    type(meshstore_part) :: part
    type(meshstore_block) :: tets
    type(meshstore_step) :: step
    type(meshstore_view) :: view
    type(meshstore_string), allocatable :: names(:)
    character(:), allocatable :: title
    real(real64), pointer :: displacements(:, :)
    real(real32), allocatable :: piece(:, :)
    integer, allocatable :: connectivity(:, :)
    integer(int64) :: ranks(2)
    call store%open("python.mst")
    call store%get_model(model)
    call model%read_attribute("title", title)
    call check(title == "zwei Tetraëder", "title")
    call model%list(MESHSTORE_PARTS, names)
    call model%get_part(names(1)%text, part)
    call part%get_block(1, tets)
    call tets%read_array(MESHSTORE_CONNECTIVITY, connectivity)
    call check(all(connectivity == cells), "connectivity")
    call model%get_step(1, step)
    call step%read_values("rank", ranks, "elements")
    call check(all(ranks == [7, 8]), "ranks")
    call step%get_values("U", view)
    call store%free()
    call model%free()
    call view%data(displacements)
    call check(all(shape(displacements) == [3, 5]) .and. all(nint(displacements(:, 5)) == [12, 13, 14]), "pointer")
    call view%copy(piece, first=2, count=2)
    call check(all(nint(piece) == reshape([3, 4, 5, 6, 7, 8], [3, 2])), "piece")
  end subroutine

  subroutine writes_a_store_for_python()
    type(meshstore_store) :: store
    type(meshstore_model) :: model
    type(meshstore_step) :: step
    type(meshstore_writer) :: writer
    type(meshstore_view) :: view
    real(real64), pointer :: displacements(:, :), stresses(:, :, :)
    integer :: at, revision
    call store%open("written.mst", "w", compression="zstd", memory_budget=2_int64**28)
    call store%begin(model)
    call add_pair(model)
    call model%set_attribute("title", "zwei Tetraëder  ")
    call model%add_step(0.5_real64, step)
    call step%edit_values("U", writer, displacements, components=3)
    displacements = reshape([(at, at=0, 14)], [3, 5])
    call writer%finish()
    call step%set_values("S", reshape([(real(at, real64), at=0, 11)], [3, 2, 2]), "elements")
    call step%begin_values("flux", "f64", writer)
    call writer%append([1.5_real64])
    call writer%append([2.5_real64])
    call writer%finish(rows=[2, 5])
    call step%get_values("S", view, "elements")
    call model%commit("from Fortran", revision)
    call view%data(stresses)
    call check(revision == 1 .and. all(shape(stresses) == [3, 2, 2]) .and. nint(stresses(3, 1, 2)) == 8, "tensors")
  end subroutine

  subroutine counts_from_one()
    type(meshstore_model) :: model
    type(meshstore_instance) :: twin
    type(meshstore_instance_info) :: placed
    type(meshstore_block) :: tets
    type(meshstore_block_info) :: info
    type(meshstore_set) :: top
    type(meshstore_domain) :: solid
    type(meshstore_view) :: view
    integer, allocatable :: sides(:, :), nodes(:)
    real(real64), allocatable :: points(:, :)
    real(real64) :: shift(4, 4)
    call model%new()
    call add_pair(model)
    shift = reshape([1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 7, 8, 9, 1], [4, 4])
    call model%add_instance("pair", "twin", shift)
    call model%get_instance("twin", twin)
    call twin%get_info(placed)
    call twin%read_array(MESHSTORE_POINTS, points)
    call check(all(nint(points(:, 1)) == [7, 8, 9]) .and. nint(placed%transform(2, 4)) == 8, "transform")
    call check(placed%first_indices(1) == 6 .and. placed%part == "pair", "first index")
    call check(twin%name() == "twin", "name")
    call check(model%count("elements") == 4, "count")
    call check(model%find("nodes", 30) == 3, "find")
    call twin%get_block(1, tets)
    call tets%get_info(info)
    call check(info%cell_type == "tet4" .and. info%type_name == "C3D4" .and. info%first_index == 1, "block")

    call model%put_set("top", "faces", reshape([3, 1], [2, 1]))
    call model%get_set("top", top)
    call top%get_members("faces", view)
    call view%copy(sides)
    call model%get_nodes("faces", sides(1, 1), nodes, side=sides(2, 1))
    call check(all(nodes == [6, 7, 9]), "side")
    call model%add_domain("Solid", solid)
    call solid%add("nodes", [50], by_id=.true.)
    call solid%get_members("nodes", view)
    call view%copy(nodes)
    call check(all(nodes == [5]), "domain")
  end subroutine

  subroutine takes_every_type()
    type(meshstore_model) :: model
    type(meshstore_step) :: step
    type(meshstore_properties) :: steel
    type(meshstore_view) :: view
    type(meshstore_view_info) :: info
    type(meshstore_string), allocatable :: texts(:)
    complex(real32) :: waves(2)
    real(real64), allocatable :: table(:, :), history(:)
    real(real64) :: tensor(2, 3)
    integer(int64), pointer :: ids(:)
    integer :: iterations, none(0)
    logical :: truths(2), converged
    call model%new()
    call add_pair(model)
    call model%declare("rho", "f64", "elements", zero=[1000.0_real64])
    call model%add_step(1.0_real64, step)
    call step%set_values("wave", [(1.0, 2.0), (3.0, 4.0)], "elements")
    call step%read_values("wave", waves, "elements")
    call check(nint(aimag(waves(2))) == 4, "complex")
    call step%set_values("on", [.false., .true.], "elements")
    truths = .true.
    call step%read_values("on", truths, "elements")
    call check(all(truths .eqv. [.false., .true.]), "logical")
    call step%set_values("label", ["left ", "     "], "elements")
    call step%get_values("label", view, "elements")
    call view%copy(texts)
    call check(texts(1)%text == "left" .and. len(texts(1)%text) == 4 .and. len(texts(2)%text) == 0, "texts")
    call step%set_values("list", [1, 2, 3], "elements", value_type="list of i32", offsets=[1, 2, 4])
    call step%set_values("p", [1.0, 2.0, 3.0, 4.0], "integration_points", points_per_row=2)
    call step%set_values("nowhere", none, rows=none)
    call step%get_values("nowhere", view)
    call view%get_info(info)
    call check(info%sparse .and. info%rows == 5 .and. info%count == 0 .and. info%value_type == "i32", "absent")
    call step%list_variables(texts, "elements")
    call check(size(texts) == 4, "variables")
    call model%get_history("rho", 2, view, "elements")
    call view%copy(history)
    call check(all(nint(history) == [1000]), "history")
    call model%get_array(MESHSTORE_NODE_IDS, view)
    call view%data(ids)
    call check(ids(5) == 50, "unsigned")

    call step%set_attribute("iterations", 7_int64)
    call step%set_attribute("converged", .true.)
    call step%read_attribute("iterations", iterations)
    call step%read_attribute("converged", converged)
    call check(iterations == 7 .and. converged, "attributes")
    call model%add_properties(1, steel, "steel")
    call steel%set_attribute("C", corners(1:2, 1:3))
    call steel%read_attribute("C", tensor)
    call steel%set_table("T", "E", corners(1:2, 1:2))
    call steel%get_table("T", "E", table)
    call check(nint(tensor(2, 3)) == 1 .and. all(nint(table) == nint(corners(1:2, 1:2))), "properties")
  end subroutine

  subroutine reports_through_stat()
    type(meshstore_store) :: store
    type(meshstore_model) :: model, never_opened
    type(meshstore_builder) :: builder
    type(meshstore_step) :: step
    type(meshstore_view) :: view
    real(real32), pointer :: singles(:, :)
    real(real64), allocatable :: values(:), tensors(:, :, :)
    character(200) :: message
    integer :: stat
    message = "untouched"
    call model%new(stat, message)
    call check(stat == MESHSTORE_OK .and. message == "untouched", "success")
    call store%open("none.mst", stat=stat, errmsg=message)
    call check(stat == MESHSTORE_IO .and. index(message, "none.mst") > 0, "no file")
    call never_opened%add_step(0.0_real64, step, stat=stat)
    call check(stat == MESHSTORE_MISUSE, "no handle")
    call never_opened%read_array(MESHSTORE_POINTS, values, stat)
    call check(stat == MESHSTORE_MISUSE .and. .not. allocated(values), "no array")
    call add_pair(model)
    call model%set_values("T", [1.0, 2.0], stat=stat, errmsg=message)
    call check(stat == MESHSTORE_INVALID .and. index(message, '"T"') > 0, "length")
    call model%set_values("T", [1.0, 2.0], "elements", value_type="f64", stat=stat)
    call check(stat == MESHSTORE_WRONG_TYPE, "type of another width")
    call model%get_step(0, step, stat, message)
    call check(stat == MESHSTORE_INVALID .and. index(message, "from 1") > 0, "position 0")
    call model%get_array(MESHSTORE_POINTS, view)
    call view%data(singles, stat)
    call check(stat == MESHSTORE_WRONG_TYPE .and. .not. associated(singles), "pointer of another type")
    call view%copy(tensors, stat=stat)
    call check(stat == MESHSTORE_WRONG_TYPE, "rank")
    call view%copy(values, first=5, count=2, stat=stat)
    call check(stat == MESHSTORE_INVALID, "past the end")
    call model%begin_part("bad", builder)
    call builder%add_cells("steel", "tet4", transpose(cells), stat=stat)
    call check(stat == MESHSTORE_WRONG_TYPE, "connectivity the wrong way round")
    call builder%add_coordinates([1.0], [1.0, 2.0], stat=stat)
    call check(stat == MESHSTORE_INVALID, "coordinates of two sizes")
    call model%free()
    call model%free()
  end subroutine

  subroutine keeps_revisions()
    type(meshstore_store) :: store
    type(meshstore_model) :: model
    type(meshstore_revision_info), allocatable :: revisions(:)
    type(meshstore_string), allocatable :: warnings(:)
    integer(int32) :: stat
    call store%open("revisions.mst", "x", writer_timeout=0.0_real64)
    call store%begin(model)
    call add_pair(model)
    call model%export("pair.txt", format="vtu", binary=.false.)
    call model%import("pair.txt", name="pair", warnings=warnings)
    call check(index(warnings(1)%text, "replaced") > 0, "warnings")
    call model%commit("mesh")
    call model%rollback(stat)
    call check(stat == MESHSTORE_ENDED, "ended")
    call store%tag(1, "start")
    call store%revert(store%find_tag("start"))
    call store%get_log(revisions)
    call check(size(revisions) == 2 .and. revisions(1)%message == "mesh" .and. revisions(2)%number == 2, "log")
    call store%verify(warnings)
    call check(size(warnings) == 0, "verify")
  end subroutine

end program
