/* Transactions, revisions, lifetimes, memory, and other programs' files. */
#include "handles.h"

enum { MANY = 40000 };
static double many[MANY];

static meshstore_store_info store_info(meshstore_store *store) {
    meshstore_store_info info = MESHSTORE_INIT(info);
    OK(meshstore_get_store_info(store, &info));
    return info;
}

static void commit_step(meshstore_store *store, double time) {
    meshstore_model *model;
    OK(meshstore_begin(store, &model));
    OK(meshstore_add_step(model, time, 0, NULL));
    OK(meshstore_commit(model, "step", NULL));
    OK(meshstore_free(model));
}

static void only_a_commit_changes_the_store(void) {
    meshstore_open_options impatient = {.size = sizeof impatient, .writer_timeout = -1};
    meshstore_store *store, *other;
    meshstore_model *model, *snapshot;
    uint64_t revision = 0;
    FAILS(MESHSTORE_IO, "commits.mst", meshstore_open("commits.mst", "r", NULL, &store));
    OK(meshstore_open("commits.mst", "x", NULL, &store));
    OK(meshstore_open("commits.mst", "r+", &impatient, &other));
    OK(meshstore_begin(store, &model));
    FAILS(MESHSTORE_BUSY, "", meshstore_begin(other, &snapshot));
    add_pair(model);
    OK(meshstore_free(model));
    CHECK(store_info(store).revision == 0);

    OK(meshstore_begin(other, &model));
    meshstore_builder *builder = five_nodes(model, "cloud");
    FAILS(MESHSTORE_MISUSE, "still open", meshstore_commit(model, "early", NULL));
    finish_part(builder);
    OK(meshstore_commit(model, NULL, &revision));
    CHECK(revision == 1);
    OK(meshstore_get_model(store, 0, &snapshot));
    NAMES(list(snapshot, MESHSTORE_PARTS), "cloud;");
    FAILS(MESHSTORE_READ_ONLY, "begin a transaction", meshstore_add_step(snapshot, 0, 0, NULL));
    FAILS(MESHSTORE_MISUSE, "no transaction", meshstore_commit(snapshot, NULL, NULL));
    OK(meshstore_copy_model(snapshot, &model));
    add_pair(model);
    NAMES(list(snapshot, MESHSTORE_PARTS), "cloud;");
    OK(meshstore_open("commits.mst", "r", NULL, &other));
    FAILS(MESHSTORE_READ_ONLY, "", meshstore_begin(other, &model));
}

static void revisions_are_tagged_reverted_and_dropped(void) {
    meshstore_store *store;
    meshstore_model *model;
    meshstore_log *log;
    meshstore_view *damage;
    meshstore_revision_info info = MESHSTORE_INIT(info);
    uint64_t revision = 0;
    size_t count = 0;
    OK(meshstore_open("revisions.mst", "w", NULL, &store));
    for (int time = 1; time <= 3; time++) commit_step(store, time);
    OK(meshstore_tag(store, 1, "start"));
    NAMES(list(store, MESHSTORE_TAGS), "start;");
    OK(meshstore_set_retention(store, 1));
    FAILS(MESHSTORE_NOT_FOUND, "2", meshstore_get_model(store, 2, &model));
    OK(meshstore_find_tag(store, "start", &revision));
    OK(meshstore_revert(store, revision, &revision));
    OK(meshstore_get_model(store, revision, &model));
    HOLDS(array(model, MESHSTORE_TIMES), 0, 1);
    OK(meshstore_get_log(store, &log, &count));
    OK(meshstore_get_revision_info(log, 0, &info));
    CHECK(revision == 4 && count == 2 && info.number == 1 && info.time > 1e9 && !strcmp(info.message, "step"));
    OK(meshstore_untag(store, "start"));
    OK(meshstore_compact(store, 0, "zstd"));
    OK(meshstore_verify(store, &damage));
    NAMES(damage, "");
    CHECK(store_info(store).retention == 1 && store_info(store).writable && store_info(store).format_version == 1);
}

static void handles_are_freed_in_any_order(void) {
    /* The strides share no factor with 15, so each visits every handle. */
    const size_t strides[] = {1, 7, 14};
    for (size_t order = 0; order < 3; order++) {
        Handles h = open_handles("order.mst");
        void *all[15] = {h.store, h.log, h.model,  h.assembly,   h.step,    h.part,   h.instance, h.body,
                         h.block, h.set, h.domain, h.properties, h.builder, h.writer, h.view};
        for (size_t turn = 0; turn < 15; turn++) {
            uint64_t nodes;
            meshstore_status status = meshstore_count(h.part, "nodes", &nodes);
            CHECK(status == MESHSTORE_OK || status == MESHSTORE_ENDED || status == MESHSTORE_MISUSE);
            OK(meshstore_free(all[turn * strides[order] % 15]));
        }
        FAILS(MESHSTORE_MISUSE, "freed", meshstore_free(h.store));
    }
}

static void a_lent_array_is_the_file_and_outlives_all_but_its_view(void) {
    meshstore_store *store;
    meshstore_model *model;
    const void *data = NULL;
    OK(meshstore_open("lent.mst", "w", NULL, &store));
    OK(meshstore_begin(store, &model));
    add_pair(model);
    OK(meshstore_set_values(model, "dofs", "u", "f64", many, MANY, NULL));
    OK(meshstore_commit(model, NULL, NULL));
    OK(meshstore_get_model(store, 0, &model));
    meshstore_view *committed = values(model, "dofs", "u");
    OK(meshstore_view_data(committed, "f64", &data, NULL));
    CHECK(info_of(committed).mapped);
    OK(meshstore_free(model));

    OK(meshstore_begin(store, &model));
    OK(meshstore_set_values(model, "dofs", "u", "f64", many + 1, MANY - 1, NULL));
    meshstore_view *rolled_back = values(model, "dofs", "u");
    OK(meshstore_rollback(model));
    OK(meshstore_begin(store, &model));
    OK(meshstore_set_values(model, "dofs", "u", "f64", many + 2, MANY - 2, NULL));
    OK(meshstore_commit(model, NULL, NULL));
    OK(meshstore_free(store));
    CHECK(!memcmp(data, many, sizeof many));
    float piece[2];
    OK(meshstore_view_copy(rolled_back, MANY - 3, "f32", 0, piece, 2));
    CHECK(piece[0] == MANY - 2 && piece[1] == MANY - 1);
}

static void a_budget_spools_what_does_not_fit(void) {
    meshstore_model *model = pair_model();
    meshstore_step *step;
    meshstore_memory_info info = MESHSTORE_INIT(info);
    static double found[MANY];
    OK(meshstore_set_spool_folder(model, "."));
    OK(meshstore_set_memory_budget(model, 2 * sizeof many));
    for (int time = 0; time < 4; time++) {
        OK(meshstore_add_step(model, time, 0, &step));
        OK(meshstore_set_values(step, "dofs", "u", "f64", many + time, MANY - 4, NULL));
    }
    OK(meshstore_get_memory_info(model, &info));
    CHECK(info.budget == 2 * sizeof many && info.total <= info.budget && info.spooled > 0 && info.resident > 0);
    OK(meshstore_spool(step));
    OK(meshstore_spool(model));
    OK(meshstore_get_memory_info(model, &info));
    CHECK(info.resident < sizeof many / 2);
    OK(meshstore_get_step(model, 1, &step));
    OK(meshstore_read_values(step, "dofs", "u", "f64", found, MANY - 4));
    CHECK(found[0] == 1 && found[MANY - 5] == MANY - 4);
}

static void files_go_out_and_come_in_with_their_warnings(void) {
    meshstore_model *model = pair_model(), *imported;
    meshstore_view *warnings;
    const char *warning = "";
    OK(meshstore_set_values(model, "dofs", "solution", "f64", ARRAY(double, 1, 2), NULL));
    meshstore_export_options text = {.size = sizeof text, .format = "vtu", .binary = -1, .steps = MESHSTORE_NO_STEPS};
    OK(meshstore_export(model, "pair.out", &text, &warnings));
    OK(meshstore_view_text(warnings, 0, &warning));
    CHECK(strstr(warning, "solution") != NULL);

    meshstore_import_options named = {.size = sizeof named, .name = "pair"};
    OK(meshstore_new_model(&imported));
    OK(meshstore_import(imported, "pair.out", &named, NULL));
    HOLDS(array(imported, MESHSTORE_POINTS), 0, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1, 1, 1, 1);
    OK(meshstore_import(imported, "pair.out", &named, &warnings));
    NAMES(warnings, "part \"pair\" was replaced;");
    FAILS(MESHSTORE_IO, "none.msh", meshstore_import(imported, "none.msh", NULL, &warnings));
    CHECK(warnings == NULL);

    meshstore_open_options compressed = {.size = sizeof compressed, .compression = "zstd"};
    OK(meshstore_save(model, "not UTF-8 \xff.mst", &compressed));
    OK(meshstore_load("not UTF-8 \xff.mst", &imported));
    HOLDS(values(imported, "dofs", "solution"), 0, 1, 2);
}

int main(void) {
    for (int at = 0; at < MANY; at++) many[at] = at;
    only_a_commit_changes_the_store();
    revisions_are_tagged_reverted_and_dropped();
    handles_are_freed_in_any_order();
    a_lent_array_is_the_file_and_outlives_all_but_its_view();
    a_budget_spools_what_does_not_fit();
    files_go_out_and_come_in_with_their_warnings();
    return finish();
}
