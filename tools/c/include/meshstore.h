/* meshstore: a transactional, memory-mapped store for finite-element meshes. C99.
 *
 * docs/c.md is the guide, and docs/concepts.md explains the terms. These rules hold for every call, unless its own
 * comment says otherwise.
 *
 * Errors    A call returns MESHSTORE_OK or another status, and meshstore_last_error() then says why. A call that fails
 *           changes nothing, and sets the handles that it would have given to NULL.
 * Handles   Free every handle that you are given with meshstore_free(), in any order: each keeps alive what it needs.
 *           A handle that is NULL, freed or of the wrong type is refused with MESHSTORE_MISUSE. A `void *owner` is a
 *           handle of any type that the call's comment lists.
 * Pointers  What you pass is read or copied during the call, and never kept. What you are lent, be it a string or an
 *           array, lives until the handle that you asked is freed, and must not be written to.
 * Threads   Any thread may make any call on any handle at any time, with no lock of yours. Reads of a model run side
 *           by side, and its edits take turns. Do not free a handle while another thread uses a pointer that it lent.
 *           No call is safe in a signal handler, or in a child that was forked while another thread was in one.
 * Strings   End in NUL, and are UTF-8, except that a path is any bytes.
 * Arrays    Are given as a type, a pointer and a length. The length counts scalars, as it would for the C array: 3 n
 *           for n points. The pointer may be NULL if the length is 0.
 * Types     A scalar is "f64", "f32", "i8" to "i64", "u8" to "u64", "bool" (a byte), "complex f32", "complex f64" or
 *           "entity" (two uint64_t: 0 to 3 for node, element, condition or geometry, then the id). A value is a scalar,
 *           a vector such as "f64[3]" or a tensor such as "f64[3][3]", row by row. These have no fixed size: "list of
 *           f64", and, with a length in bytes, "text", "bytes", "custom \"name\"" and "matrix of f64" (its rows and
 *           columns as two uint64_t, then its scalars).
 * Indices   May be of any integer type. `base` is the index of the first node, cell or side in your arrays: 0 or 1.
 *           Ids are your own numbers, and no base applies to them. A single position or index always counts from 0.
 * Structs   Start with their size, so that they can grow: `meshstore_open_options options = MESHSTORE_INIT(options);`.
 *           Zero is the default of every option, and NULL stands for all the defaults.
 *
 * The ABI only grows. A program built against this header runs with every later libmeshstore.so.1.
 */
#ifndef MESHSTORE_H
#define MESHSTORE_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* ---- General ---------------------------------------------------------------------------------------------------- */

/* Initialises a struct variable with its size, and zero in every other field. */
#define MESHSTORE_INIT(variable) {.size = sizeof(variable)}

/* Later versions may add statuses. */
typedef int meshstore_status;
enum {
    MESHSTORE_OK = 0,
    MESHSTORE_IO = 1,             /* the operating system failed a call */
    MESHSTORE_NOT_FOUND = 2,      /* nothing has that name, id or position */
    MESHSTORE_ALREADY_EXISTS = 3, /* the name or id is taken */
    MESHSTORE_INVALID = 4,        /* an argument breaks a rule, such as a wrong length or index */
    MESHSTORE_WRONG_TYPE = 5,     /* values were read or written as another type than they have */
    MESHSTORE_MALFORMED = 6,      /* a file does not follow its format */
    MESHSTORE_DAMAGED = 7,        /* a store fails a checksum, or is cut off */
    MESHSTORE_UNSUPPORTED = 8,    /* this version cannot do it */
    MESHSTORE_LIMIT = 9,          /* a limit would be passed, or there is no memory for an array */
    MESHSTORE_BUSY = 10,          /* another writer holds the store */
    MESHSTORE_READ_ONLY = 11,     /* the store, the model or the mesh cannot be changed through this handle */
    MESHSTORE_CANCELLED = 12,     /* the work was stopped */
    MESHSTORE_MISUSE = 13,        /* a NULL pointer, a freed or wrong handle, or calls out of order */
    MESHSTORE_ENDED = 14,         /* the transaction was committed or rolled back */
    MESHSTORE_INTERNAL = 15       /* a bug in meshstore; a model that was being changed can then only be freed */
};

typedef struct meshstore_store meshstore_store;
typedef struct meshstore_model meshstore_model;

/* The version of the library, such as "0.1.0". The string lives for ever. */
const char *meshstore_version(void);

/* The message of the calling thread's last failure, or "". It lives until that thread's next failure, or its end. */
const char *meshstore_last_error(void);

/* Frees a handle of any type; NULL is allowed. Freeing an open transaction rolls it back. A store's file closes with
 * the last handle that came from it. */
meshstore_status meshstore_free(void *handle);

/* ---- Stores and transactions ------------------------------------------------------------------------------------ */

typedef struct meshstore_open_options {
    size_t size;
    const char *compression; /* of new arrays: "none" (the default) or "zstd" */
    uint64_t memory_budget;  /* in bytes, for all the store's models; 0 for none */
    double writer_timeout;   /* seconds to wait for another writer; 0 for 30, and negative for not at all */
    int plain_reads;         /* read arrays into memory, and map nothing */
    int assume_exclusive;    /* write even on a file system without locks: nobody else has the store open */
} meshstore_open_options;

typedef struct meshstore_store_info {
    size_t size;
    uint64_t revision;   /* the newest; 0 in an empty store */
    uint64_t retention;  /* the revisions that are kept; 0 for all */
    uint64_t file_bytes; /* the length of the file */
    uint64_t free_bytes; /* the room in it that later commits will reuse */
    int format_version;
    int writable;
} meshstore_store_info;

/* Opens a store. The mode is "r" to read, "r+" to write too, "a" to create it if need be, "w" to replace it with an
 * empty one, or "x" to create it and fail if the name is taken. */
meshstore_status meshstore_open(const char *path, const char *mode, const meshstore_open_options *options,
                                meshstore_store **store);

meshstore_status meshstore_get_store_info(meshstore_store *store, meshstore_store_info *info);

/* The model of a revision, or for 0 of the newest. It is read-only, and later commits do not change it. */
meshstore_status meshstore_get_model(meshstore_store *store, uint64_t revision, meshstore_model **model);

/* Begins a transaction: the newest model, open for change. This waits for any other transaction on the file to end,
 * in this process or another. Readers never wait, and see the commit before. */
meshstore_status meshstore_begin(meshstore_store *store, meshstore_model **model);

/* Makes the transaction the next revision, which is on the disk when this returns. `message` and `revision` may be
 * NULL. While a builder or a writer of the model is open, this fails with MESHSTORE_MISUSE and the transaction goes on.
 * If writing fails, it has ended, and the store holds the revision before or the whole of this one.
 *
 * After the end, calls on the model and on the handles that came from it give MESHSTORE_ENDED. Views stay valid. */
meshstore_status meshstore_commit(meshstore_model *model, const char *message, uint64_t *revision);

/* Ends a transaction, and leaves the store as it was. */
meshstore_status meshstore_rollback(meshstore_model *model);

/* ---- Models in memory ------------------------------------------------------------------------------------------- */

/* An empty model that belongs to no store. */
meshstore_status meshstore_new_model(meshstore_model **model);

/* A copy that can be changed, and that belongs to no store. It shares the arrays, so it is cheap. */
meshstore_status meshstore_copy_model(meshstore_model *model, meshstore_model **copy);

/* Reads the whole of a store's newest revision into memory, and closes the file. */
meshstore_status meshstore_load(const char *path, meshstore_model **model);

/* Writes a model as a new store, which replaces any file at `path` whole or not at all. */
meshstore_status meshstore_save(meshstore_model *model, const char *path, const meshstore_open_options *options);

#ifdef __cplusplus
}
#endif

#endif
