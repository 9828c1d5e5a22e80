"""Writes a C program that calls every function of the header with one bad pointer at a time."""

from declarations import HEADER

IN_MODEL = {"model", "assembly", "step", "part", "instance", "body", "block", "set", "domain", "properties"}
IN_MODEL |= {"builder", "writer"}
HANDLES = IN_MODEL | {"store", "log", "view"}

# Arguments that are good enough for a call to get as far as the bad one: by name, or by function and name.
GOOD = {
    "path": '"other.vtu"',
    "mode": '"r"',
    "kind": '"nodes"',
    "location": '"nodes"',
    "type": '"f64"',
    "cell_type": '"tet4"',
    "name": '"T"',
    "length": "5",
    "list": "MESHSTORE_PARTS",
    "array": "MESHSTORE_NODE_IDS",
    "owner": "h.model",
    "configuration": "NULL",
    "compression": "NULL",
    "expect array": "MESHSTORE_POINTS",
    "add_points type": '"f64[1]"',
    "set_points type": '"f64[1]"',
    "add_array type": '"i32"',
    "put_set type": '"i32"',
    "add_to_domain type": '"i32"',
    "set_table length": "4",
    "set_attribute length": "1",
    "read_attribute length": "1",
    "declare length": "1",
    "get_body owner": "h.part",
    "count_blocks owner": "h.part",
    "get_block owner": "h.part",
    "get_members owner": "h.set",
    "remove owner": "h.set",
}
MAY_BE_NULL = {"options", "layout", "warnings", "configuration", "compression", "transform", "id_offsets", "y", "z"}
MAY_BE_NULL |= {"commit message", "commit revision", "revert new_revision", "get_log count", "add_step step"}
MAY_BE_NULL |= {"view_data length", "edit_values length", "add_domain domain", "add_properties name"}
MAY_BE_NULL |= {"add_properties properties", "describe text", "describe unit", "free handle"}
MAY_BE_NULL |= {"get_description text", "get_description unit"}


def handle_type(argument):
    noun = argument.type.removeprefix("meshstore_").removesuffix(" *")
    return noun if noun in HANDLES else None


def good(function, argument):
    if noun := handle_type(argument):
        return f"h.{noun}"
    if "**" in argument.type or (argument.type.endswith("_t *") and "const" not in argument.type):
        return "(void *)scratch"
    if argument.type.endswith("_info *"):
        return f"&({argument.type[:-2]}){{.size = sizeof({argument.type[:-2]})}}"
    if given := GOOD.get(f"{function} {argument.name}") or GOOD.get(argument.name):
        return given
    if argument.name in ("options", "layout", "transform", "id_offsets"):
        return "NULL"
    if argument.type == "const char *":
        return '"text"'
    return "(void *)zeros" if "*" in argument.type else "0"


def bad_calls(function, arguments):
    """The expected status, the position of the bad argument, and that argument."""
    for position, argument in enumerate(arguments):
        if "*" in argument.type and not MAY_BE_NULL & {argument.name, f"{function} {argument.name}"}:
            yield "MISUSE", position, "NULL"
        if argument.type.endswith(("_info *", "_options *", "_layout *")):
            yield "MISUSE", position, "(void *)zeros"
        noun = handle_type(argument)
        if noun or argument.name in ("owner", "handle"):
            yield "MISUSE", position, "freed"
            yield "MISUSE", position, "(void *)&h.model"
        if noun or argument.name == "owner":
            yield "MISUSE", position, "(void *)h.step" if noun == "log" else "(void *)h.log"
        if noun in IN_MODEL:
            yield "MISUSE", position, "(void *)h.part" if noun == "body" else "(void *)h.body"
        if noun in IN_MODEL or argument.name == "owner":
            yield "ENDED", position, good(function, argument).replace("h.", "ended.")


def sweep():
    lines = []
    for name, declared in HEADER.functions.items():
        function = name.removeprefix("meshstore_")
        for status, position, bad in bad_calls(function, declared.arguments):
            arguments = [good(function, argument) for argument in declared.arguments]
            arguments[position] = bad
            lines.append(f'    FAILS(MESHSTORE_{status}, "", {name}({", ".join(arguments)}));')
    calls = "\n".join(lines)
    return f"""#include "handles.h"

int main(void) {{
    static uint64_t scratch[8], zeros[64];
    Handles ended = open_handles("ended.mst");
    OK(meshstore_rollback(ended.model));
    Handles h = open_handles("open.mst");
    meshstore_model *model;
    OK(meshstore_new_model(&model));
    void *freed = model;
    OK(meshstore_free(model));
{calls}
    return finish();
}}
"""
