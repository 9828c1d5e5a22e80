/* A meshstore_communicator made of MPI's calls. It compiles as C99 and as C++. */
#include "meshstore_mpi.h"

#include <stdio.h>
#include <string.h>

typedef struct job {
    MPI_Comm comm;
    MPI_File file;
    char failure[MPI_MAX_ERROR_STRING + 32];
} job;

/* NULL for success, and otherwise what failed and why. */
static const char *outcome(job *self, const char *call, int code) {
    char cause[MPI_MAX_ERROR_STRING] = "";
    int length = 0;
    if (code == MPI_SUCCESS) return NULL;
    MPI_Error_string(code, cause, &length);
    snprintf(self->failure, sizeof self->failure, "%s: %s", call, cause);
    return self->failure;
}

static const char *gather(void *context, const void *own, int count, void *all, const int *counts, const int *offsets) {
    job *self = (job *)context;
    int code = MPI_Gatherv(own, count, MPI_BYTE, all, counts, offsets, MPI_BYTE, 0, self->comm);
    return outcome(self, "MPI_Gatherv", code);
}

static const char *scatter(void *context, const void *all, const int *counts, const int *offsets, void *own,
                           int count) {
    job *self = (job *)context;
    int code = MPI_Scatterv(all, counts, offsets, MPI_BYTE, own, count, MPI_BYTE, 0, self->comm);
    return outcome(self, "MPI_Scatterv", code);
}

/* Each rank opens the file alone. It writes one contiguous range, so a collective call would gain nothing, and one that
 * fails on some ranks can hang the others. */
static const char *open_file(void *context, const char *path) {
    job *self = (job *)context;
    int code = MPI_File_open(MPI_COMM_SELF, path, MPI_MODE_WRONLY, MPI_INFO_NULL, &self->file);
    return outcome(self, "MPI_File_open", code);
}

static const char *write_file(void *context, uint64_t offset, const void *bytes, int count) {
    job *self = (job *)context;
    MPI_Status status;
    int written = 0;
    int code = MPI_File_write_at(self->file, (MPI_Offset)offset, bytes, count, MPI_BYTE, &status);
    if (code != MPI_SUCCESS) return outcome(self, "MPI_File_write_at", code);
    MPI_Get_count(&status, MPI_BYTE, &written);
    return written == count ? NULL : "MPI_File_write_at did not write all the bytes; the disk may be full";
}

static const char *sync_file(void *context) {
    job *self = (job *)context;
    return outcome(self, "MPI_File_sync", MPI_File_sync(self->file));
}

static void close_file(void *context) { MPI_File_close(&((job *)context)->file); }

static int is_running(void) {
    int started = 0, ended = 0;
    MPI_Initialized(&started);
    MPI_Finalized(&ended);
    return started && !ended;
}

/* One that the library refuses, if `comm` cannot be used. */
static meshstore_communicator communicator_of(job *self, MPI_Comm comm) {
    meshstore_communicator communicator;
    int is_inter = 0;
    memset(&communicator, 0, sizeof communicator);
    communicator.size = sizeof communicator;
    if (!is_running() || comm == MPI_COMM_NULL) return communicator;
    if (MPI_Comm_test_inter(comm, &is_inter) != MPI_SUCCESS || is_inter) return communicator;

    self->comm = comm;
    communicator.context = self;
    MPI_Comm_rank(comm, &communicator.rank);
    MPI_Comm_size(comm, &communicator.ranks);
    communicator.gather = gather;
    communicator.scatter = scatter;
    communicator.open_file = open_file;
    communicator.write_file = write_file;
    communicator.sync_file = sync_file;
    communicator.close_file = close_file;
    return communicator;
}

meshstore_status meshstore_mpi_write_checkpoint(meshstore_checkpoints *checkpoints, MPI_Comm comm,
                                                meshstore_model *model, const char *message, uint64_t *revision) {
    job self;
    meshstore_communicator communicator = communicator_of(&self, comm);
    return meshstore_write_checkpoint(checkpoints, &communicator, model, message, revision);
}

meshstore_status meshstore_mpi_restart(meshstore_checkpoints *checkpoints, MPI_Comm comm, uint64_t revision,
                                       meshstore_model **whole, meshstore_model **own) {
    job self;
    meshstore_communicator communicator = communicator_of(&self, comm);
    return meshstore_restart(checkpoints, &communicator, revision, whole, own);
}

static MPI_Comm from_fortran(int comm) { return is_running() ? MPI_Comm_f2c((MPI_Fint)comm) : MPI_COMM_NULL; }

meshstore_status meshstore_mpi_write_checkpoint_f(meshstore_checkpoints *checkpoints, int comm, meshstore_model *model,
                                                  const char *message, uint64_t *revision) {
    return meshstore_mpi_write_checkpoint(checkpoints, from_fortran(comm), model, message, revision);
}

meshstore_status meshstore_mpi_restart_f(meshstore_checkpoints *checkpoints, int comm, uint64_t revision,
                                         meshstore_model **whole, meshstore_model **own) {
    return meshstore_mpi_restart(checkpoints, from_fortran(comm), revision, whole, own);
}
