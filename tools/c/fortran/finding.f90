  ! Finding what a model holds.

  subroutine get_assembly(self, assembly, configuration, stat, errmsg)
    class(meshstore_object), intent(in) :: self
    type(meshstore_assembly), intent(out) :: assembly
    character(*), intent(in), optional :: configuration
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(held_string), target :: held
    type(c_ptr) :: address
    call hold(configuration, held, address)
    call meshstore_check(c_get_assembly(self%handle, address, assembly%handle), stat, errmsg)
  end subroutine

  subroutine get_part(self, name, part, stat, errmsg)
    class(meshstore_object), intent(in) :: self
    character(*), intent(in) :: name
    type(meshstore_part), intent(out) :: part
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call meshstore_check(c_get_part(self%handle, c_string(name), part%handle), stat, errmsg)
  end subroutine

  subroutine get_instance(self, name, instance, stat, errmsg)
    class(meshstore_object), intent(in) :: self
    character(*), intent(in) :: name
    type(meshstore_instance), intent(out) :: instance
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call meshstore_check(c_get_instance(self%handle, c_string(name), instance%handle), stat, errmsg)
  end subroutine

  subroutine get_body(self, name, body, stat, errmsg)
    class(meshstore_object), intent(in) :: self
    character(*), intent(in) :: name
    type(meshstore_body), intent(out) :: body
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call meshstore_check(c_get_body(self%handle, c_string(name), body%handle), stat, errmsg)
  end subroutine

  subroutine get_set(self, name, set, stat, errmsg)
    class(meshstore_object), intent(in) :: self
    character(*), intent(in) :: name
    type(meshstore_set), intent(out) :: set
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call meshstore_check(c_get_set(self%handle, c_string(name), set%handle), stat, errmsg)
  end subroutine

  integer function count_blocks(self, stat, errmsg)
    class(meshstore_object), intent(in) :: self
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_size_t) :: total
    total = 0
    call meshstore_check(c_count_blocks(self%handle, total), stat, errmsg)
    count_blocks = int(total)
  end function

  subroutine get_block(self, position, block, stat, errmsg)
    class(meshstore_object), intent(in) :: self
    integer, intent(in) :: position
    type(meshstore_block), intent(out) :: block
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    if (is_below_one(or_zero(position), "a block's position", stat, errmsg)) return
    call meshstore_check(c_get_block(self%handle, int(position - 1, c_size_t), block%handle), stat, errmsg)
  end subroutine

  function get_name(self, stat, errmsg) result(name)
    class(meshstore_object), intent(in) :: self
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int) :: status
    character(:), allocatable :: name
    type(c_ptr) :: address
    status = c_get_name(self%handle, address)
    call meshstore_check(status, stat, errmsg)
    if (status /= MESHSTORE_OK) address = c_null_ptr
    call from_c(address, name)
  end function

  function count_entities(self, kind, stat, errmsg) result(total)
    class(meshstore_object), intent(in) :: self
    character(*), intent(in) :: kind
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int64_t) :: total
    total = 0
    call meshstore_check(c_count(self%handle, c_string(kind), total), stat, errmsg)
  end function

!@for integer
  ! The index of the entity with that id, or 0 after a failure.
  function find_@K@(self, kind, id, stat, errmsg) result(found)
    class(meshstore_object), intent(in) :: self
    character(*), intent(in) :: kind
    @T@, intent(in) :: id
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int64_t) :: found
    found = -1
    call meshstore_check(c_find(self%handle, c_string(kind), int(id, c_int64_t), found), stat, errmsg)
    found = found + 1
  end function

  subroutine get_nodes_@K@(self, kind, index, nodes, side, stat, errmsg)
    class(meshstore_object), intent(in) :: self
    character(*), intent(in) :: kind
    @T@, intent(in) :: index
    @T@, allocatable, intent(out) :: nodes(:)
    integer, intent(in), optional :: side
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int) :: status
    type(meshstore_view) :: view
    if (is_below_one(int(index, c_int64_t), "an index", stat, errmsg)) return
    status = c_get_nodes(self%handle, c_string(kind), int(index, c_int64_t) - 1, or_zero(side) - 1, view%handle)
    call meshstore_check(status, stat, errmsg)
    if (status == MESHSTORE_OK) call view%copy(nodes, stat=stat, errmsg=errmsg)
    call view%free()
  end subroutine

!@end
  subroutine get_block_info(self, info, stat, errmsg)
    class(meshstore_block), intent(in) :: self
    type(meshstore_block_info), intent(out) :: info
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_block_info) :: found
    found%size = c_sizeof(found)
    call meshstore_check(c_get_block_info(self%handle, found), stat, errmsg)
    call from_c(found%kind, info%kind)
    call from_c(found%cell_type, info%cell_type)
    call from_c(found%shape, info%shape)
    call from_c(found%type_name, info%type_name)
    call from_c(found%body, info%body)
    info%count = found%count
    info%first_index = found%first_index + 1
    info%boundary_count = found%boundary_count
    info%grid_first_node = found%grid_first_node + 1
    info%grid_size = found%grid_size
    info%nodes_per_cell = int(found%nodes_per_cell)
    info%dimension = found%dimension
    info%general = found%general /= 0
  end subroutine

  subroutine get_instance_info(self, info, stat, errmsg)
    class(meshstore_instance), intent(in) :: self
    type(meshstore_instance_info), intent(out) :: info
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_instance_info) :: found
    found%size = c_sizeof(found)
    call meshstore_check(c_get_instance_info(self%handle, found), stat, errmsg)
    call from_c(found%part, info%part)
    info%transform = transpose(reshape(found%transform, [4, 4]))
    info%id_offsets = found%id_offsets
    info%first_indices = found%first_indices + 1
  end subroutine

  ! `which` is MESHSTORE_PARTS or the like.
  subroutine list(self, which, names, stat, errmsg)
    class(meshstore_handle), intent(in) :: self
    integer(c_int), intent(in) :: which
    type(meshstore_string), allocatable, intent(out) :: names(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int) :: status
    type(c_ptr) :: texts
    status = c_list(self%handle, which, texts)
    call take_texts(status, texts, names, stat, errmsg)
  end subroutine

  ! `array` is MESHSTORE_POINTS or the like.
  subroutine get_array(self, array, view, stat, errmsg)
    class(meshstore_handle), intent(in) :: self
    integer(c_int), intent(in) :: array
    type(meshstore_view), intent(out) :: view
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call meshstore_check(c_get_array(self%handle, array, view%handle), stat, errmsg)
  end subroutine
!@for scalar table

  subroutine read_array_@K@_@R@(self, array, values, stat, errmsg)
    class(meshstore_handle), intent(in) :: self
    integer(c_int), intent(in) :: array
    @T@, allocatable, intent(out) :: values(@D@)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(meshstore_view) :: view
    call self%get_array(array, view, stat, errmsg)
    if (c_associated(view%handle)) call view%copy(values, stat=stat, errmsg=errmsg)
    call view%free()
  end subroutine
!@end
