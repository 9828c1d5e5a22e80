"""The types of the records' bodies, as docs/records.md lists them, for the records that lead to parts and steps."""

from .archive import BOOL, F64, TEXT, U8, U32, U64, UNIT, Enum, Fixed, Option, Struct, Vec


def named(item):
    return Struct(name=TEXT, item=item)


def subtree(key, totals):
    return Struct(first_key=key, len=U64, totals=totals, node=CHILD)


def named_list(totals):
    return Struct(by_serial=Option(subtree(U64, totals)), by_name=Option(subtree(TEXT, UNIT)))


def tree_node(key, values, totals):
    return Enum(Leaf=[Vec(key), values], Branch=[Vec(subtree(key, totals))])


def root(body):
    return Struct(body=body, extensions=Vec(Struct(tag=U32, bytes=Vec(U8))))


# Encoding
CHILD = U32
ARRAY = Enum(Inline=[Vec(U8)], Stored=[U32])
SEQUENCE = Struct(len=U64, min=U64, max=U64, form=Enum(Run=[], Runs=[ARRAY], List=[ARRAY]))

# Values
VALUE_TYPE = Enum(
    Scalar=[U8], Vector=[U8, U32], Tensor=[U8, U32, U32], List=[U8], Matrix=[U8], Text=[], Bytes=[], Custom=[TEXT]
)
ATTRIBUTES = Vec(Struct(name=TEXT, value_type=VALUE_TYPE, bytes=Vec(U8)))
COLUMNS = Vec(
    Struct(
        location=U8,
        name=TEXT,
        len=U64,
        rows=Option(SEQUENCE),
        points=Option(SEQUENCE),
        constant=BOOL,
        value_type=VALUE_TYPE,
        bytes=ARRAY,
        offsets=Option(ARRAY),
    )
)

# Parts
BLOCK = Struct(
    kind=U8,
    cell_type=Struct(shape=U8, nodes=U32, name=TEXT),
    type_name=TEXT,
    connectivity=Enum(
        Fixed=[ARRAY], Ragged=[ARRAY, ARRAY], Polyhedra=[ARRAY, ARRAY, ARRAY], Structured=[U32, Fixed(U32, 3)]
    ),
    ids=SEQUENCE,
    properties=Option(SEQUENCE),
    entities=Option(SEQUENCE),
    sides=Option(Struct(by_faces=BOOL, kind=U8, ids=ARRAY, offsets=Option(ARRAY))),
    parents=Option(ARRAY),
    boundary=U64,
    attributes=ATTRIBUTES,
)
SET = Struct(
    name=TEXT,
    ordered=BOOL,
    members=ARRAY,
    len=U64,
    kinds=U8,
    children=Vec(TEXT),
    attributes=ATTRIBUTES,
    columns=COLUMNS,
)
SPAN = Struct(min=U64, max=U64)
REACH = Struct(instances=SPAN, independent=BOOL, nests=BOOL)


def part(sets):
    return Struct(
        name=TEXT,
        points=ARRAY,
        node_ids=SEQUENCE,
        node_entities=Option(SEQUENCE),
        borrowed_ids=SEQUENCE,
        bodies=Vec(Struct(name=TEXT, blocks=Vec(BLOCK), attributes=ATTRIBUTES)),
        hierarchy=Option(Struct(first_child=ARRAY, sibling=ARRAY)),
        sets=sets,
        columns=COLUMNS,
        attributes=ATTRIBUTES,
    )


# Configurations
SUMMARY = Struct(counts=Fixed(U32, 4), id_bounds=Fixed(Fixed(U64, 2), 4), cells=Fixed(U64, 4))
SLOT = Struct(part=CHILD, **SUMMARY.fields)
PLACEMENT = Struct(
    part=U32, transform=Fixed(Fixed(F64, 4), 3), offsets=Fixed(U64, 4), columns=Option(CHILD), attributes=ATTRIBUTES
)
INDEPENDENT = Option(Struct(slot=SLOT, placement=PLACEMENT, links=ARRAY))
INSTANCE_TOTALS = Struct(counts=Fixed(U64, 4), ids=Fixed(SPAN, 4), cells=Fixed(U64, 4), parts=SPAN)
INSTANCE_LEAF = Struct(summaries=Vec(SUMMARY), instances=Vec(Struct(instance=named(PLACEMENT), summary=U32)))

# Steps
BRANCH = Struct(follows=U64, node=Enum(Gone=[], Step=[CHILD], Pair=[CHILD]))
FROZEN_BRANCH = Struct(branch=BRANCH, frozen=Vec(named(CHILD)))
SCOPE_KEY = Struct(instance=Option(TEXT), set=Option(TEXT))


def timelines(branch):
    return Vec(named(Struct(first=U64, end=U64, buffer=U64, peaks=Vec(branch), declarations=CHILD)))


def step(scopes):
    return Struct(time=F64, attributes=ATTRIBUTES, configuration=TEXT, frozen=Option(CHILD), scopes=scopes)


# By kind and version.
BODIES = {
    (1, 1): Struct(configurations=Vec(named(CHILD)), current=U32, timelines=timelines(BRANCH), metadata=CHILD),
    (1, 2): Struct(
        current=named(CHILD), configurations=named_list(UNIT), timelines=timelines(FROZEN_BRANCH), metadata=CHILD
    ),
    (2, 1): Struct(parts=Vec(named(SLOT)), instances=Vec(named(PLACEMENT)), independent=INDEPENDENT, sets=CHILD),
    (2, 2): Struct(parts=named_list(UNIT), instances=named_list(INSTANCE_TOTALS), independent=INDEPENDENT, sets=CHILD),
    (3, 1): part(Vec(SET)),
    (3, 2): part(named_list(REACH)),
    (5, 1): COLUMNS,
    (8, 1): step(Vec(Struct(**SCOPE_KEY.fields, columns=CHILD))),
    (8, 2): step(Option(subtree(SCOPE_KEY, UNIT))),
    (9, 1): Fixed(BRANCH, 2),
    (9, 2): Fixed(FROZEN_BRANCH, 2),
    (11, 1): tree_node(U64, Vec(named(SLOT)), UNIT),
    (12, 1): tree_node(U64, INSTANCE_LEAF, INSTANCE_TOTALS),
    (14, 1): tree_node(SCOPE_KEY, Vec(CHILD), UNIT),
    (17, 1): tree_node(U64, Vec(named(Option(CHILD))), UNIT),
}
