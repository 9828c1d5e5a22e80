  ! Attributes and properties.

!@for scalar
  subroutine set_attribute_@K@(self, name, value, stat, errmsg)
    class(meshstore_handle), intent(in) :: self
    character(*), intent(in) :: name
    @T@, intent(in), target :: value
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call meshstore_check(c_set_attribute(self%handle, c_string(name), c_string("@S@"), c_loc(value), 1_c_size_t), &
        stat, errmsg)
  end subroutine

  subroutine read_attribute_@K@(self, name, value, stat, errmsg)
    class(meshstore_object), intent(in) :: self
    character(*), intent(in) :: name
    @T@, intent(inout), target :: value
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call meshstore_check(c_read_attribute(self%handle, c_string(name), c_string("@S@"), c_loc(value), 1_c_size_t), &
        stat, errmsg)
  end subroutine

!@end
!@for scalar table
  subroutine set_attribute_@K@_@R@(self, name, value, stat, errmsg)
    class(meshstore_handle), intent(in) :: self
    character(*), intent(in) :: name
    @T@, intent(in), contiguous, target :: value(@D@)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int) :: status
    status = c_set_attribute(self%handle, c_string(name), type_of("@S@", [shape(value), 1]), &
        address_@K@_@R@(value), size(value, kind=c_size_t))
    call meshstore_check(status, stat, errmsg)
  end subroutine

  ! An array of rank 1 takes the scalars of any value; one of rank 2 must have the tensor's shape.
  subroutine read_attribute_@K@_@R@(self, name, value, stat, errmsg)
    class(meshstore_object), intent(in) :: self
    character(*), intent(in) :: name
    @T@, intent(inout), contiguous, target :: value(@D@)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int) :: status
    character(64, c_char) :: wanted
    type(c_ptr) :: address
    wanted = c_string("@S@")
    if (size(shape(value)) > 1) wanted = type_of("@S@", [shape(value), 1])
    address = c_null_ptr
    if (size(value) > 0) address = c_loc(value)
    status = c_read_attribute(self%handle, c_string(name), wanted, address, size(value, kind=c_size_t))
    call meshstore_check(status, stat, errmsg)
  end subroutine

!@end
  subroutine set_attribute_logical(self, name, value, stat, errmsg)
    class(meshstore_handle), intent(in) :: self
    character(*), intent(in) :: name
    logical, intent(in) :: value
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call self%set_attribute(name, logical(value, c_bool), stat, errmsg)
  end subroutine

  subroutine read_attribute_logical(self, name, value, stat, errmsg)
    class(meshstore_object), intent(in) :: self
    character(*), intent(in) :: name
    logical, intent(out) :: value
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    logical(c_bool) :: byte
    byte = .false.
    call self%read_attribute(name, byte, stat, errmsg)
    value = byte
  end subroutine

  ! The text loses its trailing blanks.
  subroutine set_attribute_text(self, name, value, stat, errmsg)
    class(meshstore_handle), intent(in) :: self
    character(*), intent(in) :: name, value
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int) :: status
    type(held_string), target :: held
    type(c_ptr) :: address
    call hold(value, held, address)
    status = c_set_attribute(self%handle, c_string(name), c_string("text"), address, len_trim(value, c_size_t))
    call meshstore_check(status, stat, errmsg)
  end subroutine

  subroutine read_attribute_text(self, name, value, stat, errmsg)
    class(meshstore_object), intent(in) :: self
    character(*), intent(in) :: name
    character(:), allocatable, intent(out) :: value
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int) :: status
    type(c_ptr) :: view, address
    status = c_get_attribute(self%handle, c_string(name), view)
    if (status == MESHSTORE_OK) status = c_view_text(view, 0_c_size_t, address)
    call meshstore_check(status, stat, errmsg)
    if (status == MESHSTORE_OK) call from_c(address, value)
    call release(view)
  end subroutine

  subroutine get_attribute(self, name, view, stat, errmsg)
    class(meshstore_object), intent(in) :: self
    character(*), intent(in) :: name
    type(meshstore_view), intent(out) :: view
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call meshstore_check(c_get_attribute(self%handle, c_string(name), view%handle), stat, errmsg)
  end subroutine

  subroutine remove_attribute(self, name, stat, errmsg)
    class(meshstore_handle), intent(in) :: self
    character(*), intent(in) :: name
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call meshstore_check(c_remove_attribute(self%handle, c_string(name)), stat, errmsg)
  end subroutine

!@for integer
  subroutine add_properties_@K@(self, id, properties, name, stat, errmsg)
    class(meshstore_object), intent(in) :: self
    @T@, intent(in) :: id
    type(meshstore_properties), intent(out) :: properties
    character(*), intent(in), optional :: name
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(held_string), target :: held
    type(c_ptr) :: address
    if (is_negative(int(id, c_int64_t), "an id", stat, errmsg)) return
    call hold(name, held, address)
    call meshstore_check(c_add_properties(self%handle, int(id, c_int64_t), address, properties%handle), stat, errmsg)
  end subroutine

  subroutine get_properties_@K@(self, id, properties, stat, errmsg)
    class(meshstore_model), intent(in) :: self
    @T@, intent(in) :: id
    type(meshstore_properties), intent(out) :: properties
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call meshstore_check(c_get_properties(self%handle, int(id, c_int64_t), properties%handle), stat, errmsg)
  end subroutine

!@end
  ! `rows` has the shape (2, n).
  subroutine set_table(self, input, output, rows, stat, errmsg)
    class(meshstore_properties), intent(in) :: self
    character(*), intent(in) :: input, output
    real(c_double), intent(in), contiguous, target :: rows(:, :)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int) :: status
    if (size(rows, 1) /= 2) then
      call fail(MESHSTORE_INVALID, "a table has the shape (2, n)", stat, errmsg)
      return
    end if
    status = c_set_table(self%handle, c_string(input), c_string(output), address_f64_2(rows), size(rows, kind=c_size_t))
    call meshstore_check(status, stat, errmsg)
  end subroutine

  subroutine get_table(self, input, output, rows, stat, errmsg)
    class(meshstore_properties), intent(in) :: self
    character(*), intent(in) :: input, output
    real(c_double), allocatable, intent(out) :: rows(:, :)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(meshstore_view) :: view
    call meshstore_check(c_get_table(self%handle, c_string(input), c_string(output), view%handle), stat, errmsg)
    if (c_associated(view%handle)) call view%copy(rows, stat=stat, errmsg=errmsg)
    call view%free()
  end subroutine
