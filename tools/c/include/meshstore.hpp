// meshstore for C++17: owning handles, spans and exceptions, over the calls of meshstore.h.
//
// docs/c.md is the guide. Each method does what the C call of the same name does, and meshstore.h says what that is,
// how long pointers live and what threads may do. A failure throws meshstore::Error. Handles are moved, not copied, and
// may be destroyed in any order. Nothing here is compiled into the library, so any compiler can use the same one.
#ifndef MESHSTORE_HPP
#define MESHSTORE_HPP

#include "meshstore/store.hpp"

#endif
