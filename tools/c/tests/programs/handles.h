/* One handle of every type, from a transaction on a new store. */
#include "check.h"

typedef struct {
    meshstore_store *store;
    meshstore_log *log;
    meshstore_model *model;
    meshstore_assembly *assembly;
    meshstore_step *step;
    meshstore_part *part;
    meshstore_instance *instance;
    meshstore_body *body;
    meshstore_block *block;
    meshstore_set *set;
    meshstore_domain *domain;
    meshstore_properties *properties;
    meshstore_builder *builder;
    meshstore_writer *writer;
    meshstore_view *view;
} Handles;

static inline Handles open_handles(const char *path) {
    Handles h;
    OK(meshstore_open(path, "w", NULL, &h.store));
    OK(meshstore_begin(h.store, &h.model));
    add_pair(h.model);
    OK(meshstore_commit(h.model, "mesh", NULL));
    OK(meshstore_free(h.model));
    OK(meshstore_get_log(h.store, &h.log, NULL));

    OK(meshstore_begin(h.store, &h.model));
    OK(meshstore_set_values(h.model, "nodes", "T", "f64", ARRAY(double, 1, 2, 3, 4, 5), NULL));
    OK(meshstore_set_attribute(h.model, "T", "f64", ARRAY(double, 1)));
    OK(meshstore_put_set(h.model, "tip", "nodes", "i32", 0, ARRAY(int32_t, 4), 0));
    OK(meshstore_get_assembly(h.model, NULL, &h.assembly));
    OK(meshstore_add_step(h.model, 0, 0, &h.step));
    OK(meshstore_get_part(h.model, "pair", &h.part));
    OK(meshstore_get_instance(h.model, "pair", &h.instance));
    OK(meshstore_get_body(h.part, "steel", &h.body));
    OK(meshstore_get_block(h.body, 0, &h.block));
    OK(meshstore_get_set(h.model, "tip", &h.set));
    OK(meshstore_add_domain(h.model, "Solid", 0, &h.domain));
    OK(meshstore_add_properties(h.model, 1, "steel", &h.properties));
    OK(meshstore_begin_part(h.model, "other", &h.builder));
    OK(meshstore_begin_values(h.step, "nodes", "T", "f64", &h.writer));
    h.view = values(h.model, "nodes", "T");
    return h;
}
