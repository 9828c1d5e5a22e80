// Stores and their transactions. Include meshstore.hpp.
#ifndef MESHSTORE_STORE_HPP
#define MESHSTORE_STORE_HPP

#include "model.hpp"

namespace meshstore {

// The newest model, open for change. Destroying it before `commit`, as an exception does, rolls it back.
class Transaction : public Model {
public:
    using Model::Model;

    // Gives the number of the new revision.
    std::uint64_t commit(const std::string &message = {}) {
        return detail::ask<std::uint64_t>(meshstore_commit, get(), detail::text(message));
    }

    void rollback() { check(meshstore_rollback(get())); }
};

struct Revision {
    std::uint64_t number;
    double time; // seconds since 1970
    std::string message;
};

// See meshstore_remote_options.
struct RemoteOptions {
    std::chrono::duration<double> timeout = {};
    std::optional<int> retries = {};
    bool s3_anonymous = false;
    std::string ca_file = {};
    std::string s3_endpoint = {};
    std::string s3_region = {};
    std::string s3_key_id = {};
    std::string s3_secret_key = {};
    std::string s3_session_token = {};
};

class Store : public detail::Typed<meshstore_store, detail::HasMemory<Handle>> {
public:
    using Typed::Typed;
    Store() = default;

    explicit Store(const std::string &path, const std::string &mode = "r", const OpenOptions &options = {}) {
        const auto translated = detail::translate(options);
        *this = detail::make<Store>(meshstore_open, detail::text(path), detail::text(mode), &translated);
    }

    static Store open_url(const std::string &url, const RemoteOptions &options = {}) {
        auto translated = detail::sized<meshstore_remote_options>();
        translated.timeout = options.timeout.count();
        // In C, 0 is the default, and a negative count is none.
        if (options.retries) translated.retries = *options.retries == 0 ? -1 : *options.retries;
        translated.s3_anonymous = options.s3_anonymous;
        translated.ca_file = detail::text_or_null(options.ca_file);
        translated.s3_endpoint = detail::text_or_null(options.s3_endpoint);
        translated.s3_region = detail::text_or_null(options.s3_region);
        translated.s3_key_id = detail::text_or_null(options.s3_key_id);
        translated.s3_secret_key = detail::text_or_null(options.s3_secret_key);
        translated.s3_session_token = detail::text_or_null(options.s3_session_token);
        return detail::make<Store>(meshstore_open_url, detail::text(url), &translated);
    }

    meshstore_store_info info() const { return detail::info<meshstore_store_info>(meshstore_get_store_info, get()); }

    // By default the newest.
    Model model(std::uint64_t revision = 0) const { return detail::make<Model>(meshstore_get_model, get(), revision); }

    [[nodiscard]] Transaction begin() { return detail::make<Transaction>(meshstore_begin, get()); }

    std::vector<Revision> revisions() const {
        meshstore_log *log = nullptr;
        std::size_t count = 0;
        check(meshstore_get_log(get(), &log, &count));
        const Handle owner(log);
        std::vector<Revision> all;
        for (std::size_t position = 0; position < count; ++position) {
            const auto found = detail::info<meshstore_revision_info>(meshstore_get_revision_info, log, position);
            all.push_back({found.number, found.time, found.message});
        }
        return all;
    }

    void tag(std::uint64_t revision, const std::string &name) {
        check(meshstore_tag(get(), revision, detail::text(name)));
    }

    void untag(const std::string &name) { check(meshstore_untag(get(), detail::text(name))); }
    Strings tags() const { return detail::texts(meshstore_list, handle_, MESHSTORE_TAGS); }

    std::uint64_t find_tag(const std::string &name) const {
        return detail::ask<std::uint64_t>(meshstore_find_tag, get(), detail::text(name));
    }

    std::uint64_t revert(std::uint64_t revision) {
        return detail::ask<std::uint64_t>(meshstore_revert, get(), revision);
    }

    void set_retention(std::uint64_t keep) { check(meshstore_set_retention(get(), keep)); }

    void compact(std::uint64_t keep = 0, const std::string &compression = {}) {
        check(meshstore_compact(get(), keep, detail::text_or_null(compression)));
    }

    // A text for each fault.
    Strings verify() const { return detail::texts(meshstore_verify, get()); }
};

} // namespace meshstore

#endif
