  ! Whole models, other programs' files, instances and configurations.

  subroutine new_model(self, stat, errmsg)
    class(meshstore_model), intent(out) :: self
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call meshstore_check(c_new_model(self%handle), stat, errmsg)
  end subroutine

  subroutine copy_model(self, copy, stat, errmsg)
    class(meshstore_model), intent(in) :: self
    type(meshstore_model), intent(out) :: copy
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call meshstore_check(c_copy_model(self%handle, copy%handle), stat, errmsg)
  end subroutine

  subroutine reorder(self, reordered, stat, errmsg)
    class(meshstore_model), intent(in) :: self
    type(meshstore_model), intent(out) :: reordered
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call meshstore_check(c_reorder(self%handle, reordered%handle), stat, errmsg)
  end subroutine

  subroutine load(self, path, stat, errmsg)
    class(meshstore_model), intent(out) :: self
    character(*), intent(in) :: path
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call meshstore_check(c_load(c_string(path), self%handle), stat, errmsg)
  end subroutine

  subroutine save_model(self, path, compression, assume_exclusive, stat, errmsg)
    class(meshstore_model), intent(in) :: self
    character(*), intent(in) :: path
    character(*), intent(in), optional :: compression
    logical, intent(in), optional :: assume_exclusive
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_open_options) :: options
    type(held_string), target :: held
    options%size = c_sizeof(options)
    call hold(compression, held, options%compression)
    options%assume_exclusive = flag(assume_exclusive, 1_c_int)
    call meshstore_check(c_save(self%handle, c_string(path), options), stat, errmsg)
  end subroutine

  subroutine import_file(self, path, format, name, warnings, stat, errmsg)
    class(meshstore_model), intent(in) :: self
    character(*), intent(in) :: path
    character(*), intent(in), optional :: format, name
    type(meshstore_string), allocatable, intent(out), optional :: warnings(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int) :: status
    type(c_import_options) :: options
    type(held_string), target :: held(2)
    type(c_ptr) :: texts
    options%size = c_sizeof(options)
    call hold(format, held(1), options%format)
    call hold(name, held(2), options%name)
    status = c_import(self%handle, c_string(path), options, texts)
    call take_texts(status, texts, warnings, stat, errmsg)
  end subroutine

  ! `step` is the position of one step; `steps` is MESHSTORE_LAST_STEP or MESHSTORE_NO_STEPS.
  subroutine export_file(self, path, format, configuration, part, step, steps, binary, compress, all_levels, &
      warnings, stat, errmsg, analysis)
    class(meshstore_model), intent(in) :: self
    character(*), intent(in) :: path
    character(*), intent(in), optional :: format, configuration, part
    integer, intent(in), optional :: step
    integer(c_int), intent(in), optional :: steps
    logical, intent(in), optional :: binary, compress, all_levels, analysis
    type(meshstore_string), allocatable, intent(out), optional :: warnings(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int) :: status
    type(c_export_options) :: options
    type(held_string), target :: held(3)
    type(c_ptr) :: texts
    options%size = c_sizeof(options)
    call hold(format, held(1), options%format)
    call hold(configuration, held(2), options%configuration)
    call hold(part, held(3), options%part)
    if (present(step)) then
      if (is_below_one(or_zero(step), "the step", stat, errmsg)) return
      options%steps = MESHSTORE_ONE_STEP
      options%step = int(step - 1, c_size_t)
    end if
    if (present(steps)) options%steps = steps
    if (present(binary)) options%binary = merge(1_c_int, -1_c_int, binary)
    options%compress = flag(compress, 1_c_int)
    options%all_levels = flag(all_levels, 1_c_int)
    options%analysis = flag(analysis, 1_c_int)
    status = c_export(self%handle, c_string(path), options, texts)
    call take_texts(status, texts, warnings, stat, errmsg)
  end subroutine

  ! The translation is transform(1:3, 4).
  subroutine add_instance(self, part, name, transform, id_offsets, stat, errmsg)
    class(meshstore_model), intent(in) :: self
    character(*), intent(in) :: part, name
    real(c_double), intent(in), optional :: transform(4, 4)
    integer(c_int64_t), intent(in), optional, target :: id_offsets(4)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    real(c_double), target :: by_rows(4, 4)
    type(c_ptr) :: transform_address, offsets_address
    transform_address = c_null_ptr
    offsets_address = c_null_ptr
    if (present(transform)) then
      by_rows = transpose(transform)
      transform_address = c_loc(by_rows)
    end if
    if (present(id_offsets)) offsets_address = c_loc(id_offsets)
    call meshstore_check(c_add_instance(self%handle, c_string(part), c_string(name), transform_address, &
        offsets_address), stat, errmsg)
  end subroutine

  subroutine set_transform(self, transform, stat, errmsg)
    class(meshstore_instance), intent(in) :: self
    real(c_double), intent(in) :: transform(4, 4)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    real(c_double), target :: by_rows(4, 4)
    by_rows = transpose(transform)
    call meshstore_check(c_set_transform(self%handle, c_loc(by_rows)), stat, errmsg)
  end subroutine

  subroutine fork_configuration(self, name, stat, errmsg)
    class(meshstore_model), intent(in) :: self
    character(*), intent(in) :: name
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call meshstore_check(c_fork_configuration(self%handle, c_string(name)), stat, errmsg)
  end subroutine

  subroutine switch_configuration(self, name, stat, errmsg)
    class(meshstore_model), intent(in) :: self
    character(*), intent(in) :: name
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call meshstore_check(c_switch_configuration(self%handle, c_string(name)), stat, errmsg)
  end subroutine

  subroutine remove(self, warnings, stat, errmsg)
    class(meshstore_object), intent(in) :: self
    type(meshstore_string), allocatable, intent(out), optional :: warnings(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int) :: status
    type(c_ptr) :: texts
    status = c_remove(self%handle, texts)
    call take_texts(status, texts, warnings, stat, errmsg)
  end subroutine
