"""Whether cost follows the change: the same small job in a small model and in a large one."""

from __future__ import annotations

import contextlib
import itertools
import statistics
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import meshstore
import numpy as np
from meshstore import Model

from .measure import Bench, Row, Trial, bytes_written, race, require, size

POINTS = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1.0]])
TET = {"tet4": np.array([[0, 1, 2, 3]], np.uint32)}

Edit = Callable[[Model, int], None]
"""A small change, which is another for each number."""


def set_values(model: Model, number: int) -> None:
    model.add_step(number).set("T", np.arange(4.0) + number, "p7")


def move_a_node(model: Model, number: int) -> None:
    model.rebuild_part("p7", meshstore.PartBuilder().move_nodes([1], [[number, 0, 0]]))
    set_values(model, number)


def add_a_part(model: Model, number: int) -> None:
    model.add_part(f"new{number}", POINTS - number, TET)


def add_a_set(model: Model, number: int) -> None:
    model.add_set(f"new{number}", nodes=[number % 4])


def add_a_configuration(model: Model, number: int) -> None:
    model.fork_configuration(f"c{number}")


class ManyParts:
    """A store with a tet, a set and a step's values for each of many parts."""

    def __init__(self, folder: Path, count: int) -> None:
        self.count = count
        self.store = meshstore.open(folder / f"{count}.mst", "w")
        self._numbers = itertools.count(1)
        with self.store.transaction() as model:
            for place in range(count):
                model.add_part(f"p{place}", POINTS + place, TET)
                model.add_set(f"s{place}", nodes=[4 * place])
            model.add_step(0).set("T", np.arange(4.0 * count))

    def commit(self, edit: Edit) -> None:
        with self.store.transaction() as model:
            edit(model, next(self._numbers))

    def committing(self, edit: Edit) -> Trial:
        """The first commit of a kind may cost more, and is made here."""
        self.commit(edit)
        return Trial(lambda: self.commit(edit))

    def opening(self) -> Trial:
        def peek() -> list[float]:
            with meshstore.open(self.store.path) as reader:
                return list(reader.model().steps[0].get("T", "p7"))

        return Trial(peek, lambda found: require(found == [28, 29, 30, 31], "another array was read"))

    def close(self) -> None:
        require(self.store.verify(), "the store is damaged")
        self.store.close()


@contextlib.contextmanager
def _few_and_many(bench: Bench, few: int, many: int) -> Iterator[tuple[ManyParts, ManyParts]]:
    with (
        contextlib.closing(ManyParts(bench.scratch, few)) as small,
        contextlib.closing(ManyParts(bench.scratch, max(bench.scaled(many), few + 1))) as large,
    ):
        yield small, large


def _commit_rows(
    what: str, edit: Edit, small: ManyParts, large: ManyParts, clock: Callable[[], float], time_is: str
) -> Iterator[Row]:
    job, against = f"Commit {what} among {large.count:,} parts", f"among {small.count:,}"
    trials = large.committing(edit), small.committing(edit)
    ours, theirs = race(41, *trials, clock=clock)
    yield Row(f"{job}, {time_is}", against, ours, theirs, bar=3)
    # The mean, so that a rare large write counts.
    ours, theirs = race(41, *trials, clock=bytes_written, average=statistics.mean)
    yield Row(f"{job}, bytes", against, ours, theirs, "B", 3)


def one_part_commits(bench: Bench) -> Iterator[Row]:
    """By the wall clock, syncs included."""
    with _few_and_many(bench, 100, 100_000) as (small, large):
        for what, edit in (("one part's values", set_values), ("one moved node", move_a_node)):
            yield from _commit_rows(what, edit, small, large, time.perf_counter, "time")


def small_edits(bench: Bench) -> Iterator[Row]:
    """By processor time, in which the disk cannot hide a growth."""
    edits = {
        "one part's values": set_values,
        "one moved node": move_a_node,
        "a new part": add_a_part,
        "a new set": add_a_set,
    }
    with _few_and_many(bench, 200, 20_000) as (small, large):
        ours, theirs = race(41, large.opening(), small.opening(), clock=time.process_time)
        yield Row(f"Open and read one array of {large.count:,} parts, CPU", f"of {small.count}", ours, theirs, bar=2)
        for what, edit in edits.items():
            yield from _commit_rows(what, edit, small, large, time.process_time, "CPU")


def history(bench: Bench) -> Iterator[Row]:
    """The size of the file after five times the commits."""
    early = max(bench.scaled(300), 1)
    for what, edit in (("part", add_a_part), ("set", add_a_set), ("configuration", add_a_configuration)):
        sizes = []
        with meshstore.open(bench.scratch / f"{what}.mst", "w") as store:
            with store.transaction() as model:
                model.add_part("p", POINTS, TET)
            for number in range(5 * early):
                with store.transaction() as model:
                    edit(model, number)
                sizes.append(size(store.path))
        job = f"Size after {len(sizes):,} commits that each add a {what}"
        yield Row(job, f"after {early}", sizes[-1], sizes[early - 1], "B", 8)


Loop = Callable[[Model, int], Callable[[], object]]
"""Prepares a model for a job of some size, and gives the job."""


def _removing_sets(model: Model, count: int) -> Callable[[], object]:
    for number in range(count):
        add_a_set(model, number)

    def remove() -> None:
        for number in range(count):
            model.remove_set(f"new{number}")

    return remove


def _removing_parts(model: Model, count: int) -> Callable[[], object]:
    for number in range(count):
        add_a_part(model, number)
    return lambda: [model.remove_part(f"new{number}") for number in reversed(range(count))]


def _adding_sets_to_a_part(model: Model, count: int) -> Callable[[], object]:
    return lambda: [model.parts["p"].add_set(f"s{number}", nodes=[0]) for number in range(count)]


def _adding_domains(model: Model, count: int) -> Callable[[], object]:
    def add() -> None:
        for number in range(count):
            model.add_domain(f"d{number}").add(nodes=[0])

    return add


def _with_variables(model: Model, count: int) -> meshstore.Step:
    step = model.add_step(0)
    for number in range(count):
        step.set(f"v{number}", np.arange(4.0) + number)
    return step


def _reading_variables(model: Model, count: int) -> Callable[[], object]:
    step = _with_variables(model, count)
    return lambda: [step.get(f"v{number}") for number in range(count)]


def _looping(loop: Loop, count: int) -> Trial:
    jobs: list[Callable[[], object]] = []

    def prepare() -> None:
        model = Model()
        model.add_part("p", POINTS, TET)
        jobs.append(loop(model, count))

    return Trial(lambda: jobs[-1](), lambda _: jobs.clear(), prepare)


def loops(bench: Bench) -> Iterator[Row]:
    """Eight times the work, in memory, by processor time."""

    def exporting_variables(model: Model, count: int) -> Callable[[], object]:
        _with_variables(model, count)
        return lambda: model.write(bench.scratch / "variables.vtu")

    jobs: dict[str, Loop] = {
        "Remove {} sets": _removing_sets,
        "Remove {} parts": _removing_parts,
        "Add {} sets to a part": _adding_sets_to_a_part,
        "Add {} domains": _adding_domains,
        "Read {} variables": _reading_variables,
        "Export {} variables": exporting_variables,
    }
    few = max(bench.scaled(400), 1)
    for job, loop in jobs.items():
        ours, theirs = race(3, _looping(loop, 8 * few), _looping(loop, few), clock=time.process_time)
        yield Row(job.format(f"{8 * few:,}") + ", CPU", f"{few}, times eight", ours, 8 * theirs, bar=2)
