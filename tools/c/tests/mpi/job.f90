! `job STORE` adds two steps to the store. At each, a node's T is one more than at the step before, and at first its x.
program job
  use, intrinsic :: iso_fortran_env, only: real64
  use mpi_f08
  use meshstore
  use meshstore_mpi
  implicit none
  integer, parameter :: nodes = 500
  type(meshstore_checkpoints) :: checkpoints
  type(meshstore_model) :: whole, own, missing
  type(meshstore_builder) :: builder
  type(meshstore_step) :: step
  type(meshstore_instance) :: instance
  type(meshstore_string), allocatable :: names(:)
  real(real64), allocatable :: temperature(:, :)
  real(real64) :: time
  character(1024) :: path, message
  integer :: rank, node, part, round, revision, stat
  logical :: found

  call MPI_Init()
  call MPI_Comm_rank(MPI_COMM_WORLD, rank)
  call get_command_argument(1, path)
  call checkpoints%open(path, keep=3, append_steps=.true., compression="zstd")
  call checkpoints%restart(MPI_COMM_WORLD%mpi_val, whole, own, found)
  if (found) then
    call own%list(MESHSTORE_PARTS, names)
    allocate (temperature(nodes, size(names)))
    call whole%get_step(whole%count_steps(), step)
    time = step%time()
    do part = 1, size(names)
      call step%get_instance(names(part)%text, instance)
      call instance%read_values("T", temperature(:, part))
      call instance%free()
    end do
    call step%free()
    call whole%free()
  else
    time = 0
    allocate (temperature(nodes, 1))
    temperature(:, 1) = [(real(node + 1000 * rank, real64), node=1, nodes)]
    call own%new()
    call own%begin_part("piece-" // achar(iachar("0") + rank), builder)
    call builder%add_coordinates(temperature(:, 1))
    call builder%finish()
    call builder%free()
    call own%list(MESHSTORE_PARTS, names)
  end if

  if (rank /= 1) missing = own
  call checkpoints%write(MPI_COMM_WORLD%mpi_val, missing, stat=stat, errmsg=message)
  if (stat == MESHSTORE_OK .or. message /= "rank 1: the model is NULL") error stop 2

  do round = 1, 2
    time = time + 1
    temperature(:, :) = temperature + 1
    call own%add_step(time, step)
    do part = 1, size(names)
      call step%get_instance(names(part)%text, instance)
      call instance%set_values("T", temperature(:, part))
      call instance%free()
    end do
    call step%free()
    call checkpoints%write(MPI_COMM_WORLD%mpi_val, own, "from Fortran", revision)
    if (revision /= nint(time)) error stop 3
  end do
  call own%free()
  call checkpoints%free()
  call MPI_Finalize()
end program
