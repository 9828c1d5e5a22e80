/* Threads that write one transaction, read its store, and each keep their own last error. */
#include <pthread.h>

#include "check.h"

enum { THREADS = 4, ROUNDS = 25 };
static meshstore_store *store;
static meshstore_step *step;

/* Gives NULL if all went well. */
static void *work(void *argument) {
    const int32_t number = *(const int32_t *)argument;
    char name[16];
    snprintf(name, sizeof name, "thread %d", (int)number);
    int failed = meshstore_last_error()[0] != '\0';
    for (int32_t round = 0; round < ROUNDS; round++) {
        int32_t found[2] = {-1, -1};
        meshstore_model *model;
        meshstore_view *view;
        failed |= meshstore_get_values(step, "nodes", name, &view) != MESHSTORE_NOT_FOUND;
        failed |= meshstore_set_values(step, "elements", name, "i32", ARRAY(int32_t, number, round), NULL);
        failed |= meshstore_read_values(step, "elements", name, "i32", found, 2);
        failed |= meshstore_get_model(store, 0, &model);
        failed |= meshstore_free(model);
        failed |= found[0] != number || found[1] != round || !says(name);
    }
    return failed ? argument : NULL;
}

int main(void) {
    meshstore_model *model;
    meshstore_view *view;
    pthread_t threads[THREADS];
    int32_t numbers[THREADS];
    OK(meshstore_open("threads.mst", "w", NULL, &store));
    OK(meshstore_begin(store, &model));
    add_pair(model);
    OK(meshstore_add_step(model, 0, 0, &step));
    for (int32_t at = 0; at < THREADS; at++) {
        numbers[at] = at;
        CHECK(pthread_create(&threads[at], NULL, work, &numbers[at]) == 0);
    }
    for (int at = 0; at < THREADS; at++) {
        void *failure;
        CHECK(pthread_join(threads[at], &failure) == 0 && failure == NULL);
    }
    CHECK(meshstore_last_error()[0] == '\0');
    HOLDS(values(step, "elements", "thread 2"), 0, 2, ROUNDS - 1);
    OK(meshstore_list_variables(step, "elements", &view));
    CHECK(info_of(view).count == THREADS);
    OK(meshstore_commit(model, NULL, NULL));
    return finish();
}
