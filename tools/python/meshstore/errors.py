"""What meshstore raises and warns of. Each error is an `Error`, and also the built-in exception that fits it."""

from __future__ import annotations

import contextlib
import errno
import os
import sys
import warnings
from collections.abc import Iterable, Iterator
from typing import Any

_SYSTEM_FIELDS = ("errno", "strerror", "filename")


class Error(Exception):
    """The base of all that meshstore raises."""

    def __str__(self) -> str:
        # KeyError would quote the message.
        return str(self.args[0]) if self.args else ""

    def __reduce__(self) -> tuple[Any, ...]:
        # OSError keeps these outside `__dict__`, and pickles them only if they are among its arguments.
        system = {name: getattr(self, name) for name in _SYSTEM_FIELDS} if isinstance(self, OSError) else {}
        return type(self), self.args, {**self.__dict__, **system}


class NotFoundError(Error, KeyError):
    """No part, instance, set, variable or revision has that name or number."""


class OutOfRangeError(Error, IndexError):
    """There is no step at that position."""


class InvalidError(Error, ValueError):
    """An argument breaks a rule of the model, or the store or transaction is closed."""


class AlreadyExistsError(Error, ValueError):
    """The name or id is taken."""


class WrongTypeError(Error, TypeError):
    """A value was read or written as another type than it has."""


class MalformedError(Error, ValueError, OSError):
    """A file does not follow its format."""


class DamagedError(Error, OSError):
    """A store fails a checksum or is cut off."""


class UnsupportedError(Error, ValueError):
    """The input is valid, but this version cannot handle it."""


class LimitError(Error, ValueError):
    """A stated limit would be passed."""


class BusyError(Error, TimeoutError):
    """Another writer holds the store."""


class ReadOnlyError(Error, PermissionError):
    """The model is frozen, the store was opened read-only, or an earlier write failed."""


class FileError(Error, OSError):
    """The operating system failed a call. `errno` says how, and `filename` is the path that the call was given."""


class FileMissingError(FileError, FileNotFoundError):
    """There is no such file or folder."""


class FileTakenError(FileError, FileExistsError):
    """The file exists."""


class FileDeniedError(FileError, PermissionError):
    """The file may not be read or written."""


class FileIsFolderError(FileError, IsADirectoryError):
    """The path names a folder."""


class Warning(UserWarning):
    """A reader skipped something, or a writer could not carry it."""


class RemeshWarning(UserWarning):
    """A history follows an id across a remesh, to another point in space.

    Nothing is lost, so this is no `meshstore.Warning`, which programs turn into an error to stop at a loss.
    """


_KINDS: dict[str, type[Error]] = {
    "NotFound": NotFoundError,
    "AlreadyExists": AlreadyExistsError,
    "Invalid": InvalidError,
    "WrongType": WrongTypeError,
    "Malformed": MalformedError,
    "Damaged": DamagedError,
    "Unsupported": UnsupportedError,
    "Limit": LimitError,
    "Busy": BusyError,
    "ReadOnly": ReadOnlyError,
}

_IO_KINDS: dict[str, tuple[type[FileError], int]] = {
    "NotFound": (FileMissingError, errno.ENOENT),
    "AlreadyExists": (FileTakenError, errno.EEXIST),
    "PermissionDenied": (FileDeniedError, errno.EACCES),
    "ReadOnlyFilesystem": (FileDeniedError, errno.EROFS),
    "IsADirectory": (FileIsFolderError, errno.EISDIR),
    "StorageFull": (FileError, errno.ENOSPC),
}


def _from_native(kind: str, io_kind: str | None, message: str, number: int | None = None) -> Error:
    """The exception for an error of the Rust library."""
    if io_kind is None:
        return _KINDS.get(kind, Error)(message)
    exception, usual_number = _IO_KINDS.get(io_kind, (FileError, None))
    error = exception(message)
    error.errno = number or usual_number
    error.strerror = None if error.errno is None else os.strerror(error.errno)
    return error


@contextlib.contextmanager
def _about_file(path: str) -> Iterator[str]:
    """Gives the system's errors the name of the file that the call is about."""
    try:
        yield path
    except FileError as error:
        _naming_file(error, path)
        raise


def _naming_file(error: Error, path: str) -> Error:
    """The same error, which has `path` as its file's name if it is the system's and had none."""
    if isinstance(error, FileError):
        error.filename = error.filename or path
    return error


def _warn(messages: Iterable[str], category: type[UserWarning] = Warning) -> None:
    """Warns at the line of the user's that called into the package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(message, category, stacklevel=level)
