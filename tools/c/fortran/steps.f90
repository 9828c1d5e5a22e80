  ! Steps.

  subroutine add_step(self, time, step, empty, stat, errmsg)
    class(meshstore_object), intent(in) :: self
    real(c_double), intent(in) :: time
    type(meshstore_step), intent(out) :: step
    logical, intent(in), optional :: empty
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call meshstore_check(c_add_step(self%handle, time, flag(empty, MESHSTORE_EMPTY), step%handle), stat, errmsg)
  end subroutine

  integer function count_steps(self, stat, errmsg)
    class(meshstore_object), intent(in) :: self
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_size_t) :: total
    total = 0
    call meshstore_check(c_count_steps(self%handle, total), stat, errmsg)
    count_steps = int(total)
  end function

  ! 1 is the oldest step that is kept, and -1 the newest.
  subroutine get_step(self, position, step, stat, errmsg)
    class(meshstore_object), intent(in) :: self
    integer, intent(in) :: position
    type(meshstore_step), intent(out) :: step
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int) :: status
    if (is_below_one(abs(or_zero(position)), "a step's position", stat, errmsg)) return
    status = c_get_step(self%handle, or_zero(position) - merge(1, 0, position > 0), step%handle)
    call meshstore_check(status, stat, errmsg)
  end subroutine

  subroutine get_step_info(self, info, stat, errmsg)
    class(meshstore_step), intent(in) :: self
    type(meshstore_step_info), intent(out) :: info
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_step_info) :: found
    found%size = c_sizeof(found)
    call meshstore_check(c_get_step_info(self%handle, found), stat, errmsg)
    info%number = found%number + 1
    info%time = found%time
    call from_c(found%configuration, info%configuration)
  end subroutine

  real(c_double) function get_time(self, stat, errmsg)
    class(meshstore_step), intent(in) :: self
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(meshstore_step_info) :: info
    call self%get_info(info, stat, errmsg)
    get_time = info%time
  end function

  subroutine set_time(self, time, stat, errmsg)
    class(meshstore_step), intent(in) :: self
    real(c_double), intent(in) :: time
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call meshstore_check(c_set_time(self%handle, time), stat, errmsg)
  end subroutine

  subroutine truncate_steps(self, count, stat, errmsg)
    class(meshstore_object), intent(in) :: self
    integer, intent(in) :: count
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    if (is_negative(or_zero(count), "the count", stat, errmsg)) return
    call meshstore_check(c_truncate_steps(self%handle, int(count, c_size_t)), stat, errmsg)
  end subroutine

  subroutine set_step_buffer(self, count, stat, errmsg)
    class(meshstore_object), intent(in) :: self
    integer, intent(in) :: count
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    if (is_negative(or_zero(count), "the count", stat, errmsg)) return
    call meshstore_check(c_set_step_buffer(self%handle, int(count, c_size_t)), stat, errmsg)
  end subroutine

  ! `value_type` is such as "f64[3]". `zero` is for types of "f64".
  subroutine declare(self, name, value_type, location, zero, stat, errmsg)
    class(meshstore_object), intent(in) :: self
    character(*), intent(in) :: name, value_type
    character(*), intent(in), optional :: location
    real(c_double), intent(in), contiguous, target, optional :: zero(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int) :: status
    type(c_ptr) :: address
    integer(c_size_t) :: length
    address = c_null_ptr
    length = 0
    if (present(zero)) then
      if (is_other_scalar(value_type, "f64", stat, errmsg)) return
      address = address_f64_1(zero)
      length = size(zero, kind=c_size_t)
    end if
    status = c_declare(self%handle, text_or(location, "nodes"), c_string(name), c_string(value_type), address, length)
    call meshstore_check(status, stat, errmsg)
  end subroutine
!@for integer

  subroutine get_history_@K@(self, name, id, values, location, stat, errmsg)
    class(meshstore_object), intent(in) :: self
    character(*), intent(in) :: name
    @T@, intent(in) :: id
    type(meshstore_view), intent(out) :: values
    character(*), intent(in), optional :: location
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int) :: status
    status = c_get_history(self%handle, text_or(location, "nodes"), c_string(name), int(id, c_int64_t), values%handle)
    call meshstore_check(status, stat, errmsg)
  end subroutine
!@end
