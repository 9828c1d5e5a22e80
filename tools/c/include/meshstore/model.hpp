// Models, with their steps, domains and properties. Include meshstore.hpp.
#ifndef MESHSTORE_MODEL_HPP
#define MESHSTORE_MODEL_HPP

#include <chrono>

#include "builder.hpp"
#include "mesh.hpp"

namespace meshstore {

// See meshstore_open_options.
struct OpenOptions {
    std::string compression = {};
    std::uint64_t memory_budget = 0;
    std::optional<std::chrono::duration<double>> writer_timeout = {};
    bool plain_reads = false;
    bool assume_exclusive = false;
};

// See meshstore_import_options.
struct ImportOptions {
    std::string format = {};
    std::string name = {};
};

// See meshstore_export_options.
struct ExportOptions {
    std::string format = {};
    std::string configuration = {};
    std::string part = {};
    std::optional<std::size_t> step = {};
    int steps = MESHSTORE_DEFAULT_STEPS;
    std::optional<bool> binary = {};
    bool compress = false;
    bool all_levels = false;
    bool analysis = false;
};

struct Description {
    std::string text;
    std::string unit;
};

class Properties : public detail::Typed<meshstore_properties, Object> {
public:
    using Typed::Typed;
    using Row = std::array<double, 2>;

    void set_table(const std::string &input, const std::string &output, const std::vector<Row> &rows) {
        const double *first = rows.empty() ? nullptr : rows.front().data();
        check(meshstore_set_table(get(), detail::text(input), detail::text(output), first, detail::length(rows)));
    }

    Array<Row> table(const std::string &input, const std::string &output) const {
        return Array<Row>(detail::make<View>(meshstore_get_table, get(), detail::text(input), detail::text(output)));
    }
};

namespace detail {

// The result points into `options`.
inline meshstore_open_options translate(const OpenOptions &options) {
    auto result = sized<meshstore_open_options>();
    result.compression = text_or_null(options.compression);
    result.memory_budget = options.memory_budget;
    // In C, 0 is the default, and a negative time is none.
    if (options.writer_timeout) {
        result.writer_timeout = options.writer_timeout->count() <= 0 ? -1 : options.writer_timeout->count();
    }
    result.plain_reads = options.plain_reads;
    result.assume_exclusive = options.assume_exclusive;
    return result;
}

// What a model and a domain have in common.
template <class Base> class HasSteps : public Base {
public:
    using Base::Base;

    Step add_step(double time, int flags = 0) { return make<Step>(meshstore_add_step, this->handle_, time, flags); }
    std::size_t step_count() const { return ask<std::size_t>(meshstore_count_steps, this->handle_); }
    // -1 is the newest.
    Step step(std::int64_t position) const { return make<Step>(meshstore_get_step, this->handle_, position); }
    void truncate_steps(std::size_t keep) { check(meshstore_truncate_steps(this->handle_, keep)); }
    void set_step_buffer(std::size_t keep) { check(meshstore_set_step_buffer(this->handle_, keep)); }

    template <class T> void declare(const std::string &variable, const std::string &location = "nodes", T zero = {}) {
        check(meshstore_declare(this->handle_, text(location), text(variable), type_name<T>().c_str(), &zero,
                                Type<T>::width));
    }

    View history(const std::string &variable, std::uint64_t id, const std::string &location = "nodes") const {
        return make<View>(meshstore_get_history, this->handle_, text(location), text(variable), id);
    }

    Properties add_properties(std::uint64_t id, const std::string &label = {}) {
        return make<Properties>(meshstore_add_properties, this->handle_, id, text_or_null(label));
    }
};

// What a store and a model have in common.
template <class Base> class HasMemory : public Base {
public:
    using Base::Base;

    void set_memory_budget(std::uint64_t bytes) { check(meshstore_set_memory_budget(this->handle_, bytes)); }
    void set_spool_folder(const std::string &path) { check(meshstore_set_spool_folder(this->handle_, text(path))); }
    void spool() const { check(meshstore_spool(this->handle_)); }

    meshstore_memory_info memory() const {
        return info<meshstore_memory_info>(meshstore_get_memory_info, this->handle_);
    }
};

} // namespace detail

class Domain : public detail::Typed<meshstore_domain, detail::HasSteps<Object>> {
public:
    using Typed::Typed;

    template <class Range> void add(const std::string &kind, const Range &entities, int flags = 0, int base = 0) {
        check(meshstore_add_to_domain(get(), detail::text(kind), detail::item_type(entities).c_str(), base,
                                      std::data(entities), detail::length(entities), flags));
    }

    View members(const std::string &kind, int flags = 0) const {
        return detail::make<View>(meshstore_get_members, handle_, detail::text(kind), flags);
    }
};

class Model : public detail::Typed<meshstore_model, detail::HasMemory<detail::HasSteps<Mesh>>> {
public:
    using Typed::Typed;

    // An empty model that belongs to no store.
    static Model create() { return detail::make<Model>(meshstore_new_model); }
    static Model load(const std::string &path) { return detail::make<Model>(meshstore_load, detail::text(path)); }
    Model copy() const { return detail::make<Model>(meshstore_copy_model, get()); }
    Model reordered() const { return detail::make<Model>(meshstore_reorder, get()); }

    void save(const std::string &path, const OpenOptions &options = {}) const {
        const auto translated = detail::translate(options);
        check(meshstore_save(get(), detail::text(path), &translated));
    }

    // Gives the warnings.
    Strings import_file(const std::string &path, const ImportOptions &options = {}) {
        auto translated = detail::sized<meshstore_import_options>();
        translated.format = detail::text_or_null(options.format);
        translated.name = detail::text_or_null(options.name);
        return detail::texts(meshstore_import, get(), detail::text(path), &translated);
    }

    // Gives the warnings.
    Strings export_file(const std::string &path, const ExportOptions &options = {}) const {
        auto translated = detail::sized<meshstore_export_options>();
        translated.format = detail::text_or_null(options.format);
        translated.configuration = detail::text_or_null(options.configuration);
        translated.part = detail::text_or_null(options.part);
        translated.step = options.step.value_or(0);
        translated.steps = options.step ? static_cast<int>(MESHSTORE_ONE_STEP) : options.steps;
        if (options.binary) translated.binary = *options.binary ? 1 : -1;
        translated.compress = options.compress;
        translated.all_levels = options.all_levels;
        translated.analysis = options.analysis;
        return detail::texts(meshstore_export, get(), detail::text(path), &translated);
    }

    Builder begin_part(const std::string &key) {
        return detail::make<Builder>(meshstore_begin_part, get(), detail::text(key));
    }

    void add_instance(const std::string &part_name, const std::string &key,
                      const std::optional<Transform> &transform = {},
                      const std::optional<std::array<std::uint64_t, 4>> &id_offsets = {}) {
        check(meshstore_add_instance(get(), detail::text(part_name), detail::text(key),
                                     transform ? transform->data() : nullptr,
                                     id_offsets ? id_offsets->data() : nullptr));
    }

    void fork_configuration(const std::string &key) { check(meshstore_fork_configuration(get(), detail::text(key))); }

    void switch_configuration(const std::string &key) {
        check(meshstore_switch_configuration(get(), detail::text(key)));
    }

    // By default the current configuration.
    Assembly assembly(const std::string &configuration = {}) const {
        return detail::make<Assembly>(meshstore_get_assembly, handle_, detail::text_or_null(configuration));
    }

    Domain add_domain(const std::string &path, int flags = 0) {
        return detail::make<Domain>(meshstore_add_domain, get(), detail::text(path), flags);
    }

    Domain domain(const std::string &path) const {
        return detail::make<Domain>(meshstore_get_domain, get(), detail::text(path));
    }

    Properties properties(std::uint64_t id) const {
        return detail::make<Properties>(meshstore_get_properties, get(), id);
    }

    void describe(const std::string &variable, const std::string &text, const std::string &unit = {}) {
        check(meshstore_describe(get(), detail::text(variable), detail::text(text), detail::text(unit)));
    }

    Description description(const std::string &variable) const {
        const char *text = nullptr;
        const char *unit = nullptr;
        check(meshstore_get_description(get(), detail::text(variable), &text, &unit));
        return {text, unit};
    }
};

} // namespace meshstore

#endif
