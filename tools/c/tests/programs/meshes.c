/* Parts, instances, configurations, sets, domains and properties. */
#include "check.h"

static meshstore_block *block_of(meshstore_model *model, const char *part_name, size_t position) {
    meshstore_part *part;
    meshstore_block *block;
    OK(meshstore_get_part(model, part_name, &part));
    OK(meshstore_get_block(part, position, &block));
    OK(meshstore_free(part));
    return block;
}

static meshstore_block_info block_info(meshstore_block *block) {
    meshstore_block_info info = MESHSTORE_INIT(info);
    OK(meshstore_get_block_info(block, &info));
    return info;
}

static meshstore_view *members(void *owner, const char *kind, int flags) {
    meshstore_view *view;
    OK(meshstore_get_members(owner, kind, flags, &view));
    return view;
}

static uint64_t count(void *owner, const char *kind) {
    uint64_t found = 0;
    OK(meshstore_count(owner, kind, &found));
    return found;
}

static void pieces_of_any_type_and_base_make_the_same_part(void) {
    meshstore_model *model = pair_model();
    meshstore_builder *builder;
    OK(meshstore_begin_part(model, "pieces", &builder));
    OK(meshstore_add_points(builder, "f32[2]", ARRAY(float, 0, 0, 1, 0)));
    OK(meshstore_add_coordinates(builder, "f64", (double[]){0}, (double[]){1}, NULL, 1));
    OK(meshstore_add_coordinates(builder, "f32", (float[]){0, 1}, (float[]){0, 1}, (float[]){1, 1}, 2));
    OK(meshstore_add_block(builder, "steel", "tet4", NULL));
    OK(meshstore_add_array(builder, MESHSTORE_CONNECTIVITY, "i64", 1, ARRAY(int64_t, 1, 2, 3)));
    FAILS(MESHSTORE_INVALID, "-7", meshstore_add_array(builder, MESHSTORE_CONNECTIVITY, "i8", 0, ARRAY(int8_t, 1, -7)));
    OK(meshstore_add_array(builder, MESHSTORE_CONNECTIVITY, "u32", 0, ARRAY(uint32_t, 3)));
    OK(meshstore_add_array(builder, MESHSTORE_CONNECTIVITY, "i32[4]", 1, ARRAY(int32_t, 2, 3, 4, 5)));
    OK(meshstore_add_array(builder, MESHSTORE_CELL_IDS, "u64", 1, ARRAY(uint64_t, 1ull << 40, 7)));
    OK(meshstore_add_array(builder, MESHSTORE_PROPERTY_IDS, "i32", 1, ARRAY(int32_t, 3, -1)));
    OK(meshstore_add_array(builder, MESHSTORE_CELL_ENTITIES, "i32", 1, ARRAY(int32_t, 3, 9, -1, 0)));
    OK(meshstore_add_array(builder, MESHSTORE_PARENTS, "i32", 1, ARRAY(int32_t, 0, 1)));
    OK(meshstore_set_attribute(builder, "order", "i32", ARRAY(int32_t, 1)));
    finish_part(builder);

    meshstore_part *part;
    meshstore_block *block = block_of(model, "pieces", 0);
    OK(meshstore_get_part(model, "pieces", &part));
    HOLDS(array(part, MESHSTORE_POINTS), 1, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1, 1, 1, 1);
    HOLDS(array(part, MESHSTORE_NODE_IDS), 1, 1, 2, 3, 4, 5);
    HOLDS(array(part, MESHSTORE_PARENTS), 1, 0, 1);
    HOLDS(array(block, MESHSTORE_CONNECTIVITY), 0, 0, 1, 2, 3, 1, 2, 3, 4);
    HOLDS(array(block, MESHSTORE_CONNECTIVITY), 1, 1, 2, 3, 4, 2, 3, 4, 5);
    HOLDS(array(block, MESHSTORE_CELL_IDS), 1, 1099511627776.0, 7);
    HOLDS(array(block, MESHSTORE_PROPERTY_IDS), 1, 3, -1);
    HOLDS(array(block, MESHSTORE_CELL_ENTITIES), 1, 3, 9, -1, 0);
    NAMES(list(block, MESHSTORE_ATTRIBUTES), "order;");
    NAMES(list(model, MESHSTORE_PARTS), "pair;pieces;");
    int32_t narrow[2];
    FAILS(MESHSTORE_LIMIT, "does not fit", meshstore_view_copy(array(block, MESHSTORE_CELL_IDS), 0, "i32", 0,
        narrow, 2));
}

static void every_form_of_cell_comes_back(void) {
    meshstore_model *model;
    OK(meshstore_new_model(&model));
    meshstore_builder *builder = five_nodes(model, "zoo");
    meshstore_block_options skin = {.size = sizeof skin, .kind = "conditions", .type_name = "S6", .boundary_count = 1};
    OK(meshstore_add_block(builder, "skin", "tri6", &skin));
    OK(meshstore_add_array(builder, MESHSTORE_CONNECTIVITY, "i32", 1, ARRAY(int32_t, 1, 2, 3, 0, 5, 0)));
    OK(meshstore_add_block(builder, "free", "polygon", NULL));
    OK(meshstore_add_array(builder, MESHSTORE_CONNECTIVITY, "i32", 1, ARRAY(int32_t, 1, 2, 3, 1, 2, 5, 3)));
    OK(meshstore_add_array(builder, MESHSTORE_OFFSETS, "i32", 1, ARRAY(int32_t, 1, 4, 8)));
    OK(meshstore_add_block(builder, "free", "polyhedron", NULL));
    OK(meshstore_add_array(builder, MESHSTORE_CONNECTIVITY, "u8", 0,
        ARRAY(uint8_t, 0, 1, 3, 1, 2, 3, 2, 0, 3, 0, 2, 1)));
    OK(meshstore_add_array(builder, MESHSTORE_FACE_OFFSETS, "i32", 0, ARRAY(int32_t, 0, 3, 6, 9, 12)));
    OK(meshstore_add_array(builder, MESHSTORE_OFFSETS, "i32", 0, ARRAY(int32_t, 0, 4)));
    meshstore_block_options general = {.size = sizeof general, .shape = "other1", .nodes_per_cell = 2};
    OK(meshstore_add_block(builder, "free", "spring", &general));
    OK(meshstore_add_array(builder, MESHSTORE_CONNECTIVITY, "i32", 0, ARRAY(int32_t, 0, 4)));
    OK(meshstore_add_grid(builder, "grid", 1, (uint64_t[]){2, 2, 1}, NULL));
    meshstore_block_options edges = {.size = sizeof edges, .kind = "geometries"};
    OK(meshstore_add_block(builder, "wire", "line2", &edges));
    OK(meshstore_add_array(builder, MESHSTORE_CONNECTIVITY, "i32", 0, ARRAY(int32_t, 0, 1, 1, 2, 0, 2)));
    OK(meshstore_add_array(builder, MESHSTORE_CELL_IDS, "i32", 0, ARRAY(int32_t, 1, 2, 3)));
    meshstore_block_options by_edges = {.size = sizeof by_edges, .sides = "edges", .side_kind = "geometries"};
    OK(meshstore_add_block(builder, "wire", "tri3", &by_edges));
    OK(meshstore_add_array(builder, MESHSTORE_SIDE_IDS, "i32", 0, ARRAY(int32_t, 1, 2, -3)));
    finish_part(builder);

    meshstore_block_info info = block_info(block_of(model, "zoo", 0));
    CHECK(!strcmp(info.kind, "conditions") && !strcmp(info.cell_type, "tri6") && !strcmp(info.type_name, "S6"));
    CHECK(info.count == 1 && info.nodes_per_cell == 6 && info.dimension == 2 && info.boundary_count == 1);
    HOLDS(array(block_of(model, "zoo", 0), MESHSTORE_CONNECTIVITY), 0, 0, 1, 2, -1, 4, -1);
    HOLDS(array(block_of(model, "zoo", 0), MESHSTORE_CONNECTIVITY), 1, 1, 2, 3, 0, 5, 0);
    HOLDS(array(block_of(model, "zoo", 1), MESHSTORE_OFFSETS), 0, 0, 3, 7);
    HOLDS(array(block_of(model, "zoo", 2), MESHSTORE_FACE_OFFSETS), 1, 1, 4, 7, 10, 13);
    info = block_info(block_of(model, "zoo", 3));
    CHECK(info.general && !strcmp(info.cell_type, "spring") && !strcmp(info.body, "free") && info.first_index == 3);
    info = block_info(block_of(model, "zoo", 4));
    CHECK(info.grid_first_node == 1 && info.grid_size[1] == 2 && !strcmp(info.shape, "quad"));
    HOLDS(array(block_of(model, "zoo", 4), MESHSTORE_CONNECTIVITY), 0, 1, 2, 4, 3);
    HOLDS(array(block_of(model, "zoo", 6), MESHSTORE_CONNECTIVITY), 0, 0, 1, 2);

    meshstore_part *part;
    meshstore_body *body;
    meshstore_block *block;
    size_t blocks = 0;
    OK(meshstore_get_part(model, "zoo", &part));
    NAMES(list(part, MESHSTORE_BODIES), "skin;free;grid;wire;");
    OK(meshstore_get_body(part, "free", &body));
    OK(meshstore_count_blocks(body, &blocks));
    OK(meshstore_get_block(body, 1, &block));
    CHECK(blocks == 3 && count(body, "elements") == 4 && !strcmp(block_info(block).cell_type, "polyhedron"));
}

static void an_instance_shows_its_part_in_place(void) {
    const double mirror[16] = {-1, 0, 0, 9, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1};
    meshstore_model *model = pair_model();
    meshstore_instance *instance;
    meshstore_block *block;
    meshstore_instance_info info = MESHSTORE_INIT(info);
    uint64_t index = 0;
    OK(meshstore_add_instance(model, "pair", "twin", mirror, (uint64_t[]){100, 200, 0, 0}));
    OK(meshstore_get_instance(model, "twin", &instance));
    OK(meshstore_get_instance_info(instance, &info));
    CHECK(!strcmp(info.part, "pair") && info.transform[3] == 9 && info.id_offsets[1] == 200 &&
        info.first_indices[0] == 5);
    HOLDS(array(instance, MESHSTORE_POINTS), 0, 9, 0, 0, 8, 0, 0, 9, 1, 0, 9, 0, 1, 8, 1, 1);
    HOLDS(array(model, MESHSTORE_NODE_IDS), 0, 10, 20, 30, 40, 50, 110, 120, 130, 140, 150);
    OK(meshstore_get_block(instance, 0, &block));
    HOLDS(array(block, MESHSTORE_CELL_IDS), 0, 201, 202);
    HOLDS(array(block, MESHSTORE_CONNECTIVITY), 0, 0, 2, 1, 3, 1, 3, 2, 4);
    OK(meshstore_find(model, "nodes", 120, &index));
    CHECK(index == 6);

    OK(meshstore_set_transform(instance, NULL));
    HOLDS(array(block, MESHSTORE_CONNECTIVITY), 0, 0, 1, 2, 3, 1, 2, 3, 4);
    OK(meshstore_remove(instance, NULL));
    NAMES(list(model, MESHSTORE_INSTANCES), "pair;");
    FAILS(MESHSTORE_NOT_FOUND, "twin", meshstore_get_instance_info(instance, &info));
}

static void steps_and_other_configurations_keep_their_mesh(void) {
    meshstore_model *model = pair_model();
    meshstore_step *step;
    meshstore_assembly *first;
    meshstore_part *part;
    meshstore_view *warnings;
    const char *name = "";
    OK(meshstore_add_step(model, 0, 0, &step));
    OK(meshstore_get_part(model, "pair", &part));
    OK(meshstore_set_points(part, "f32[1]", ARRAY(float, 1, 2, 3, 4, 5)));
    HOLDS(array(model, MESHSTORE_POINTS), 0, 1, 0, 0, 2, 0, 0, 3, 0, 0, 4, 0, 0, 5, 0, 0);
    HOLDS(array(step, MESHSTORE_POINTS), 0, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1, 1, 1, 1);
    FAILS(MESHSTORE_READ_ONLY, "step", meshstore_put_set(step, "s", "nodes", "i32", 0, ARRAY(int32_t, 0), 0));

    OK(meshstore_put_set(model, "tip", "nodes", "i32", 0, ARRAY(int32_t, 4), 0));
    OK(meshstore_get_assembly(model, NULL, &first));
    OK(meshstore_fork_configuration(model, "bare"));
    meshstore_builder *builder = five_nodes(model, "pair");
    OK(meshstore_finish_part(builder, MESHSTORE_REPLACE, &warnings));
    NAMES(warnings, "dropped with the old entities: 1 member of set \"tip\";");
    CHECK(count(model, "elements") == 0 && count(first, "elements") == 2 && count(step, "elements") == 2);
    FAILS(MESHSTORE_READ_ONLY, "switch", meshstore_put_set(first, "s", "nodes", "i32", 0, ARRAY(int32_t, 0), 0));
    OK(meshstore_get_name(model, &name));
    CHECK(!strcmp(name, "bare"));
    OK(meshstore_remove(first, NULL));
    NAMES(list(model, MESHSTORE_CONFIGURATIONS), "bare;");

    OK(meshstore_finish_part(five_nodes(model, "spare"), MESHSTORE_UNPLACED | MESHSTORE_CLASSIFY, NULL));
    NAMES(list(model, MESHSTORE_PARTS), "pair;spare;");
    NAMES(list(model, MESHSTORE_INSTANCES), "pair;");
}

static void sets_hold_nodes_cells_and_sides(void) {
    meshstore_model *model = pair_model();
    meshstore_part *part;
    meshstore_set *set;
    meshstore_view *nodes;
    meshstore_set_info info = MESHSTORE_INIT(info);
    OK(meshstore_add_instance(model, "pair", "twin", NULL, NULL));
    OK(meshstore_get_part(model, "pair", &part));
    OK(meshstore_put_set(part, "top", "faces", "i32", 1, ARRAY(int32_t, 2, 4, 1, 1), MESHSTORE_ORDERED));
    OK(meshstore_get_set(model, "twin.top", &set));
    HOLDS(members(set, "faces", 0), 0, 3, 3, 2, 0);
    HOLDS(members(set, "faces", MESHSTORE_BY_ID), 1, 4, 4, 3, 1);
    OK(meshstore_get_nodes(model, "faces", 2, 0, &nodes));
    HOLDS(nodes, 0, 5, 6, 8);

    OK(meshstore_put_set(model, "mix", "nodes", "i64", 1, ARRAY(int64_t, 50, 10), MESHSTORE_BY_ID));
    OK(meshstore_get_set(model, "mix", &set));
    OK(meshstore_set_attribute(set, "load", "f64", ARRAY(double, 2)));
    OK(meshstore_put_set(model, "mix", "elements", "i32", 0, ARRAY(int32_t, 3), MESHSTORE_APPEND));
    OK(meshstore_put_set(model, "none", "nodes", "i32", 0, NULL, 0, 0));
    OK(meshstore_link_set(set, "none"));
    OK(meshstore_get_set_info(set, &info));
    CHECK(info.count == 3 && info.mixed && !info.ordered);
    HOLDS(members(set, "nodes", 0), 1, 1, 5);
    NAMES(list(set, MESHSTORE_MEMBER_KINDS), "node;node;element;");
    NAMES(list(set, MESHSTORE_CHILDREN), "none;");
    NAMES(list(set, MESHSTORE_ATTRIBUTES), "load;");
    OK(meshstore_remove(set, NULL));
    NAMES(list(model, MESHSTORE_SETS), "pair.top;twin.top;none;");
}

static void domains_have_members_properties_and_steps(void) {
    meshstore_model *model = pair_model();
    meshstore_domain *fluid, *inlet;
    meshstore_properties *water;
    meshstore_view *table;
    const char *name = "";
    size_t own = 0, default_root = 9;
    OK(meshstore_add_domain(model, "Fluid", MESHSTORE_ROOT, &fluid));
    OK(meshstore_add_domain(model, "Fluid.Inlet", 0, &inlet));
    OK(meshstore_add_to_domain(inlet, "nodes", "i32", 0, ARRAY(int32_t, 20, 30), MESHSTORE_BY_ID));
    HOLDS(members(fluid, "nodes", 0), 0, 1, 2);
    NAMES(list(model, MESHSTORE_DOMAINS), "Fluid;Fluid.Inlet;");
    NAMES(list(model, MESHSTORE_ROOT_DOMAINS), "Fluid;");
    OK(meshstore_add_step(inlet, 1, 0, NULL));
    OK(meshstore_count_steps(fluid, &own));
    OK(meshstore_count_steps(model, &default_root));
    CHECK(own == 1 && default_root == 0);

    OK(meshstore_add_properties(inlet, 4, "water", NULL));
    HOLDS(array(fluid, MESHSTORE_PROPERTY_IDS), 0, 4);
    OK(meshstore_get_properties(model, 4, &water));
    OK(meshstore_set_table(water, "T", "DENSITY", ARRAY(double, 0, 1000, 100, 958)));
    OK(meshstore_get_table(water, "T", "DENSITY", &table));
    HOLDS(table, 0, 0, 1000, 100, 958);
    NAMES(list(water, MESHSTORE_TABLE_OUTPUTS), "DENSITY;");
    OK(meshstore_get_name(water, &name));
    CHECK(!strcmp(name, "water"));
    OK(meshstore_remove(water, NULL));
    FAILS(MESHSTORE_NOT_FOUND, "id 4", meshstore_set_attribute(water, "MU", "f64", ARRAY(double, 1)));
}

int main(void) {
    pieces_of_any_type_and_base_make_the_same_part();
    every_form_of_cell_comes_back();
    an_instance_shows_its_part_in_place();
    steps_and_other_configurations_keep_their_mesh();
    sets_hold_nodes_cells_and_sides();
    domains_have_members_properties_and_steps();
    return finish();
}
