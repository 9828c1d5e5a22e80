/* Reads python.mst, and writes written.mst for Python to read. */
#include "check.h"

static void read_from_python(void) {
    meshstore_store *store;
    meshstore_model *model;
    meshstore_part *part;
    meshstore_block *block;
    meshstore_step *step;
    meshstore_view *title;
    OK(meshstore_open("python.mst", "r", NULL, &store));
    OK(meshstore_get_model(store, 0, &model));
    OK(meshstore_get_part(model, "pair", &part));
    OK(meshstore_get_block(part, 0, &block));
    OK(meshstore_get_step(model, -1, &step));
    OK(meshstore_get_attribute(model, "title", &title));
    NAMES(title, "zwei Tetraëder;");
    HOLDS(array(part, MESHSTORE_POINTS), 0, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1, 1, 1, 1);
    HOLDS(array(part, MESHSTORE_NODE_IDS), 0, 10, 20, 30, 40, 50);
    HOLDS(array(block, MESHSTORE_CONNECTIVITY), 0, 0, 1, 2, 3, 1, 2, 3, 4);
    HOLDS(array(model, MESHSTORE_TIMES), 0, 0.5);
    NAMES(list(step, MESHSTORE_LOCATIONS), "nodes;elements;");
    HOLDS(values(step, "nodes", "U_Z"), 0, 2, 5, 8, 11, 14);
    HOLDS(values(step, "elements", "rank"), 0, 7, 8);
}

static void write_for_python(void) {
    const char *title = "zwei Tetraëder";
    double counting[15];
    for (int at = 0; at < 15; at++) counting[at] = at;
    meshstore_layout sparse = {.size = sizeof sparse, .rows = (int64_t[]){1, 4}, .rows_length = 2};
    meshstore_model *model = pair_model();
    meshstore_step *step;
    OK(meshstore_set_attribute(model, "title", "text", title, strlen(title)));
    OK(meshstore_add_step(model, 0.5, 0, &step));
    OK(meshstore_set_values(step, "nodes", "U", "f64[3]", counting, 15, NULL));
    OK(meshstore_set_values(step, "elements", "S", "f64[2][3]", counting, 12, NULL));
    OK(meshstore_set_values(step, "nodes", "flux", "f64", ARRAY(double, 1.5, 2.5), &sparse));
    OK(meshstore_save(model, "written.mst", NULL));
}

int main(void) {
    read_from_python();
    write_for_python();
    return finish();
}
