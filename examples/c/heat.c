/* Heat conduction on the unit square: linear triangles, Crank-Nicolson in time, conjugate gradients.
 *
 *     cc heat.c $(pkg-config --cflags --libs meshstore) -o heat && ./heat heat.mst
 *
 * Each step is committed. Kill the program at any moment and run it again: it goes on from the last step, to the same
 * bits. It keeps nothing between steps but the store, so a restart is no special case.
 */
#include <math.h>
#include <meshstore.h>
#include <stdio.h>
#include <stdlib.h>

enum { CELLS_PER_SIDE = 32, ROW = CELLS_PER_SIDE + 1, NODES = ROW * ROW, STEPS = 100 };
static const double PI = 3.14159265358979323846, DIFFUSIVITY = 0.05, TIME_STEP = 0.02, TOLERANCE = 1e-3;

static void check(meshstore_status status) {
    if (status != MESHSTORE_OK) {
        fprintf(stderr, "heat: %s\n", meshstore_last_error());
        exit(EXIT_FAILURE);
    }
}

/* One sine wave that decays, with the edges held at zero. */
static double exact(const double *point, double time) {
    return sin(PI * point[0]) * sin(PI * point[1]) * exp(-2 * PI * PI * DIFFUSIVITY * time);
}

/* Puts the mesh, the boundary and the initial state in an empty model. */
static void set_up(meshstore_model *model) {
    static double points[NODES][2], initial[NODES];
    int32_t edge[4 * CELLS_PER_SIDE];
    size_t edge_count = 0;
    for (int node = 0; node < NODES; node++) {
        int i = node % ROW, j = node / ROW;
        int is_on_edge = i % CELLS_PER_SIDE == 0 || j % CELLS_PER_SIDE == 0;
        points[node][0] = (double)i / CELLS_PER_SIDE;
        points[node][1] = (double)j / CELLS_PER_SIDE;
        initial[node] = is_on_edge ? 0 : exact(points[node], 0);
        if (is_on_edge) edge[edge_count++] = node;
    }

    meshstore_builder *builder;
    check(meshstore_begin_part(model, "plate", &builder));
    check(meshstore_add_points(builder, "f64[2]", points, 2 * NODES));
    check(meshstore_add_block(builder, "sheet", "tri3", NULL));
    for (int cell = 0; cell < CELLS_PER_SIDE * CELLS_PER_SIDE; cell++) {
        int32_t at = cell / CELLS_PER_SIDE * ROW + cell % CELLS_PER_SIDE;
        int32_t two_triangles[6] = {at, at + 1, at + ROW + 1, at, at + ROW + 1, at + ROW};
        check(meshstore_add_array(builder, MESHSTORE_CONNECTIVITY, "i32", 0, two_triangles, 6));
    }
    check(meshstore_finish_part(builder, 0, NULL));
    meshstore_free(builder);
    check(meshstore_put_set(model, "edge", "nodes", "i32", 0, edge, edge_count, 0));
    check(meshstore_describe(model, "T", "temperature above that of the edges", "K"));

    meshstore_step *step;
    check(meshstore_add_step(model, 0, 0, &step));
    check(meshstore_set_values(step, "nodes", "T", "f64", initial, NODES, NULL));
    meshstore_free(step);
}

/* The mesh where it lies in the file, with the views that keep it there. */
typedef struct {
    meshstore_view *views[3];
    const double *points;
    const uint32_t *triangles;
    const uint64_t *edge;
    size_t triangle_count, edge_count;
    double mass[NODES];
} Mesh;

/* The side opposite each corner of a triangle. Gives its area. */
static double find_sides(const Mesh *mesh, const uint32_t *corners, double sides[3][2]) {
    for (int corner = 0; corner < 3; corner++) {
        const double *from = mesh->points + 3 * corners[(corner + 1) % 3];
        const double *to = mesh->points + 3 * corners[(corner + 2) % 3];
        sides[corner][0] = to[0] - from[0];
        sides[corner][1] = to[1] - from[1];
    }
    return (sides[0][0] * sides[1][1] - sides[0][1] * sides[1][0]) / 2;
}

static void read_mesh(meshstore_model *model, Mesh *mesh) {
    meshstore_part *part;
    meshstore_block *block;
    meshstore_set *edge;
    const void *data;
    size_t length;
    check(meshstore_get_part(model, "plate", &part));
    check(meshstore_get_array(part, MESHSTORE_POINTS, &mesh->views[0]));
    check(meshstore_view_data(mesh->views[0], "f64[3]", &data, &length));
    mesh->points = data;
    if (length != 3 * NODES) {
        fprintf(stderr, "heat: the store holds another mesh\n");
        exit(EXIT_FAILURE);
    }
    check(meshstore_get_block(part, 0, &block));
    check(meshstore_get_array(block, MESHSTORE_CONNECTIVITY, &mesh->views[1]));
    check(meshstore_view_data(mesh->views[1], "u32[3]", &data, &length));
    mesh->triangles = data;
    mesh->triangle_count = length / 3;
    check(meshstore_get_set(model, "edge", &edge));
    check(meshstore_get_members(edge, "nodes", 0, &mesh->views[2]));
    check(meshstore_view_data(mesh->views[2], "u64", &data, &mesh->edge_count));
    mesh->edge = data;
    meshstore_free(edge);
    meshstore_free(block);
    meshstore_free(part);

    for (size_t triangle = 0; triangle < mesh->triangle_count; triangle++) {
        const uint32_t *corners = mesh->triangles + 3 * triangle;
        double sides[3][2];
        double area = find_sides(mesh, corners, sides);
        for (int corner = 0; corner < 3; corner++) mesh->mass[corners[corner]] += area / 3;
    }
}

/* y = (mass + weight * conductance) x, and 0 on the edge, where there is no equation. */
static void apply(const Mesh *mesh, double weight, const double *x, double *y) {
    for (int node = 0; node < NODES; node++) y[node] = mesh->mass[node] * x[node];
    for (size_t triangle = 0; triangle < mesh->triangle_count; triangle++) {
        const uint32_t *corners = mesh->triangles + 3 * triangle;
        double sides[3][2];
        double factor = weight * DIFFUSIVITY / (4 * find_sides(mesh, corners, sides));
        for (int a = 0; a < 3; a++) {
            for (int b = 0; b < 3; b++) {
                y[corners[a]] += factor * (sides[a][0] * sides[b][0] + sides[a][1] * sides[b][1]) * x[corners[b]];
            }
        }
    }
    for (size_t member = 0; member < mesh->edge_count; member++) y[mesh->edge[member]] = 0;
}

static double dot(const double *a, const double *b) {
    double sum = 0;
    for (int node = 0; node < NODES; node++) sum += a[node] * b[node];
    return sum;
}

/* Takes the temperatures one step on, in place. */
static void advance(const Mesh *mesh, double *temperatures) {
    static double residual[NODES], direction[NODES], image[NODES];
    apply(mesh, -TIME_STEP / 2, temperatures, residual);
    apply(mesh, TIME_STEP / 2, temperatures, image);
    for (int node = 0; node < NODES; node++) {
        residual[node] -= image[node];
        direction[node] = residual[node];
    }
    double size = dot(residual, residual);
    const double target = size * 1e-20;
    while (size > target) {
        apply(mesh, TIME_STEP / 2, direction, image);
        double length = size / dot(direction, image);
        for (int node = 0; node < NODES; node++) {
            temperatures[node] += length * direction[node];
            residual[node] -= length * image[node];
        }
        double size_before = size;
        size = dot(residual, residual);
        for (int node = 0; node < NODES; node++) {
            direction[node] = residual[node] + size / size_before * direction[node];
        }
    }
}

static void commit_step(meshstore_store *store, const Mesh *mesh, size_t number) {
    meshstore_model *model;
    meshstore_step *step;
    meshstore_writer *writer;
    void *temperatures;
    check(meshstore_begin(store, &model));
    check(meshstore_add_step(model, (double)number * TIME_STEP, 0, &step));
    /* A new step starts with the values of the one before. */
    check(meshstore_edit_values(step, "nodes", "T", "f64", &writer, &temperatures, NULL));
    advance(mesh, temperatures);
    check(meshstore_finish_values(writer, NULL));
    check(meshstore_commit(model, "step", NULL));
    meshstore_free(writer);
    meshstore_free(step);
    meshstore_free(model);
}

/* The largest difference between the newest step and the exact solution. */
static double largest_error(meshstore_store *store, const Mesh *mesh) {
    static double temperatures[NODES];
    meshstore_model *model;
    meshstore_step *step;
    meshstore_step_info info = MESHSTORE_INIT(info);
    check(meshstore_get_model(store, 0, &model));
    check(meshstore_get_step(model, -1, &step));
    check(meshstore_get_step_info(step, &info));
    check(meshstore_read_values(step, "nodes", "T", "f64", temperatures, NODES));
    meshstore_free(step);
    meshstore_free(model);

    double largest = 0;
    for (int node = 0; node < NODES; node++) {
        largest = fmax(largest, fabs(temperatures[node] - exact(mesh->points + 3 * node, info.time)));
    }
    return largest;
}

int main(int argc, char **argv) {
    if (argc != 2) {
        fprintf(stderr, "usage: heat STORE\n");
        return 2;
    }
    meshstore_store *store;
    meshstore_model *model;
    size_t steps;
    check(meshstore_open(argv[1], "a", NULL, &store));
    check(meshstore_begin(store, &model));
    check(meshstore_count_steps(model, &steps));
    if (steps == 0) {
        set_up(model);
        check(meshstore_commit(model, "initial state", NULL));
        steps = 1;
    }
    meshstore_free(model);

    static Mesh mesh;
    check(meshstore_get_model(store, 0, &model));
    read_mesh(model, &mesh);
    meshstore_free(model);
    for (size_t number = steps; number <= STEPS; number++) {
        commit_step(store, &mesh, number);
        printf("step %zu\n", number);
        fflush(stdout);
    }

    double error = largest_error(store, &mesh);
    printf("largest error %.2e\n", error);
    for (int view = 0; view < 3; view++) meshstore_free(mesh.views[view]);
    meshstore_free(store);
    return error < TOLERANCE ? EXIT_SUCCESS : EXIT_FAILURE;
}
