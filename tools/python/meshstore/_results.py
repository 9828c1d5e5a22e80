"""What calls report."""

from __future__ import annotations

from datetime import datetime
from typing import NamedTuple


class Dropped(NamedTuple):
    """What went with the entities that an edit took away. It is false if nothing did."""

    members: list[tuple[str, int]]
    """Each set that lost members, and how many."""
    independent_cells: int
    variables: list[tuple[str, str]]
    """Each instance, or set, and variable whose values were on the old entities.

    Those of the newest step are among them: it keeps them, but the next step will not inherit them.
    """

    def __bool__(self) -> bool:
        return any(self)


class NotInherited(Dropped):
    """What a replaced part leaves behind in the newest step, and nothing else. It is false, since nothing is lost."""

    __slots__ = ()

    def __bool__(self) -> bool:
        return False


class Absorbed(NamedTuple):
    """What `Model.absorb` did besides adding."""

    replaced: list[str]
    dropped: Dropped
    renumbered: dict[int, int]
    """The new id of the properties that had to move, by the old."""


class Description(NamedTuple):
    """What a variable means, for people."""

    text: str
    unit: str


class Difference(NamedTuple):
    """One thing that differs between two models."""

    place: list[str]
    """What differs, the outermost thing first."""
    change: str
    cosmetic: bool
    """Whether the mesh and its values are the same in spite of it."""

    def __str__(self) -> str:
        return ": ".join([*self.place, self.change])


class Revision(NamedTuple):
    """One commit."""

    number: int
    time: datetime
    message: str
    tags: list[str]


class StoreSize(NamedTuple):
    """What a store's file is spent on, in bytes."""

    file: int
    arrays: int
    uncompressed: int
    """The arrays once decompressed."""
    catalog: int
    free: int
    """The room that later commits will reuse."""


class Damage(NamedTuple):
    """One thing that cannot be read."""

    revision: int | None
    """The newest revision that it belongs to, or None for the catalog itself."""
    place: str
    error: str


class Verification(NamedTuple):
    """What `Store.verify` checked and found. It is false if anything is damaged."""

    revisions: int
    arrays: int
    bytes: int
    damage: list[Damage]

    @property
    def is_sound(self) -> bool:
        """Whether nothing is damaged."""
        return not self.damage

    def __bool__(self) -> bool:
        return self.is_sound
