/* meshstore: checkpoints that the ranks of a parallel job write into one file, each its own arrays. C99.
 *
 * The library links no MPI. An MPI program includes meshstore_mpi.h instead, which supplies the communicator.
 * docs/parallel.md is the guide, and the rules at the head of meshstore.h hold here too.
 */
#ifndef MESHSTORE_RANKS_H
#define MESHSTORE_RANKS_H

#include "meshstore.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct meshstore_checkpoints meshstore_checkpoints;

/* Those of rank 0 count, but for plain_writes. */
typedef struct meshstore_checkpoint_options {
    size_t size;
    uint64_t keep;    /* sets how many revisions the store keeps; 0 leaves that as it is */
    int append_steps; /* keep the store's steps that are earlier than the ranks' own, also across restarts */
    int plain_writes; /* write with the system's own calls, and not through the communicator */
} meshstore_checkpoint_options;

/* How the ranks reach each other. The functions are called during a collective call, on its thread, and must not call
 * meshstore. Each returns NULL, or a message that lives until the next of them is called. */
typedef struct meshstore_communicator {
    size_t size;
    void *context; /* the first argument of every function */
    int rank;
    int ranks;
    /* As MPI_Gatherv and MPI_Scatterv of bytes, with the root 0. Only there may `all` and its lists be used. */
    const char *(*gather)(void *context, const void *own, int count, void *all, const int *counts, const int *offsets);
    const char *(*scatter)(void *context, const void *all, const int *counts, const int *offsets, void *own, int count);
    /* The store's file, for this rank alone. If open_file is NULL, the library writes by itself. sync_file makes all
     * writes durable. close_file follows every open_file that succeeded, and nothing may be written after it. */
    const char *(*open_file)(void *context, const char *path);
    const char *(*write_file)(void *context, uint64_t offset, const void *bytes, int count);
    const char *(*sync_file)(void *context);
    void (*close_file)(void *context);
} meshstore_communicator;

/* One rank's handle on the checkpoints at `path`, which must name one file on all ranks. This opens nothing, and is not
 * collective. Keep the handle and the rank's model from one checkpoint to the next: each then costs what changed. */
meshstore_status meshstore_new_checkpoints(const char *path, const meshstore_open_options *open_options,
                                           const meshstore_checkpoint_options *options,
                                           meshstore_checkpoints **checkpoints);

/* The next two calls are collective. If one fails on any rank, it fails on all, with a message that names the first
 * such rank. That holds for bad arguments too, which the other ranks see as MESHSTORE_INVALID, unless the bad
 * argument is the communicator. */

/* Commits the union of all ranks' models as the store's next revision, and creates the store if need be. The ranks name
 * their parts differently and have their steps at the same times; a rank's model may be empty. `message` and `revision`
 * may be NULL. */
meshstore_status meshstore_write_checkpoint(meshstore_checkpoints *checkpoints,
                                            const meshstore_communicator *communicator, meshstore_model *model,
                                            const char *message, uint64_t *revision);

/* Opens a revision, or for 0 the newest, on any number of ranks, and deals its parts out by size. `whole` is all of it,
 * read-only. `own`, which may be NULL, is a model for the rank to go on with: its parts and their instances, and all
 * attributes and properties, without steps. If nothing has been committed, this succeeds and sets both to NULL. */
meshstore_status meshstore_restart(meshstore_checkpoints *checkpoints, const meshstore_communicator *communicator,
                                   uint64_t revision, meshstore_model **whole, meshstore_model **own);

#ifdef __cplusplus
}
#endif

#endif
