  ! Every function of meshstore.h, under its own argument names. A test holds the two together.

  interface
    type(c_ptr) function c_version() bind(c, name="meshstore_version")
      import
    end function

    type(c_ptr) function c_last_error() bind(c, name="meshstore_last_error")
      import
    end function

    integer(c_int) function c_free(handle) bind(c, name="meshstore_free")
      import
      type(c_ptr), value :: handle
    end function

    integer(c_int) function c_open(path, mode, options, store) bind(c, name="meshstore_open")
      import
      character(kind=c_char), intent(in) :: path(*), mode(*)
      type(c_open_options), intent(in) :: options
      type(c_ptr), intent(out) :: store
    end function

    integer(c_int) function c_open_url(url, options, store) bind(c, name="meshstore_open_url")
      import
      character(kind=c_char), intent(in) :: url(*)
      type(c_remote_options), intent(in) :: options
      type(c_ptr), intent(out) :: store
    end function

    integer(c_int) function c_get_store_info(store, info) bind(c, name="meshstore_get_store_info")
      import
      type(c_ptr), value :: store
      type(c_store_info), intent(inout) :: info
    end function

    integer(c_int) function c_get_model(store, revision, model) bind(c, name="meshstore_get_model")
      import
      type(c_ptr), value :: store
      integer(c_int64_t), value :: revision
      type(c_ptr), intent(out) :: model
    end function

    integer(c_int) function c_begin(store, model) bind(c, name="meshstore_begin")
      import
      type(c_ptr), value :: store
      type(c_ptr), intent(out) :: model
    end function

    integer(c_int) function c_commit(model, message, revision) bind(c, name="meshstore_commit")
      import
      type(c_ptr), value :: model
      character(kind=c_char), intent(in) :: message(*)
      integer(c_int64_t), intent(inout) :: revision
    end function

    integer(c_int) function c_rollback(model) bind(c, name="meshstore_rollback")
      import
      type(c_ptr), value :: model
    end function

    integer(c_int) function c_new_model(model) bind(c, name="meshstore_new_model")
      import
      type(c_ptr), intent(out) :: model
    end function

    integer(c_int) function c_copy_model(model, copy) bind(c, name="meshstore_copy_model")
      import
      type(c_ptr), value :: model
      type(c_ptr), intent(out) :: copy
    end function

    integer(c_int) function c_reorder(model, reordered) bind(c, name="meshstore_reorder")
      import
      type(c_ptr), value :: model
      type(c_ptr), intent(out) :: reordered
    end function

    integer(c_int) function c_load(path, model) bind(c, name="meshstore_load")
      import
      character(kind=c_char), intent(in) :: path(*)
      type(c_ptr), intent(out) :: model
    end function

    integer(c_int) function c_save(model, path, options) bind(c, name="meshstore_save")
      import
      type(c_ptr), value :: model
      character(kind=c_char), intent(in) :: path(*)
      type(c_open_options), intent(in) :: options
    end function

    integer(c_int) function c_get_log(store, log, count) bind(c, name="meshstore_get_log")
      import
      type(c_ptr), value :: store
      type(c_ptr), intent(out) :: log
      integer(c_size_t), intent(inout) :: count
    end function

    integer(c_int) function c_get_revision_info(log, position, info) bind(c, name="meshstore_get_revision_info")
      import
      type(c_ptr), value :: log
      integer(c_size_t), value :: position
      type(c_revision_info), intent(inout) :: info
    end function

    integer(c_int) function c_tag(store, revision, tag) bind(c, name="meshstore_tag")
      import
      type(c_ptr), value :: store
      integer(c_int64_t), value :: revision
      character(kind=c_char), intent(in) :: tag(*)
    end function

    integer(c_int) function c_untag(store, tag) bind(c, name="meshstore_untag")
      import
      type(c_ptr), value :: store
      character(kind=c_char), intent(in) :: tag(*)
    end function

    integer(c_int) function c_find_tag(store, tag, revision) bind(c, name="meshstore_find_tag")
      import
      type(c_ptr), value :: store
      character(kind=c_char), intent(in) :: tag(*)
      integer(c_int64_t), intent(inout) :: revision
    end function

    integer(c_int) function c_revert(store, revision, new_revision) bind(c, name="meshstore_revert")
      import
      type(c_ptr), value :: store
      integer(c_int64_t), value :: revision
      integer(c_int64_t), intent(inout) :: new_revision
    end function

    integer(c_int) function c_set_retention(store, keep) bind(c, name="meshstore_set_retention")
      import
      type(c_ptr), value :: store
      integer(c_int64_t), value :: keep
    end function

    integer(c_int) function c_compact(store, keep, compression) bind(c, name="meshstore_compact")
      import
      type(c_ptr), value :: store, compression
      integer(c_int64_t), value :: keep
    end function

    integer(c_int) function c_verify(store, damage) bind(c, name="meshstore_verify")
      import
      type(c_ptr), value :: store
      type(c_ptr), intent(out) :: damage
    end function

    integer(c_int) function c_set_memory_budget(owner, bytes) bind(c, name="meshstore_set_memory_budget")
      import
      type(c_ptr), value :: owner
      integer(c_int64_t), value :: bytes
    end function

    integer(c_int) function c_set_spool_folder(owner, path) bind(c, name="meshstore_set_spool_folder")
      import
      type(c_ptr), value :: owner
      character(kind=c_char), intent(in) :: path(*)
    end function

    integer(c_int) function c_get_memory_info(owner, info) bind(c, name="meshstore_get_memory_info")
      import
      type(c_ptr), value :: owner
      type(c_memory_info), intent(inout) :: info
    end function

    integer(c_int) function c_spool(owner) bind(c, name="meshstore_spool")
      import
      type(c_ptr), value :: owner
    end function

    integer(c_int) function c_import(model, path, options, warnings) bind(c, name="meshstore_import")
      import
      type(c_ptr), value :: model
      character(kind=c_char), intent(in) :: path(*)
      type(c_import_options), intent(in) :: options
      type(c_ptr), intent(out) :: warnings
    end function

    integer(c_int) function c_export(model, path, options, warnings) bind(c, name="meshstore_export")
      import
      type(c_ptr), value :: model
      character(kind=c_char), intent(in) :: path(*)
      type(c_export_options), intent(in) :: options
      type(c_ptr), intent(out) :: warnings
    end function

    integer(c_int) function c_get_view_info(view, info) bind(c, name="meshstore_get_view_info")
      import
      type(c_ptr), value :: view
      type(c_view_info), intent(inout) :: info
    end function

    integer(c_int) function c_view_data(view, type, data, length) bind(c, name="meshstore_view_data")
      import
      type(c_ptr), value :: view
      character(kind=c_char), intent(in) :: type(*)
      type(c_ptr), intent(out) :: data
      integer(c_size_t), intent(inout) :: length
    end function

    integer(c_int) function c_view_copy(view, first, type, base, buffer, length) bind(c, name="meshstore_view_copy")
      import
      type(c_ptr), value :: view, buffer
      integer(c_size_t), value :: first, length
      character(kind=c_char), intent(in) :: type(*)
      integer(c_int), value :: base
    end function

    integer(c_int) function c_view_text(view, position, text) bind(c, name="meshstore_view_text")
      import
      type(c_ptr), value :: view
      integer(c_size_t), value :: position
      type(c_ptr), intent(out) :: text
    end function

    integer(c_int) function c_get_assembly(owner, configuration, assembly) bind(c, name="meshstore_get_assembly")
      import
      type(c_ptr), value :: owner, configuration
      type(c_ptr), intent(out) :: assembly
    end function

    integer(c_int) function c_get_part(owner, name, part) bind(c, name="meshstore_get_part")
      import
      type(c_ptr), value :: owner
      character(kind=c_char), intent(in) :: name(*)
      type(c_ptr), intent(out) :: part
    end function

    integer(c_int) function c_get_instance(owner, name, instance) bind(c, name="meshstore_get_instance")
      import
      type(c_ptr), value :: owner
      character(kind=c_char), intent(in) :: name(*)
      type(c_ptr), intent(out) :: instance
    end function

    integer(c_int) function c_get_body(owner, name, body) bind(c, name="meshstore_get_body")
      import
      type(c_ptr), value :: owner
      character(kind=c_char), intent(in) :: name(*)
      type(c_ptr), intent(out) :: body
    end function

    integer(c_int) function c_count_blocks(owner, count) bind(c, name="meshstore_count_blocks")
      import
      type(c_ptr), value :: owner
      integer(c_size_t), intent(inout) :: count
    end function

    integer(c_int) function c_get_block(owner, position, block) bind(c, name="meshstore_get_block")
      import
      type(c_ptr), value :: owner
      integer(c_size_t), value :: position
      type(c_ptr), intent(out) :: block
    end function

    integer(c_int) function c_get_set(owner, name, set) bind(c, name="meshstore_get_set")
      import
      type(c_ptr), value :: owner
      character(kind=c_char), intent(in) :: name(*)
      type(c_ptr), intent(out) :: set
    end function

    integer(c_int) function c_get_domain(model, path, domain) bind(c, name="meshstore_get_domain")
      import
      type(c_ptr), value :: model
      character(kind=c_char), intent(in) :: path(*)
      type(c_ptr), intent(out) :: domain
    end function

    integer(c_int) function c_get_name(owner, name) bind(c, name="meshstore_get_name")
      import
      type(c_ptr), value :: owner
      type(c_ptr), intent(out) :: name
    end function

    integer(c_int) function c_count(owner, kind, count) bind(c, name="meshstore_count")
      import
      type(c_ptr), value :: owner
      character(kind=c_char), intent(in) :: kind(*)
      integer(c_int64_t), intent(inout) :: count
    end function

    integer(c_int) function c_find(owner, kind, id, index) bind(c, name="meshstore_find")
      import
      type(c_ptr), value :: owner
      character(kind=c_char), intent(in) :: kind(*)
      integer(c_int64_t), value :: id
      integer(c_int64_t), intent(inout) :: index
    end function

    integer(c_int) function c_get_nodes(owner, kind, index, side, nodes) bind(c, name="meshstore_get_nodes")
      import
      type(c_ptr), value :: owner
      character(kind=c_char), intent(in) :: kind(*)
      integer(c_int64_t), value :: index, side
      type(c_ptr), intent(out) :: nodes
    end function

    integer(c_int) function c_get_block_info(block, info) bind(c, name="meshstore_get_block_info")
      import
      type(c_ptr), value :: block
      type(c_block_info), intent(inout) :: info
    end function

    integer(c_int) function c_get_instance_info(instance, info) bind(c, name="meshstore_get_instance_info")
      import
      type(c_ptr), value :: instance
      type(c_instance_info), intent(inout) :: info
    end function

    integer(c_int) function c_list(owner, list, names) bind(c, name="meshstore_list")
      import
      type(c_ptr), value :: owner
      integer(c_int), value :: list
      type(c_ptr), intent(out) :: names
    end function

    integer(c_int) function c_get_array(owner, array, view) bind(c, name="meshstore_get_array")
      import
      type(c_ptr), value :: owner
      integer(c_int), value :: array
      type(c_ptr), intent(out) :: view
    end function

    integer(c_int) function c_begin_part(model, name, builder) bind(c, name="meshstore_begin_part")
      import
      type(c_ptr), value :: model
      character(kind=c_char), intent(in) :: name(*)
      type(c_ptr), intent(out) :: builder
    end function

    integer(c_int) function c_expect(builder, array, count) bind(c, name="meshstore_expect")
      import
      type(c_ptr), value :: builder
      integer(c_int), value :: array
      integer(c_int64_t), value :: count
    end function

    integer(c_int) function c_add_points(builder, type, data, length) bind(c, name="meshstore_add_points")
      import
      type(c_ptr), value :: builder, data
      character(kind=c_char), intent(in) :: type(*)
      integer(c_size_t), value :: length
    end function

    integer(c_int) function c_add_coordinates(builder, type, x, y, z, length) bind(c, name="meshstore_add_coordinates")
      import
      type(c_ptr), value :: builder, x, y, z
      character(kind=c_char), intent(in) :: type(*)
      integer(c_size_t), value :: length
    end function

    integer(c_int) function c_add_block(builder, body, cell_type, options) bind(c, name="meshstore_add_block")
      import
      type(c_ptr), value :: builder
      character(kind=c_char), intent(in) :: body(*), cell_type(*)
      type(c_block_options), intent(in) :: options
    end function

    integer(c_int) function c_add_grid(builder, body, first_node, size, options) bind(c, name="meshstore_add_grid")
      import
      type(c_ptr), value :: builder, size
      character(kind=c_char), intent(in) :: body(*)
      integer(c_int64_t), value :: first_node
      type(c_block_options), intent(in) :: options
    end function

    integer(c_int) function c_add_array(builder, array, type, base, data, length) bind(c, name="meshstore_add_array")
      import
      type(c_ptr), value :: builder, data
      integer(c_int), value :: array, base
      character(kind=c_char), intent(in) :: type(*)
      integer(c_size_t), value :: length
    end function

    integer(c_int) function c_finish_part(builder, flags, warnings) bind(c, name="meshstore_finish_part")
      import
      type(c_ptr), value :: builder
      integer(c_int), value :: flags
      type(c_ptr), intent(out) :: warnings
    end function

    integer(c_int) function c_set_points(part, type, data, length) bind(c, name="meshstore_set_points")
      import
      type(c_ptr), value :: part, data
      character(kind=c_char), intent(in) :: type(*)
      integer(c_size_t), value :: length
    end function

    integer(c_int) function c_add_instance(model, part, name, transform, id_offsets) &
        bind(c, name="meshstore_add_instance")
      import
      type(c_ptr), value :: model, transform, id_offsets
      character(kind=c_char), intent(in) :: part(*), name(*)
    end function

    integer(c_int) function c_set_transform(instance, transform) bind(c, name="meshstore_set_transform")
      import
      type(c_ptr), value :: instance, transform
    end function

    integer(c_int) function c_fork_configuration(model, name) bind(c, name="meshstore_fork_configuration")
      import
      type(c_ptr), value :: model
      character(kind=c_char), intent(in) :: name(*)
    end function

    integer(c_int) function c_switch_configuration(model, name) bind(c, name="meshstore_switch_configuration")
      import
      type(c_ptr), value :: model
      character(kind=c_char), intent(in) :: name(*)
    end function

    integer(c_int) function c_remove(owner, warnings) bind(c, name="meshstore_remove")
      import
      type(c_ptr), value :: owner
      type(c_ptr), intent(out) :: warnings
    end function

    integer(c_int) function c_put_set(owner, name, kind, type, base, data, length, flags) &
        bind(c, name="meshstore_put_set")
      import
      type(c_ptr), value :: owner, data
      character(kind=c_char), intent(in) :: name(*), kind(*), type(*)
      integer(c_int), value :: base, flags
      integer(c_size_t), value :: length
    end function

    integer(c_int) function c_link_set(set, child) bind(c, name="meshstore_link_set")
      import
      type(c_ptr), value :: set
      character(kind=c_char), intent(in) :: child(*)
    end function

    integer(c_int) function c_get_set_info(set, info) bind(c, name="meshstore_get_set_info")
      import
      type(c_ptr), value :: set
      type(c_set_info), intent(inout) :: info
    end function

    integer(c_int) function c_get_members(owner, kind, flags, members) bind(c, name="meshstore_get_members")
      import
      type(c_ptr), value :: owner
      character(kind=c_char), intent(in) :: kind(*)
      integer(c_int), value :: flags
      type(c_ptr), intent(out) :: members
    end function

    integer(c_int) function c_add_domain(model, path, flags, domain) bind(c, name="meshstore_add_domain")
      import
      type(c_ptr), value :: model
      character(kind=c_char), intent(in) :: path(*)
      integer(c_int), value :: flags
      type(c_ptr), intent(out) :: domain
    end function

    integer(c_int) function c_add_to_domain(domain, kind, type, base, data, length, flags) &
        bind(c, name="meshstore_add_to_domain")
      import
      type(c_ptr), value :: domain, data
      character(kind=c_char), intent(in) :: kind(*), type(*)
      integer(c_int), value :: base, flags
      integer(c_size_t), value :: length
    end function

    integer(c_int) function c_add_step(owner, time, flags, step) bind(c, name="meshstore_add_step")
      import
      type(c_ptr), value :: owner
      real(c_double), value :: time
      integer(c_int), value :: flags
      type(c_ptr), intent(out) :: step
    end function

    integer(c_int) function c_count_steps(owner, count) bind(c, name="meshstore_count_steps")
      import
      type(c_ptr), value :: owner
      integer(c_size_t), intent(inout) :: count
    end function

    integer(c_int) function c_get_step(owner, position, step) bind(c, name="meshstore_get_step")
      import
      type(c_ptr), value :: owner
      integer(c_int64_t), value :: position
      type(c_ptr), intent(out) :: step
    end function

    integer(c_int) function c_get_step_info(step, info) bind(c, name="meshstore_get_step_info")
      import
      type(c_ptr), value :: step
      type(c_step_info), intent(inout) :: info
    end function

    integer(c_int) function c_set_time(step, time) bind(c, name="meshstore_set_time")
      import
      type(c_ptr), value :: step
      real(c_double), value :: time
    end function

    integer(c_int) function c_truncate_steps(owner, count) bind(c, name="meshstore_truncate_steps")
      import
      type(c_ptr), value :: owner
      integer(c_size_t), value :: count
    end function

    integer(c_int) function c_set_step_buffer(owner, count) bind(c, name="meshstore_set_step_buffer")
      import
      type(c_ptr), value :: owner
      integer(c_size_t), value :: count
    end function

    integer(c_int) function c_declare(owner, location, name, type, zero, length) bind(c, name="meshstore_declare")
      import
      type(c_ptr), value :: owner, zero
      character(kind=c_char), intent(in) :: location(*), name(*), type(*)
      integer(c_size_t), value :: length
    end function

    integer(c_int) function c_get_history(owner, location, name, id, values) bind(c, name="meshstore_get_history")
      import
      type(c_ptr), value :: owner
      character(kind=c_char), intent(in) :: location(*), name(*)
      integer(c_int64_t), value :: id
      type(c_ptr), intent(out) :: values
    end function

    integer(c_int) function c_set_values(owner, location, name, type, data, length, layout) &
        bind(c, name="meshstore_set_values")
      import
      type(c_ptr), value :: owner, data
      character(kind=c_char), intent(in) :: location(*), name(*), type(*)
      integer(c_size_t), value :: length
      type(c_layout), intent(in) :: layout
    end function

    integer(c_int) function c_begin_values(owner, location, name, type, writer) bind(c, name="meshstore_begin_values")
      import
      type(c_ptr), value :: owner
      character(kind=c_char), intent(in) :: location(*), name(*), type(*)
      type(c_ptr), intent(out) :: writer
    end function

    integer(c_int) function c_append_values(writer, type, data, length) bind(c, name="meshstore_append_values")
      import
      type(c_ptr), value :: writer, data
      character(kind=c_char), intent(in) :: type(*)
      integer(c_size_t), value :: length
    end function

    integer(c_int) function c_edit_values(owner, location, name, type, writer, data, length) &
        bind(c, name="meshstore_edit_values")
      import
      type(c_ptr), value :: owner
      character(kind=c_char), intent(in) :: location(*), name(*), type(*)
      type(c_ptr), intent(out) :: writer, data
      integer(c_size_t), intent(inout) :: length
    end function

    integer(c_int) function c_finish_values(writer, layout) bind(c, name="meshstore_finish_values")
      import
      type(c_ptr), value :: writer
      type(c_layout), intent(in) :: layout
    end function

    integer(c_int) function c_get_values(owner, location, name, values) bind(c, name="meshstore_get_values")
      import
      type(c_ptr), value :: owner
      character(kind=c_char), intent(in) :: location(*), name(*)
      type(c_ptr), intent(out) :: values
    end function

    integer(c_int) function c_read_values(owner, location, name, type, buffer, length) &
        bind(c, name="meshstore_read_values")
      import
      type(c_ptr), value :: owner, buffer
      character(kind=c_char), intent(in) :: location(*), name(*), type(*)
      integer(c_size_t), value :: length
    end function

    integer(c_int) function c_get_tolerance(owner, location, name, tolerance) bind(c, name="meshstore_get_tolerance")
      import
      type(c_ptr), value :: owner
      character(kind=c_char), intent(in) :: location(*), name(*)
      real(c_double), intent(out) :: tolerance
    end function

    integer(c_int) function c_remove_values(owner, location, name) bind(c, name="meshstore_remove_values")
      import
      type(c_ptr), value :: owner
      character(kind=c_char), intent(in) :: location(*), name(*)
    end function

    integer(c_int) function c_list_variables(owner, location, names) bind(c, name="meshstore_list_variables")
      import
      type(c_ptr), value :: owner
      character(kind=c_char), intent(in) :: location(*)
      type(c_ptr), intent(out) :: names
    end function

    integer(c_int) function c_describe(model, name, text, unit) bind(c, name="meshstore_describe")
      import
      type(c_ptr), value :: model
      character(kind=c_char), intent(in) :: name(*), text(*), unit(*)
    end function

    integer(c_int) function c_get_description(model, name, text, unit) bind(c, name="meshstore_get_description")
      import
      type(c_ptr), value :: model
      character(kind=c_char), intent(in) :: name(*)
      type(c_ptr), intent(out) :: text, unit
    end function

    integer(c_int) function c_set_attribute(owner, name, type, data, length) bind(c, name="meshstore_set_attribute")
      import
      type(c_ptr), value :: owner, data
      character(kind=c_char), intent(in) :: name(*), type(*)
      integer(c_size_t), value :: length
    end function

    integer(c_int) function c_get_attribute(owner, name, value) bind(c, name="meshstore_get_attribute")
      import
      type(c_ptr), value :: owner
      character(kind=c_char), intent(in) :: name(*)
      type(c_ptr), intent(out) :: value
    end function

    integer(c_int) function c_read_attribute(owner, name, type, buffer, length) bind(c, name="meshstore_read_attribute")
      import
      type(c_ptr), value :: owner, buffer
      character(kind=c_char), intent(in) :: name(*), type(*)
      integer(c_size_t), value :: length
    end function

    integer(c_int) function c_remove_attribute(owner, name) bind(c, name="meshstore_remove_attribute")
      import
      type(c_ptr), value :: owner
      character(kind=c_char), intent(in) :: name(*)
    end function

    integer(c_int) function c_add_properties(owner, id, name, properties) bind(c, name="meshstore_add_properties")
      import
      type(c_ptr), value :: owner, name
      integer(c_int64_t), value :: id
      type(c_ptr), intent(out) :: properties
    end function

    integer(c_int) function c_get_properties(model, id, properties) bind(c, name="meshstore_get_properties")
      import
      type(c_ptr), value :: model
      integer(c_int64_t), value :: id
      type(c_ptr), intent(out) :: properties
    end function

    integer(c_int) function c_set_table(properties, input, output, rows, length) bind(c, name="meshstore_set_table")
      import
      type(c_ptr), value :: properties, rows
      character(kind=c_char), intent(in) :: input(*), output(*)
      integer(c_size_t), value :: length
    end function

    integer(c_int) function c_get_table(properties, input, output, rows) bind(c, name="meshstore_get_table")
      import
      type(c_ptr), value :: properties
      character(kind=c_char), intent(in) :: input(*), output(*)
      type(c_ptr), intent(out) :: rows
    end function
  end interface
