/* Writes a small store, and reads it back from the URL that is given for it. */
#include "check.h"

static void a_tolerance_rounds_and_is_told(meshstore_model *model) {
    meshstore_layout rounded = {.size = sizeof rounded, .tolerance = 0.25};
    double tolerance = -1;
    OK(meshstore_set_values(model, "nodes", "T", "f64", ARRAY(double, 0.1, 0.4, 1.1, 1.6, 2.3), &rounded));
    HOLDS(values(model, "nodes", "T"), 0, 0, 0.5, 1, 1.5, 2.5);
    OK(meshstore_get_tolerance(model, "nodes", "T", &tolerance));
    CHECK(tolerance == 0.25);
    OK(meshstore_set_values(model, "nodes", "P", "f64", ARRAY(double, 0.1, 0.4, 1.1, 1.6, 2.3), NULL));
    OK(meshstore_get_tolerance(model, "nodes", "P", &tolerance));
    CHECK(tolerance == 0);
    FAILS(MESHSTORE_WRONG_TYPE, "floats",
          meshstore_set_values(model, "nodes", "N", "i32", ARRAY(int32_t, 1, 2, 3, 4, 5), &rounded));
}

static void a_url_is_read(const char *url) {
    meshstore_remote_options options = {.size = sizeof options, .timeout = 60, .retries = -1};
    meshstore_store *store;
    meshstore_model *model;
    OK(meshstore_open_url(url, &options, &store));
    OK(meshstore_get_model(store, 0, &model));
    HOLDS(values(model, "nodes", "T"), 0, 0, 0.5, 1, 1.5, 2.5);
    OK(meshstore_open(url, "r", NULL, &store));
    FAILS(MESHSTORE_READ_ONLY, "only be read", meshstore_open(url, "a", NULL, &store));
    options.s3_key_id = "alone";
    FAILS(MESHSTORE_INVALID, "both", meshstore_open_url(url, &options, &store));
}

int main(int count, char **arguments) {
    meshstore_open_options small = {.size = sizeof small, .compression = "small"};
    meshstore_model *model = pair_model(), *reordered;
    CHECK(count == 2);
    a_tolerance_rounds_and_is_told(model);
    OK(meshstore_save(model, "small.mst", &small));
    OK(meshstore_reorder(model, &reordered));
    OK(meshstore_save(reordered, "reordered.mst", &small));
    a_url_is_read(arguments[1]);
    return finish();
}
