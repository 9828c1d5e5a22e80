! meshstore for Fortran 2008. Compile this file with your program, and link with -lmeshstore.
!
! docs/fortran.md is the guide. Each procedure does what the call of the same name in meshstore.h does, and that header
! says how long pointers live and what threads may do. Here, though, indices and positions count from 1, and arrays have
! their components first: points are (3, n).
!
! Every procedure that can fail takes the optional `stat` and `errmsg`, as ALLOCATE does. Without `stat`, a failure
! prints its message and stops the program. Handles are freed with `call handle%free()`, in any order, and never by
! themselves.
module meshstore
  use, intrinsic :: iso_c_binding
  use, intrinsic :: iso_fortran_env, only: error_unit
  implicit none
  private

  public :: meshstore_version, meshstore_check, meshstore_c_string

!@include constants.f90

!@include structs.f90

!@include types.f90

!@include interfaces.f90

contains

!@include support.f90

!@include stores.f90

!@include models.f90

!@include building.f90

!@include finding.f90

!@include sets.f90

!@include steps.f90

!@include variables.f90

!@include attributes.f90

!@include views.f90

end module meshstore
