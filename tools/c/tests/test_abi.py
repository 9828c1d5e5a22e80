"""The header says what the Rust source does, and the C++ and Fortran interfaces cover all of it."""

import re

from declarations import HEADER, Declarations, Function, Variable
from toolchain import ROOT, run

SOURCE = "\n".join(path.read_text() for path in sorted((ROOT / "tools/c/src").rglob("*.rs")))
SOURCE = re.sub(r"^\s*//.*\n", "", SOURCE, flags=re.MULTILINE)
# The headers for MPI declare the rest of the library.
ALL_HEADERS = Declarations("\n".join(path.read_text() for path in (ROOT / "tools/c").glob("*/*.h")))

C_TYPES = {
    "Status": "meshstore_status",
    "Text": "const char *",
    "*const c_char": "const char *",
    "Input": "const void *",
    "*const c_void": "const void *",
    "Output": "void *",
    "AnyHandle": "void *",
    "*mut c_void": "void *",
    "*const c_int": "const int *",
    "Length": "size_t",
    "usize": "size_t",
    "Base": "int",
    "Flags": "int",
    "c_int": "int",
    "u64": "uint64_t",
    "i64": "int64_t",
    "f64": "double",
}


def snake_case(name):
    return re.sub(r"(?<=.)([A-Z])", r"_\1", name).lower()


def c_type(rust):
    if rust in C_TYPES:
        return C_TYPES[rust]
    if found := re.fullmatch(r"Option<(\w+)>", rust):
        return c_type(f"Option<{re.search(f'type {found[1]} =(.*?);', SOURCE, re.DOTALL)[1].strip()}>")
    if found := re.fullmatch(r'Option<unsafe extern "C" fn\((.*)\)(?: -> (\w+))?>', rust):
        return f"{c_type(found[2]) if found[2] else 'void'}({', '.join(map(c_type, found[1].split(', ')))})"
    if found := re.fullmatch(r"\[(\w+); (\d+)\]", rust):
        return f"{c_type(found[1])}[{found[2]}]"
    if found := re.fullmatch(r"(Input|Options|Info|Out)<(.*)>", rust):
        target = c_type(found[2])
        pointer = target + ("*" if target.endswith("*") else " *")
        return f"const {pointer}" if found[1] in ("Input", "Options") else pointer
    if rust.endswith("Handle"):
        return f"meshstore_{snake_case(rust.removesuffix('Handle'))} *"
    return f"meshstore_{snake_case(rust)}"


def rust_variables(text):
    return [Variable(c_type(rust.strip()), name) for name, rust in re.findall(r"(\w+): ((?:\(.*?\)|[^,])+)", text)]


def test_the_header_has_the_functions_of_the_source():
    in_source = {}
    for name, arguments, result in re.findall(r'extern "C" fn (\w+)\((.*?)\) -> (.*?) \{', SOURCE, re.DOTALL):
        # `type` is a keyword of Rust.
        in_source[name] = Function(c_type(result), rust_variables(arguments.replace("value_type:", "type:")))
    assert in_source.keys() >= HEADER.functions.keys()
    assert in_source == {name: ALL_HEADERS.functions.get(name) for name in in_source}


def test_the_header_has_the_structs_of_the_source():
    found = re.findall(r"#\[repr\(C\)\]\s*(?:pub\(\w+\) )?struct (\w+) \{(.*?)\}", SOURCE, re.DOTALL)
    in_source = {c_type(name): rust_variables(fields) for name, fields in found}
    assert in_source.keys() >= HEADER.structs.keys()
    assert in_source == {name: ALL_HEADERS.structs.get(name) for name in in_source}


def test_the_header_has_the_constants_of_the_source():
    enums = "".join((ROOT / "tools/c/src/boundary" / name).read_text() for name in ("status.rs", "constants.rs"))
    variants = re.findall(r"^\s+([A-Z]\w+) = (\d+),", enums, re.MULTILINE)
    assert {f"MESHSTORE_{snake_case(name).upper()}": int(number) for name, number in variants} == HEADER.constants


def test_structs_start_with_their_size_and_have_no_padding_for_new_fields_to_hide_in(prefix, tmp_path):
    lines = ["#include <meshstore.h>"]
    for name, fields in HEADER.structs.items():
        assert fields[0] == Variable("size_t", "size")
        sizes = " + ".join(f"sizeof((({name} *)0)->{field.name})" for field in fields)
        lines.append(f'_Static_assert(sizeof({name}) == {sizes}, "{name}");')
    (tmp_path / "sizes.c").write_text("\n".join(lines))
    run("cc", "-std=c11", "-fsyntax-only", f"-I{prefix}/include", tmp_path / "sizes.c")


def test_the_library_has_a_soname_and_exports_the_header_s_functions_alone(prefix):
    library = prefix / "lib/libmeshstore.so"
    assert "Library soname: [libmeshstore.so.1]" in run("readelf", "--dynamic", library)
    exported = set(run("nm", "--dynamic", "--defined-only", "--just-symbols", library).split())
    assert HEADER.functions.keys() <= exported <= ALL_HEADERS.functions.keys()


def as_passed(c_text):
    """What the machine sees of a type: an address, or a number of some width."""
    if "*" in c_text:
        return "address"
    return re.sub(r"\b(size_t|u?int64_t|long)\b", "int64", c_text.replace("meshstore_status", "int"))


def target_of(c_text):
    """The type that a pointer points to."""
    return as_passed(c_text.removeprefix("const ").removesuffix("*").strip().replace("meshstore_", "c_"))


def test_the_fortran_module_binds_every_function_and_struct_as_the_header_declares_it(prefix, tmp_path):
    module = prefix / "include/meshstore.f90"
    bound = Declarations(run("gfortran", "-fsyntax-only", "-fc-prototypes", module, cwd=tmp_path))
    assert bound.functions.keys() == HEADER.functions.keys()
    for name, declared in HEADER.functions.items():
        assert as_passed(bound.functions[name].result) == as_passed(declared.result), name
        for ours, theirs in zip(bound.functions[name].arguments, declared.arguments, strict=True):
            assert (ours.name, as_passed(ours.type)) == (theirs.name, as_passed(theirs.type)), name
            if "*" in ours.type and "void" not in ours.type:
                assert target_of(ours.type) == target_of(theirs.type), (name, ours.name)
    for name, fields in HEADER.structs.items():
        ours = bound.structs[name.replace("meshstore_", "c_")]
        assert [(field.name, as_passed(field.type)) for field in ours] == [
            (field.name, as_passed(field.type)) for field in fields
        ]


def test_fortran_passes_an_address_by_reference_only_where_c_takes_a_pointer_to_one(prefix):
    """gfortran's prototypes show both as `void *`."""
    text = (prefix / "include/meshstore.f90").read_text()
    for name, declared in HEADER.functions.items():
        interface = re.search(f'name="{name}"(.*?)end function', text, re.DOTALL)[1]
        by_reference = re.findall(r"\w+", ",".join(re.findall(r"type\(c_ptr\), intent\(\w+\) :: (.*)", interface)))
        assert by_reference == [argument.name for argument in declared.arguments if "**" in argument.type], name


def test_the_fortran_module_has_the_header_s_constants_and_wraps_every_function(prefix):
    text = (prefix / "include/meshstore.f90").read_text()
    assert Declarations(text).constants == HEADER.constants
    procedures = text.partition("\ncontains\n")[2]
    assert [name for name in HEADER.functions if f"c_{name.removeprefix('meshstore_')}(" not in procedures] == []


def test_the_cpp_header_wraps_every_function(prefix):
    text = "".join(path.read_text() for path in (prefix / "include/meshstore").iterdir())
    assert HEADER.functions.keys() - set(re.findall(r"meshstore_\w+", text)) == set()
