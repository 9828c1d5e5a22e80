// Spans, and the library's names for C++ types. Include meshstore.hpp.
#ifndef MESHSTORE_SPAN_HPP
#define MESHSTORE_SPAN_HPP

#include <array>
#include <complex>
#include <cstddef>
#include <iterator>
#include <string>
#include <type_traits>

namespace meshstore {

// Items in a row that something else owns. In C++20 it converts to std::span.
//
// Wherever a call takes a `Range`, it takes this, std::span, std::vector, std::array, a C array, or anything else with
// data() and size(). The items are numbers, bool, std::complex, or std::arrays of those for vectors and tensors.
template <class T> class Span {
public:
    using value_type = std::remove_cv_t<T>;

    Span() = default;
    Span(T *first, std::size_t count) noexcept : data_(first), size_(count) {}

    T *data() const noexcept { return data_; }
    std::size_t size() const noexcept { return size_; }
    bool empty() const noexcept { return size_ == 0; }
    T *begin() const noexcept { return data_; }
    T *end() const noexcept { return data_ + size_; }
    T &operator[](std::size_t position) const noexcept { return data_[position]; }

private:
    T *data_ = nullptr;
    std::size_t size_ = 0;
};

namespace detail {

// The scalar that a T is made of, the dimensions that follow it in the type's name, and the scalars in one T.
template <class T> struct Type {
    static_assert(std::is_arithmetic_v<T> && sizeof(T) <= 8, "a value is a number, a bool, or an array of them");
    static constexpr std::size_t width = 1;
    static std::string dimensions() { return ""; }
    static std::string scalar() {
        if (std::is_same_v<T, bool>) return "bool";
        const char *letter = std::is_floating_point_v<T> ? "f" : std::is_signed_v<T> ? "i" : "u";
        return letter + std::to_string(8 * sizeof(T));
    }
};

template <class T> struct Type<std::complex<T>> : Type<T> {
    static std::string scalar() { return "complex " + Type<T>::scalar(); }
};

template <class T, std::size_t N> struct Type<std::array<T, N>> : Type<T> {
    static_assert(sizeof(std::array<T, N>) == N * sizeof(T), "the array has padding");
    static constexpr std::size_t width = N * Type<T>::width;
    static std::string dimensions() { return '[' + std::to_string(N) + ']' + Type<T>::dimensions(); }
};

template <class T, std::size_t N> struct Type<T[N]> : Type<std::array<T, N>> {};

template <class T> std::string type_name() { return Type<T>::scalar() + Type<T>::dimensions(); }

template <class Range>
using Item = std::remove_cv_t<std::remove_pointer_t<decltype(std::data(std::declval<Range &>()))>>;

template <class Range> std::string item_type(const Range &) { return type_name<Item<const Range>>(); }

// The length of a range as C counts it: in scalars.
template <class Range> std::size_t length(const Range &range) {
    return static_cast<std::size_t>(std::size(range)) * Type<Item<const Range>>::width;
}

} // namespace detail
} // namespace meshstore

#endif
