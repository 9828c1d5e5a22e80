/* What the C test programs share. A failed check is printed, and the program goes on. */
#include <meshstore.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(condition) report(condition, #condition, __LINE__)
#define OK(call) report((call) == MESHSTORE_OK, #call, __LINE__)
/* The call gives that status, and a message that has those words. */
#define FAILS(status, words, call) report((call) == (status) && says(words), #call, __LINE__)
#define ARRAY(type, ...) (const type[]){__VA_ARGS__}, sizeof((const type[]){__VA_ARGS__}) / sizeof(type)
/* The view, which is then freed, has these numbers when indices count from `base`. */
#define HOLDS(view, base, ...) report(holds(view, base, ARRAY(double, __VA_ARGS__)), #view, __LINE__)
/* The view, which is then freed, has these texts, each followed by a semicolon. */
#define NAMES(view, expected) report(names(view, expected), #view, __LINE__)

static int failures;

static inline void report(int passed, const char *what, int line) {
    if (passed) return;
    fprintf(stderr, "line %d: %s\n    last error: %s\n", line, what, meshstore_last_error());
    failures++;
}

static inline int finish(void) { return failures == 0 ? EXIT_SUCCESS : EXIT_FAILURE; }

static inline int says(const char *words) {
    return meshstore_last_error()[0] != '\0' && strstr(meshstore_last_error(), words) != NULL;
}

static inline meshstore_view_info info_of(meshstore_view *view) {
    meshstore_view_info info = MESHSTORE_INIT(info);
    OK(meshstore_get_view_info(view, &info));
    return info;
}

static inline int holds(meshstore_view *view, int base, const double *expected, size_t length) {
    double found[64];
    int is_same = info_of(view).length == length && meshstore_view_copy(view, 0, "f64", base, found, length) == 0;
    for (size_t at = 0; is_same && at < length; at++) is_same = found[at] == expected[at];
    meshstore_free(view);
    return is_same;
}

static inline int names(meshstore_view *view, const char *expected) {
    char joined[512] = "";
    for (size_t at = 0; at < info_of(view).count; at++) {
        const char *text = "";
        OK(meshstore_view_text(view, at, &text));
        strcat(strcat(joined, text), ";");
    }
    meshstore_free(view);
    if (strcmp(joined, expected) != 0) fprintf(stderr, "found %s\n", joined);
    return strcmp(joined, expected) == 0;
}

static inline meshstore_view *array(void *owner, int which) {
    meshstore_view *view;
    OK(meshstore_get_array(owner, which, &view));
    return view;
}

static inline meshstore_view *list(void *owner, int which) {
    meshstore_view *view;
    OK(meshstore_list(owner, which, &view));
    return view;
}

static inline meshstore_view *values(void *owner, const char *location, const char *name) {
    meshstore_view *view;
    OK(meshstore_get_values(owner, location, name, &view));
    return view;
}

/* A builder with five nodes. */
static inline meshstore_builder *five_nodes(meshstore_model *model, const char *name) {
    meshstore_builder *builder;
    OK(meshstore_begin_part(model, name, &builder));
    OK(meshstore_add_points(builder, "f64[3]", ARRAY(double, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1, 1, 1, 1)));
    return builder;
}

static inline void finish_part(meshstore_builder *builder) {
    OK(meshstore_finish_part(builder, 0, NULL));
    OK(meshstore_free(builder));
}

/* Adds the part "pair": two tetrahedra in the body "steel", on nodes with the ids 10 to 50. */
static inline void add_pair(meshstore_model *model) {
    meshstore_builder *builder = five_nodes(model, "pair");
    OK(meshstore_add_array(builder, MESHSTORE_NODE_IDS, "i64", 0, ARRAY(int64_t, 10, 20, 30, 40, 50)));
    OK(meshstore_add_block(builder, "steel", "tet4", NULL));
    OK(meshstore_add_array(builder, MESHSTORE_CONNECTIVITY, "i32", 0, ARRAY(int32_t, 0, 1, 2, 3, 1, 2, 3, 4)));
    finish_part(builder);
}

static inline meshstore_model *pair_model(void) {
    meshstore_model *model;
    OK(meshstore_new_model(&model));
    add_pair(model);
    return model;
}
