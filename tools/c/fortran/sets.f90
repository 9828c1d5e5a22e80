  ! Sets and domains. Sides are of the shape (2, n): an element, and the number of its side.

!@for integer table
  subroutine put_set_@K@_@R@(self, name, kind, members, ordered, by_id, append, stat, errmsg)
    class(meshstore_object), intent(in) :: self
    character(*), intent(in) :: name, kind
    @T@, intent(in), contiguous, target :: members(@D@)
    logical, intent(in), optional :: ordered, by_id, append
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int) :: status
    integer(c_int) :: flags
    flags = flag(ordered, MESHSTORE_ORDERED) + flag(by_id, MESHSTORE_BY_ID) + flag(append, MESHSTORE_APPEND)
    status = c_put_set(self%handle, c_string(name), c_string(kind), type_of("@S@", shape(members)), base, &
        address_@K@_@R@(members), size(members, kind=c_size_t), flags)
    call meshstore_check(status, stat, errmsg)
  end subroutine

  subroutine add_to_domain_@K@_@R@(self, kind, members, by_id, stat, errmsg)
    class(meshstore_domain), intent(in) :: self
    character(*), intent(in) :: kind
    @T@, intent(in), contiguous, target :: members(@D@)
    logical, intent(in), optional :: by_id
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int) :: status
    status = c_add_to_domain(self%handle, c_string(kind), type_of("@S@", shape(members)), base, &
        address_@K@_@R@(members), size(members, kind=c_size_t), flag(by_id, MESHSTORE_BY_ID))
    call meshstore_check(status, stat, errmsg)
  end subroutine

!@end
  subroutine link_set(self, child, stat, errmsg)
    class(meshstore_set), intent(in) :: self
    character(*), intent(in) :: child
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call meshstore_check(c_link_set(self%handle, c_string(child)), stat, errmsg)
  end subroutine

  subroutine get_set_info(self, info, stat, errmsg)
    class(meshstore_set), intent(in) :: self
    type(meshstore_set_info), intent(out) :: info
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_set_info) :: found
    found%size = c_sizeof(found)
    call meshstore_check(c_get_set_info(self%handle, found), stat, errmsg)
    info = meshstore_set_info(found%count, found%ordered /= 0, found%mixed /= 0)
  end subroutine

  subroutine get_members(self, kind, members, by_id, stat, errmsg)
    class(meshstore_object), intent(in) :: self
    character(*), intent(in) :: kind
    type(meshstore_view), intent(out) :: members
    logical, intent(in), optional :: by_id
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call meshstore_check(c_get_members(self%handle, c_string(kind), flag(by_id, MESHSTORE_BY_ID), members%handle), &
        stat, errmsg)
  end subroutine

  subroutine add_domain(self, path, domain, root, stat, errmsg)
    class(meshstore_model), intent(in) :: self
    character(*), intent(in) :: path
    type(meshstore_domain), intent(out) :: domain
    logical, intent(in), optional :: root
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call meshstore_check(c_add_domain(self%handle, c_string(path), flag(root, MESHSTORE_ROOT), domain%handle), &
        stat, errmsg)
  end subroutine

  subroutine get_domain(self, path, domain, stat, errmsg)
    class(meshstore_model), intent(in) :: self
    character(*), intent(in) :: path
    type(meshstore_domain), intent(out) :: domain
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call meshstore_check(c_get_domain(self%handle, c_string(path), domain%handle), stat, errmsg)
  end subroutine
