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
 * Types     A scalar is "f64", "f32", "i8" to "i64", "u8" to "u64", "bool" (a byte, true unless 0), "complex f32",
 *           "complex f64" or "entity" (two uint64_t: 0 to 3 for node, element, condition or geometry, then the id). A
 *           value is a scalar, a vector such as "f64[3]" or a tensor such as "f64[3][3]", row by row. These have no
 *           fixed size: "list of f64", and, with a length in bytes, "text", "bytes", "custom \"name\"" and
 *           "matrix of f64" (its rows and columns as two uint64_t, then its scalars).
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
#ifdef __cplusplus
#define MESHSTORE_INIT(variable) [] { decltype(variable) zeros{}; zeros.size = sizeof zeros; return zeros; }()
#else
#define MESHSTORE_INIT(variable) {.size = sizeof(variable)}
#endif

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
typedef struct meshstore_log meshstore_log;
typedef struct meshstore_model meshstore_model;
typedef struct meshstore_assembly meshstore_assembly;
typedef struct meshstore_step meshstore_step;
typedef struct meshstore_part meshstore_part;
typedef struct meshstore_instance meshstore_instance;
typedef struct meshstore_body meshstore_body;
typedef struct meshstore_block meshstore_block;
typedef struct meshstore_set meshstore_set;
typedef struct meshstore_domain meshstore_domain;
typedef struct meshstore_properties meshstore_properties;
typedef struct meshstore_builder meshstore_builder;
typedef struct meshstore_writer meshstore_writer;
typedef struct meshstore_view meshstore_view;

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
    const char *compression; /* of new arrays: "none" (the default), "zstd" or "small" */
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

/* What is not given comes from the environment: see the manual's page on remote stores. */
typedef struct meshstore_remote_options {
    size_t size;
    double timeout;      /* seconds for which the server may be silent */
    int retries;         /* after a failure that may pass; negative for none */
    int s3_anonymous;    /* sign no request */
    const char *ca_file; /* the certificate authorities to trust, in PEM */
    const char *s3_endpoint;
    const char *s3_region;
    const char *s3_key_id;
    const char *s3_secret_key;
    const char *s3_session_token;
} meshstore_remote_options;

/* Opens a store at an http, https or s3 URL, for reading. meshstore_open takes a URL too, without these options. */
meshstore_status meshstore_open_url(const char *url, const meshstore_remote_options *options, meshstore_store **store);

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

/* Such a copy with its cells and nodes in order along a Hilbert curve, which packs better. Only indices change: ids,
 * sets and values follow their entities, in every step. */
meshstore_status meshstore_reorder(meshstore_model *model, meshstore_model **reordered);

/* Reads the whole of a store's newest revision into memory, and closes the file. */
meshstore_status meshstore_load(const char *path, meshstore_model **model);

/* Writes a model as a new store, which replaces any file at `path` whole or not at all. */
meshstore_status meshstore_save(meshstore_model *model, const char *path, const meshstore_open_options *options);

/* ---- Revisions -------------------------------------------------------------------------------------------------- */

/* The calls that change a store take its lock as a transaction does, so end your own transaction first. */

typedef struct meshstore_revision_info {
    size_t size;
    uint64_t number; /* 1 for the first commit */
    double time;     /* seconds since 1970 */
    const char *message;
} meshstore_revision_info;

/* The revisions that are kept at this moment, oldest first. `count` may be NULL. */
meshstore_status meshstore_get_log(meshstore_store *store, meshstore_log **log, size_t *count);
meshstore_status meshstore_get_revision_info(meshstore_log *log, size_t position, meshstore_revision_info *info);

/* A revision with a tag is kept until it loses it. */
meshstore_status meshstore_tag(meshstore_store *store, uint64_t revision, const char *tag);
meshstore_status meshstore_untag(meshstore_store *store, const char *tag);
meshstore_status meshstore_find_tag(meshstore_store *store, const char *tag, uint64_t *revision);

/* Commits an earlier revision's model as a new one. `new_revision` may be NULL. */
meshstore_status meshstore_revert(meshstore_store *store, uint64_t revision, uint64_t *new_revision);

/* Keeps only the newest `keep` revisions and the tagged ones from now on, for every writer of the file; 0 keeps all. */
meshstore_status meshstore_set_retention(meshstore_store *store, uint64_t keep);

/* Rewrites the file without its unused room, with the newest `keep` revisions and the tagged ones, or all for 0.
 * `compression` is NULL to leave the arrays as they are. */
meshstore_status meshstore_compact(meshstore_store *store, uint64_t keep, const char *compression);

/* Checks every revision against its checksums. `damage` has a text for each fault, and none if the store is sound. */
meshstore_status meshstore_verify(meshstore_store *store, meshstore_view **damage);

/* ---- Memory ----------------------------------------------------------------------------------------------------- */

/* The owner is a store or a model. A store and all its models share one budget. Past it, what was used longest ago
 * leaves memory, unless a view has lent it; what is not saved yet goes to a spool file. What a builder or a writer
 * holds is not counted until it is finished. */

typedef struct meshstore_memory_info {
    size_t size;
    uint64_t budget;    /* 0 for none; like the others, in bytes */
    uint64_t total;     /* what counts against the budget */
    uint64_t peak;      /* the highest total so far */
    uint64_t resident;  /* arrays on the heap */
    uint64_t mapped;    /* arrays whose pages are mapped */
    uint64_t derived;   /* id look-ups and the like */
    uint64_t spooled;   /* arrays in the spool file */
    uint64_t evictions; /* how often something has left memory */
} meshstore_memory_info;

/* 0 lifts the budget. */
meshstore_status meshstore_set_memory_budget(void *owner, uint64_t bytes);

/* Chooses the folder of the spool file, if nothing has been spooled yet. */
meshstore_status meshstore_set_spool_folder(void *owner, const char *path);

meshstore_status meshstore_get_memory_info(void *owner, meshstore_memory_info *info);

/* Takes the arrays of a store, a model, a part or a step out of memory. They come back when they are read. */
meshstore_status meshstore_spool(void *owner);

/* ---- Other programs' files -------------------------------------------------------------------------------------- */

typedef struct meshstore_import_options {
    size_t size;
    const char *format; /* such as "exodus"; by default known by content, then by extension */
    const char *name;   /* of the part, where the file gives none; by default the file's stem */
} meshstore_import_options;

enum {
    MESHSTORE_DEFAULT_STEPS = 0, /* all if the format holds a series, else the last one's values */
    MESHSTORE_LAST_STEP = 301,
    MESHSTORE_ONE_STEP = 302, /* the one at the position `step` */
    MESHSTORE_NO_STEPS = 303
};

typedef struct meshstore_export_options {
    size_t size;
    const char *format;        /* by default the one that the extension stands for */
    const char *configuration; /* by default that of the step chosen, or else the current one */
    const char *part;          /* write this part alone */
    size_t step;
    int steps;      /* one of the constants above */
    int binary;     /* 1 for binary, -1 for text, 0 for what is usual in the format */
    int compress;   /* compress arrays, where the format can */
    int all_levels; /* write the elements of every refinement level, and not only the leaves */
    int analysis;   /* give an Abaqus or Nastran deck back its supports, loads, constraints and steps */
    int reserved;   /* leave it 0 */
} meshstore_export_options;

/* Adds a mesh file to a model. Its parts replace those of the same name. Here and below, `warnings` gets a text for
 * each thing that was left out or changed, and may be NULL. */
meshstore_status meshstore_import(meshstore_model *model, const char *path, const meshstore_import_options *options,
                                  meshstore_view **warnings);

/* Writes a mesh file, which appears whole or not at all. */
meshstore_status meshstore_export(meshstore_model *model, const char *path, const meshstore_export_options *options,
                                  meshstore_view **warnings);

/* ---- Views ------------------------------------------------------------------------------------------------------ */

/* A view is a read-only array: of values, indices or texts. It never changes, and it stays valid after its model is
 * edited, committed, rolled back or freed. A variable is read from the file only when, and as far as, you ask. */

typedef struct meshstore_view_info {
    size_t size;
    const char *value_type; /* such as "f64[3]" */
    const char *scalar;     /* what `length` counts, such as "f64"; "u8" for text, bytes and matrices */
    size_t length;          /* the number of scalars */
    size_t count;           /* the number of values */
    size_t components;      /* the scalars in a value; 0 if they differ, and MESHSTORE_OFFSETS divides them */
    size_t rows;            /* the entities that a variable is on, with or without a value */
    int sparse;             /* only the MESHSTORE_ROWS have values */
    int per_point;          /* each row has as many values as its MESHSTORE_POINT_COUNTS says */
    int constant;           /* the values are all the same, and stored once */
    int mapped;             /* meshstore_view_data has lent a slice of the mapped file */
} meshstore_view_info;

meshstore_status meshstore_get_view_info(meshstore_view *view, meshstore_view_info *info);

/* Lends all the scalars until the view is freed. Where they lie uncompressed in the store, nothing is copied. `type` is
 * the view's own type or its scalar. Indices count from 0. `length` may be NULL. */
meshstore_status meshstore_view_data(meshstore_view *view, const char *type, const void **data, size_t *length);

/* Copies `length` scalars, from the one at `first` on. `type` may have another scalar: any integer that they fit in
 * for integers and bool, and either float for integers and floats. Indices come to count from `base`. If a number does
 * not fit, this fails with MESHSTORE_LIMIT and the buffer is partly filled. */
meshstore_status meshstore_view_copy(meshstore_view *view, size_t first, const char *type, int base, void *buffer,
                                     size_t length);

/* Lends one value of a view of texts, until the view is freed. */
meshstore_status meshstore_view_text(meshstore_view *view, size_t position, const char **text);

/* ---- Finding what a model holds --------------------------------------------------------------------------------- */

/* These handles name something in their model, and always show it as it is now. If it is removed, they give
 * MESHSTORE_NOT_FOUND.
 *
 * A "mesh" is a model, which stands for its current configuration, an assembly, or a step. What you reach through a
 * mesh belongs to it: an instance or a set that you get from a step is as it was at that step, and its variables are
 * the step's. Only the current configuration's parts, instances and sets can be changed.
 *
 * A `kind` is "nodes", "elements", "conditions" or "geometries", and where it says so "faces" or "edges". A mesh's
 * indices count through its instances in order. Those of a part or an instance count its own entities. */

/* A model's configuration of that name, or for NULL the current one. Or, with NULL, the mesh of a step with the
 * variables that do not change with the steps. */
meshstore_status meshstore_get_assembly(void *owner, const char *configuration, meshstore_assembly **assembly);

/* Of a mesh. A part has its own coordinates and ids. */
meshstore_status meshstore_get_part(void *owner, const char *name, meshstore_part **part);

/* Of a mesh. An instance has the mesh's coordinates and ids, and its cells are turned if it is mirrored. The one named
 * "" holds the nodes and cells that belong to no part, if there are any. */
meshstore_status meshstore_get_instance(void *owner, const char *name, meshstore_instance **instance);

/* Of a part or an instance. */
meshstore_status meshstore_get_body(void *owner, const char *name, meshstore_body **body);

/* Of a part, an instance or a body. */
meshstore_status meshstore_count_blocks(void *owner, size_t *count);
meshstore_status meshstore_get_block(void *owner, size_t position, meshstore_block **block);

/* Of a mesh, a part or an instance. Only a set that you get from a part has the part's indices and ids; the others have
 * the mesh's. */
meshstore_status meshstore_get_set(void *owner, const char *name, meshstore_set **set);

meshstore_status meshstore_get_domain(meshstore_model *model, const char *path, meshstore_domain **domain);

/* The name of a part, an instance, a body, a set or properties; a domain's path; the configuration of a mesh. */
meshstore_status meshstore_get_name(void *owner, const char **name);

/* The number of entities in a mesh, a part or an instance, or of cells in a body. */
meshstore_status meshstore_count(void *owner, const char *kind, uint64_t *count);

/* The index of the entity that has this id in a mesh, a part or an instance. */
meshstore_status meshstore_find(void *owner, const char *kind, uint64_t id, uint64_t *index);

/* The node indices of a mesh's cell, or for "faces" and "edges" those of one side of an element. */
meshstore_status meshstore_get_nodes(void *owner, const char *kind, uint64_t index, uint64_t side,
                                     meshstore_view **nodes);

typedef struct meshstore_block_info {
    size_t size;
    const char *kind;
    const char *cell_type;    /* such as "tet10", "polygon", or the name of a general type */
    const char *shape;        /* such as "tet" */
    const char *type_name;    /* a solver's own name for the type, or "" */
    const char *body;
    uint64_t count;           /* of cells */
    uint64_t first_index;     /* of its first cell, among the part's cells of that kind */
    uint64_t nodes_per_cell;  /* 0 if they differ, and MESHSTORE_OFFSETS divides them */
    uint64_t boundary_count;  /* how many of the first cells lie on the boundary */
    uint64_t grid_first_node; /* of a structured block */
    uint64_t grid_size[3];    /* its nodes along i, j and k; 0 for any other block */
    int dimension;
    int general;              /* the order of the nodes is its maker's own */
} meshstore_block_info;

meshstore_status meshstore_get_block_info(meshstore_block *block, meshstore_block_info *info);

typedef struct meshstore_instance_info {
    size_t size;
    const char *part;
    double transform[16];      /* 4 by 4, row by row, with the translation in the last column */
    uint64_t id_offsets[4];    /* added to the part's ids of nodes, elements, conditions and geometries */
    uint64_t first_indices[4]; /* the mesh's index of its first entity of each of those kinds */
} meshstore_instance_info;

meshstore_status meshstore_get_instance_info(meshstore_instance *instance, meshstore_instance_info *info);

/* The lists of names, and what has each. */
enum {
    MESHSTORE_CONFIGURATIONS = 101, /* a model */
    MESHSTORE_PARTS = 102,          /* a mesh */
    MESHSTORE_INSTANCES = 103,      /* a mesh, in the order of its indices */
    MESHSTORE_BODIES = 104,         /* a part or an instance */
    MESHSTORE_SETS = 105,           /* a mesh, a part or an instance */
    MESHSTORE_DOMAINS = 106,        /* a model: their paths, each after its parent's */
    MESHSTORE_ROOT_DOMAINS = 107,   /* a model: the domains that have steps of their own */
    MESHSTORE_CHILDREN = 108,       /* a domain, or a set that links to others */
    MESHSTORE_ATTRIBUTES = 109,     /* whatever has attributes */
    MESHSTORE_LOCATIONS = 110,      /* whatever has variables: the locations at which it has any */
    MESHSTORE_KINDS = 111,          /* a set: the kinds among its members, in the singular */
    MESHSTORE_MEMBER_KINDS = 112,   /* a set: the kind of each member */
    MESHSTORE_MEMBER_SETS = 113,    /* a set: the sets among its members */
    MESHSTORE_TABLE_INPUTS = 114,   /* properties: the input of each table */
    MESHSTORE_TABLE_OUTPUTS = 115,  /* properties: the output of each table */
    MESHSTORE_TAGS = 116            /* a store */
};

/* A view of texts. */
meshstore_status meshstore_list(void *owner, int list, meshstore_view **names);

/* The arrays, with the type of their view and what has each. Those with + can be added to a builder. Those with * hold
 * indices, among which `base - 1` stands for none: in a lent array, that is the largest number of the type. */
enum {
    MESHSTORE_POINTS = 201,         /*    f64[3]  a mesh, a part or an instance */
    MESHSTORE_NODE_IDS = 202,       /* +  u64     the same; by default 1 to n */
    MESHSTORE_ELEMENT_IDS = 203,    /*    u64     the same */
    MESHSTORE_CONDITION_IDS = 204,  /*    u64     the same */
    MESHSTORE_GEOMETRY_IDS = 205,   /*    u64     the same */
    MESHSTORE_CELL_IDS = 206,       /* +  u64     a block; by default on from the part's largest */
    MESHSTORE_CONNECTIVITY = 207,   /* +* u32[n]  a block: the part's nodes in VTK's order; mid-sides may be none;
                                     *            plain u32 if the cells differ in size */
    MESHSTORE_OFFSETS = 208,        /* +* u64     a block of cells of different sizes: where each starts, and then where
                                     *            the last ends, in the connectivity or for polyhedra among the faces;
                                     *            a view of values of different sizes: the same among its scalars */
    MESHSTORE_FACE_OFFSETS = 209,   /* +* u64     a block of polyhedra: the same for each face, in the connectivity */
    MESHSTORE_SIDE_IDS = 210,       /* +          for cells given by `sides`: their ids, negative if reversed */
    MESHSTORE_PROPERTY_IDS = 211,   /* +  u64     a block: each cell's, or -1 for none; a builder takes one for all too;
                                     *            a model or a domain: those of its properties */
    MESHSTORE_NODE_ENTITIES = 212,  /* +  i32[2]  a part: the dimension, or -1, and the tag of each node's CAD entity */
    MESHSTORE_CELL_ENTITIES = 213,  /* +  i32[2]  a block: the same for each cell */
    MESHSTORE_PARENTS = 214,        /* +* u32     a part: the element that each element was refined from */
    MESHSTORE_BORROWED_NODES = 215, /*  * u64     the instance "": the mesh's nodes for its indices past its own */
    MESHSTORE_ROWS = 216,           /*  * u64     a view: the rows that have values, rising */
    MESHSTORE_POINT_COUNTS = 217,   /*    u64     a view that is per_point: the values in each of those rows */
    MESHSTORE_TIMES = 218           /*    f64     a model or a domain: the time of each step */
};

/* An optional array that the owner lacks gives MESHSTORE_NOT_FOUND. */
meshstore_status meshstore_get_array(void *owner, int array, meshstore_view **view);

/* ---- Building a part -------------------------------------------------------------------------------------------- */

/* Every call that adds an array appends to what came before, so give it whole or in pieces of any length. Under a memory
 * budget the pieces go to the spool. Indices are checked against the nodes when the part is finished. */

meshstore_status meshstore_begin_part(meshstore_model *model, const char *name, meshstore_builder **builder);

/* Says, before their first piece, how many nodes (MESHSTORE_POINTS) or how many node indices of the newest block
 * (MESHSTORE_CONNECTIVITY) are to come. In a transaction that does not compress they then go straight to the file. A
 * wrong count costs only time and room. */
meshstore_status meshstore_expect(meshstore_builder *builder, int array, uint64_t count);

/* Adds nodes from interleaved coordinates. `type` is "f64[3]", "f32[2]" or the like; missing coordinates are 0. */
meshstore_status meshstore_add_points(meshstore_builder *builder, const char *type, const void *data, size_t length);

/* Adds `length` nodes from separate coordinates, of "f64" or "f32". `y` and `z` may be NULL for zeros. */
meshstore_status meshstore_add_coordinates(meshstore_builder *builder, const char *type, const void *x, const void *y,
                                           const void *z, size_t length);

typedef struct meshstore_block_options {
    size_t size;
    const char *kind;      /* "elements" (the default), "conditions" or "geometries" */
    const char *type_name; /* your own name for the type, such as "C3D8R" */
    const char *shape;     /* makes `cell_type` the name of a general type: "tet", "quad", "other3" and so on */
    size_t nodes_per_cell; /* of a general type; 0 if they differ */
    const char *sides;     /* "edges" or "faces": the cells are given by MESHSTORE_SIDE_IDS, and not by nodes */
    const char *side_kind; /* the kind of the cells that those ids name */
    size_t boundary_count; /* how many of the first cells lie on the boundary */
} meshstore_block_options;

/* Starts a block of a body, which is made if it is new. `cell_type` is "tet4", "hex27", "polygon", "polyhedron" and so
 * on. Cells are indexed body by body, in the order in which the bodies were first named, and then block by block. */
meshstore_status meshstore_add_block(meshstore_builder *builder, const char *body, const char *cell_type,
                                     const meshstore_block_options *options);

/* Starts a structured block: the cells of size[0] by size[1] by size[2] nodes from the index `first_node` on, with the
 * first axis running fastest. It needs no connectivity. */
meshstore_status meshstore_add_grid(meshstore_builder *builder, const char *body, uint64_t first_node,
                                    const uint64_t *size, const meshstore_block_options *options);

/* Appends integers to an array of the part, or of its newest block. `type` is a scalar, or a vector such as "i32[4]"
 * to have the width checked. Offsets count from the start of the block, not of the piece. */
meshstore_status meshstore_add_array(meshstore_builder *builder, int array, const char *type, int base,
                                     const void *data, size_t length);

/* Flags are joined with |. Each call says which it takes. */
enum {
    MESHSTORE_UNPLACED = 1, /* add no instance of the part */
    MESHSTORE_REPLACE = 2,  /* replace the part of that name, if there is one; the steps so far keep their mesh */
    MESHSTORE_CLASSIFY = 4, /* put corner nodes before mid-side ones, body by body */
    MESHSTORE_ORDERED = 8,  /* keep the order of the members, and their repeats */
    MESHSTORE_BY_ID = 16,   /* entities are named by their ids, and not by indices */
    MESHSTORE_APPEND = 32,  /* add to the set of that name, if there is one */
    MESHSTORE_EMPTY = 64,   /* start without the values of the step before */
    MESHSTORE_ROOT = 128    /* give the domain steps of its own, whose variables must be declared */
};

/* Adds the part to the model, with one instance of the same name. Takes MESHSTORE_UNPLACED, MESHSTORE_REPLACE and
 * MESHSTORE_CLASSIFY. Even if the part is refused, the builder can then only be freed. */
meshstore_status meshstore_finish_part(meshstore_builder *builder, int flags, meshstore_view **warnings);

/* ---- Changing the mesh ------------------------------------------------------------------------------------------ */

/* The steps so far keep their mesh, so change the mesh first and then add the step. */

/* Moves all the nodes of a part. The arguments are those of meshstore_add_points. */
meshstore_status meshstore_set_points(meshstore_part *part, const char *type, const void *data, size_t length);

/* Places a part once more. `transform` has 16 numbers and `id_offsets` 4, as in meshstore_instance_info. With NULL, the
 * part stays where it is, and its ids are offset only if they are taken. */
meshstore_status meshstore_add_instance(meshstore_model *model, const char *part, const char *name,
                                        const double *transform, const uint64_t *id_offsets);
meshstore_status meshstore_set_transform(meshstore_instance *instance, const double *transform);

/* Copies the current configuration, and makes the copy current. */
meshstore_status meshstore_fork_configuration(meshstore_model *model, const char *name);
meshstore_status meshstore_switch_configuration(meshstore_model *model, const char *name);

/* Takes a part, an instance, a set, a domain, properties or an assembly's configuration out of the model. The handle
 * must still be freed. */
meshstore_status meshstore_remove(void *owner, meshstore_view **warnings);

/* ---- Sets and domains ------------------------------------------------------------------------------------------- */

/* A member of the kind "faces" or "edges" is a pair: an element, then the number of its side. Sides are in VTK's order
 * and count from `base`, even beside an id. */

typedef struct meshstore_set_info {
    size_t size;
    uint64_t count; /* of members of all kinds */
    int ordered;
    int mixed;      /* its members are of several kinds */
} meshstore_set_info;

/* Adds or replaces a set of a model or a part. Takes MESHSTORE_ORDERED, MESHSTORE_BY_ID and MESHSTORE_APPEND; appending
 * builds a set in pieces, or of several kinds. */
meshstore_status meshstore_put_set(void *owner, const char *name, const char *kind, const char *type, int base,
                                   const void *data, size_t length, int flags);

/* Links a set to a child: another set of the same model or part. */
meshstore_status meshstore_link_set(meshstore_set *set, const char *child);

meshstore_status meshstore_get_set_info(meshstore_set *set, meshstore_set_info *info);

/* The members of one kind of a set or a domain, in its order: "u64", or "u64[2]" for sides. Takes MESHSTORE_BY_ID. */
meshstore_status meshstore_get_members(void *owner, const char *kind, int flags, meshstore_view **members);

/* Adds an empty domain, with a path such as "Fluid.Inlet". Takes MESHSTORE_ROOT. `domain` may be NULL. */
meshstore_status meshstore_add_domain(meshstore_model *model, const char *path, int flags, meshstore_domain **domain);

/* Adds entities to a domain, and to those around it. Takes MESHSTORE_BY_ID. */
meshstore_status meshstore_add_to_domain(meshstore_domain *domain, const char *kind, const char *type, int base,
                                         const void *data, size_t length, int flags);

/* ---- Steps ------------------------------------------------------------------------------------------------------ */

/* The owner is a model, or a domain for the steps of its root. */

typedef struct meshstore_step_info {
    size_t size;
    uint64_t number; /* how many steps came before it, kept or not */
    double time;
    const char *configuration;
} meshstore_step_info;

/* Adds a step on the current configuration. It shares the attributes and the values of the step before until they are
 * written. Takes MESHSTORE_EMPTY. `step` may be NULL. */
meshstore_status meshstore_add_step(void *owner, double time, int flags, meshstore_step **step);

meshstore_status meshstore_count_steps(void *owner, size_t *count);

/* 0 is the oldest step that is kept, and -1 the newest. */
meshstore_status meshstore_get_step(void *owner, int64_t position, meshstore_step **step);

meshstore_status meshstore_get_step_info(meshstore_step *step, meshstore_step_info *info);
meshstore_status meshstore_set_time(meshstore_step *step, double time);

/* Keeps the oldest `count` steps and drops the rest, to restart from there. */
meshstore_status meshstore_truncate_steps(void *owner, size_t count);

/* Keeps only the newest `count` steps from now on, or all for 0. */
meshstore_status meshstore_set_step_buffer(void *owner, size_t count);

/* Binds a variable to its type in every step. Wherever it is never written it reads as `zero`, which is one value, or
 * as 0 if the length is 0. */
meshstore_status meshstore_declare(void *owner, const char *location, const char *name, const char *type,
                                   const void *zero, size_t length);

/* A variable's value on the entity with this id, with a row for each step. It is sparse if a step has none. */
meshstore_status meshstore_get_history(void *owner, const char *location, const char *name, uint64_t id,
                                       meshstore_view **values);

/* ---- Variables -------------------------------------------------------------------------------------------------- */

/* The owner is a mesh, for all its instances end to end, or an instance, a part or a set. The variables of a step, and
 * of an instance or a set that you get from one, are that step's. The others do not change with the steps.
 *
 * `location` is "nodes", "elements", "conditions", "geometries", "integration_points" or "element_nodes" (several
 * values for each element), "members" (of a set), "fixity" (a bool for each node) or "dofs" (any number of values). A
 * name such as "U_X" stands for a component of the vector "U". */

/* Says how values are shared out, where that is not one of a fixed size for each entity. */
typedef struct meshstore_layout {
    size_t size;
    const char *index_type;   /* of the three arrays below; by default "i64" */
    const void *rows;         /* the only entities that have values: their indices, rising */
    size_t rows_length;
    const void *point_counts; /* the number of values of each entity that has any */
    size_t point_counts_length;
    uint64_t points_per_row;  /* the same, if it is one number for all */
    const void *offsets;      /* for a type of no fixed size: where each value starts, then where the last ends */
    size_t offsets_length;
    int base;                 /* of the rows and the offsets */
    int constant;             /* there is one value, which stands for all */
    double tolerance;         /* round floats so that none is off by more, and compress them; 0 keeps every bit */
} meshstore_layout;

/* Adds or replaces a variable with a copy of `data`. In a transaction a large one goes straight to the file. */
meshstore_status meshstore_set_values(void *owner, const char *location, const char *name, const char *type,
                                      const void *data, size_t length, const meshstore_layout *layout);

/* Starts to write a variable in pieces. Those of a type with a fixed size go to the file or the spool as they come.
 * A piece's `type` is the variable's, or its scalar. */
meshstore_status meshstore_begin_values(void *owner, const char *location, const char *name, const char *type,
                                        meshstore_writer **writer);
meshstore_status meshstore_append_values(meshstore_writer *writer, const char *type, const void *data, size_t length);

/* Starts to write a variable in place. `data` gets memory that holds its present values, or zeros, and that becomes the
 * variable without a copy. Any threads may write to it until the writer is finished or freed, and none may touch it
 * afterwards. Until then readers see the old values. `length` may be NULL. */
meshstore_status meshstore_edit_values(void *owner, const char *location, const char *name, const char *type,
                                       meshstore_writer **writer, void **data, size_t *length);

/* Gives the values to the model; freeing the writer first discards them. `layout` applies to those written in pieces.
 * Even if the values are refused, the writer can then only be freed. */
meshstore_status meshstore_finish_values(meshstore_writer *writer, const meshstore_layout *layout);

meshstore_status meshstore_get_values(void *owner, const char *location, const char *name, meshstore_view **values);

/* Copies a variable that is not sparse into a buffer of just its length, converting as meshstore_view_copy does. */
meshstore_status meshstore_read_values(void *owner, const char *location, const char *name, const char *type,
                                       void *buffer, size_t length);

/* The most by which a value differs from the one that was given; 0 if they are exact. */
meshstore_status meshstore_get_tolerance(void *owner, const char *location, const char *name, double *tolerance);

meshstore_status meshstore_remove_values(void *owner, const char *location, const char *name);

/* A view of the names of the variables at a location. MESHSTORE_LOCATIONS lists the locations. */
meshstore_status meshstore_list_variables(void *owner, const char *location, meshstore_view **names);

/* What a variable means, for people. `text` and `unit` may be NULL in both calls, and are "" if they were never set. */
meshstore_status meshstore_describe(meshstore_model *model, const char *name, const char *text, const char *unit);
meshstore_status meshstore_get_description(meshstore_model *model, const char *name, const char **text,
                                           const char **unit);

/* ---- Attributes and properties ---------------------------------------------------------------------------------- */

/* An attribute is one named value of a model, a step, a part, an instance, a body, a block, a set, a domain or
 * properties. A block gets its attributes while it is the newest in a builder, with the builder as the owner. */

meshstore_status meshstore_set_attribute(void *owner, const char *name, const char *type, const void *data,
                                         size_t length);
meshstore_status meshstore_get_attribute(void *owner, const char *name, meshstore_view **value);

/* Copies the value into a buffer of just its length, converting as meshstore_view_copy does. */
meshstore_status meshstore_read_attribute(void *owner, const char *name, const char *type, void *buffer, size_t length);

meshstore_status meshstore_remove_attribute(void *owner, const char *name);

/* Adds properties, such as a material, to a model or a domain, unless it has those with this id. Cells name them in
 * MESHSTORE_PROPERTY_IDS. `name` and `properties` may be NULL. */
meshstore_status meshstore_add_properties(void *owner, uint64_t id, const char *name,
                                          meshstore_properties **properties);
meshstore_status meshstore_get_properties(meshstore_model *model, uint64_t id, meshstore_properties **properties);

/* A table gives one variable as a piecewise linear function of another. Its rows are pairs of a rising input and its
 * output: "f64[2]". */
meshstore_status meshstore_set_table(meshstore_properties *properties, const char *input, const char *output,
                                     const double *rows, size_t length);
meshstore_status meshstore_get_table(meshstore_properties *properties, const char *input, const char *output,
                                     meshstore_view **rows);

#ifdef __cplusplus
}
#endif

#endif
