/* A part and a variable that are larger than the budget, written in pieces and read in ranges. */
#include "check.h"

enum { PIECE = 10000, PIECES = 40, NODES = PIECE * PIECES, BUDGET = 4 << 20 };

static meshstore_memory_info memory_of(void *owner) {
    meshstore_memory_info info = MESHSTORE_INIT(info);
    OK(meshstore_get_memory_info(owner, &info));
    return info;
}

/* A wire whose node n lies at x = n, has the id 2n + 1 and the temperature n / 2. */
static void write_wire(meshstore_model *model, int says_lengths) {
    static double reals[PIECE];
    static int64_t integers[2 * PIECE];
    meshstore_builder *builder;
    meshstore_writer *writer;
    OK(meshstore_begin_part(model, "wire", &builder));
    OK(meshstore_add_block(builder, "copper", "line2", NULL));
    if (says_lengths) {
        OK(meshstore_expect(builder, MESHSTORE_POINTS, NODES));
        OK(meshstore_expect(builder, MESHSTORE_CONNECTIVITY, 2 * NODES));
    }
    for (int first = 0; first < NODES; first += PIECE) {
        for (int at = 0; at < PIECE; at++) reals[at] = first + at, integers[at] = 2 * (first + at) + 1;
        OK(meshstore_add_points(builder, "f64[1]", reals, PIECE));
        OK(meshstore_add_array(builder, MESHSTORE_NODE_IDS, "i64", 0, integers, PIECE));
        for (int at = 0; at < 2 * PIECE; at++) integers[at] = (first + (at + 1) / 2) % NODES;
        OK(meshstore_add_array(builder, MESHSTORE_CONNECTIVITY, "i64", 0, integers, 2 * PIECE));
        FAILS(MESHSTORE_INVALID, "out of range",
              meshstore_add_array(builder, MESHSTORE_CONNECTIVITY, "i64", 0, ARRAY(int64_t, 0, -5)));
    }
    FAILS(MESHSTORE_MISUSE, "before its first piece", meshstore_expect(builder, MESHSTORE_POINTS, 1));
    /* The points and the cells have left memory. */
    CHECK(says_lengths || memory_of(model).spooled > 20 * NODES);
    finish_part(builder);

    OK(meshstore_begin_values(model, "nodes", "T", "f64", &writer));
    for (int first = 0; first < NODES; first += PIECE) {
        for (int at = 0; at < PIECE; at++) reals[at] = (first + at) / 2.0;
        OK(meshstore_append_values(writer, "f64", reals, PIECE));
    }
    OK(meshstore_finish_values(writer, NULL));
    OK(meshstore_free(writer));
}

/* Whether the view, which is then freed, has these two numbers from `first` on. */
static int has_pair(meshstore_view *view, size_t first, double one, double other) {
    double found[2] = {0, 0};
    OK(meshstore_view_copy(view, first, "f64", 0, found, 2));
    OK(meshstore_free(view));
    return found[0] == one && found[1] == other;
}

static void round_trip(const char *path, const char *compression, int says_lengths) {
    meshstore_open_options options = MESHSTORE_INIT(options);
    meshstore_store *store;
    meshstore_model *model;
    meshstore_part *part;
    meshstore_block *block;
    options.memory_budget = BUDGET;
    options.compression = compression;
    OK(meshstore_open(path, "w", &options, &store));
    OK(meshstore_begin(store, &model));
    write_wire(model, says_lengths);
    OK(meshstore_commit(model, "wire", NULL));
    OK(meshstore_free(model));

    OK(meshstore_get_model(store, 0, &model));
    OK(meshstore_get_part(model, "wire", &part));
    OK(meshstore_get_block(part, 0, &block));
    CHECK(has_pair(array(part, MESHSTORE_POINTS), 3 * 250000 - 1, 0, 250000));
    CHECK(has_pair(array(part, MESHSTORE_NODE_IDS), 300000, 600001, 600003));
    CHECK(has_pair(array(block, MESHSTORE_CONNECTIVITY), 2 * NODES - 3, NODES - 1, NODES - 1));
    CHECK(has_pair(values(model, "nodes", "T"), 123, 61.5, 62));
    /* No array had to be decoded whole. */
    CHECK(memory_of(store).spooled == 0 && memory_of(store).total <= BUDGET);
    OK(meshstore_free(block));
    OK(meshstore_free(part));
    OK(meshstore_free(model));
    OK(meshstore_free(store));
}

int main(void) {
    round_trip("plain.mst", NULL, 1);
    round_trip("packed.mst", "zstd", 0);
    return finish();
}
