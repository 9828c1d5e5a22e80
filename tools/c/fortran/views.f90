  ! Views. An array of rank 1 gets all the scalars in a row, one of rank 2 is (components, values), and one of rank 3
  ! is (columns, rows, values) for tensors.

  subroutine get_view_info(self, info, stat, errmsg)
    class(meshstore_view), intent(in) :: self
    type(meshstore_view_info), intent(out) :: info
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_view_info) :: found
    found%size = c_sizeof(found)
    call meshstore_check(c_get_view_info(self%handle, found), stat, errmsg)
    call from_c(found%value_type, info%value_type)
    call from_c(found%scalar, info%scalar)
    info%length = found%length
    info%count = found%count
    info%rows = found%rows
    info%components = int(found%components)
    info%sparse = found%sparse /= 0
    info%per_point = found%per_point /= 0
    info%constant = found%constant /= 0
    info%mapped = found%mapped /= 0
  end subroutine

  ! Finds the extents of an array for `count` values from `first` on, and the scalars that come before those. Values of
  ! no fixed size are counted by their scalars. False after a failure, which is then reported.
  logical function find_extents(view, info, extents, skipped, first, count, stat, errmsg)
    type(meshstore_view), intent(in) :: view
    type(meshstore_view_info), intent(out) :: info
    integer(c_size_t), intent(out) :: extents(:), skipped
    integer, intent(in), optional :: first, count
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_size_t) :: width, total, wanted, columns
    integer :: position
    find_extents = .false.
    extents = 0
    skipped = 0
    call view%get_info(info, stat, errmsg)
    if (info%value_type == "") return
    width = max(info%components, 1)
    total = info%length / width
    if (present(first)) skipped = first - 1
    wanted = total - skipped
    if (present(count)) wanted = count
    if (skipped < 0 .or. wanted < 0 .or. skipped + wanted > total) then
      call fail(MESHSTORE_INVALID, "first and count must lie among the values, from 1", stat, errmsg)
      return
    end if
    skipped = skipped * width

    if (size(extents) == 1) then
      extents = width * wanted
    else if (size(extents) == 2 .and. info%components > 0) then
      extents = [width, wanted]
    else if (size(extents) == 3 .and. info%components > 0 .and. index(info%value_type, "][") > 0) then
      columns = 0
      do position = index(info%value_type, "][") + 2, len(info%value_type) - 1
        columns = 10 * columns + iachar(info%value_type(position:position)) - iachar("0")
      end do
      extents = [columns, width / columns, wanted]
    else
      call fail(MESHSTORE_WRONG_TYPE, "values of " // info%value_type // " need an array of lower rank", stat, errmsg)
      return
    end if
    find_extents = .true.
  end function

  ! Fortran has no unsigned integers, so a pointer shows those as the signed ones of their width.
  pure function lent_as(scalar, stored)
    character(*), intent(in) :: scalar, stored
    character(16, c_char) :: lent_as
    lent_as = c_string(scalar)
    if (scalar(1:1) == "i" .and. stored == "u" // scalar(2:)) lent_as = c_string(stored)
  end function

!@for scalar rank
  ! Points into the store, read-only, until the view is freed. Indices count from 0 here; `copy` counts them from 1.
  subroutine view_data_@K@_@R@(self, values, stat, errmsg)
    class(meshstore_view), intent(in) :: self
    @T@, pointer, intent(out) :: values(@D@)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(meshstore_view_info) :: info
    type(c_ptr) :: address
    integer(c_size_t) :: extents(@R@), skipped, length
    nullify (values)
    if (.not. find_extents(self, info, extents, skipped, stat=stat, errmsg=errmsg)) return
    length = 0
    call meshstore_check(c_view_data(self%handle, lent_as("@S@", info%scalar), address, length), stat, errmsg)
    if (c_associated(address)) call c_f_pointer(address, values, extents)
  end subroutine

  subroutine view_copy_@K@_@R@(self, values, first, count, stat, errmsg)
    class(meshstore_view), intent(in) :: self
    @T@, allocatable, intent(out), target :: values(@D@)
    integer, intent(in), optional :: first, count
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int) :: status
    type(meshstore_view_info) :: info
    type(c_ptr) :: address
    integer(c_size_t) :: extents(@R@), skipped
    integer :: allocation
    if (.not. find_extents(self, info, extents, skipped, first, count, stat, errmsg)) return
    allocate (values(@E@), stat=allocation)
    if (allocation /= 0) then
      call fail(MESHSTORE_LIMIT, "there is no memory for a copy of the values", stat, errmsg)
      return
    end if
    address = c_null_ptr
    if (product(extents) > 0) address = c_loc(values)
    status = c_view_copy(self%handle, skipped, c_string("@S@"), base, address, product(extents))
    call meshstore_check(status, stat, errmsg)
  end subroutine

!@end
  subroutine view_copy_texts(self, values, stat, errmsg)
    class(meshstore_view), intent(in) :: self
    type(meshstore_string), allocatable, intent(out) :: values(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int) :: status
    type(c_view_info) :: found
    type(c_ptr) :: address
    integer(c_size_t) :: position
    found%size = c_sizeof(found)
    status = c_get_view_info(self%handle, found)
    allocate (values(found%count))
    do position = 1, found%count
      status = c_view_text(self%handle, position - 1, address)
      if (status /= MESHSTORE_OK) exit
      call from_c(address, values(position)%text)
    end do
    call meshstore_check(status, stat, errmsg)
  end subroutine
