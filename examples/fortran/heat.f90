! Heat conduction on the unit square: linear triangles, Crank-Nicolson in time, conjugate gradients.
!
!     gfortran "$(pkg-config --variable=fortran_source meshstore)" heat.f90 $(pkg-config --libs meshstore) -o heat
!     ./heat heat.mst
!
! Each step is committed. Kill the program at any moment and run it again: it goes on from the last step, to the same
! bits. It keeps nothing between steps but the store, so a restart is no special case. No call here is given `stat`, so
! a failure stops the program with its message.
program heat
  use, intrinsic :: iso_fortran_env, only: error_unit, output_unit, real64
  use meshstore
  implicit none

  integer, parameter :: cells_per_side = 32, row = cells_per_side + 1, last_step = 100
  real(real64), parameter :: pi = acos(-1.0_real64)
  real(real64), parameter :: diffusivity = 0.05_real64, time_step = 0.02_real64, tolerance = 1e-3_real64

  ! The equations of a mesh.
  type :: system_type
    integer, allocatable :: triangles(:, :), edge(:)
    real(real64), allocatable :: mass(:), conductances(:, :, :)
  end type

  character(4096) :: path

  if (command_argument_count() /= 1) then
    write (error_unit, '(a)') "usage: heat STORE"
    stop 2
  end if
  call get_command_argument(1, path)
  call solve()

contains

  subroutine solve()
    type(meshstore_store) :: store
    type(meshstore_model) :: model
    type(system_type) :: equations
    integer :: steps, number
    real(real64) :: error

    call store%open(path, "a")
    call store%begin(model)
    if (model%count_steps() == 0) then
      call set_up(model)
      call model%commit("initial state")
    end if
    call model%free()

    call store%get_model(model)
    steps = model%count_steps()
    call assemble(model, equations)
    call model%free()
    do number = steps, last_step
      call commit_step(store, equations, number * time_step)
      print '(a, i0)', "step ", number
      flush (output_unit)
    end do

    error = largest_error(store)
    print '(a, es8.2)', "largest error ", error
    call store%free()
    if (error >= tolerance) stop 1
  end subroutine

  ! One sine wave that decays, with the edges held at zero.
  elemental real(real64) function exact(x, y, t)
    real(real64), intent(in) :: x, y, t
    exact = sin(pi * x) * sin(pi * y) * exp(-2 * pi**2 * diffusivity * t)
  end function

  ! Puts the mesh, the boundary and the initial state in an empty model.
  subroutine set_up(model)
    type(meshstore_model), intent(in) :: model
    type(meshstore_builder) :: builder
    type(meshstore_step) :: step
    real(real64) :: x(row**2), y(row**2)
    logical :: is_on_edge(row**2)
    integer :: triangles(3, 2 * cells_per_side**2), i, j, node, cell

    do j = 0, cells_per_side
      do i = 0, cells_per_side
        node = 1 + i + j * row
        x(node) = real(i, real64) / cells_per_side
        y(node) = real(j, real64) / cells_per_side
        is_on_edge(node) = any(mod([i, j], cells_per_side) == 0)
        if (max(i, j) == cells_per_side) cycle
        cell = 1 + i + j * cells_per_side
        triangles(:, 2 * cell - 1) = [node, node + 1, node + row + 1]
        triangles(:, 2 * cell) = [node, node + row + 1, node + row]
      end do
    end do
    call model%begin_part("plate", builder)
    call builder%add_coordinates(x, y)
    call builder%add_cells("sheet", "tri3", triangles)
    call builder%finish()
    call builder%free()
    call model%put_set("edge", "nodes", pack([(node, node=1, row**2)], is_on_edge))
    call model%describe("T", "temperature above that of the edges", "K")

    call model%add_step(0.0_real64, step)
    call step%set_values("T", merge(0.0_real64, exact(x, y, 0.0_real64), is_on_edge))
    call step%free()
  end subroutine

  subroutine assemble(model, equations)
    type(meshstore_model), intent(in) :: model
    type(system_type), intent(out) :: equations
    type(meshstore_part) :: part
    type(meshstore_block) :: sheet
    type(meshstore_set) :: edge
    type(meshstore_view) :: view
    real(real64), pointer :: points(:, :)
    real(real64) :: sides(2, 3), area
    integer :: triangle, corners(3)

    call model%get_part("plate", part)
    call part%get_block(1, sheet)
    call sheet%read_array(MESHSTORE_CONNECTIVITY, equations%triangles)
    call model%get_set("edge", edge)
    call edge%get_members("nodes", view)
    call view%copy(equations%edge)
    call view%free()

    ! The points stay where they lie in the file.
    call part%get_array(MESHSTORE_POINTS, view)
    call view%data(points)
    allocate (equations%mass(size(points, 2)), source=0.0_real64)
    allocate (equations%conductances(3, 3, size(equations%triangles, 2)))
    do triangle = 1, size(equations%triangles, 2)
      corners = equations%triangles(:, triangle)
      ! The side opposite each corner.
      sides = points(1:2, corners([3, 1, 2])) - points(1:2, corners([2, 3, 1]))
      area = (sides(1, 1) * sides(2, 2) - sides(2, 1) * sides(1, 2)) / 2
      equations%mass(corners) = equations%mass(corners) + area / 3
      equations%conductances(:, :, triangle) = diffusivity * matmul(transpose(sides), sides) / (4 * area)
    end do
    call view%free()
    call edge%free()
    call sheet%free()
    call part%free()
  end subroutine

  ! (mass + weight * conductance) x, and 0 on the edge, where there is no equation.
  function apply(equations, weight, x) result(y)
    type(system_type), intent(in) :: equations
    real(real64), intent(in) :: weight, x(:)
    real(real64) :: y(size(x)), matrix(3, 3), values(3)
    integer :: triangle, corners(3)
    y = equations%mass * x
    do triangle = 1, size(equations%triangles, 2)
      corners = equations%triangles(:, triangle)
      matrix = equations%conductances(:, :, triangle)
      values = x(corners)
      y(corners) = y(corners) + weight * matmul(matrix, values)
    end do
    y(equations%edge) = 0
  end function

  ! Takes the temperatures one step on, in place.
  subroutine advance(equations, temperatures)
    type(system_type), intent(in) :: equations
    real(real64), intent(inout) :: temperatures(:)
    real(real64), dimension(size(temperatures)) :: residual, direction, image
    real(real64) :: norm, norm_before, goal, length
    residual = apply(equations, -time_step / 2, temperatures) - apply(equations, time_step / 2, temperatures)
    direction = residual
    norm = dot_product(residual, residual)
    goal = norm * 1e-20_real64
    do while (norm > goal)
      image = apply(equations, time_step / 2, direction)
      length = norm / dot_product(direction, image)
      temperatures = temperatures + length * direction
      residual = residual - length * image
      norm_before = norm
      norm = dot_product(residual, residual)
      direction = residual + norm / norm_before * direction
    end do
  end subroutine

  subroutine commit_step(store, equations, t)
    type(meshstore_store), intent(in) :: store
    type(system_type), intent(in) :: equations
    real(real64), intent(in) :: t
    type(meshstore_model) :: model
    type(meshstore_step) :: step
    type(meshstore_writer) :: writer
    real(real64), pointer :: temperatures(:)
    call store%begin(model)
    call model%add_step(t, step)
    ! A new step starts with the values of the one before.
    call step%edit_values("T", writer, temperatures)
    call advance(equations, temperatures)
    call writer%finish()
    call model%commit("step")
    call writer%free()
    call step%free()
    call model%free()
  end subroutine

  ! The largest difference between the newest step and the exact solution.
  real(real64) function largest_error(store)
    type(meshstore_store), intent(in) :: store
    type(meshstore_model) :: model
    type(meshstore_step) :: step
    real(real64), allocatable :: points(:, :), temperatures(:)
    real(real64) :: t
    call store%get_model(model)
    call model%get_step(-1, step)
    call step%read_array(MESHSTORE_POINTS, points)
    allocate (temperatures(size(points, 2)))
    call step%read_values("T", temperatures)
    t = step%time()
    largest_error = maxval(abs(temperatures - exact(points(1, :), points(2, :), t)))
    call step%free()
    call model%free()
  end function

end program
