// Meshes, and what they hold. Include meshstore.hpp.
//
// The strings in an `info()` live as long as the object that it came from.
#ifndef MESHSTORE_MESH_HPP
#define MESHSTORE_MESH_HPP

#include "object.hpp"

namespace meshstore {

// Row by row, with the translation in the last column.
using Transform = std::array<double, 16>;

class Block : public detail::Typed<meshstore_block, Object> {
public:
    using Typed::Typed;

    meshstore_block_info info() const { return detail::info<meshstore_block_info>(meshstore_get_block_info, get()); }

    // T is std::uint32_t, or a std::array of as many as a cell has nodes.
    template <class T = std::uint32_t> Array<T> connectivity() const { return Array<T>(array(MESHSTORE_CONNECTIVITY)); }
};

class Set : public detail::Typed<meshstore_set, HasVariables> {
public:
    using Typed::Typed;

    meshstore_set_info info() const { return detail::info<meshstore_set_info>(meshstore_get_set_info, get()); }

    View members(const std::string &kind, int flags = 0) const {
        return detail::make<View>(meshstore_get_members, handle_, detail::text(kind), flags);
    }

    void link(const std::string &child) { check(meshstore_link_set(get(), detail::text(child))); }
};

namespace detail {

inline std::vector<Block> blocks(void *owner) {
    std::vector<Block> all(ask<std::size_t>(meshstore_count_blocks, owner));
    for (std::size_t position = 0; position < all.size(); ++position) {
        all[position] = make<Block>(meshstore_get_block, owner, position);
    }
    return all;
}

} // namespace detail

class Body : public detail::Typed<meshstore_body, Object> {
public:
    using Typed::Typed;

    std::vector<Block> blocks() const { return detail::blocks(handle_); }

    std::uint64_t count(const std::string &kind) const {
        return detail::ask<std::uint64_t>(meshstore_count, handle_, detail::text(kind));
    }
};

// A mesh, a part or an instance.
class HasEntities : public HasVariables {
public:
    using HasVariables::HasVariables;

    Array<Point> points() const { return Array<Point>(array(MESHSTORE_POINTS)); }

    std::uint64_t count(const std::string &kind) const {
        return detail::ask<std::uint64_t>(meshstore_count, handle_, detail::text(kind));
    }

    // The index of the entity with that id, if there is one.
    std::optional<std::uint64_t> find(const std::string &kind, std::uint64_t id) const {
        std::uint64_t index = 0;
        const auto status = meshstore_find(handle_, detail::text(kind), id, &index);
        if (status == MESHSTORE_NOT_FOUND) return std::nullopt;
        check(status);
        return index;
    }

    Set set(const std::string &key) const { return detail::make<Set>(meshstore_get_set, handle_, detail::text(key)); }

    template <class Range>
    void put_set(const std::string &key, const std::string &kind, const Range &members, int flags = 0, int base = 0) {
        check(meshstore_put_set(handle_, detail::text(key), detail::text(kind), detail::item_type(members).c_str(),
                                base, std::data(members), detail::length(members), flags));
    }
};

// A part or an instance.
class HasBodies : public HasEntities {
public:
    using HasEntities::HasEntities;

    Body body(const std::string &key) const {
        return detail::make<Body>(meshstore_get_body, handle_, detail::text(key));
    }

    Block block(std::size_t position) const { return detail::make<Block>(meshstore_get_block, handle_, position); }
    std::vector<Block> blocks() const { return detail::blocks(handle_); }
};

class Part : public detail::Typed<meshstore_part, HasBodies> {
public:
    using Typed::Typed;

    template <class Range> void set_points(const Range &moved) {
        check(meshstore_set_points(get(), detail::item_type(moved).c_str(), std::data(moved), detail::length(moved)));
    }

    void spool() const { check(meshstore_spool(handle_)); }
};

class Instance : public detail::Typed<meshstore_instance, HasBodies> {
public:
    using Typed::Typed;

    meshstore_instance_info info() const {
        return detail::info<meshstore_instance_info>(meshstore_get_instance_info, get());
    }

    void set_transform(const Transform &transform) { check(meshstore_set_transform(get(), transform.data())); }
};

// A model, an assembly or a step.
class Mesh : public HasEntities {
public:
    using HasEntities::HasEntities;

    Part part(const std::string &key) const {
        return detail::make<Part>(meshstore_get_part, handle_, detail::text(key));
    }

    Instance instance(const std::string &key) const {
        return detail::make<Instance>(meshstore_get_instance, handle_, detail::text(key));
    }

    View nodes(const std::string &kind, std::uint64_t index, std::uint64_t side = 0) const {
        return detail::make<View>(meshstore_get_nodes, handle_, detail::text(kind), index, side);
    }
};

class Assembly : public detail::Typed<meshstore_assembly, Mesh> {
public:
    using Typed::Typed;
};

class Step : public detail::Typed<meshstore_step, Mesh> {
public:
    using Typed::Typed;

    meshstore_step_info info() const { return detail::info<meshstore_step_info>(meshstore_get_step_info, get()); }
    double time() const { return info().time; }
    void set_time(double value) { check(meshstore_set_time(get(), value)); }

    // Its mesh, with the variables that do not change with the steps.
    Assembly assembly() const { return detail::make<Assembly>(meshstore_get_assembly, handle_, nullptr); }

    void spool() const { check(meshstore_spool(handle_)); }
};

} // namespace meshstore

#endif
