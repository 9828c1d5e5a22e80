// Writing variables. Include meshstore.hpp.
#ifndef MESHSTORE_WRITER_HPP
#define MESHSTORE_WRITER_HPP

#include <cstdint>
#include <vector>

#include "handle.hpp"
#include "span.hpp"

namespace meshstore {

// How values are shared out, where that is not one item for each entity. See meshstore_layout.
struct Layout {
    // The type of a flat range of scalars, such as "f64[3]" or "list of f64". By default that of the items.
    std::string type = {};
    std::optional<std::vector<std::int64_t>> rows = {};
    std::vector<std::int64_t> point_counts = {};
    std::uint64_t points_per_row = 0;
    std::vector<std::int64_t> offsets = {};
    int base = 0;
    bool constant = false;
    double tolerance = 0;
};

namespace detail {

// The result points into `layout`.
inline meshstore_layout translate(const Layout &layout) {
    static const std::int64_t no_rows = 0;
    auto result = sized<meshstore_layout>();
    if (layout.rows) {
        result.rows = layout.rows->empty() ? &no_rows : layout.rows->data();
        result.rows_length = layout.rows->size();
    }
    result.point_counts = layout.point_counts.empty() ? nullptr : layout.point_counts.data();
    result.point_counts_length = layout.point_counts.size();
    result.points_per_row = layout.points_per_row;
    result.offsets = layout.offsets.empty() ? nullptr : layout.offsets.data();
    result.offsets_length = layout.offsets.size();
    result.base = layout.base;
    result.constant = layout.constant;
    result.tolerance = layout.tolerance;
    return result;
}

// The type that the caller names for a range, or else that of its items. C could not tell if their scalars differ.
template <class Range> std::string value_type(const Range &range, const std::string &named) {
    if (named.empty()) return item_type(range);
    const auto scalar = Type<Item<const Range>>::scalar();
    const bool is_bytes = sizeof(Item<const Range>) == 1 && (named == "text" || named == "bytes" ||
                                                             named.find("custom ") == 0 || named.find("matrix ") == 0);
    if (!is_bytes && named.find(scalar) != 0 && named != "list of " + scalar) {
        throw Error(MESHSTORE_WRONG_TYPE, "a range of " + scalar + " cannot hold " + named);
    }
    return named;
}

} // namespace detail

// Writes a variable in pieces. Destroying it before `finish` discards them.
class Writer : public detail::Typed<meshstore_writer, Handle> {
public:
    using Typed::Typed;

    template <class Range> void append(const Range &piece) {
        check(meshstore_append_values(get(), detail::item_type(piece).c_str(), std::data(piece),
                                      detail::length(piece)));
    }

    void finish(const Layout &layout = {}) {
        const auto translated = detail::translate(layout);
        check(meshstore_finish_values(get(), &translated));
    }
};

// A variable's values, to be written in place. Destroying it before `finish` discards the changes.
template <class T> class Editor : public Span<T> {
public:
    Editor() = default;
    Editor(Writer writer, Span<T> values) : Span<T>(values), writer_(std::move(writer)) {}
    Editor(Editor &&other) noexcept { *this = std::move(other); }
    Editor &operator=(Editor &&other) noexcept {
        Span<T>::operator=(std::exchange<Span<T>>(other, Span<T>()));
        writer_ = std::move(other.writer_);
        return *this;
    }

    // Gives the values to the model. The span is empty afterwards.
    void finish() {
        Span<T>::operator=({});
        writer_.finish();
    }

private:
    Writer writer_;
};

} // namespace meshstore

#endif
