  ! Errors, strings and optional arguments.

  function meshstore_version() result(version)
    character(:), allocatable :: version
    call from_c(c_version(), version)
  end function

  ! Reports the status of a C call through `stat` and `errmsg`, or stops.
  subroutine meshstore_check(status, stat, errmsg)
    integer(c_int), intent(in) :: status
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    character(:), allocatable :: message
    if (present(stat)) stat = MESHSTORE_OK
    if (status == MESHSTORE_OK) return
    call from_c(c_last_error(), message)
    call fail(status, message, stat, errmsg)
  end subroutine

  subroutine fail(status, message, stat, errmsg)
    integer(c_int), intent(in) :: status
    character(*), intent(in) :: message
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    if (present(stat)) then
      stat = status
      if (present(errmsg)) errmsg = message
    else
      write (error_unit, '(2a)') "meshstore: ", message
      flush (error_unit)
      error stop 1
    end if
  end subroutine

  ! Whether a number that counts from 1 is less, which is then reported.
  logical function is_below_one(number, what, stat, errmsg)
    integer(c_int64_t), intent(in) :: number
    character(*), intent(in) :: what
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    is_below_one = number < 1
    if (is_below_one) call fail(MESHSTORE_INVALID, what // " counts from 1", stat, errmsg)
  end function

  ! Whether a count is negative, which is then reported. C would take it for a huge one.
  logical function is_negative(number, what, stat, errmsg)
    integer(c_int64_t), intent(in) :: number
    character(*), intent(in) :: what
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    is_negative = number < 0
    if (is_negative) call fail(MESHSTORE_INVALID, what // " cannot be negative", stat, errmsg)
  end function

  subroutine free_handle(self)
    class(meshstore_handle), intent(inout) :: self
    call release(self%handle)
  end subroutine

  ! Freeing fails only if a copy of the handle was freed before, and that does no harm.
  subroutine release(handle)
    type(c_ptr), intent(inout) :: handle
    integer(c_int) :: ignored
    ignored = c_free(handle)
    handle = c_null_ptr
  end subroutine

  ! The text without its trailing blanks, and with a NUL.
  pure function c_string(text)
    character(*), intent(in) :: text
    character(len_trim(text) + 1, c_char) :: c_string
    c_string = trim(text) // c_null_char
  end function

  ! Points to a copy of the text in `held`, or is NULL if the text is absent.
  subroutine hold(text, held, address)
    character(*), intent(in), optional :: text
    type(held_string), intent(out), target :: held
    type(c_ptr), intent(out) :: address
    address = c_null_ptr
    if (.not. present(text)) return
    allocate (held%characters(len_trim(text) + 1))
    held%characters(:) = transfer(c_string(text), held%characters)
    address = c_loc(held%characters)
  end subroutine

  subroutine from_c(address, text)
    type(c_ptr), intent(in) :: address
    character(:), allocatable, intent(out) :: text
    character(kind=c_char), pointer :: characters(:)
    integer :: position
    if (.not. c_associated(address)) then
      text = ""
      return
    end if
    call c_f_pointer(address, characters, [c_strlen(address)])
    allocate (character(size(characters)) :: text)
    do position = 1, len(text)
      text(position:position) = characters(position)
    end do
  end subroutine

  ! Frees a view of texts after copying them, if the call that made it went well and they are wanted.
  subroutine take_texts(status, handle, texts, stat, errmsg)
    integer(c_int), intent(in) :: status
    type(c_ptr), intent(in) :: handle
    type(meshstore_string), allocatable, intent(out), optional :: texts(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(meshstore_view) :: view
    call meshstore_check(status, stat, errmsg)
    view%handle = handle
    if (status == MESHSTORE_OK .and. present(texts)) call view%copy(texts, stat, errmsg)
    call view%free()
  end subroutine

  ! `bit` if the option is present and true, else 0.
  pure integer(c_int) function flag(option, bit)
    logical, intent(in), optional :: option
    integer(c_int), intent(in) :: bit
    flag = 0
    if (present(option)) flag = merge(bit, 0_c_int, option)
  end function

  pure integer(c_int64_t) function or_zero(number)
    integer, intent(in), optional :: number
    or_zero = 0
    if (present(number)) or_zero = number
  end function

  ! The C string of a text, or of `default` if it is absent.
  pure function text_or(text, default)
    character(*), intent(in), optional :: text
    character(*), intent(in) :: default
    character(256, c_char) :: text_or
    text_or = c_string(default)
    if (present(text)) text_or = text
    text_or = c_string(text_or(:len(text_or) - 1))
  end function

  ! The C string for the type of an array's values: its last dimension counts them, and the others are theirs.
  pure function type_of(scalar, extents)
    character(*), intent(in) :: scalar
    integer, intent(in) :: extents(:)
    character(64, c_char) :: type_of
    character(:), allocatable :: digits
    integer :: axis, rest
    type_of = scalar
    do axis = size(extents) - 1, 1, -1
      digits = ""
      rest = extents(axis)
      do while (rest > 0 .or. len(digits) == 0)
        digits = achar(iachar("0") + mod(rest, 10)) // digits
        rest = rest / 10
      end do
      type_of = trim(type_of) // "[" // digits // "]"
    end do
    type_of = c_string(type_of)
  end function
