/* What the ranks run in test_mpi.py.
 *
 *     job write STORE TIME [RANK EVENT]    one checkpoint; that rank is killed at that gather, write or sync, from 0
 *     job misuse STORE                     calls that are wrong on one rank
 */
#define _GNU_SOURCE
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <meshstore_mpi.h>

#define NODES 20000
#define REQUIRE(condition) \
    ((condition) ? (void)0 : (fprintf(stderr, "line %d: %s\n", __LINE__, meshstore_last_error()), exit(3)))

static int rank;
static int events;
static int fatal_event = -1;
static int file_writes;

static void event(void) {
    if (events++ == fatal_event) raise(SIGKILL);
}

int MPI_Gatherv(const void *own, int count, MPI_Datatype type, void *all, const int *counts, const int *offsets,
                MPI_Datatype all_type, int root, MPI_Comm comm) {
    event();
    return PMPI_Gatherv(own, count, type, all, counts, offsets, all_type, root, comm);
}

int MPI_File_write_at(MPI_File file, MPI_Offset offset, const void *bytes, int count, MPI_Datatype type,
                      MPI_Status *status) {
    PMPI_File_write_at(file, offset, bytes, count / 2, type, status);
    event();
    file_writes++;
    return PMPI_File_write_at(file, offset, bytes, count, type, status);
}

int fdatasync(int file) {
    event();
    return (int)syscall(SYS_fdatasync, file);
}

/* Each node's value is its x, which is its index plus 100,000 times the rank, plus the time. */
static meshstore_model *model_at(double time) {
    static double x[NODES];
    char name[32];
    meshstore_model *model;
    meshstore_builder *builder;
    meshstore_step *step;
    snprintf(name, sizeof name, "piece-%d", rank);
    for (int node = 0; node < NODES; node++) x[node] = node + 1e5 * rank;
    REQUIRE(!meshstore_new_model(&model) && !meshstore_begin_part(model, name, &builder));
    REQUIRE(!meshstore_add_coordinates(builder, "f64", x, NULL, NULL, NODES));
    REQUIRE(!meshstore_finish_part(builder, 0, NULL));
    for (int node = 0; node < NODES; node++) x[node] += time;
    REQUIRE(!meshstore_add_step(model, time, 0, &step));
    REQUIRE(!meshstore_set_values(step, "nodes", "T", "f64", x, NODES, NULL));
    meshstore_free(builder);
    meshstore_free(step);
    return model;
}

static int says(const char *text) { return strstr(meshstore_last_error(), text) != NULL; }

static void misuse(meshstore_checkpoints *checkpoints) {
    MPI_Comm world = MPI_COMM_WORLD;
    meshstore_status refused = rank == 1 ? MESHSTORE_MISUSE : MESHSTORE_INVALID;
    meshstore_model *model = model_at(0), *whole = model, *own = model;
    meshstore_model *disagreeing = model_at(rank);
    uint64_t revision = 0;
    struct rlimit limit;

    REQUIRE(!meshstore_mpi_restart(checkpoints, world, 0, &whole, &own) && !whole && !own);
    REQUIRE(meshstore_mpi_write_checkpoint(checkpoints, MPI_COMM_NULL, model, NULL, NULL) == MESHSTORE_MISUSE);
    REQUIRE(meshstore_write_checkpoint(checkpoints, NULL, model, NULL, NULL) == MESHSTORE_MISUSE);
    REQUIRE(meshstore_mpi_write_checkpoint(checkpoints, world, rank == 1 ? NULL : model, NULL, NULL) == refused);
    REQUIRE(says("rank 1: the model is NULL"));
    REQUIRE(meshstore_mpi_write_checkpoint(rank == 1 ? NULL : checkpoints, world, model, NULL, NULL) == refused);
    REQUIRE(meshstore_mpi_write_checkpoint(checkpoints, world, model, rank ? "" : "\xff", NULL) == MESHSTORE_INVALID);
    REQUIRE(meshstore_mpi_restart(checkpoints, world, 0, rank == 1 ? NULL : &whole, NULL) == refused);
    REQUIRE(meshstore_mpi_write_checkpoint(checkpoints, world, disagreeing, NULL, NULL) == MESHSTORE_INVALID);
    REQUIRE(says("disagree on their steps"));

    /* To one rank, the disk is full. */
    signal(SIGXFSZ, SIG_IGN);
    getrlimit(RLIMIT_FSIZE, &limit);
    if (rank == 2) setrlimit(RLIMIT_FSIZE, &(struct rlimit){100000, limit.rlim_max});
    REQUIRE(meshstore_mpi_write_checkpoint(checkpoints, world, model, NULL, NULL) == MESHSTORE_IO && says("rank 2: "));
    setrlimit(RLIMIT_FSIZE, &limit);

    REQUIRE(!meshstore_mpi_write_checkpoint(checkpoints, world, model, "at last", &revision) && revision == 1);
    REQUIRE(meshstore_mpi_restart(checkpoints, world, 7, &whole, &own) == MESHSTORE_NOT_FOUND);
    meshstore_free(disagreeing);
    meshstore_free(model);
}

int main(int argc, char **argv) {
    meshstore_checkpoint_options options = MESHSTORE_INIT(options);
    meshstore_checkpoints *checkpoints;
    options.keep = 1;
    REQUIRE(!meshstore_new_checkpoints(argv[2], NULL, &options, &checkpoints));
    REQUIRE(meshstore_mpi_restart(checkpoints, MPI_COMM_WORLD, 0, NULL, NULL) == MESHSTORE_MISUSE);
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    if (!strcmp(argv[1], "misuse")) {
        misuse(checkpoints);
    } else {
        meshstore_model *model = model_at(atof(argv[3]));
        if (argc > 5 && atoi(argv[4]) == rank) fatal_event = atoi(argv[5]);
        REQUIRE(!meshstore_mpi_write_checkpoint(checkpoints, MPI_COMM_WORLD, model, NULL, NULL) && file_writes > 0);
        event();
        meshstore_free(model);
    }
    meshstore_free(checkpoints);
    MPI_Finalize();
    return 0;
}
