// MOAB's side of compare/moab.py.
//
//   moab-jobs FOLDER JOB
//
// FOLDER has the raw arrays of a mesh of tets. The program does one job, and prints its seconds and then a count by which
// the caller checks it. Building the mesh is not timed.
#include <fcntl.h>
#include <unistd.h>

#include <chrono>
#include <cstdint>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <moab/Core.hpp>
#include <moab/ReadUtilIface.hpp>
#include <moab/Skinner.hpp>
#include <stdexcept>
#include <string>
#include <vector>

namespace {

using Path = std::filesystem::path;

void check(moab::ErrorCode code) {
    if (code != moab::MB_SUCCESS) throw std::runtime_error("MOAB failed with code " + std::to_string(code));
}

template <typename Number>
std::vector<Number> read_array(const Path &path) {
    std::vector<Number> numbers(std::filesystem::file_size(path) / sizeof(Number));
    std::ifstream(path, std::ios::binary).read(reinterpret_cast<char *>(numbers.data()), numbers.size() * sizeof(Number));
    return numbers;
}

class Stopwatch {
public:
    double seconds() const { return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count(); }

private:
    std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

struct Outcome {
    double seconds;
    std::size_t count;
};

struct Mesh {
    moab::Core core;
    moab::Range nodes;
    moab::Range tets;

    explicit Mesh(const Path &folder) {
        const auto points = read_array<double>(folder / "points");
        check(core.create_vertices(points.data(), points.size() / 3, nodes));

        const auto cells = read_array<std::uint32_t>(folder / "cells");
        moab::ReadUtilIface *bulk = nullptr;
        moab::EntityHandle first = 0;
        moab::EntityHandle *connectivity = nullptr;
        check(core.query_interface(bulk));
        check(bulk->get_element_connect(cells.size() / 4, 4, moab::MBTET, 1, first, connectivity));
        for (const auto node : cells) *connectivity++ = nodes.front() + node;
        tets.insert(first, first + cells.size() / 4 - 1);

        add_field(folder, "velocity", 3);
        add_field(folder, "temperature", 1);
    }

    void add_field(const Path &folder, const char *name, int components) {
        moab::Tag tag = nullptr;
        check(core.tag_get_handle(name, components, moab::MB_TYPE_DOUBLE, tag, moab::MB_TAG_DENSE | moab::MB_TAG_CREAT));
        check(core.tag_set_data(tag, nodes, read_array<double>(folder / name).data()));
    }
};

Outcome save(Mesh &mesh, const Path &file) {
    const Stopwatch clock;
    check(mesh.core.write_file(file.c_str()));
    const int descriptor = open(file.c_str(), O_RDONLY);
    if (fsync(descriptor) != 0) throw std::runtime_error("the file could not be synced");
    close(descriptor);
    return {clock.seconds(), mesh.tets.size()};
}

Outcome load(const Path &file) {
    moab::Core core;
    const Stopwatch clock;
    check(core.load_file(file.c_str()));
    int tets = 0;
    check(core.get_number_entities_by_type(0, moab::MBTET, tets));
    return {clock.seconds(), static_cast<std::size_t>(tets)};
}

// The first question builds the table for all nodes.
Outcome cells_around_first_node(Mesh &mesh) {
    const Stopwatch clock;
    const moab::EntityHandle node = mesh.nodes.front();
    moab::Range around;
    check(mesh.core.get_adjacencies(&node, 1, 3, false, around));
    return {clock.seconds(), around.size()};
}

Outcome skin(Mesh &mesh) {
    const Stopwatch clock;
    moab::Range faces;
    check(moab::Skinner(&mesh.core).find_skin(0, mesh.tets, false, faces));
    return {clock.seconds(), faces.size()};
}

Outcome run(const Path &folder, const std::string &job) {
    const Path file = folder / "mesh.h5m";
    if (job == "load") return load(file);
    Mesh mesh(folder);
    if (job == "save") return save(mesh, file);
    if (job == "cells-around") return cells_around_first_node(mesh);
    if (job == "skin") return skin(mesh);
    throw std::runtime_error("there is no job " + job);
}

}  // namespace

int main(int count, char **arguments) {
    if (count != 3) {
        std::cerr << "usage: moab-jobs FOLDER JOB\n";
        return 2;
    }
    const Outcome outcome = run(arguments[1], arguments[2]);
    std::cout << outcome.seconds << ' ' << outcome.count << '\n';
}
