// Reading arrays. Include meshstore.hpp.
#ifndef MESHSTORE_VIEW_HPP
#define MESHSTORE_VIEW_HPP

#include <vector>

#include "handle.hpp"
#include "span.hpp"

namespace meshstore {

using Strings = std::vector<std::string>;

template <class T> class Array;

// A read-only array whose type is known at run time.
class View : public detail::Typed<meshstore_view, Handle> {
public:
    using Typed::Typed;

    // Its strings live as long as the view.
    meshstore_view_info info() const { return detail::info<meshstore_view_info>(meshstore_get_view_info, get()); }

    // The values without a copy, for as long as the view lives. T is their type, or their scalar.
    template <class T> Span<const T> span() const & {
        const void *data = nullptr;
        std::size_t length = 0;
        check(meshstore_view_data(get(), detail::type_name<T>().c_str(), &data, &length));
        return {static_cast<const T *>(data), length / detail::Type<T>::width};
    }
    // The span would outlive the view. Use `as`.
    template <class T> Span<const T> span() const && = delete;

    // The same as a span that owns the view.
    template <class T> Array<T> as() && { return Array<T>(std::move(*this)); }

    // A copy, converted to T, with indices that count from `base`.
    template <class T> std::vector<T> to_vector(int base = 0) const {
        if constexpr (std::is_same_v<T, bool>) {
            const auto bytes = span<bool>();
            return std::vector<bool>(bytes.begin(), bytes.end());
        } else {
            std::vector<T> items(info().length / detail::Type<T>::width);
            copy_to(items, 0, base);
            return items;
        }
    }

    // Fills `buffer` from the item at `first` on, reading no more of the file than that takes.
    template <class Range> void copy_to(Range &&buffer, std::size_t first = 0, int base = 0) const {
        check(meshstore_view_copy(get(), first * detail::Type<detail::Item<Range>>::width,
                                  detail::item_type(buffer).c_str(), base, std::data(buffer), detail::length(buffer)));
    }

    Strings texts() const {
        Strings all(info().count);
        for (std::size_t position = 0; position < all.size(); ++position) {
            all[position] = detail::ask<const char *>(meshstore_view_text, get(), position);
        }
        return all;
    }

    // MESHSTORE_ROWS, MESHSTORE_POINT_COUNTS or MESHSTORE_OFFSETS.
    View array(int which) const { return detail::make<View>(meshstore_get_array, handle_, which); }
};

// A span of values in the store, which keeps them alive.
template <class T> class Array : public Span<const T> {
public:
    Array() = default;
    explicit Array(View source) : Span<const T>(source.span<T>()), view_(std::move(source)) {}
    Array(Array &&other) noexcept { *this = std::move(other); }
    Array &operator=(Array &&other) noexcept {
        Span<const T>::operator=(std::exchange<Span<const T>>(other, Span<const T>()));
        view_ = std::move(other.view_);
        return *this;
    }

    const View &view() const noexcept { return view_; }

private:
    View view_;
};

namespace detail {

// Calls a C function whose last argument is a view of texts.
template <class Function, class... Arguments> Strings texts(Function function, Arguments... arguments) {
    return make<View>(function, arguments...).texts();
}

} // namespace detail
} // namespace meshstore

#endif
