  ! Stores, revisions and memory.

  ! `mode` is "r" by default.
  subroutine open_store(self, path, mode, compression, memory_budget, writer_timeout, plain_reads, &
      assume_exclusive, stat, errmsg)
    class(meshstore_store), intent(out) :: self
    character(*), intent(in) :: path
    character(*), intent(in), optional :: mode, compression
    integer(c_int64_t), intent(in), optional :: memory_budget
    real(c_double), intent(in), optional :: writer_timeout
    logical, intent(in), optional :: plain_reads, assume_exclusive
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_open_options) :: options
    type(held_string), target :: held
    options%size = c_sizeof(options)
    call hold(compression, held, options%compression)
    if (present(memory_budget)) options%memory_budget = memory_budget
    if (is_negative(options%memory_budget, "the budget", stat, errmsg)) return
    ! In C, 0 is the default, and a negative time is none.
    if (present(writer_timeout)) options%writer_timeout = merge(-1.0_c_double, writer_timeout, writer_timeout <= 0)
    options%plain_reads = flag(plain_reads, 1_c_int)
    options%assume_exclusive = flag(assume_exclusive, 1_c_int)
    call meshstore_check(c_open(c_string(path), text_or(mode, "r"), options, self%handle), stat, errmsg)
  end subroutine

  subroutine open_url(self, url, timeout, retries, ca_file, s3_endpoint, s3_region, s3_key_id, s3_secret_key, &
      s3_session_token, s3_anonymous, stat, errmsg)
    class(meshstore_store), intent(out) :: self
    character(*), intent(in) :: url
    real(c_double), intent(in), optional :: timeout
    integer, intent(in), optional :: retries
    character(*), intent(in), optional :: ca_file, s3_endpoint, s3_region, s3_key_id, s3_secret_key, s3_session_token
    logical, intent(in), optional :: s3_anonymous
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_remote_options) :: options
    type(held_string), target :: held(6)
    options%size = c_sizeof(options)
    if (present(timeout)) options%timeout = timeout
    ! In C, 0 is the default, and a negative count is none.
    if (present(retries)) options%retries = merge(-1, retries, retries == 0)
    options%s3_anonymous = flag(s3_anonymous, 1_c_int)
    call hold(ca_file, held(1), options%ca_file)
    call hold(s3_endpoint, held(2), options%s3_endpoint)
    call hold(s3_region, held(3), options%s3_region)
    call hold(s3_key_id, held(4), options%s3_key_id)
    call hold(s3_secret_key, held(5), options%s3_secret_key)
    call hold(s3_session_token, held(6), options%s3_session_token)
    call meshstore_check(c_open_url(c_string(url), options, self%handle), stat, errmsg)
  end subroutine

  subroutine get_store_info(self, info, stat, errmsg)
    class(meshstore_store), intent(in) :: self
    type(meshstore_store_info), intent(out) :: info
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_store_info) :: found
    found%size = c_sizeof(found)
    call meshstore_check(c_get_store_info(self%handle, found), stat, errmsg)
    info%revision = int(found%revision)
    info%retention = int(found%retention)
    info%format_version = found%format_version
    info%file_bytes = found%file_bytes
    info%free_bytes = found%free_bytes
    info%writable = found%writable /= 0
  end subroutine

  subroutine get_model(self, model, revision, stat, errmsg)
    class(meshstore_store), intent(in) :: self
    type(meshstore_model), intent(out) :: model
    integer, intent(in), optional :: revision
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call meshstore_check(c_get_model(self%handle, or_zero(revision), model%handle), stat, errmsg)
  end subroutine

  subroutine begin(self, model, stat, errmsg)
    class(meshstore_store), intent(in) :: self
    type(meshstore_model), intent(out) :: model
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call meshstore_check(c_begin(self%handle, model%handle), stat, errmsg)
  end subroutine

  subroutine commit(self, message, revision, stat, errmsg)
    class(meshstore_model), intent(in) :: self
    character(*), intent(in), optional :: message
    integer, intent(out), optional :: revision
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    character(:), allocatable :: text
    integer(c_int64_t) :: number
    text = ""
    if (present(message)) text = message
    number = 0
    call meshstore_check(c_commit(self%handle, c_string(text), number), stat, errmsg)
    if (present(revision)) revision = int(number)
  end subroutine

  subroutine rollback(self, stat, errmsg)
    class(meshstore_model), intent(in) :: self
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call meshstore_check(c_rollback(self%handle), stat, errmsg)
  end subroutine

  subroutine get_log(self, revisions, stat, errmsg)
    class(meshstore_store), intent(in) :: self
    type(meshstore_revision_info), allocatable, intent(out) :: revisions(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int) :: status
    type(c_revision_info) :: found
    type(c_ptr) :: log_handle
    integer(c_size_t) :: total, position
    found%size = c_sizeof(found)
    total = 0
    status = c_get_log(self%handle, log_handle, total)
    allocate (revisions(total))
    do position = 1, total
      status = c_get_revision_info(log_handle, position - 1, found)
      if (status /= MESHSTORE_OK) exit
      revisions(position)%number = int(found%number)
      revisions(position)%time = found%time
      call from_c(found%message, revisions(position)%message)
    end do
    call meshstore_check(status, stat, errmsg)
    call release(log_handle)
  end subroutine

  subroutine tag(self, revision, name, stat, errmsg)
    class(meshstore_store), intent(in) :: self
    integer, intent(in) :: revision
    character(*), intent(in) :: name
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call meshstore_check(c_tag(self%handle, or_zero(revision), c_string(name)), stat, errmsg)
  end subroutine

  subroutine untag(self, name, stat, errmsg)
    class(meshstore_store), intent(in) :: self
    character(*), intent(in) :: name
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call meshstore_check(c_untag(self%handle, c_string(name)), stat, errmsg)
  end subroutine

  integer function find_tag(self, name, stat, errmsg)
    class(meshstore_store), intent(in) :: self
    character(*), intent(in) :: name
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int64_t) :: number
    number = 0
    call meshstore_check(c_find_tag(self%handle, c_string(name), number), stat, errmsg)
    find_tag = int(number)
  end function

  subroutine revert(self, revision, new_revision, stat, errmsg)
    class(meshstore_store), intent(in) :: self
    integer, intent(in) :: revision
    integer, intent(out), optional :: new_revision
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int64_t) :: number
    number = 0
    call meshstore_check(c_revert(self%handle, or_zero(revision), number), stat, errmsg)
    if (present(new_revision)) new_revision = int(number)
  end subroutine

  subroutine set_retention(self, keep, stat, errmsg)
    class(meshstore_store), intent(in) :: self
    integer, intent(in) :: keep
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    if (is_negative(or_zero(keep), "keep", stat, errmsg)) return
    call meshstore_check(c_set_retention(self%handle, or_zero(keep)), stat, errmsg)
  end subroutine

  subroutine compact(self, keep, compression, stat, errmsg)
    class(meshstore_store), intent(in) :: self
    integer, intent(in), optional :: keep
    character(*), intent(in), optional :: compression
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(held_string), target :: held
    type(c_ptr) :: address
    if (is_negative(or_zero(keep), "keep", stat, errmsg)) return
    call hold(compression, held, address)
    call meshstore_check(c_compact(self%handle, or_zero(keep), address), stat, errmsg)
  end subroutine

  subroutine verify_store(self, damage, stat, errmsg)
    class(meshstore_store), intent(in) :: self
    type(meshstore_string), allocatable, intent(out) :: damage(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int) :: status
    type(c_ptr) :: texts
    status = c_verify(self%handle, texts)
    call take_texts(status, texts, damage, stat, errmsg)
  end subroutine

  subroutine set_memory_budget(self, bytes, stat, errmsg)
    class(meshstore_handle), intent(in) :: self
    integer(c_int64_t), intent(in) :: bytes
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    if (is_negative(bytes, "the budget", stat, errmsg)) return
    call meshstore_check(c_set_memory_budget(self%handle, bytes), stat, errmsg)
  end subroutine

  subroutine set_spool_folder(self, path, stat, errmsg)
    class(meshstore_handle), intent(in) :: self
    character(*), intent(in) :: path
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call meshstore_check(c_set_spool_folder(self%handle, c_string(path)), stat, errmsg)
  end subroutine

  subroutine get_memory_info(self, info, stat, errmsg)
    class(meshstore_handle), intent(in) :: self
    type(meshstore_memory_info), intent(out) :: info
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_memory_info) :: found
    found%size = c_sizeof(found)
    call meshstore_check(c_get_memory_info(self%handle, found), stat, errmsg)
    info = meshstore_memory_info(found%budget, found%total, found%peak, found%resident, found%mapped, &
        found%derived, found%spooled, found%evictions)
  end subroutine

  subroutine spool(self, stat, errmsg)
    class(meshstore_handle), intent(in) :: self
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call meshstore_check(c_spool(self%handle), stat, errmsg)
  end subroutine
