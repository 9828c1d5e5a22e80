  ! The constants of meshstore.h, which explains them.

  integer(c_int), parameter, public :: MESHSTORE_OK = 0
  integer(c_int), parameter, public :: MESHSTORE_IO = 1
  integer(c_int), parameter, public :: MESHSTORE_NOT_FOUND = 2
  integer(c_int), parameter, public :: MESHSTORE_ALREADY_EXISTS = 3
  integer(c_int), parameter, public :: MESHSTORE_INVALID = 4
  integer(c_int), parameter, public :: MESHSTORE_WRONG_TYPE = 5
  integer(c_int), parameter, public :: MESHSTORE_MALFORMED = 6
  integer(c_int), parameter, public :: MESHSTORE_DAMAGED = 7
  integer(c_int), parameter, public :: MESHSTORE_UNSUPPORTED = 8
  integer(c_int), parameter, public :: MESHSTORE_LIMIT = 9
  integer(c_int), parameter, public :: MESHSTORE_BUSY = 10
  integer(c_int), parameter, public :: MESHSTORE_READ_ONLY = 11
  integer(c_int), parameter, public :: MESHSTORE_CANCELLED = 12
  integer(c_int), parameter, public :: MESHSTORE_MISUSE = 13
  integer(c_int), parameter, public :: MESHSTORE_ENDED = 14
  integer(c_int), parameter, public :: MESHSTORE_INTERNAL = 15

  integer(c_int), parameter, public :: MESHSTORE_DEFAULT_STEPS = 0
  integer(c_int), parameter, public :: MESHSTORE_LAST_STEP = 301
  integer(c_int), parameter, public :: MESHSTORE_ONE_STEP = 302
  integer(c_int), parameter, public :: MESHSTORE_NO_STEPS = 303

  integer(c_int), parameter, public :: MESHSTORE_CONFIGURATIONS = 101
  integer(c_int), parameter, public :: MESHSTORE_PARTS = 102
  integer(c_int), parameter, public :: MESHSTORE_INSTANCES = 103
  integer(c_int), parameter, public :: MESHSTORE_BODIES = 104
  integer(c_int), parameter, public :: MESHSTORE_SETS = 105
  integer(c_int), parameter, public :: MESHSTORE_DOMAINS = 106
  integer(c_int), parameter, public :: MESHSTORE_ROOT_DOMAINS = 107
  integer(c_int), parameter, public :: MESHSTORE_CHILDREN = 108
  integer(c_int), parameter, public :: MESHSTORE_ATTRIBUTES = 109
  integer(c_int), parameter, public :: MESHSTORE_LOCATIONS = 110
  integer(c_int), parameter, public :: MESHSTORE_KINDS = 111
  integer(c_int), parameter, public :: MESHSTORE_MEMBER_KINDS = 112
  integer(c_int), parameter, public :: MESHSTORE_MEMBER_SETS = 113
  integer(c_int), parameter, public :: MESHSTORE_TABLE_INPUTS = 114
  integer(c_int), parameter, public :: MESHSTORE_TABLE_OUTPUTS = 115
  integer(c_int), parameter, public :: MESHSTORE_TAGS = 116

  integer(c_int), parameter, public :: MESHSTORE_POINTS = 201
  integer(c_int), parameter, public :: MESHSTORE_NODE_IDS = 202
  integer(c_int), parameter, public :: MESHSTORE_ELEMENT_IDS = 203
  integer(c_int), parameter, public :: MESHSTORE_CONDITION_IDS = 204
  integer(c_int), parameter, public :: MESHSTORE_GEOMETRY_IDS = 205
  integer(c_int), parameter, public :: MESHSTORE_CELL_IDS = 206
  integer(c_int), parameter, public :: MESHSTORE_CONNECTIVITY = 207
  integer(c_int), parameter, public :: MESHSTORE_OFFSETS = 208
  integer(c_int), parameter, public :: MESHSTORE_FACE_OFFSETS = 209
  integer(c_int), parameter, public :: MESHSTORE_SIDE_IDS = 210
  integer(c_int), parameter, public :: MESHSTORE_PROPERTY_IDS = 211
  integer(c_int), parameter, public :: MESHSTORE_NODE_ENTITIES = 212
  integer(c_int), parameter, public :: MESHSTORE_CELL_ENTITIES = 213
  integer(c_int), parameter, public :: MESHSTORE_PARENTS = 214
  integer(c_int), parameter, public :: MESHSTORE_BORROWED_NODES = 215
  integer(c_int), parameter, public :: MESHSTORE_ROWS = 216
  integer(c_int), parameter, public :: MESHSTORE_POINT_COUNTS = 217
  integer(c_int), parameter, public :: MESHSTORE_TIMES = 218

  ! The flags are logical arguments here.
  integer(c_int), parameter :: MESHSTORE_UNPLACED = 1
  integer(c_int), parameter :: MESHSTORE_REPLACE = 2
  integer(c_int), parameter :: MESHSTORE_CLASSIFY = 4
  integer(c_int), parameter :: MESHSTORE_ORDERED = 8
  integer(c_int), parameter :: MESHSTORE_BY_ID = 16
  integer(c_int), parameter :: MESHSTORE_APPEND = 32
  integer(c_int), parameter :: MESHSTORE_EMPTY = 64
  integer(c_int), parameter :: MESHSTORE_ROOT = 128
