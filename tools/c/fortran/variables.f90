  ! Variables. `location` is "nodes" by default.

  ! Whether a type that the caller names is not made of the scalar of its array, which is then reported.
  logical function is_other_scalar(value_type, scalar, stat, errmsg)
    character(*), intent(in) :: value_type, scalar
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    is_other_scalar = index(value_type, scalar) /= 1 .and. value_type /= "list of " // scalar
    if (is_other_scalar) then
      call fail(MESHSTORE_WRONG_TYPE, "an array of " // scalar // " cannot hold " // trim(value_type), stat, errmsg)
    end if
  end function

  subroutine hold_layout(held, rows, point_counts, points_per_row, offsets, constant, tolerance)
    type(held_layout), intent(out), target :: held
    integer, intent(in), optional :: rows(:), point_counts(:), points_per_row, offsets(:)
    logical, intent(in), optional :: constant
    real(c_double), intent(in), optional :: tolerance
    held%layout%size = c_sizeof(held%layout)
    held%layout%base = base
    held%layout%points_per_row = or_zero(points_per_row)
    held%layout%constant = flag(constant, 1_c_int)
    if (present(tolerance)) held%layout%tolerance = tolerance
    if (present(rows)) call hold_integers(rows, held%rows, held%layout%rows, held%layout%rows_length)
    if (present(point_counts)) then
      call hold_integers(point_counts, held%point_counts, held%layout%point_counts, held%layout%point_counts_length)
    end if
    if (present(offsets)) call hold_integers(offsets, held%offsets, held%layout%offsets, held%layout%offsets_length)
  end subroutine

  subroutine hold_integers(integers, held, address, length)
    integer, intent(in) :: integers(:)
    integer(c_int64_t), allocatable, intent(out), target :: held(:)
    type(c_ptr), intent(out) :: address
    integer(c_size_t), intent(out) :: length
    length = size(integers, kind=c_size_t)
    ! One more, since even an empty array needs an address.
    allocate (held(length + 1))
    held(:length) = integers
    address = c_loc(held)
  end subroutine

!@for scalar rank
  function address_@K@_@R@(values) result(address)
    @T@, intent(in), contiguous, target :: values(@D@)
    type(c_ptr) :: address
    address = c_null_ptr
    if (size(values, kind=c_size_t) > 0) address = c_loc(values)
  end function

  ! The type is that of the array's shape, unless `value_type` names another of the same scalar.
  subroutine set_values_@K@_@R@(self, name, values, location, value_type, rows, point_counts, points_per_row, &
      offsets, constant, tolerance, stat, errmsg)
    class(meshstore_object), intent(in) :: self
    character(*), intent(in) :: name
    @T@, intent(in), contiguous, target :: values(@D@)
    character(*), intent(in), optional :: location, value_type
    integer, intent(in), optional :: rows(:), point_counts(:), points_per_row, offsets(:)
    logical, intent(in), optional :: constant
    real(c_double), intent(in), optional :: tolerance
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int) :: status
    type(held_layout), target :: held
    if (present(value_type)) then
      if (is_other_scalar(value_type, "@S@", stat, errmsg)) return
    end if
    call hold_layout(held, rows, point_counts, points_per_row, offsets, constant, tolerance)
    status = c_set_values(self%handle, text_or(location, "nodes"), c_string(name), text_or(value_type, &
        type_of("@S@", shape(values))), address_@K@_@R@(values), size(values, kind=c_size_t), held%layout)
    call meshstore_check(status, stat, errmsg)
  end subroutine

  subroutine read_values_@K@_@R@(self, name, values, location, stat, errmsg)
    class(meshstore_object), intent(in) :: self
    character(*), intent(in) :: name
    @T@, intent(inout), contiguous, target :: values(@D@)
    character(*), intent(in), optional :: location
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int) :: status
    type(c_ptr) :: address
    address = c_null_ptr
    if (size(values, kind=c_size_t) > 0) address = c_loc(values)
    status = c_read_values(self%handle, text_or(location, "nodes"), c_string(name), type_of("@S@", shape(values)), &
        address, size(values, kind=c_size_t))
    call meshstore_check(status, stat, errmsg)
  end subroutine

  subroutine append_@K@_@R@(self, values, stat, errmsg)
    class(meshstore_writer), intent(in) :: self
    @T@, intent(in), contiguous, target :: values(@D@)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int) :: status
    status = c_append_values(self%handle, type_of("@S@", shape(values)), address_@K@_@R@(values), size(values, &
        kind=c_size_t))
    call meshstore_check(status, stat, errmsg)
  end subroutine

!@end
!@for scalar
  ! `values` may be written until the writer is finished or freed.
  subroutine edit_values_@K@_1(self, name, writer, values, location, stat, errmsg)
    class(meshstore_object), intent(in) :: self
    character(*), intent(in) :: name
    type(meshstore_writer), intent(out) :: writer
    @T@, pointer, intent(out) :: values(:)
    character(*), intent(in), optional :: location
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int) :: status
    type(c_ptr) :: address
    integer(c_size_t) :: length
    nullify (values)
    length = 0
    status = c_edit_values(self%handle, text_or(location, "nodes"), c_string(name), c_string("@S@"), writer%handle, &
        address, length)
    call meshstore_check(status, stat, errmsg)
    if (c_associated(address)) call c_f_pointer(address, values, [length])
  end subroutine

  subroutine edit_values_@K@_2(self, name, writer, values, components, location, stat, errmsg)
    class(meshstore_object), intent(in) :: self
    character(*), intent(in) :: name
    type(meshstore_writer), intent(out) :: writer
    @T@, pointer, intent(out) :: values(:, :)
    integer, intent(in) :: components
    character(*), intent(in), optional :: location
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int) :: status
    type(c_ptr) :: address
    integer(c_size_t) :: length
    nullify (values)
    if (is_below_one(or_zero(components), "the number of components", stat, errmsg)) return
    length = 0
    status = c_edit_values(self%handle, text_or(location, "nodes"), c_string(name), type_of("@S@", [components, &
        0]), writer%handle, address, length)
    call meshstore_check(status, stat, errmsg)
    if (c_associated(address)) call c_f_pointer(address, values, [int(components, c_size_t), length / components])
  end subroutine

!@end
  subroutine set_values_logical(self, name, values, location, rows, stat, errmsg)
    class(meshstore_object), intent(in) :: self
    character(*), intent(in) :: name
    logical, intent(in) :: values(:)
    character(*), intent(in), optional :: location
    integer, intent(in), optional :: rows(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    logical(c_bool), allocatable :: bytes(:)
    allocate (bytes(size(values, kind=c_size_t)))
    bytes(:) = logical(values, c_bool)
    call self%set_values(name, bytes, location, rows=rows, stat=stat, errmsg=errmsg)
  end subroutine

  subroutine read_values_logical(self, name, values, location, stat, errmsg)
    class(meshstore_object), intent(in) :: self
    character(*), intent(in) :: name
    logical, intent(inout) :: values(:)
    character(*), intent(in), optional :: location
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    logical(c_bool), allocatable :: bytes(:)
    allocate (bytes(size(values, kind=c_size_t)))
    bytes(:) = logical(values, c_bool)
    call self%read_values(name, bytes, location, stat, errmsg)
    values = bytes
  end subroutine

  ! Each text loses its trailing blanks.
  subroutine set_values_text(self, name, values, location, rows, stat, errmsg)
    class(meshstore_object), intent(in) :: self
    character(*), intent(in) :: name, values(:)
    character(*), intent(in), optional :: location
    integer, intent(in), optional :: rows(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int) :: status
    type(held_layout), target :: held
    character(kind=c_char), allocatable, target :: joined(:)
    integer, allocatable :: offsets(:)
    integer :: row, first, last
    allocate (offsets(size(values) + 1), joined(sum(len_trim(values)) + 1))
    offsets(1) = 1
    do row = 1, size(values)
      first = offsets(row)
      last = first + len_trim(values(row)) - 1
      joined(first:last) = transfer(values(row), joined, last - first + 1)
      offsets(row + 1) = last + 1
    end do
    call hold_layout(held, rows=rows, offsets=offsets)
    status = c_set_values(self%handle, text_or(location, "nodes"), c_string(name), c_string("text"), c_loc(joined), &
        size(joined, kind=c_size_t) - 1, held%layout)
    call meshstore_check(status, stat, errmsg)
  end subroutine

  ! `value_type` is such as "f64" or "f64[3]".
  subroutine begin_values(self, name, value_type, writer, location, stat, errmsg)
    class(meshstore_object), intent(in) :: self
    character(*), intent(in) :: name, value_type
    type(meshstore_writer), intent(out) :: writer
    character(*), intent(in), optional :: location
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int) :: status
    status = c_begin_values(self%handle, text_or(location, "nodes"), c_string(name), c_string(value_type), &
        writer%handle)
    call meshstore_check(status, stat, errmsg)
  end subroutine

  subroutine finish_values(self, rows, point_counts, points_per_row, offsets, constant, tolerance, stat, errmsg)
    class(meshstore_writer), intent(in) :: self
    integer, intent(in), optional :: rows(:), point_counts(:), points_per_row, offsets(:)
    logical, intent(in), optional :: constant
    real(c_double), intent(in), optional :: tolerance
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(held_layout), target :: held
    call hold_layout(held, rows, point_counts, points_per_row, offsets, constant, tolerance)
    call meshstore_check(c_finish_values(self%handle, held%layout), stat, errmsg)
  end subroutine

  subroutine get_values(self, name, view, location, stat, errmsg)
    class(meshstore_object), intent(in) :: self
    character(*), intent(in) :: name
    type(meshstore_view), intent(out) :: view
    character(*), intent(in), optional :: location
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call meshstore_check(c_get_values(self%handle, text_or(location, "nodes"), c_string(name), view%handle), stat, &
        errmsg)
  end subroutine

  ! `tolerance` is 0 if the values are exact.
  subroutine get_tolerance(self, name, tolerance, location, stat, errmsg)
    class(meshstore_object), intent(in) :: self
    character(*), intent(in) :: name
    real(c_double), intent(out) :: tolerance
    character(*), intent(in), optional :: location
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call meshstore_check(c_get_tolerance(self%handle, text_or(location, "nodes"), c_string(name), tolerance), stat, &
        errmsg)
  end subroutine

  subroutine remove_values(self, name, location, stat, errmsg)
    class(meshstore_object), intent(in) :: self
    character(*), intent(in) :: name
    character(*), intent(in), optional :: location
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call meshstore_check(c_remove_values(self%handle, text_or(location, "nodes"), c_string(name)), stat, errmsg)
  end subroutine

  subroutine list_variables(self, names, location, stat, errmsg)
    class(meshstore_object), intent(in) :: self
    type(meshstore_string), allocatable, intent(out) :: names(:)
    character(*), intent(in), optional :: location
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int) :: status
    type(c_ptr) :: texts
    status = c_list_variables(self%handle, text_or(location, "nodes"), texts)
    call take_texts(status, texts, names, stat, errmsg)
  end subroutine

  subroutine describe(self, name, text, unit, stat, errmsg)
    class(meshstore_model), intent(in) :: self
    character(*), intent(in) :: name, text, unit
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call meshstore_check(c_describe(self%handle, c_string(name), c_string(text), c_string(unit)), stat, errmsg)
  end subroutine

  subroutine get_description(self, name, text, unit, stat, errmsg)
    class(meshstore_model), intent(in) :: self
    character(*), intent(in) :: name
    character(:), allocatable, intent(out) :: text, unit
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int) :: status
    type(c_ptr) :: text_address, unit_address
    status = c_get_description(self%handle, c_string(name), text_address, unit_address)
    call meshstore_check(status, stat, errmsg)
    if (status /= MESHSTORE_OK) return
    call from_c(text_address, text)
    call from_c(unit_address, unit)
  end subroutine
