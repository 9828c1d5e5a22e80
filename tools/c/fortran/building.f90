  ! Building a part.

  subroutine begin_part(self, name, builder, stat, errmsg)
    class(meshstore_model), intent(in) :: self
    character(*), intent(in) :: name
    type(meshstore_builder), intent(out) :: builder
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call meshstore_check(c_begin_part(self%handle, c_string(name), builder%handle), stat, errmsg)
  end subroutine

  subroutine expect(self, array, count, stat, errmsg)
    class(meshstore_builder), intent(in) :: self
    integer(c_int), intent(in) :: array
    integer(c_int64_t), intent(in) :: count
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call meshstore_check(c_expect(self%handle, array, count), stat, errmsg)
  end subroutine

!@for real
  subroutine add_points_@K@(self, points, stat, errmsg)
    class(meshstore_builder), intent(in) :: self
    @T@, intent(in), contiguous, target :: points(:, :)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int) :: status
    status = c_add_points(self%handle, type_of("@S@", shape(points)), address_@K@_2(points), size(points, &
        kind=c_size_t))
    call meshstore_check(status, stat, errmsg)
  end subroutine

  subroutine add_coordinates_@K@(self, x, y, z, stat, errmsg)
    class(meshstore_builder), intent(in) :: self
    @T@, intent(in), contiguous, target :: x(:)
    @T@, intent(in), contiguous, target, optional :: y(:), z(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int) :: status
    type(c_ptr) :: y_address, z_address
    logical :: sizes_differ
    y_address = c_null_ptr
    z_address = c_null_ptr
    sizes_differ = .false.
    if (present(y)) then
      y_address = address_@K@_1(y)
      sizes_differ = size(y, kind=c_size_t) /= size(x, kind=c_size_t)
    end if
    if (present(z)) then
      z_address = address_@K@_1(z)
      sizes_differ = sizes_differ .or. size(z, kind=c_size_t) /= size(x, kind=c_size_t)
    end if
    if (sizes_differ) then
      call fail(MESHSTORE_INVALID, "x, y and z must have one size", stat, errmsg)
      return
    end if
    status = c_add_coordinates(self%handle, c_string("@S@"), address_@K@_1(x), y_address, z_address, size(x, &
        kind=c_size_t))
    call meshstore_check(status, stat, errmsg)
  end subroutine

  subroutine set_points_@K@(self, points, stat, errmsg)
    class(meshstore_part), intent(in) :: self
    @T@, intent(in), contiguous, target :: points(:, :)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int) :: status
    status = c_set_points(self%handle, type_of("@S@", shape(points)), address_@K@_2(points), size(points, &
        kind=c_size_t))
    call meshstore_check(status, stat, errmsg)
  end subroutine

!@end
  subroutine add_block(self, body, cell_type, kind, type_name, shape, nodes_per_cell, sides, side_kind, &
      boundary_count, stat, errmsg)
    class(meshstore_builder), intent(in) :: self
    character(*), intent(in) :: body, cell_type
    character(*), intent(in), optional :: kind, type_name, shape, sides, side_kind
    integer, intent(in), optional :: nodes_per_cell, boundary_count
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_block_options) :: options
    type(held_string), target :: held(5)
    options%size = c_sizeof(options)
    call hold(kind, held(1), options%kind)
    call hold(type_name, held(2), options%type_name)
    call hold(shape, held(3), options%shape)
    call hold(sides, held(4), options%sides)
    call hold(side_kind, held(5), options%side_kind)
    options%nodes_per_cell = int(or_zero(nodes_per_cell), c_size_t)
    options%boundary_count = int(or_zero(boundary_count), c_size_t)
    call meshstore_check(c_add_block(self%handle, c_string(body), c_string(cell_type), options), stat, errmsg)
  end subroutine

  subroutine add_grid(self, body, nodes, first_node, kind, type_name, stat, errmsg)
    class(meshstore_builder), intent(in) :: self
    character(*), intent(in) :: body
    integer, intent(in) :: nodes(3)
    integer, intent(in), optional :: first_node
    character(*), intent(in), optional :: kind, type_name
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_block_options) :: options
    type(held_string), target :: held(2)
    integer(c_int64_t), target :: sizes(3)
    integer(c_int64_t) :: first
    first = 1
    if (present(first_node)) first = first_node
    if (is_below_one(first, "the first node", stat, errmsg)) return
    sizes = nodes
    options%size = c_sizeof(options)
    call hold(kind, held(1), options%kind)
    call hold(type_name, held(2), options%type_name)
    call meshstore_check(c_add_grid(self%handle, c_string(body), first - 1, c_loc(sizes), options), stat, errmsg)
  end subroutine

!@for integer table
  subroutine add_array_@K@_@R@(self, array, values, stat, errmsg)
    class(meshstore_builder), intent(in) :: self
    integer(c_int), intent(in) :: array
    @T@, intent(in), contiguous, target :: values(@D@)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int) :: status
    status = c_add_array(self%handle, array, type_of("@S@", shape(values)), base, address_@K@_@R@(values), &
        size(values, kind=c_size_t))
    call meshstore_check(status, stat, errmsg)
  end subroutine

!@end
!@for integer
  ! A block and its connectivity, of the shape (nodes per cell, cells), in one call.
  subroutine add_cells_@K@(self, body, cell_type, connectivity, kind, type_name, stat, errmsg)
    class(meshstore_builder), intent(in) :: self
    character(*), intent(in) :: body, cell_type
    @T@, intent(in), contiguous :: connectivity(:, :)
    character(*), intent(in), optional :: kind, type_name
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call self%add_block(body, cell_type, kind, type_name, stat=stat, errmsg=errmsg)
    if (present(stat)) then
      if (stat /= MESHSTORE_OK) return
    end if
    call self%add_array(MESHSTORE_CONNECTIVITY, connectivity, stat, errmsg)
  end subroutine

!@end
  subroutine finish_part(self, unplaced, replace, classify, warnings, stat, errmsg)
    class(meshstore_builder), intent(in) :: self
    logical, intent(in), optional :: unplaced, replace, classify
    type(meshstore_string), allocatable, intent(out), optional :: warnings(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int) :: status
    type(c_ptr) :: texts
    integer(c_int) :: flags
    flags = flag(unplaced, MESHSTORE_UNPLACED) + flag(replace, MESHSTORE_REPLACE) + flag(classify, MESHSTORE_CLASSIFY)
    status = c_finish_part(self%handle, flags, texts)
    call take_texts(status, texts, warnings, stat, errmsg)
  end subroutine
