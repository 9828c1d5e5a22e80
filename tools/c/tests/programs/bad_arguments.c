/* Wrong lengths, types and indices. Arrays are on the heap, so that valgrind sees any read past their end. */
#include <math.h>

#include "handles.h"

#define INVALID(words, call) FAILS(MESHSTORE_INVALID, words, call)
#define WRONG_TYPE(words, call) FAILS(MESHSTORE_WRONG_TYPE, words, call)
#define NOT_FOUND(words, call) FAILS(MESHSTORE_NOT_FOUND, words, call)

static Handles h;
static double *five;

static void lengths(void) {
    const size_t wrong[] = {0, 4, 6, 1000000, SIZE_MAX / 8, SIZE_MAX};
    for (size_t at = 0; at < sizeof wrong / sizeof *wrong; at++) {
        INVALID("\"T\"", meshstore_set_values(h.step, "nodes", "T", "f64", five, wrong[at], NULL));
        INVALID("length", meshstore_read_values(h.model, "nodes", "T", "f64", five, wrong[at]));
        INVALID("length", meshstore_set_attribute(h.model, "a", "f64[5]", five, wrong[at]));
        INVALID("", meshstore_set_points(h.part, "f64[1]", five, wrong[at]));
    }
    INVALID("take 15", meshstore_set_values(h.step, "nodes", "U", "f64[3]", five, 5, NULL));
    INVALID("whole number", meshstore_add_points(h.builder, "f64[3]", five, 5));
    INVALID("any array", meshstore_add_points(h.builder, "f64[3]", five, SIZE_MAX));
    INVALID("any array", meshstore_set_values(h.step, "dofs", "u", "f64", five, SIZE_MAX, NULL));
    INVALID("any array", meshstore_append_values(h.writer, "f64", five, SIZE_MAX));
    INVALID("", meshstore_set_values(h.step, "dofs", "u", "f64[3]", five, 5, NULL));
    INVALID("even", meshstore_set_table(h.properties, "x", "y", five, 5));
    INVALID("even", meshstore_put_set(h.model, "s", "faces", "i32", 0, ARRAY(int32_t, 0), 0));
    INVALID("among the 5", meshstore_view_copy(h.view, 1, "f64", 0, five, 5));
    INVALID("among the 5", meshstore_view_copy(h.view, SIZE_MAX, "f64", 0, five, 2));
    OK(meshstore_append_values(h.writer, "f64", five, 4));
    INVALID("take 5", meshstore_finish_values(h.writer, NULL));
}

static void types(void) {
    const void *data;
    const char *text;
    void *place;
    meshstore_writer *writer;
    INVALID("double", meshstore_set_values(h.step, "nodes", "T", "double", five, 5, NULL));
    INVALID("", meshstore_set_values(h.step, "nodes", "T", "f64[0]", five, 0, NULL));
    FAILS(MESHSTORE_LIMIT, "1 GiB", meshstore_set_attribute(h.step, "a", "f64[4294967295][4294967295]", five, 5));
    INVALID("corners", meshstore_set_values(h.step, "corners", "T", "f64", five, 5, NULL));
    INVALID("UTF-8", meshstore_set_values(h.step, "nodes", "\xff", "f64", five, 5, NULL));
    FAILS(MESHSTORE_INVALID, "", meshstore_set_attribute(h.model, "a", "text", "\xff", 1));
    FAILS(MESHSTORE_MISUSE, "aligned", meshstore_set_attribute(h.model, "a", "f64", (char *)five + 1, 1));
    WRONG_TYPE("f32", meshstore_set_values(h.model, "nodes", "T", "f32", five, 5, NULL));
    WRONG_TYPE("f32", meshstore_edit_values(h.model, "nodes", "T", "f32", &writer, &place, NULL));
    WRONG_TYPE("fixed size", meshstore_edit_values(h.model, "nodes", "L", "text", &writer, &place, NULL));
    WRONG_TYPE("i64", meshstore_read_values(h.model, "nodes", "T", "i64", five, 5));
    WRONG_TYPE("copy", meshstore_view_data(h.view, "f32", &data, NULL));
    WRONG_TYPE("f64[5]", meshstore_view_data(h.view, "f64[5]", &data, NULL));
    WRONG_TYPE("text", meshstore_view_text(h.view, 0, &text));
    CHECK(data == NULL && text == NULL && place == NULL && writer == NULL);
    WRONG_TYPE("f64[3]", meshstore_add_points(h.builder, "f64", five, 3));
    WRONG_TYPE("i64", meshstore_add_points(h.builder, "i64[3]", five, 3));
    WRONG_TYPE("integers", meshstore_add_array(h.builder, MESHSTORE_NODE_IDS, "f64", 0, five, 5));
    FAILS(MESHSTORE_MISUSE, "no block", meshstore_add_array(h.builder, MESHSTORE_CONNECTIVITY, "i64", 0, five, 4));
    INVALID("tetra", meshstore_add_block(h.builder, "b", "tetra", NULL));
    OK(meshstore_add_block(h.builder, "b", "tet4", NULL));
    WRONG_TYPE("4 integers", meshstore_add_array(h.builder, MESHSTORE_CONNECTIVITY, "i64[2]", 0, five, 4));
    INVALID("Offsets", meshstore_add_array(h.builder, MESHSTORE_OFFSETS, "i64", 0, five, 1));
    INVALID("constant", meshstore_add_array(h.builder, MESHSTORE_PARTS, "i64", 0, five, 1));
    INVALID("flags", meshstore_add_step(h.model, 1, MESHSTORE_ORDERED, NULL));
    FAILS(MESHSTORE_MISUSE, "a block has no", meshstore_set_values(h.block, "nodes", "T", "f64", five, 5, NULL));
}

static meshstore_status tetrahedron(int base, int64_t last) {
    meshstore_builder *builder = five_nodes(h.model, "bad");
    OK(meshstore_add_block(builder, "b", "tet4", NULL));
    meshstore_status status = meshstore_add_array(builder, MESHSTORE_CONNECTIVITY, "i64", base,
        ARRAY(int64_t, 1, 2, 3, last));
    if (status == MESHSTORE_OK) status = meshstore_finish_part(builder, 0, NULL);
    meshstore_free(builder);
    return status;
}

static void indices(void) {
    meshstore_step *step;
    meshstore_block *block;
    meshstore_view *view;
    const char *text;
    uint64_t index;
    meshstore_revision_info revision = MESHSTORE_INIT(revision);
    INVALID("5", tetrahedron(0, 5));
    INVALID("", tetrahedron(1, 0));
    INVALID("-2", tetrahedron(0, -2));
    INVALID("4294967296", tetrahedron(0, 1ll << 32));
    INVALID("base", tetrahedron(2, 4));
    INVALID("index 5", meshstore_put_set(h.model, "s", "nodes", "i32", 0, ARRAY(int32_t, 5), 0));
    INVALID("index 0", meshstore_put_set(h.part, "s", "nodes", "i32", 1, ARRAY(int32_t, 0), 0));
    INVALID("id 11", meshstore_put_set(h.part, "s", "nodes", "i32", 0, ARRAY(int32_t, 11), MESHSTORE_BY_ID));
    INVALID("", meshstore_put_set(h.model, "s", "faces", "i32", 0, ARRAY(int32_t, 0, 4), 0));
    INVALID("from 1", meshstore_put_set(h.model, "s", "faces", "i32", 1, ARRAY(int32_t, 1, 0), 0));
    NOT_FOUND("1 steps", meshstore_get_step(h.model, 1, &step));
    NOT_FOUND("1 steps", meshstore_get_step(h.model, INT64_MIN, &step));
    NOT_FOUND("1 blocks", meshstore_get_block(h.part, SIZE_MAX, &block));
    NOT_FOUND("1 revisions", meshstore_get_revision_info(h.log, 1, &revision));
    NOT_FOUND("1 texts", meshstore_view_text(list(h.model, MESHSTORE_PARTS), 1, &text));
    NOT_FOUND("id 11", meshstore_find(h.model, "nodes", 11, &index));
    CHECK(meshstore_get_nodes(h.model, "elements", UINT64_MAX, 0, &view) != MESHSTORE_OK && !says("bug"));
    CHECK(meshstore_get_nodes(h.model, "faces", 0, 4, &view) != MESHSTORE_OK && !says("bug"));
    FAILS(MESHSTORE_LIMIT, "grid", meshstore_add_grid(h.builder, "g", 0, (uint64_t[]){1ull << 32, 1, 1}, NULL));
    INVALID("", meshstore_add_step(h.model, NAN, 0, NULL));
    INVALID("", meshstore_set_transform(h.instance, (double[16]){0}));
}

static void layouts(void) {
    meshstore_layout rows = {.size = sizeof rows, .rows = (int64_t[]){3, 1}, .rows_length = 2};
    INVALID("rise", meshstore_set_values(h.step, "nodes", "v", "f64", five, 2, &rows));
    rows.rows = (int64_t[]){1, 5};
    INVALID("below 5", meshstore_set_values(h.step, "nodes", "v", "f64", five, 2, &rows));
    meshstore_layout offsets = {.size = sizeof offsets, .offsets = (int64_t[]){0, 9, 5}, .offsets_length = 3};
    INVALID("never fall", meshstore_set_values(h.step, "elements", "v", "list of f64", five, 5, &offsets));
    INVALID("offsets", meshstore_set_values(h.step, "elements", "v", "list of f64", five, 5, NULL));
    meshstore_layout points = {.size = sizeof points, .points_per_row = UINT64_MAX};
    INVALID("length", meshstore_set_values(h.step, "integration_points", "v", "f64", five, 4, &points));
}

static void structs_of_a_later_header(void) {
    struct {
        meshstore_open_options known;
        uint64_t newer;
    } options = {.known.size = sizeof options};
    meshstore_store *store;
    OK(meshstore_open("bad.mst", "r", &options.known, &store));
    options.newer = 1;
    FAILS(MESHSTORE_UNSUPPORTED, "this version", meshstore_open("bad.mst", "r", &options.known, &store));

    struct {
        meshstore_set_info known;
        uint64_t newer;
    } info = {.known.size = sizeof info, .newer = 7};
    OK(meshstore_get_set_info(h.set, &info.known));
    CHECK(info.known.size == sizeof info && info.known.count == 1 && info.newer == 0);
}

int main(void) {
    h = open_handles("bad.mst");
    five = calloc(5, sizeof *five);
    lengths();
    types();
    indices();
    layouts();
    structs_of_a_later_header();

    /* None of that changed anything. */
    OK(meshstore_free(h.builder));
    NAMES(list(h.model, MESHSTORE_PARTS), "pair;");
    NAMES(list(h.step, MESHSTORE_LOCATIONS), "");
    HOLDS(values(h.model, "nodes", "T"), 0, 1, 2, 3, 4, 5);
    OK(meshstore_commit(h.model, "after the errors", NULL));
    free(five);
    return finish();
}
