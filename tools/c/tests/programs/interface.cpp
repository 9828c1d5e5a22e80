// The C++ header. Reads python.mst, and writes written.mst for Python to read.
#include <iostream>
#include <meshstore.hpp>
#include <numeric>

namespace {

using namespace meshstore;
using Ints = std::vector<int>;
using Reals = std::vector<double>;

int failures = 0;

void report(bool passed, const char *what, int line) {
    if (!passed) std::cerr << "line " << line << ": " << what << '\n';
    failures += !passed;
}

template <class Call> meshstore_status status_of(Call call) {
    try {
        call();
    } catch (const Error &error) {
        return error.what()[0] == '\0' ? MESHSTORE_OK : error.status();
    }
    return MESHSTORE_OK;
}

#define CHECK(...) report((__VA_ARGS__), #__VA_ARGS__, __LINE__)
#define THROWS(status, ...) CHECK(status_of([&] { __VA_ARGS__; }) == status)

void add_pair(Model &model) {
    const int cells[2][4] = {{1, 2, 3, 4}, {2, 3, 4, 5}};
    model.begin_part("pair")
        .add_points(Reals{0, 0, 1, 0}, 2)
        .add_coordinates(Reals{0}, Reals{1})
        .add_coordinates(Reals{0}, Reals{0}, Reals{1})
        .add_points(std::vector<Point>{{1, 1, 1}})
        .add_array(MESHSTORE_NODE_IDS, Ints{10, 20, 30, 40, 50})
        .add_cells("steel", "tet4", cells, 1)
        .set_attribute("order", 1)
        .finish();
}

void reads_python_s_store() {
    // The array outlives the store, the model and the step.
    const auto displacements = Store("python.mst").model().step(-1).values<Point>("U");
    CHECK(displacements.size() == 5 && displacements[4] == Point{12, 13, 14});

    const Store store("python.mst");
    const Model model = store.model();
    CHECK(store.revisions().at(0).message == "from Python");
    CHECK(model.attribute<std::string>("title") == "zwei Tetraëder");
    CHECK(model.list(MESHSTORE_PARTS) == Strings{"pair"} && model.points()[4] == Point{1, 1, 1});
    CHECK(model.part("pair").blocks().at(0).connectivity<std::array<std::uint32_t, 4>>()[1][3] == 4);
    CHECK(model.find("nodes", 30) == 2u && !model.find("nodes", 31));
    CHECK(model.step(0).values("rank", "elements").to_vector<double>() == Reals{7, 8});
    std::array<float, 3> third{};
    displacements.view().copy_to(third, 6);
    CHECK(third[0] == 6 && third[2] == 8);
}

void writes_a_store_for_python() {
    Store store("written.mst", "w");
    auto model = store.begin();
    add_pair(model);
    model.set_attribute("title", "zwei Tetraëder");
    auto step = model.add_step(0.5);
    auto displacements = step.edit_values<Point>("U");
    double next = 0;
    for (Point &point : displacements) {
        for (double &component : point) component = next++;
    }
    THROWS(MESHSTORE_MISUSE, model.commit());
    displacements.finish();
    CHECK(displacements.empty());

    Reals counting(12);
    std::iota(counting.begin(), counting.end(), 0.0);
    auto stresses = step.begin_values("S", "f64[2][3]", "elements");
    stresses.append(Span<double>(counting.data(), 5));
    stresses.append(Span<double>(counting.data() + 5, 7));
    stresses.finish();
    Layout sparse;
    sparse.rows = {1, 4};
    step.set_values("flux", Reals{1.5, 2.5}, "nodes", sparse);
    THROWS(MESHSTORE_INVALID, step.values<double>("flux"));
    CHECK(step.values<std::array<Point, 2>>("S", "elements")[1][0][2] == 8);
    CHECK(model.commit("from C++") == 1);
    THROWS(MESHSTORE_ENDED, step.time());
}

void an_exception_rolls_back_and_a_moved_handle_is_refused() {
    Store store("thrown.mst", "w");
    THROWS(MESHSTORE_INVALID, auto model = store.begin(); add_pair(model); model.set_values("T", Reals{1}));
    CHECK(store.info().revision == 0 && store.begin().commit() == 1);
    store.tag(1, "empty");
    CHECK(store.tags() == Strings{"empty"} && store.revert(store.find_tag("empty")) == 2 && store.verify().empty());
    const Store moved = std::move(store);
    THROWS(MESHSTORE_MISUSE, store.model());
    THROWS(MESHSTORE_INVALID, moved.model().part(std::string("a\0b", 3)));
}

void types_follow_from_the_ranges() {
    Model model = Model::create();
    add_pair(model);
    model.set_values("z", std::vector<std::complex<float>>{{1, 2}, {3, 4}}, "elements");
    model.set_values("on", std::vector<bool>{true, false}, "elements");
    model.set_values("label", Strings{"a", ""}, "elements");
    model.set_values("flat", Ints{1, 2, 3, 4}, "elements", {"i32[2]"});
    CHECK(model.variables("elements") == Strings{"z", "on", "label", "flat"});
    CHECK(model.values<std::complex<float>>("z", "elements")[1].imag() == 4);
    CHECK(model.values("on", "elements").to_vector<bool>() == std::vector<bool>{true, false});
    CHECK(model.values("label", "elements").texts() == Strings{"a", ""});
    Reals second(2);
    model.read_values("flat_Y", second, "elements");
    CHECK(second == Reals{2, 4});
    THROWS(MESHSTORE_WRONG_TYPE, model.set_values("bad", Ints{1, 2}, "elements", {"f64"}));
    THROWS(MESHSTORE_WRONG_TYPE, model.values<double>("flat", "elements"));

    model.declare<double>("rho", "elements", 1000);
    model.add_step(1);
    CHECK(model.history("rho", 2, "elements").as<double>()[0] == 1000);
    model.put_set("top", "faces", std::vector<std::array<int, 2>>{{2, 4}}, 0, 1);
    CHECK(model.set("top").members("faces").to_vector<int>() == Ints{1, 3});
    model.add_domain("Solid").add("nodes", Ints{50}, MESHSTORE_BY_ID);
    CHECK(model.domain("Solid").members("nodes").to_vector<int>(1) == Ints{5});
    auto steel = model.add_properties(1, "steel");
    steel.set_attribute("moduli", Reals{1, 2});
    steel.set_table("T", "E", {{0, 210}, {500, 150}});
    CHECK(model.properties(1).table("T", "E")[1][1] == 150 &&
        steel.attribute("moduli").to_vector<double>().size() == 2);
    model.part("pair").set_points(std::vector<Point>(5, {1, 2, 3}));
    model.add_instance("pair", "twin", Transform{1, 0, 0, 9, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1});
    CHECK(model.instance("twin").points()[0] == Point{10, 2, 3} && model.step(0).count("nodes") == 5);
    CHECK(model.part("pair").body("steel").blocks().at(0).attribute<long>("order") == 1);

    CHECK(!model.export_file("pair.inp").empty());
    Model imported = Model::create();
    imported.import_file("pair.inp");
    CHECK(imported.count("elements") == 4);
}

} // namespace

int main() {
    reads_python_s_store();
    writes_a_store_for_python();
    an_exception_rolls_back_and_a_moved_handle_is_refused();
    types_follow_from_the_ranges();
    return failures == 0 ? 0 : 1;
}
