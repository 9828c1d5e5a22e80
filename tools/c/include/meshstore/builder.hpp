// Building a part. Include meshstore.hpp.
#ifndef MESHSTORE_BUILDER_HPP
#define MESHSTORE_BUILDER_HPP

#include "object.hpp"

namespace meshstore {

// See meshstore_block_options.
struct BlockOptions {
    std::string kind = {};
    std::string type_name = {};
    std::string shape = {};
    std::size_t nodes_per_cell = 0;
    std::string sides = {};
    std::string side_kind = {};
    std::size_t boundary_count = 0;
};

// Collects a part, whole or in pieces. Destroying it before `finish` discards them.
class Builder : public detail::Typed<meshstore_builder, Handle> {
public:
    using Typed::Typed;

    // See meshstore_expect.
    Builder &expect(int which, std::uint64_t count) {
        check(meshstore_expect(get(), which, count));
        return *this;
    }

    // The items are arrays of 1 to 3 coordinates, or scalars that are taken `dimensions` at a time.
    template <class Range> Builder &add_points(const Range &points, int dimensions = 3) {
        auto type = detail::item_type(points);
        if (type.back() != ']') type += '[' + std::to_string(dimensions) + ']';
        check(meshstore_add_points(get(), type.c_str(), std::data(points), detail::length(points)));
        return *this;
    }

    template <class Range> Builder &add_coordinates(const Range &x, const Range &y) {
        return add_axes<Range>(x, y, nullptr);
    }

    template <class Range> Builder &add_coordinates(const Range &x, const Range &y, const Range &z) {
        return add_axes(x, y, &z);
    }

    Builder &add_block(const std::string &body, const std::string &cell_type, const BlockOptions &options = {}) {
        const auto translated = translate(options);
        check(meshstore_add_block(get(), detail::text(body), detail::text(cell_type), &translated));
        return *this;
    }

    Builder &add_grid(const std::string &body, const std::array<std::uint64_t, 3> &nodes, std::uint64_t first_node = 0,
                      const BlockOptions &options = {}) {
        const auto translated = translate(options);
        check(meshstore_add_grid(get(), detail::text(body), first_node, nodes.data(), &translated));
        return *this;
    }

    // MESHSTORE_CONNECTIVITY, MESHSTORE_NODE_IDS or the like.
    template <class Range> Builder &add_array(int which, const Range &integers, int base = 0) {
        check(meshstore_add_array(get(), which, detail::item_type(integers).c_str(), base, std::data(integers),
                                  detail::length(integers)));
        return *this;
    }

    // A block and its connectivity in one call.
    template <class Range>
    Builder &add_cells(const std::string &body, const std::string &cell_type, const Range &connectivity, int base = 0) {
        return add_block(body, cell_type).add_array(MESHSTORE_CONNECTIVITY, connectivity, base);
    }

    // Of the newest block.
    template <class T> Builder &set_attribute(const std::string &name, const T &value) {
        detail::set_attribute(handle_, name, value);
        return *this;
    }

    // Gives the warnings.
    Strings finish(int flags = 0) { return detail::texts(meshstore_finish_part, get(), flags); }

private:
    template <class Range> Builder &add_axes(const Range &x, const Range &y, const Range *z) {
        if (std::size(y) != std::size(x) || (z && std::size(*z) != std::size(x))) {
            throw Error(MESHSTORE_INVALID, "x, y and z must have one size");
        }
        check(meshstore_add_coordinates(get(), detail::item_type(x).c_str(), std::data(x), std::data(y),
                                        z ? std::data(*z) : nullptr, detail::length(x)));
        return *this;
    }

    static meshstore_block_options translate(const BlockOptions &options) {
        auto result = detail::sized<meshstore_block_options>();
        result.kind = detail::text_or_null(options.kind);
        result.type_name = detail::text_or_null(options.type_name);
        result.shape = detail::text_or_null(options.shape);
        result.nodes_per_cell = options.nodes_per_cell;
        result.sides = detail::text_or_null(options.sides);
        result.side_kind = detail::text_or_null(options.side_kind);
        result.boundary_count = options.boundary_count;
        return result;
    }
};

} // namespace meshstore

#endif
