// The calls that several kinds of handle share. Include meshstore.hpp.
#ifndef MESHSTORE_OBJECT_HPP
#define MESHSTORE_OBJECT_HPP

#include <string_view>

#include "view.hpp"
#include "writer.hpp"

namespace meshstore {

using Point = std::array<double, 3>;

namespace detail {

template <class T> void set_attribute(void *owner, const std::string &name, const T &value) {
    if constexpr (std::is_convertible_v<const T &, std::string_view>) {
        const std::string_view characters = value;
        check(meshstore_set_attribute(owner, text(name), "text", characters.data(), characters.size()));
    } else {
        check(meshstore_set_attribute(owner, text(name), type_name<T>().c_str(), &value, Type<T>::width));
    }
}

template <class T> void set_attribute(void *owner, const std::string &name, const std::vector<T> &list) {
    const auto type = "list of " + type_name<T>();
    check(meshstore_set_attribute(owner, text(name), type.c_str(), list.data(), list.size()));
}

} // namespace detail

// A model, or something in one. A call that does not apply to its kind throws MESHSTORE_MISUSE.
class Object : public Handle {
public:
    using Handle::Handle;

    std::string name() const { return detail::ask<const char *>(meshstore_get_name, handle_); }

    // MESHSTORE_PARTS, MESHSTORE_ATTRIBUTES or the like.
    Strings list(int which) const { return detail::texts(meshstore_list, handle_, which); }

    // MESHSTORE_NODE_IDS, MESHSTORE_OFFSETS or the like.
    View array(int which) const { return detail::make<View>(meshstore_get_array, handle_, which); }

    // A number, a bool, a std::array, a std::vector of numbers, or text.
    template <class T> void set_attribute(const std::string &key, const T &value) {
        detail::set_attribute(handle_, key, value);
    }

    // As a std::string, or converted to a number or a std::array.
    template <class T> T attribute(const std::string &key) const {
        if constexpr (std::is_same_v<T, std::string>) {
            return detail::ask<const char *>(meshstore_view_text, attribute(key).get(), std::size_t{0});
        } else {
            T value{};
            const auto type = detail::type_name<T>();
            check(meshstore_read_attribute(handle_, detail::text(key), type.c_str(), &value, detail::Type<T>::width));
            return value;
        }
    }

    View attribute(const std::string &key) const {
        return detail::make<View>(meshstore_get_attribute, handle_, detail::text(key));
    }

    void remove_attribute(const std::string &key) { check(meshstore_remove_attribute(handle_, detail::text(key))); }

    // Takes it out of its model, and gives the warnings.
    Strings remove() { return detail::texts(meshstore_remove, handle_); }
};

// A mesh, an instance, a part or a set.
class HasVariables : public Object {
public:
    using Object::Object;

    template <class Range>
    void set_values(const std::string &variable, const Range &items, const std::string &location = "nodes",
                    const Layout &layout = {}) {
        const auto translated = detail::translate(layout);
        check(meshstore_set_values(handle_, detail::text(location), detail::text(variable),
                                   detail::value_type(items, layout.type).c_str(), std::data(items),
                                   detail::length(items), &translated));
    }

    void set_values(const std::string &variable, const Strings &texts, const std::string &location = "nodes",
                    Layout layout = {}) {
        std::string joined;
        layout.type = "text";
        layout.offsets = {layout.base};
        for (const auto &text : texts) {
            joined += text;
            layout.offsets.push_back(layout.base + static_cast<std::int64_t>(joined.size()));
        }
        set_values(variable, joined, location, layout);
    }

    void set_values(const std::string &variable, const std::vector<bool> &truths, const std::string &location = "nodes",
                    const Layout &layout = {}) {
        const std::vector<unsigned char> bytes(truths.begin(), truths.end());
        const auto translated = detail::translate(layout);
        check(meshstore_set_values(handle_, detail::text(location), detail::text(variable), "bool", bytes.data(),
                                   bytes.size(), &translated));
    }

    // `type` is such as "f64" or "f64[3]".
    Writer begin_values(const std::string &variable, const std::string &type, const std::string &location = "nodes") {
        return detail::make<Writer>(meshstore_begin_values, handle_, detail::text(location), detail::text(variable),
                                    detail::text(type));
    }

    template <class T> Editor<T> edit_values(const std::string &variable, const std::string &location = "nodes") {
        meshstore_writer *writer = nullptr;
        void *data = nullptr;
        std::size_t length = 0;
        check(meshstore_edit_values(handle_, detail::text(location), detail::text(variable),
                                    detail::type_name<T>().c_str(), &writer, &data, &length));
        return {Writer(writer), {static_cast<T *>(data), length / detail::Type<T>::width}};
    }

    View values(const std::string &variable, const std::string &location = "nodes") const {
        return detail::make<View>(meshstore_get_values, handle_, detail::text(location), detail::text(variable));
    }

    // One value for each entity, without a copy. A sparse variable is refused: read that through a View.
    template <class T> Array<T> values(const std::string &variable, const std::string &location = "nodes") const {
        View view = values(variable, location);
        if (view.info().sparse) {
            throw Error(MESHSTORE_INVALID, "variable \"" + variable + "\" has absent rows; read it through a view");
        }
        return Array<T>(std::move(view));
    }

    // Copies into a range of just the right size.
    template <class Range>
    void read_values(const std::string &variable, Range &&buffer, const std::string &location = "nodes") const {
        check(meshstore_read_values(handle_, detail::text(location), detail::text(variable),
                                    detail::item_type(buffer).c_str(), std::data(buffer), detail::length(buffer)));
    }

    // 0 if the values are exact.
    double tolerance(const std::string &variable, const std::string &location = "nodes") const {
        return detail::ask<double>(meshstore_get_tolerance, handle_, detail::text(location), detail::text(variable));
    }

    void remove_values(const std::string &variable, const std::string &location = "nodes") {
        check(meshstore_remove_values(handle_, detail::text(location), detail::text(variable)));
    }

    Strings variables(const std::string &location = "nodes") const {
        return detail::texts(meshstore_list_variables, handle_, detail::text(location));
    }
};

} // namespace meshstore

#endif
