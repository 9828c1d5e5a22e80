! meshstore under MPI, for Fortran 2008. Compile this after meshstore.f90, and link with meshstore_mpi.c as well.
!
! docs/parallel.md is the guide, and meshstore_ranks.h has the details. A communicator is the integer of the module
! `mpi`; with `mpi_f08`, pass comm%mpi_val. `write` and `restart` are collective, and fail on all ranks or on none.
module meshstore_mpi
  use, intrinsic :: iso_c_binding
  use meshstore, only: meshstore_handle, meshstore_model, meshstore_check, meshstore_c_string
  implicit none
  private

  ! One rank's handle on a series of checkpoints. Keep it, and the rank's model, from one to the next.
  type, public, extends(meshstore_handle) :: meshstore_checkpoints
  contains
    procedure :: open => open_checkpoints
    procedure :: write => write_checkpoint
    procedure :: restart
  end type

  type, bind(c) :: c_open_options
    integer(c_size_t) :: size = 0
    type(c_ptr) :: compression = c_null_ptr
    integer(c_int64_t) :: memory_budget = 0
    real(c_double) :: writer_timeout = 0
    integer(c_int) :: plain_reads = 0, assume_exclusive = 0
  end type

  type, bind(c) :: c_checkpoint_options
    integer(c_size_t) :: size = 0
    integer(c_int64_t) :: keep = 0
    integer(c_int) :: append_steps = 0, plain_writes = 0
  end type

  interface
    integer(c_int) function c_new(path, open_options, options, checkpoints) bind(c, name="meshstore_new_checkpoints")
      import
      character(kind=c_char), intent(in) :: path(*)
      type(c_open_options), intent(in) :: open_options
      type(c_checkpoint_options), intent(in) :: options
      type(c_ptr), intent(out) :: checkpoints
    end function

    integer(c_int) function c_write(checkpoints, comm, model, message, revision) &
        bind(c, name="meshstore_mpi_write_checkpoint_f")
      import
      type(c_ptr), value :: checkpoints, model
      integer(c_int), value :: comm
      character(kind=c_char), intent(in) :: message(*)
      integer(c_int64_t), intent(inout) :: revision
    end function

    integer(c_int) function c_restart(checkpoints, comm, revision, whole, own) bind(c, name="meshstore_mpi_restart_f")
      import
      type(c_ptr), value :: checkpoints
      integer(c_int), value :: comm
      integer(c_int64_t), value :: revision
      type(c_ptr), intent(out) :: whole, own
    end function
  end interface

contains

  ! This touches no file, and is not collective. A `keep` below 1 leaves the store's retention as it is.
  subroutine open_checkpoints(self, path, keep, append_steps, compression, plain_writes, writer_timeout, &
      assume_exclusive, stat, errmsg)
    class(meshstore_checkpoints), intent(out) :: self
    character(*), intent(in) :: path
    integer, intent(in), optional :: keep
    logical, intent(in), optional :: append_steps, plain_writes, assume_exclusive
    character(*), intent(in), optional :: compression
    real(c_double), intent(in), optional :: writer_timeout
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_open_options) :: open_options
    type(c_checkpoint_options) :: options
    character(kind=c_char), allocatable, target :: compression_name(:)

    open_options%size = c_sizeof(open_options)
    if (present(compression)) then
      allocate (compression_name(len_trim(compression) + 1))
      compression_name(:) = transfer(meshstore_c_string(compression), compression_name)
      open_options%compression = c_loc(compression_name)
    end if
    ! In C, 0 is the default, and a negative time is none.
    if (present(writer_timeout)) open_options%writer_timeout = merge(-1.0_c_double, writer_timeout, writer_timeout <= 0)
    if (present(assume_exclusive)) open_options%assume_exclusive = merge(1, 0, assume_exclusive)

    options%size = c_sizeof(options)
    if (present(keep)) options%keep = max(keep, 0)
    if (present(append_steps)) options%append_steps = merge(1, 0, append_steps)
    if (present(plain_writes)) options%plain_writes = merge(1, 0, plain_writes)
    call meshstore_check(c_new(meshstore_c_string(path), open_options, options, self%handle), stat, errmsg)
  end subroutine

  ! Commits the union of all ranks' models as the store's next revision.
  subroutine write_checkpoint(self, comm, model, message, revision, stat, errmsg)
    class(meshstore_checkpoints), intent(in) :: self
    integer, intent(in) :: comm
    type(meshstore_model), intent(in) :: model
    character(*), intent(in), optional :: message
    integer, intent(out), optional :: revision, stat
    character(*), intent(inout), optional :: errmsg
    character(:), allocatable :: text
    integer(c_int64_t) :: number
    integer(c_int) :: status

    text = ""
    if (present(message)) text = message
    number = 0
    status = c_write(self%handle, int(comm, c_int), model%handle, meshstore_c_string(text), number)
    call meshstore_check(status, stat, errmsg)
    if (present(revision)) revision = int(number)
  end subroutine

  ! Opens the newest checkpoint, or that revision. `found` is false if nothing has been committed. Otherwise `whole` is
  ! all of it, read-only, and `own` has the parts that were dealt to this rank, without steps.
  subroutine restart(self, comm, whole, own, found, revision, stat, errmsg)
    class(meshstore_checkpoints), intent(in) :: self
    integer, intent(in) :: comm
    type(meshstore_model), intent(out) :: whole, own
    logical, intent(out) :: found
    integer, intent(in), optional :: revision
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int64_t) :: number

    number = 0
    if (present(revision)) number = revision
    call meshstore_check(c_restart(self%handle, int(comm, c_int), number, whole%handle, own%handle), stat, errmsg)
    found = c_associated(whole%handle)
  end subroutine

end module meshstore_mpi
