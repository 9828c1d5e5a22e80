/* meshstore under MPI. Compile meshstore_mpi.c, which lies beside this header, with your own MPI's compiler:
 *
 *     helper=$(pkg-config --variable=includedir meshstore)/meshstore_mpi.c
 *     mpicc solver.c $helper $(pkg-config --cflags --libs meshstore)
 *
 * These are meshstore_write_checkpoint() and meshstore_restart() of meshstore_ranks.h, collective over an
 * intracommunicator, and writing through MPI-IO. They call MPI on the calling thread alone.
 */
#ifndef MESHSTORE_MPI_H
#define MESHSTORE_MPI_H

#include <mpi.h>

#include "meshstore_ranks.h"

#ifdef __cplusplus
extern "C" {
#endif

meshstore_status meshstore_mpi_write_checkpoint(meshstore_checkpoints *checkpoints, MPI_Comm comm,
                                                meshstore_model *model, const char *message, uint64_t *revision);

meshstore_status meshstore_mpi_restart(meshstore_checkpoints *checkpoints, MPI_Comm comm, uint64_t revision,
                                       meshstore_model **whole, meshstore_model **own);

/* The same with Fortran's handle of a communicator, for meshstore_mpi.f90. */
meshstore_status meshstore_mpi_write_checkpoint_f(meshstore_checkpoints *checkpoints, int comm, meshstore_model *model,
                                                  const char *message, uint64_t *revision);

meshstore_status meshstore_mpi_restart_f(meshstore_checkpoints *checkpoints, int comm, uint64_t revision,
                                         meshstore_model **whole, meshstore_model **own);

#ifdef __cplusplus
}
#endif

#endif
