  ! One of a list of names or warnings.
  type, public :: meshstore_string
    character(:), allocatable :: text
  end type

  ! What `get_info` gives. meshstore.h explains the fields.

  type, public :: meshstore_store_info
    integer :: revision, retention, format_version
    integer(c_int64_t) :: file_bytes, free_bytes
    logical :: writable
  end type

  type, public :: meshstore_revision_info
    integer :: number
    real(c_double) :: time
    character(:), allocatable :: message
  end type

  type, public :: meshstore_memory_info
    integer(c_int64_t) :: budget, total, peak, resident, mapped, derived, spooled, evictions
  end type

  type, public :: meshstore_view_info
    character(:), allocatable :: value_type, scalar
    integer(c_int64_t) :: length, count, rows
    integer :: components
    logical :: sparse, per_point, constant, mapped
  end type

  type, public :: meshstore_block_info
    character(:), allocatable :: kind, cell_type, shape, type_name, body
    integer(c_int64_t) :: count, first_index, boundary_count, grid_first_node, grid_size(3)
    integer :: nodes_per_cell, dimension
    logical :: general
  end type

  type, public :: meshstore_instance_info
    character(:), allocatable :: part
    real(c_double) :: transform(4, 4) ! the translation is transform(1:3, 4)
    integer(c_int64_t) :: id_offsets(4), first_indices(4)
  end type

  type, public :: meshstore_set_info
    integer(c_int64_t) :: count
    logical :: ordered, mixed
  end type

  type, public :: meshstore_step_info
    integer(c_int64_t) :: number ! 1 for the first step that was ever added
    real(c_double) :: time
    character(:), allocatable :: configuration
  end type

  ! The calls that take a `void *owner` in C are bound to this type and the next. Assignment copies a handle, not what
  ! it stands for: free only one of the copies.
  type, abstract, public :: meshstore_handle
    type(c_ptr) :: handle = c_null_ptr ! for C
  contains
    procedure :: free => free_handle
    procedure :: list, get_array, set_memory_budget, set_spool_folder, get_memory_info, spool, remove_attribute
!@for scalar table
    procedure, private :: read_array_@K@_@R@
    generic :: read_array => read_array_@K@_@R@
!@end
!@for scalar
    procedure, private :: set_attribute_@K@
    generic :: set_attribute => set_attribute_@K@
!@end
!@for scalar table
    procedure, private :: set_attribute_@K@_@R@
    generic :: set_attribute => set_attribute_@K@_@R@
!@end
    procedure, private :: set_attribute_logical, set_attribute_text
    generic :: set_attribute => set_attribute_logical, set_attribute_text
  end type

  ! A model, or something in one.
  type, abstract, public, extends(meshstore_handle) :: meshstore_object
  contains
    procedure :: get_assembly, get_part, get_instance, get_body, get_block, get_set, count_blocks, remove, get_members
    procedure :: name => get_name
    procedure :: count => count_entities
    procedure :: add_step, count_steps, get_step, truncate_steps, set_step_buffer, declare
    procedure :: begin_values, get_values, get_tolerance, remove_values, list_variables, get_attribute
!@for integer
    procedure, private :: find_@K@
    generic :: find => find_@K@
!@end
!@for integer
    procedure, private :: get_nodes_@K@
    generic :: get_nodes => get_nodes_@K@
!@end
!@for integer
    procedure, private :: get_history_@K@
    generic :: get_history => get_history_@K@
!@end
!@for integer
    procedure, private :: add_properties_@K@
    generic :: add_properties => add_properties_@K@
!@end
!@for integer table
    procedure, private :: put_set_@K@_@R@
    generic :: put_set => put_set_@K@_@R@
!@end
!@for scalar rank
    procedure, private :: set_values_@K@_@R@
    generic :: set_values => set_values_@K@_@R@
!@end
    procedure, private :: set_values_logical, set_values_text
    generic :: set_values => set_values_logical, set_values_text
!@for scalar rank
    procedure, private :: read_values_@K@_@R@
    generic :: read_values => read_values_@K@_@R@
!@end
    procedure, private :: read_values_logical
    generic :: read_values => read_values_logical
!@for scalar table
    procedure, private :: edit_values_@K@_@R@
    generic :: edit_values => edit_values_@K@_@R@
!@end
!@for scalar
    procedure, private :: read_attribute_@K@
    generic :: read_attribute => read_attribute_@K@
!@end
!@for scalar table
    procedure, private :: read_attribute_@K@_@R@
    generic :: read_attribute => read_attribute_@K@_@R@
!@end
    procedure, private :: read_attribute_logical, read_attribute_text
    generic :: read_attribute => read_attribute_logical, read_attribute_text
  end type

  type, public, extends(meshstore_handle) :: meshstore_store
  contains
    procedure :: open => open_store
    procedure :: open_url
    procedure :: get_info => get_store_info
    procedure :: get_model, begin, get_log, tag, untag, find_tag, revert, set_retention, compact, verify => verify_store
  end type

  type, public, extends(meshstore_object) :: meshstore_model
  contains
    procedure :: new => new_model
    procedure :: copy => copy_model
    procedure :: reorder
    procedure :: save => save_model
    procedure :: import => import_file
    procedure :: export => export_file
    procedure :: load, commit, rollback, begin_part, add_instance, fork_configuration, switch_configuration
    procedure :: add_domain, get_domain, describe, get_description
!@for integer
    procedure, private :: get_properties_@K@
    generic :: get_properties => get_properties_@K@
!@end
  end type

  type, public, extends(meshstore_object) :: meshstore_assembly
  end type

  type, public, extends(meshstore_object) :: meshstore_step
  contains
    procedure :: get_info => get_step_info
    procedure :: time => get_time
    procedure :: set_time
  end type

  type, public, extends(meshstore_object) :: meshstore_part
  contains
!@for real
    procedure, private :: set_points_@K@
    generic :: set_points => set_points_@K@
!@end
  end type

  type, public, extends(meshstore_object) :: meshstore_instance
  contains
    procedure :: get_info => get_instance_info
    procedure :: set_transform
  end type

  type, public, extends(meshstore_object) :: meshstore_body
  end type

  type, public, extends(meshstore_object) :: meshstore_block
  contains
    procedure :: get_info => get_block_info
  end type

  type, public, extends(meshstore_object) :: meshstore_set
  contains
    procedure :: get_info => get_set_info
    procedure :: link => link_set
  end type

  type, public, extends(meshstore_object) :: meshstore_domain
  contains
!@for integer table
    procedure, private :: add_to_domain_@K@_@R@
    generic :: add => add_to_domain_@K@_@R@
!@end
  end type

  type, public, extends(meshstore_object) :: meshstore_properties
  contains
    procedure :: set_table, get_table
  end type

  type, public, extends(meshstore_handle) :: meshstore_builder
  contains
    procedure :: expect
    procedure :: add_block, add_grid
    procedure :: finish => finish_part
!@for real
    procedure, private :: add_points_@K@
    generic :: add_points => add_points_@K@
!@end
!@for real
    procedure, private :: add_coordinates_@K@
    generic :: add_coordinates => add_coordinates_@K@
!@end
!@for integer
    procedure, private :: add_cells_@K@
    generic :: add_cells => add_cells_@K@
!@end
!@for integer table
    procedure, private :: add_array_@K@_@R@
    generic :: add_array => add_array_@K@_@R@
!@end
  end type

  type, public, extends(meshstore_handle) :: meshstore_writer
  contains
    procedure :: finish => finish_values
!@for scalar rank
    procedure, private :: append_@K@_@R@
    generic :: append => append_@K@_@R@
!@end
  end type

  type, public, extends(meshstore_handle) :: meshstore_view
  contains
    procedure :: get_info => get_view_info
!@for scalar rank
    procedure, private :: view_data_@K@_@R@
    generic :: data => view_data_@K@_@R@
!@end
!@for scalar rank
    procedure, private :: view_copy_@K@_@R@
    generic :: copy => view_copy_@K@_@R@
!@end
    procedure, private :: view_copy_texts
    generic :: copy => view_copy_texts
  end type

  ! A layout, with the arrays that it points to.
  type :: held_layout
    type(c_layout) :: layout
    integer(c_int64_t), allocatable :: rows(:), point_counts(:), offsets(:)
  end type

  ! A C string that a struct points to.
  type :: held_string
    character(kind=c_char), allocatable :: characters(:)
  end type

  ! Indices count from this.
  integer(c_int), parameter :: base = 1

  interface meshstore_c_string
    module procedure c_string
  end interface

  interface
    pure integer(c_size_t) function c_strlen(text) bind(c, name="strlen")
      import
      type(c_ptr), value :: text
    end function
  end interface
