"""Reads the functions, structs and constants of C text."""

import re
from typing import NamedTuple

from toolchain import ROOT


class Variable(NamedTuple):
    """An argument or a field. An array's length is part of its type."""

    type: str
    name: str


class Function(NamedTuple):
    result: str
    arguments: list[Variable]


def _variable(text):
    if callback := re.fullmatch(r"\s*(.*?) ?\(\*(\w+)\)\((.*)\)", text, re.DOTALL):
        arguments = ", ".join(_variable(argument).type for argument in callback[3].split(","))
        return Variable(f"{callback[1]}({arguments})", callback[2])
    written_type, name, length = re.fullmatch(r"\s*(.*?)(\w+)(\[\d+\])?\s*", text, re.DOTALL).groups()
    return Variable(" ".join(written_type.split()) + (length or ""), name)


class Declarations:
    def __init__(self, text):
        text = re.sub(r"/\*.*?\*/|^#[^\n]*", "", text, flags=re.DOTALL | re.MULTILINE)
        self.functions = {}
        prototype = re.compile(r"^(\w[\w ]*?[ *]+)(meshstore_\w+) ?\((.*?)\);", re.DOTALL | re.MULTILINE)
        for result, name, arguments in prototype.findall(text):
            listed = [] if arguments.strip() in ("", "void") else arguments.split(",")
            self.functions[name] = Function(result.strip(), [_variable(argument) for argument in listed])
        self.structs = {
            name: [_variable(field) for field in body.split(";")[:-1]]
            for name, body in re.findall(r"typedef struct (\w+) \{(.*?)\}", text, re.DOTALL)
        }
        self.constants = {name: int(number) for name, number in re.findall(r"(MESHSTORE_\w+) = (\d+)", text)}


HEADER = Declarations((ROOT / "tools/c/include/meshstore.h").read_text())
