/* Variables of every type, location and layout; steps; attributes. */
#include "handles.h"

static meshstore_step *new_step(meshstore_model *model, double time) {
    meshstore_step *step;
    OK(meshstore_add_step(model, time, 0, &step));
    return step;
}

static int has_bytes(meshstore_view *view, const char *type, const void *expected, size_t bytes) {
    const void *data = NULL;
    OK(meshstore_view_data(view, type, &data, NULL));
    return data && !strcmp(info_of(view).value_type, type) && !memcmp(data, expected, bytes);
}

static void every_type_keeps_its_bits_whether_copied_appended_or_written_in_place(void) {
    const struct {
        const char *type;
        size_t scalars, scalar_bytes;
    } types[] = {{"bool", 1, 1}, {"i8", 1, 1},  {"u8[3]", 3, 1}, {"i16", 1, 2},         {"u16", 1, 2},
                 {"i32", 1, 4},  {"u32", 1, 4}, {"i64", 1, 8},   {"u64", 1, 8},         {"f32[2][2]", 4, 4},
                 {"f64", 1, 8},  {"entity", 1, 16}, {"complex f32", 1, 8}, {"complex f64[2]", 2, 16}};
    const uint64_t bits[8] = {1, 0x0102030405060708, 2, 0xfff8000000000001, 5, 6, 7, 8};
    meshstore_step *step = new_step(pair_model(), 0);
    for (size_t at = 0; at < sizeof types / sizeof *types; at++) {
        const char *type = types[at].type;
        size_t half = types[at].scalars, half_bytes = half * types[at].scalar_bytes, length = 0;
        meshstore_writer *writer;
        void *place;
        OK(meshstore_set_values(step, "elements", "v", type, bits, 2 * half, NULL));
        CHECK(has_bytes(values(step, "elements", "v"), type, bits, 2 * half_bytes));
        OK(meshstore_remove_values(step, "elements", "v"));

        OK(meshstore_begin_values(step, "elements", "v", type, &writer));
        OK(meshstore_append_values(writer, type, bits, half));
        OK(meshstore_append_values(writer, type, (const char *)bits + half_bytes, half));
        OK(meshstore_finish_values(writer, NULL));
        CHECK(has_bytes(values(step, "elements", "v"), type, bits, 2 * half_bytes));
        OK(meshstore_remove_values(step, "elements", "v"));

        OK(meshstore_edit_values(step, "elements", "v", type, &writer, &place, &length));
        CHECK(length == 2 * half && ((char *)place)[2 * half_bytes - 1] == 0);
        memcpy(place, bits, 2 * half_bytes);
        OK(meshstore_finish_values(writer, NULL));
        CHECK(has_bytes(values(step, "elements", "v"), type, bits, 2 * half_bytes));
        OK(meshstore_remove_values(step, "elements", "v"));
    }
}

static void layouts_share_values_out(void) {
    meshstore_step *step = new_step(pair_model(), 0);
    meshstore_layout sparse = {.size = sizeof sparse, .index_type = "i32", .base = 1, .rows_length = 2};
    sparse.rows = (int32_t[]){2, 5};
    OK(meshstore_set_values(step, "nodes", "flux", "f64", ARRAY(double, 7, 8), &sparse));
    meshstore_view *view = values(step, "nodes", "flux");
    CHECK(info_of(view).sparse && info_of(view).rows == 5 && info_of(view).count == 2);
    HOLDS(array(view, MESHSTORE_ROWS), 0, 1, 4);
    HOLDS(view, 1, 7, 8);
    double buffer[2];
    FAILS(MESHSTORE_INVALID, "absent", meshstore_read_values(step, "nodes", "flux", "f64", buffer, 2));

    meshstore_layout constant = {.size = sizeof constant, .constant = 1};
    OK(meshstore_set_values(step, "elements", "g", "f32[2]", ARRAY(float, 1, 2), &constant));
    CHECK(info_of(values(step, "elements", "g")).constant);
    HOLDS(values(step, "elements", "g"), 0, 1, 2, 1, 2);

    meshstore_layout uneven = {.size = sizeof uneven, .point_counts = (int64_t[]){1, 2}, .point_counts_length = 2};
    OK(meshstore_set_values(step, "integration_points", "p", "f64", ARRAY(double, 1, 2, 3), &uneven));
    meshstore_writer *writer;
    void *place;
    OK(meshstore_edit_values(step, "integration_points", "p", "f64", &writer, &place, NULL));
    ((double *)place)[2] = 9;
    OK(meshstore_finish_values(writer, NULL));
    HOLDS(array(values(step, "integration_points", "p"), MESHSTORE_POINT_COUNTS), 1, 1, 2);
    HOLDS(values(step, "integration_points", "p"), 0, 1, 2, 9);

    meshstore_layout even = {.size = sizeof even, .points_per_row = 4};
    OK(meshstore_set_values(step, "element_nodes", "q", "i8", ARRAY(int8_t, 1, 2, 3, 4, 5, 6, 7, 8), &even));
    HOLDS(array(values(step, "element_nodes", "q"), MESHSTORE_POINT_COUNTS), 0, 4, 4);

    meshstore_layout ragged = {.size = sizeof ragged, .offsets = (int64_t[]){0, 1, 3}, .offsets_length = 3};
    OK(meshstore_set_values(step, "elements", "list", "list of i32", ARRAY(int32_t, 4, 5, 6), &ragged));
    HOLDS(array(values(step, "elements", "list"), MESHSTORE_OFFSETS), 0, 0, 1, 3);
    OK(meshstore_begin_values(step, "elements", "label", "text", &writer));
    OK(meshstore_append_values(writer, "text", "ab", 2));
    OK(meshstore_append_values(writer, "text", "c", 1));
    OK(meshstore_finish_values(writer, &ragged));
    NAMES(values(step, "elements", "label"), "a;bc;");
    OK(meshstore_set_values(step, "elements", "own", "custom \"state\"", "xyz", 3, &ragged));
    CHECK(has_bytes(values(step, "elements", "own"), "custom \"state\"", "xyz", 3));

    OK(meshstore_set_values(step, "dofs", "u", "f64", ARRAY(double, 1, 2, 3), NULL));
    HOLDS(values(step, "dofs", "u"), 0, 1, 2, 3);
    OK(meshstore_set_values(step, "fixity", "u", "bool", ARRAY(uint8_t, 1, 0, 0, 0, 255), NULL));
    CHECK(has_bytes(values(step, "fixity", "u"), "bool", "\1\0\0\0\1", 5));
    OK(meshstore_edit_values(step, "fixity", "u", "bool", &writer, &place, NULL));
    ((uint8_t *)place)[1] = 2;
    OK(meshstore_finish_values(writer, NULL));
    CHECK(has_bytes(values(step, "fixity", "u"), "bool", "\1\1\0\0\1", 5));
    OK(meshstore_list_variables(step, "elements", &view));
    NAMES(view, "g;list;label;own;");
}

static void each_owner_has_its_own_variables(void) {
    meshstore_model *model = pair_model();
    meshstore_part *part;
    meshstore_instance *twin, *twin_at_step;
    meshstore_set *set, *set_at_step;
    meshstore_assembly *timeless;
    OK(meshstore_add_instance(model, "pair", "twin", NULL, NULL));
    OK(meshstore_put_set(model, "ends", "nodes", "i32", 0, ARRAY(int32_t, 0, 9), 0));
    OK(meshstore_get_part(model, "pair", &part));
    OK(meshstore_get_instance(model, "twin", &twin));
    OK(meshstore_get_set(model, "ends", &set));
    OK(meshstore_set_values(part, "elements", "v", "f64", ARRAY(double, 1, 2), NULL));
    OK(meshstore_set_values(twin, "elements", "v", "f64", ARRAY(double, 3, 4), NULL));
    OK(meshstore_set_values(set, "members", "w", "f64", ARRAY(double, 5, 6), NULL));
    HOLDS(values(model, "elements", "v"), 0, 1, 2, 3, 4);

    meshstore_step *step = new_step(model, 0);
    OK(meshstore_get_instance(step, "twin", &twin_at_step));
    OK(meshstore_get_set(step, "ends", &set_at_step));
    OK(meshstore_get_assembly(step, NULL, &timeless));
    OK(meshstore_set_values(step, "elements", "v", "f64", ARRAY(double, 6, 7, 8, 9), NULL));
    OK(meshstore_set_values(set_at_step, "members", "w", "f64", ARRAY(double, 7, 8), NULL));
    HOLDS(values(twin_at_step, "elements", "v"), 0, 8, 9);
    HOLDS(values(timeless, "elements", "v"), 0, 1, 2, 3, 4);
    HOLDS(values(set, "members", "w"), 0, 5, 6);
    HOLDS(values(set_at_step, "members", "w"), 0, 7, 8);
}

static void writing_in_place_changes_only_that_step_and_only_when_finished(void) {
    meshstore_model *model = pair_model();
    meshstore_step *first = new_step(model, 0);
    meshstore_writer *writer;
    meshstore_view *history;
    void *place;
    OK(meshstore_set_values(first, "elements", "v", "f64", ARRAY(double, 1, 2), NULL));
    meshstore_step *second = new_step(model, 1);
    meshstore_view *before = values(second, "elements", "v");
    OK(meshstore_edit_values(second, "elements", "v", "f64", &writer, &place, NULL));
    ((double *)place)[1] += 5;
    HOLDS(values(second, "elements", "v"), 0, 1, 2);
    FAILS(MESHSTORE_MISUSE, "in place", meshstore_append_values(writer, "f64", ARRAY(double, 1)));
    OK(meshstore_finish_values(writer, NULL));
    FAILS(MESHSTORE_MISUSE, "finished", meshstore_finish_values(writer, NULL));
    HOLDS(before, 0, 1, 2);
    OK(meshstore_add_step(model, 2, MESHSTORE_EMPTY, NULL));
    OK(meshstore_get_history(model, "elements", "v", 2, &history));
    CHECK(info_of(history).rows == 3);
    HOLDS(history, 0, 2, 7);
}

static void a_step_s_handle_follows_it_through_the_buffer(void) {
    meshstore_model *model = pair_model();
    meshstore_step_info info = MESHSTORE_INIT(info);
    OK(meshstore_declare(model, "elements", "rho", "f64", ARRAY(double, 1000)));
    OK(meshstore_set_step_buffer(model, 2));
    meshstore_step *first = new_step(model, 0), *second = new_step(model, 1);
    new_step(model, 2);
    FAILS(MESHSTORE_NOT_FOUND, "step", meshstore_set_time(first, 0.5));
    OK(meshstore_set_time(second, 1.5));
    OK(meshstore_get_step_info(second, &info));
    CHECK(info.number == 1 && info.time == 1.5 && !strcmp(info.configuration, "default"));
    HOLDS(values(second, "elements", "rho"), 0, 1000, 1000);
    HOLDS(array(model, MESHSTORE_TIMES), 0, 1.5, 2);
    OK(meshstore_truncate_steps(model, 1));
    HOLDS(array(model, MESHSTORE_TIMES), 0, 1.5);
}

static void each_owner_has_its_own_attributes(void) {
    Handles h = open_handles("attributes.mst");
    void *owners[] = {h.model, h.step, h.part, h.instance, h.body, h.set, h.domain, h.properties};
    for (int32_t at = 0; at < 8; at++) OK(meshstore_set_attribute(owners[at], "number", "i32", &at, 1));
    for (int at = 0; at < 8; at++) {
        double found = -1;
        OK(meshstore_read_attribute(owners[at], "number", "f64", &found, 1));
        CHECK(found == at);
        OK(meshstore_remove_attribute(owners[at], "number"));
        FAILS(MESHSTORE_NOT_FOUND, "number", meshstore_read_attribute(owners[at], "number", "f64", &found, 1));
    }
    const char *text = NULL, *unit = NULL;
    OK(meshstore_describe(h.model, "T", "temperature", "K"));
    OK(meshstore_get_description(h.model, "T", &text, &unit));
    OK(meshstore_describe(h.model, "T", NULL, NULL));
    CHECK(!strcmp(text, "temperature") && !strcmp(unit, "K"));
}

int main(void) {
    every_type_keeps_its_bits_whether_copied_appended_or_written_in_place();
    layouts_share_values_out();
    each_owner_has_its_own_variables();
    writing_in_place_changes_only_that_step_and_only_when_finished();
    a_step_s_handle_follows_it_through_the_buffer();
    each_owner_has_its_own_attributes();
    return finish();
}
