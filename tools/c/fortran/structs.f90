  ! The structs of meshstore.h. Whoever makes one sets its size.

  type, bind(c) :: c_open_options
    integer(c_size_t) :: size = 0
    type(c_ptr) :: compression = c_null_ptr
    integer(c_int64_t) :: memory_budget = 0
    real(c_double) :: writer_timeout = 0
    integer(c_int) :: plain_reads = 0
    integer(c_int) :: assume_exclusive = 0
  end type

  type, bind(c) :: c_remote_options
    integer(c_size_t) :: size = 0
    real(c_double) :: timeout = 0
    integer(c_int) :: retries = 0
    integer(c_int) :: s3_anonymous = 0
    type(c_ptr) :: ca_file = c_null_ptr
    type(c_ptr) :: s3_endpoint = c_null_ptr
    type(c_ptr) :: s3_region = c_null_ptr
    type(c_ptr) :: s3_key_id = c_null_ptr
    type(c_ptr) :: s3_secret_key = c_null_ptr
    type(c_ptr) :: s3_session_token = c_null_ptr
  end type

  type, bind(c) :: c_store_info
    integer(c_size_t) :: size = 0
    integer(c_int64_t) :: revision = 0
    integer(c_int64_t) :: retention = 0
    integer(c_int64_t) :: file_bytes = 0
    integer(c_int64_t) :: free_bytes = 0
    integer(c_int) :: format_version = 0
    integer(c_int) :: writable = 0
  end type

  type, bind(c) :: c_revision_info
    integer(c_size_t) :: size = 0
    integer(c_int64_t) :: number = 0
    real(c_double) :: time = 0
    type(c_ptr) :: message = c_null_ptr
  end type

  type, bind(c) :: c_memory_info
    integer(c_size_t) :: size = 0
    integer(c_int64_t) :: budget = 0
    integer(c_int64_t) :: total = 0
    integer(c_int64_t) :: peak = 0
    integer(c_int64_t) :: resident = 0
    integer(c_int64_t) :: mapped = 0
    integer(c_int64_t) :: derived = 0
    integer(c_int64_t) :: spooled = 0
    integer(c_int64_t) :: evictions = 0
  end type

  type, bind(c) :: c_import_options
    integer(c_size_t) :: size = 0
    type(c_ptr) :: format = c_null_ptr
    type(c_ptr) :: name = c_null_ptr
  end type

  type, bind(c) :: c_export_options
    integer(c_size_t) :: size = 0
    type(c_ptr) :: format = c_null_ptr
    type(c_ptr) :: configuration = c_null_ptr
    type(c_ptr) :: part = c_null_ptr
    integer(c_size_t) :: step = 0
    integer(c_int) :: steps = 0
    integer(c_int) :: binary = 0
    integer(c_int) :: compress = 0
    integer(c_int) :: all_levels = 0
    integer(c_int) :: analysis = 0
    integer(c_int) :: reserved = 0
  end type

  type, bind(c) :: c_view_info
    integer(c_size_t) :: size = 0
    type(c_ptr) :: value_type = c_null_ptr
    type(c_ptr) :: scalar = c_null_ptr
    integer(c_size_t) :: length = 0
    integer(c_size_t) :: count = 0
    integer(c_size_t) :: components = 0
    integer(c_size_t) :: rows = 0
    integer(c_int) :: sparse = 0
    integer(c_int) :: per_point = 0
    integer(c_int) :: constant = 0
    integer(c_int) :: mapped = 0
  end type

  type, bind(c) :: c_block_info
    integer(c_size_t) :: size = 0
    type(c_ptr) :: kind = c_null_ptr
    type(c_ptr) :: cell_type = c_null_ptr
    type(c_ptr) :: shape = c_null_ptr
    type(c_ptr) :: type_name = c_null_ptr
    type(c_ptr) :: body = c_null_ptr
    integer(c_int64_t) :: count = 0
    integer(c_int64_t) :: first_index = 0
    integer(c_int64_t) :: nodes_per_cell = 0
    integer(c_int64_t) :: boundary_count = 0
    integer(c_int64_t) :: grid_first_node = 0
    integer(c_int64_t) :: grid_size(3) = 0
    integer(c_int) :: dimension = 0
    integer(c_int) :: general = 0
  end type

  type, bind(c) :: c_instance_info
    integer(c_size_t) :: size = 0
    type(c_ptr) :: part = c_null_ptr
    real(c_double) :: transform(16) = 0
    integer(c_int64_t) :: id_offsets(4) = 0
    integer(c_int64_t) :: first_indices(4) = 0
  end type

  type, bind(c) :: c_block_options
    integer(c_size_t) :: size = 0
    type(c_ptr) :: kind = c_null_ptr
    type(c_ptr) :: type_name = c_null_ptr
    type(c_ptr) :: shape = c_null_ptr
    integer(c_size_t) :: nodes_per_cell = 0
    type(c_ptr) :: sides = c_null_ptr
    type(c_ptr) :: side_kind = c_null_ptr
    integer(c_size_t) :: boundary_count = 0
  end type

  type, bind(c) :: c_set_info
    integer(c_size_t) :: size = 0
    integer(c_int64_t) :: count = 0
    integer(c_int) :: ordered = 0
    integer(c_int) :: mixed = 0
  end type

  type, bind(c) :: c_step_info
    integer(c_size_t) :: size = 0
    integer(c_int64_t) :: number = 0
    real(c_double) :: time = 0
    type(c_ptr) :: configuration = c_null_ptr
  end type

  type, bind(c) :: c_layout
    integer(c_size_t) :: size = 0
    type(c_ptr) :: index_type = c_null_ptr
    type(c_ptr) :: rows = c_null_ptr
    integer(c_size_t) :: rows_length = 0
    type(c_ptr) :: point_counts = c_null_ptr
    integer(c_size_t) :: point_counts_length = 0
    integer(c_int64_t) :: points_per_row = 0
    type(c_ptr) :: offsets = c_null_ptr
    integer(c_size_t) :: offsets_length = 0
    integer(c_int) :: base = 0
    integer(c_int) :: constant = 0
    real(c_double) :: tolerance = 0
  end type
