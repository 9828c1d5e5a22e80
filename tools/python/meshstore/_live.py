"""How parts, sets and the like reach the model that they are in, to read it as it is now and to edit it."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Generic, NoReturn, TypeVar

from . import _native
from .errors import NotFoundError, ReadOnlyError, WrongTypeError

T = TypeVar("T")
K = TypeVar("K")


class Link:
    """The way to a model's current configuration, or to a frozen assembly."""

    def __init__(self, source: _native.Model | _native.Assembly) -> None:
        self._source = source
        self._kept = source if isinstance(source, _native.Assembly) else None
        self.frozen = isinstance(source, _native.Assembly) or source.is_frozen()
        self.lock = threading.RLock()
        """Held through an edit that takes several calls."""

    def __reduce__(self) -> NoReturn:
        _refuse_pickling()

    def assembly(self) -> _native.Assembly:
        assembly = self._kept or self.model().assembly(None)
        if self.frozen:
            self._kept = assembly
        return assembly

    def model(self) -> _native.Model:
        if isinstance(self._source, _native.Assembly):
            refuse("an assembly")
        return self._source

    def home_for_all(self, assembly: _native.Assembly) -> _native.Model | None:
        """The model to copy a column on all of `assembly` into, unless the column is only cut up for the instances."""
        return self.model() if assembly.is_one_piece() else None

    def part(self, name: str) -> Ref[_native.Part]:
        def update(change: Callable[[_native.Part], _native.Part]) -> None:
            with self.lock:
                self.model().replace_part(name, change(self.assembly().part(name)))

        self.assembly().part(name)
        return Ref(lambda: self.assembly().part(name), update, self.model)


def _refuse_pickling() -> NoReturn:
    raise WrongTypeError("only a store's model and its steps can be pickled; send the model and a name")


def refuse(what: str) -> NoReturn:
    raise ReadOnlyError(f"{what} is frozen, and cannot be edited")


class Ref(Generic[T]):
    """An immutable value of the extension, and the way to put a changed one in its place."""

    __slots__ = ("get", "home", "update")

    def __init__(
        self,
        get: Callable[[], T],
        update: Callable[[Callable[[T], T]], None],
        home: Callable[[], _native.Model | None] = lambda: None,
    ) -> None:
        self.get, self.update = get, update
        self.home = home
        """Gives the model that new arrays are copied into."""

    def __reduce__(self) -> NoReturn:
        _refuse_pickling()


def owned(value: T) -> Ref[T]:
    """A value that is in no model."""
    cell, lock = [value], threading.RLock()

    def update(change: Callable[[T], T]) -> None:
        with lock:
            cell[0] = change(cell[0])

    return Ref(lambda: cell[0], update)


def frozen(value: T, what: str) -> Ref[T]:
    return Ref(lambda: value, lambda _: refuse(what))


class Index(Mapping[K, T]):
    """Things by name or id, each made when it is asked for. Only iterating lists them all."""

    def __init__(
        self,
        noun: str,
        keys: Callable[[], Sequence[K]],
        count: Callable[[], int],
        item: Callable[[K], T],
        key_type: type = str,
    ) -> None:
        self._noun = noun
        self._keys = keys
        self._count = count
        self._item = item
        self._key_type = key_type

    def __getitem__(self, key: K) -> T:
        if not isinstance(key, self._key_type):
            raise NotFoundError(f"{key!r} is not among the {self._noun}")
        return self._item(key)

    def __iter__(self) -> Iterator[K]:
        return iter(self._keys())

    def __len__(self) -> int:
        return self._count()

    def __repr__(self) -> str:
        return f"<meshstore {self._noun}: {listing(self._keys())}>"

    def _ipython_key_completions_(self) -> list[K]:
        return list(self)


def listing(keys: Sequence[object], most: int = 12) -> str:
    """Names for a repr."""
    more = f" and {len(keys) - most} more" if len(keys) > most else ""
    return ", ".join(map(repr, keys[:most])) + more if keys else "none"
