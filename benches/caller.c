/* The C side of the comparison with Rust. It does what caller.rs does, and `benches/run c` has them take turns.
 *
 * Run as `caller FOLDER SIDE`. For each job that a line of the input names, it prints the seconds that the job took.
 */
#define _POSIX_C_SOURCE 200809L
#include <math.h>
#include <meshstore.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum { STEP_SIDE = 15, STEP_NODES = STEP_SIDE * STEP_SIDE * STEP_SIDE };

/* The solver's own arrays, which it keeps. */
typedef struct {
    double *points;
    int32_t *cells;
    size_t points_length, cells_length;
} Mesh;

static void check(meshstore_status status) {
    if (status != MESHSTORE_OK) {
        fprintf(stderr, "%s\n", meshstore_last_error());
        exit(EXIT_FAILURE);
    }
}

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

/* A block of side^3 nodes and the hexahedra between them. */
static Mesh brick(int32_t side) {
    const int32_t nodes = side * side * side;
    Mesh mesh = {malloc(3 * sizeof(double) * nodes), malloc(8 * sizeof(int32_t) * nodes), 0, 0};
    for (int32_t node = 0; node < nodes; node++) {
        const int32_t place[3] = {node % side, node / side % side, node / side / side};
        const int32_t face[4] = {node, node + 1, node + side + 1, node + side};
        for (int axis = 0; axis < 3; axis++) mesh.points[mesh.points_length++] = place[axis];
        if (place[0] + 1 == side || place[1] + 1 == side || place[2] + 1 == side) continue;
        for (int corner = 0; corner < 8; corner++) {
            mesh.cells[mesh.cells_length++] = face[corner % 4] + corner / 4 * side * side;
        }
    }
    return mesh;
}

static void add_mesh(meshstore_model *model, const Mesh *mesh) {
    meshstore_builder *builder;
    check(meshstore_begin_part(model, "brick", &builder));
    check(meshstore_add_points(builder, "f64[3]", mesh->points, mesh->points_length));
    check(meshstore_add_block(builder, "solid", "hex8", NULL));
    check(meshstore_add_array(builder, MESHSTORE_CONNECTIVITY, "i32", 0, mesh->cells, mesh->cells_length));
    check(meshstore_finish_part(builder, 0, NULL));
    meshstore_free(builder);
}

/* With `whole`, building and freeing the model are timed too. */
static double save(const Mesh *mesh, int whole) {
    meshstore_model *model;
    remove("saved.mst");
    const double start = now();
    check(meshstore_new_model(&model));
    add_mesh(model, mesh);
    const double built = now();
    check(meshstore_save(model, "saved.mst", NULL));
    const double saved = now();
    meshstore_free(model);
    return whole ? now() - start : saved - built;
}

static double commit_step(meshstore_store *store, int number) {
    static double values[STEP_NODES];
    meshstore_model *model;
    meshstore_step *step;
    for (int node = 0; node < STEP_NODES; node++) values[node] = sqrt((double)number * STEP_NODES + node);
    const double start = now();
    check(meshstore_begin(store, &model));
    check(meshstore_add_step(model, number, 0, &step));
    check(meshstore_set_values(step, "nodes", "T", "f64", values, STEP_NODES, NULL));
    check(meshstore_commit(model, "", NULL));
    meshstore_free(step);
    meshstore_free(model);
    return now() - start;
}

int main(int argc, char **argv) {
    if (argc != 3 || chdir(argv[1]) != 0) return 2;
    const Mesh mesh = brick(atoi(argv[2])), small = brick(STEP_SIDE);
    meshstore_store *store;
    meshstore_model *model;
    check(meshstore_open("steps.mst", "x", NULL, &store));
    check(meshstore_begin(store, &model));
    add_mesh(model, &small);
    check(meshstore_commit(model, "mesh", NULL));
    meshstore_free(model);

    char job[32];
    int steps = 0;
    while (fgets(job, sizeof job, stdin)) {
        if (strcmp(job, "commit\n") == 0) {
            printf("%e\n", commit_step(store, ++steps));
        } else {
            printf("%e\n", save(&mesh, strcmp(job, "build and save\n") == 0));
        }
        fflush(stdout);
    }
    return meshstore_free(store);
}
