/* Heat in a unit square whose edges are held at zero: linear triangles, a lumped mass and explicit steps.
 *
 * The mesh is cut into strips, which the ranks share out. A job goes on from the store's last checkpoint on any number
 * of ranks, and gets the same bits as one that was never stopped:
 *
 *     mpirun -n 4 ./mpi_heat square.mst 100
 *     mpirun -n 3 ./mpi_heat square.mst 200
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <meshstore_mpi.h>

enum {
    STRIPS = 8,
    ROWS = 4,               /* of squares in a strip, each cut into two triangles */
    SIDE = STRIPS * ROWS,   /* squares along a side */
    ROW_NODES = SIDE + 1,
    NODES = ROW_NODES * (ROWS + 1),
    TRIANGLES = 2 * SIDE * ROWS,
    CHECKPOINT_EVERY = 20
};

static const double PI = 3.14159265358979323846;
static const double TIME_STEP = 0.2 / (SIDE * SIDE);
static const double NODE_MASS = 1.0 / (SIDE * SIDE);

/* Neighbouring strips both have the row of nodes between them, under the same global ids. */
typedef struct strip {
    int number;
    char name[16];
    double points[NODES][3];
    int32_t triangles[TRIANGLES][3];
    double temperature[NODES];
    double inflow[NODES];
} strip;

/* A rank that fails alone ends the job. The store then has the last whole checkpoint. */
static void check(meshstore_status status) {
    if (status == MESHSTORE_OK) return;
    fprintf(stderr, "mpi_heat: %s\n", meshstore_last_error());
    MPI_Abort(MPI_COMM_WORLD, 1);
}

static void make_strip(strip *self, int number, meshstore_model *model) {
    int64_t ids[NODES];
    meshstore_builder *builder;
    self->number = number;
    snprintf(self->name, sizeof self->name, "strip-%d", number);
    for (int node = 0; node < NODES; node++) {
        double x = (double)(node % ROW_NODES) / SIDE;
        double y = (double)(node / ROW_NODES + number * ROWS) / SIDE;
        memcpy(self->points[node], (double[3]){x, y, 0}, sizeof self->points[node]);
        self->temperature[node] = sin(PI * x) * sin(PI * y);
        ids[node] = 1 + node + number * ROWS * ROW_NODES;
    }
    for (int square = 0; square < SIDE * ROWS; square++) {
        int32_t low = square / SIDE * ROW_NODES + square % SIDE;
        int32_t high = low + ROW_NODES;
        int32_t halves[2][3] = {{low, low + 1, high + 1}, {low, high + 1, high}};
        memcpy(self->triangles + 2 * square, halves, sizeof halves);
    }
    check(meshstore_begin_part(model, self->name, &builder));
    check(meshstore_add_points(builder, "f64[3]", self->points, 3 * NODES));
    check(meshstore_add_array(builder, MESHSTORE_NODE_IDS, "i64", 0, ids, NODES));
    check(meshstore_add_block(builder, "plate", "tri3", NULL));
    check(meshstore_add_array(builder, MESHSTORE_CONNECTIVITY, "i32", 0, self->triangles, 3 * TRIANGLES));
    check(meshstore_finish_part(builder, 0, NULL));
    meshstore_free(builder);
}

static void copy_array(void *owner, int array, const char *type, void *buffer, size_t length) {
    meshstore_view *view;
    check(meshstore_get_array(owner, array, &view));
    check(meshstore_view_copy(view, 0, type, 0, buffer, length));
    meshstore_free(view);
}

static void read_strip(strip *self, const char *name, meshstore_step *step) {
    meshstore_instance *instance;
    meshstore_block *block;
    snprintf(self->name, sizeof self->name, "%s", name);
    check(meshstore_get_instance(step, name, &instance));
    check(meshstore_get_block(instance, 0, &block));
    copy_array(instance, MESHSTORE_POINTS, "f64", self->points, 3 * NODES);
    copy_array(block, MESHSTORE_CONNECTIVITY, "i32", self->triangles, 3 * TRIANGLES);
    check(meshstore_read_values(instance, "nodes", "T", "f64", self->temperature, NODES));
    self->number = (int)lround(self->points[0][1] * STRIPS) % STRIPS;
    meshstore_free(block);
    meshstore_free(instance);
}

/* Reads the strips of `own` at the last step of `whole`. Gives their number, and that of the time steps so far. */
static int read_strips(strip *strips, meshstore_model *whole, meshstore_model *own, int32_t *done) {
    meshstore_step *step;
    meshstore_view *names;
    meshstore_view_info info = MESHSTORE_INIT(info);
    int count = 0;
    check(meshstore_get_step(whole, -1, &step));
    check(meshstore_read_attribute(step, "count", "i32", done, 1));
    check(meshstore_list(own, MESHSTORE_PARTS, &names));
    check(meshstore_get_view_info(names, &info));
    for (; count < STRIPS && (size_t)count < info.count; count++) {
        const char *name;
        check(meshstore_view_text(names, (size_t)count, &name));
        read_strip(&strips[count], name, step);
    }
    meshstore_free(names);
    meshstore_free(step);
    return count;
}

/* The heat that flows into each node from the strip's own triangles. */
static void assemble(strip *self) {
    memset(self->inflow, 0, sizeof self->inflow);
    for (int triangle = 0; triangle < TRIANGLES; triangle++) {
        const int32_t *nodes = self->triangles[triangle];
        double normals[3][2]; /* of the side opposite each node, and as long as that */
        double gradient[2] = {0, 0};
        for (int i = 0; i < 3; i++) {
            const double *from = self->points[nodes[(i + 1) % 3]];
            const double *to = self->points[nodes[(i + 2) % 3]];
            normals[i][0] = from[1] - to[1];
            normals[i][1] = to[0] - from[0];
            gradient[0] += normals[i][0] * self->temperature[nodes[i]];
            gradient[1] += normals[i][1] * self->temperature[nodes[i]];
        }
        double area = (normals[0][0] * normals[1][1] - normals[0][1] * normals[1][0]) / 2;
        for (int i = 0; i < 3; i++) {
            self->inflow[nodes[i]] -= (normals[i][0] * gradient[0] + normals[i][1] * gradient[1]) / (4 * area);
        }
    }
}

static void advance(strip *strips, int count) {
    /* Each shared node sums two numbers, so the result does not depend on which ranks have them. */
    double seams[STRIPS + 1][ROW_NODES] = {{0}};
    for (strip *self = strips; self < strips + count; self++) {
        assemble(self);
        for (int column = 0; column < ROW_NODES; column++) {
            seams[self->number][column] += self->inflow[column];
            seams[self->number + 1][column] += self->inflow[ROWS * ROW_NODES + column];
        }
    }
    MPI_Allreduce(MPI_IN_PLACE, seams, (STRIPS + 1) * ROW_NODES, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    for (strip *self = strips; self < strips + count; self++) {
        memcpy(self->inflow, seams[self->number], sizeof seams[0]);
        memcpy(self->inflow + ROWS * ROW_NODES, seams[self->number + 1], sizeof seams[0]);
        for (int node = 0; node < NODES; node++) {
            int column = node % ROW_NODES;
            int row = node / ROW_NODES + self->number * ROWS;
            int is_on_edge = column == 0 || column == SIDE || row == 0 || row == SIDE;
            double change = TIME_STEP * self->inflow[node] / NODE_MASS;
            self->temperature[node] = is_on_edge ? 0 : self->temperature[node] + change;
        }
    }
}

static void add_step(meshstore_model *model, const strip *strips, int count, int32_t done) {
    meshstore_step *step;
    check(meshstore_add_step(model, done * TIME_STEP, 0, &step));
    check(meshstore_set_attribute(step, "count", "i32", &done, 1));
    for (const strip *self = strips; self < strips + count; self++) {
        meshstore_instance *instance;
        check(meshstore_get_instance(step, self->name, &instance));
        check(meshstore_set_values(instance, "nodes", "T", "f64", self->temperature, NODES, NULL));
        meshstore_free(instance);
    }
    meshstore_free(step);
}

int main(int argc, char **argv) {
    static strip strips[STRIPS];
    meshstore_checkpoint_options options = MESHSTORE_INIT(options);
    meshstore_checkpoints *checkpoints;
    meshstore_model *whole, *own;
    int rank, ranks, count = 0;
    int32_t done = 0;

    if (argc < 2 || argc > 3) {
        fprintf(stderr, "usage: mpi_heat STORE [LAST_TIME_STEP]\n");
        return 2;
    }
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);

    /* The store keeps every step, while a rank holds only its newest. */
    options.append_steps = 1;
    options.keep = 2;
    check(meshstore_new_checkpoints(argv[1], NULL, &options, &checkpoints));
    check(meshstore_mpi_restart(checkpoints, MPI_COMM_WORLD, 0, &whole, &own));
    if (whole != NULL) {
        count = read_strips(strips, whole, own, &done);
        meshstore_free(whole);
    } else {
        check(meshstore_new_model(&own));
        for (int number = rank; number < STRIPS; number += ranks) make_strip(&strips[count++], number, own);
    }
    check(meshstore_set_step_buffer(own, 1));

    int last = argc == 3 ? atoi(argv[2]) : done + 20 * CHECKPOINT_EVERY;
    printf("rank %d has %d strips from time step %d to %d\n", rank, count, (int)done, last);
    while (done < last) {
        advance(strips, count);
        done++;
        if (done % CHECKPOINT_EVERY == 0 || done == last) {
            add_step(own, strips, count, done);
            check(meshstore_mpi_write_checkpoint(checkpoints, MPI_COMM_WORLD, own, "heat", NULL));
        }
    }
    meshstore_free(own);
    meshstore_free(checkpoints);
    MPI_Finalize();
    return 0;
}
