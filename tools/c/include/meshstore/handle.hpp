// Errors, and the ownership of a C handle. Include meshstore.hpp.
#ifndef MESHSTORE_HANDLE_HPP
#define MESHSTORE_HANDLE_HPP

#include <optional>
#include <stdexcept>
#include <string>
#include <utility>

#include "../meshstore.h"

namespace meshstore {

class Error : public std::runtime_error {
public:
    Error(meshstore_status status, const std::string &message) : std::runtime_error(message), status_(status) {}

    // MESHSTORE_NOT_FOUND or the like.
    meshstore_status status() const noexcept { return status_; }

private:
    meshstore_status status_;
};

// Throws if a C call failed.
inline void check(meshstore_status status) {
    if (status != MESHSTORE_OK) throw Error(status, meshstore_last_error());
}

inline std::string version() { return meshstore_version(); }

// Owns a C handle. One that is empty or was moved from refuses every call.
class Handle {
public:
    Handle() = default;
    // Takes over a handle that a C call gave.
    explicit Handle(void *handle) noexcept : handle_(handle) {}
    Handle(Handle &&other) noexcept : handle_(other.release()) {}
    Handle &operator=(Handle &&other) noexcept {
        meshstore_free(std::exchange(handle_, other.release()));
        return *this;
    }
    ~Handle() { meshstore_free(handle_); }

    explicit operator bool() const noexcept { return handle_ != nullptr; }
    // Gives up the handle, which the caller must then free.
    void *release() noexcept { return std::exchange(handle_, nullptr); }

protected:
    void *handle_ = nullptr;
};

namespace detail {

// A `Base` that knows its C type.
template <class CType, class Base> class Typed : public Base {
public:
    using c_type = CType;
    Typed() = default;
    explicit Typed(CType *handle) noexcept : Base(handle) {}
    // The handle, for C calls.
    CType *get() const noexcept { return static_cast<CType *>(this->handle_); }
};

// Calls a C function whose last argument is a new handle.
template <class Wrapper, class Function, class... Arguments> Wrapper make(Function function, Arguments... arguments) {
    typename Wrapper::c_type *handle = nullptr;
    check(function(arguments..., &handle));
    return Wrapper(handle);
}

// Calls a C function whose last argument is a number.
template <class Number, class Function, class... Arguments> Number ask(Function function, Arguments... arguments) {
    Number number{};
    check(function(arguments..., &number));
    return number;
}

template <class Struct> Struct sized() {
    Struct zeros{};
    zeros.size = sizeof zeros;
    return zeros;
}

// Calls a C function whose last argument is a struct to fill.
template <class Struct, class Function, class... Arguments> Struct info(Function function, Arguments... arguments) {
    auto filled = sized<Struct>();
    check(function(arguments..., &filled));
    return filled;
}

// C would take a string with a NUL in it for a shorter one.
inline const char *text(const std::string &string) {
    if (string.find('\0') != std::string::npos) throw Error(MESHSTORE_INVALID, "a name or a path contains a NUL");
    return string.c_str();
}

inline const char *text_or_null(const std::string &string) { return string.empty() ? nullptr : text(string); }

} // namespace detail
} // namespace meshstore

#endif
