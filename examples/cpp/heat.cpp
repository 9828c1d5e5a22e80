// Heat conduction on the unit square: linear triangles, Crank-Nicolson in time, conjugate gradients.
//
//     c++ -std=c++17 heat.cpp $(pkg-config --cflags --libs meshstore) -o heat && ./heat heat.mst
//
// Each step is committed. Kill the program at any moment and run it again: it goes on from the last step, to the same
// bits. It keeps nothing between steps but the store, so a restart is no special case.
#include <algorithm>
#include <cmath>
#include <iostream>
#include <meshstore.hpp>
#include <numeric>

namespace {

using meshstore::Point;
using Triangle = std::array<std::uint32_t, 3>;
using Vector = std::vector<double>;

constexpr std::uint32_t cells_per_side = 32, row = cells_per_side + 1;
constexpr std::size_t last_step = 100;
constexpr double pi = 3.14159265358979323846, diffusivity = 0.05, time_step = 0.02, tolerance = 1e-3;

// One sine wave that decays, with the edges held at zero.
double exact(const Point &point, double time) {
    return std::sin(pi * point[0]) * std::sin(pi * point[1]) * std::exp(-2 * pi * pi * diffusivity * time);
}

// Puts the mesh, the boundary and the initial state in an empty model.
void set_up(meshstore::Model &model) {
    std::vector<Point> points;
    std::vector<Triangle> triangles;
    std::vector<std::uint32_t> edge;
    Vector initial;
    for (std::uint32_t node = 0; node < row * row; ++node) {
        const std::uint32_t i = node % row, j = node / row;
        const bool is_on_edge = i % cells_per_side == 0 || j % cells_per_side == 0;
        points.push_back({static_cast<double>(i) / cells_per_side, static_cast<double>(j) / cells_per_side, 0});
        initial.push_back(is_on_edge ? 0 : exact(points.back(), 0));
        if (is_on_edge) edge.push_back(node);
        if (i < cells_per_side && j < cells_per_side) {
            triangles.push_back({node, node + 1, node + row + 1});
            triangles.push_back({node, node + row + 1, node + row});
        }
    }
    model.begin_part("plate").add_points(points).add_cells("sheet", "tri3", triangles).finish();
    model.put_set("edge", "nodes", edge);
    model.describe("T", "temperature above that of the edges", "K");
    model.add_step(0).set_values("T", initial);
}

double dot(const Vector &a, const Vector &b) { return std::inner_product(a.begin(), a.end(), b.begin(), 0.0); }

// The equations of a mesh, whose arrays stay where they lie in the file.
class System {
public:
    explicit System(const meshstore::Model &model)
        : triangles_(model.part("plate").block(0).connectivity<Triangle>()),
          edge_(model.set("edge").members("nodes")) {
        const auto points = model.points();
        mass_.resize(points.size());
        for (const Triangle &corners : triangles_) {
            double sides[3][2]; // opposite each corner
            for (std::size_t corner = 0; corner < 3; ++corner) {
                const Point &from = points[corners[(corner + 1) % 3]], &to = points[corners[(corner + 2) % 3]];
                sides[corner][0] = to[0] - from[0];
                sides[corner][1] = to[1] - from[1];
            }
            const double area = (sides[0][0] * sides[1][1] - sides[0][1] * sides[1][0]) / 2;
            auto &matrix = conductances_.emplace_back();
            for (std::size_t a = 0; a < 3; ++a) {
                mass_[corners[a]] += area / 3;
                for (std::size_t b = 0; b < 3; ++b) {
                    matrix[a][b] = diffusivity * (sides[a][0] * sides[b][0] + sides[a][1] * sides[b][1]) / (4 * area);
                }
            }
        }
    }

    // Takes the temperatures one step on, in place.
    void advance(meshstore::Span<double> temperatures) const {
        Vector residual = apply(-time_step / 2, temperatures.data());
        Vector image = apply(time_step / 2, temperatures.data());
        for (std::size_t node = 0; node < residual.size(); ++node) residual[node] -= image[node];
        Vector direction = residual;
        double size = dot(residual, residual);
        const double target = size * 1e-20;
        while (size > target) {
            image = apply(time_step / 2, direction.data());
            const double length = size / dot(direction, image);
            for (std::size_t node = 0; node < residual.size(); ++node) {
                temperatures[node] += length * direction[node];
                residual[node] -= length * image[node];
            }
            const double size_before = std::exchange(size, dot(residual, residual));
            for (std::size_t node = 0; node < residual.size(); ++node) {
                direction[node] = residual[node] + size / size_before * direction[node];
            }
        }
    }

private:
    // (mass + weight * conductance) x, and 0 on the edge, where there is no equation.
    Vector apply(double weight, const double *x) const {
        Vector y(mass_.size());
        for (std::size_t node = 0; node < y.size(); ++node) y[node] = mass_[node] * x[node];
        for (std::size_t triangle = 0; triangle < triangles_.size(); ++triangle) {
            const Triangle &corners = triangles_[triangle];
            for (std::size_t a = 0; a < 3; ++a) {
                for (std::size_t b = 0; b < 3; ++b) {
                    y[corners[a]] += weight * conductances_[triangle][a][b] * x[corners[b]];
                }
            }
        }
        for (const std::uint64_t node : edge_) y[node] = 0;
        return y;
    }

    meshstore::Array<Triangle> triangles_;
    meshstore::Array<std::uint64_t> edge_;
    Vector mass_;
    std::vector<std::array<std::array<double, 3>, 3>> conductances_;
};

// The largest difference between a step and the exact solution.
double largest_error(const meshstore::Step &step) {
    const auto points = step.points();
    const auto temperatures = step.values<double>("T");
    const double time = step.time();
    double largest = 0;
    for (std::size_t node = 0; node < points.size(); ++node) {
        largest = std::max(largest, std::abs(temperatures[node] - exact(points[node], time)));
    }
    return largest;
}

double solve(meshstore::Store store) {
    if (store.model().step_count() == 0) {
        auto model = store.begin();
        set_up(model);
        model.commit("initial state");
    }
    const System system(store.model());
    for (std::size_t number = store.model().step_count(); number <= last_step; ++number) {
        auto model = store.begin();
        // A new step starts with the values of the one before.
        auto temperatures = model.add_step(static_cast<double>(number) * time_step).edit_values<double>("T");
        system.advance(temperatures);
        temperatures.finish();
        model.commit("step");
        std::cout << "step " << number << std::endl;
    }
    return largest_error(store.model().step(-1));
}

} // namespace

int main(int argc, char **argv) {
    if (argc != 2) {
        std::cerr << "usage: heat STORE\n";
        return 2;
    }
    try {
        const double error = solve(meshstore::Store(argv[1], "a"));
        std::cout << "largest error " << error << '\n';
        return error < tolerance ? 0 : 1;
    } catch (const meshstore::Error &error) {
        std::cerr << "heat: " << error.what() << '\n';
        return 1;
    }
}
