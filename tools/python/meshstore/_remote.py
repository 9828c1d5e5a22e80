"""The options for a store at a URL, and how its secrets stay out of pickles."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

from . import _convert
from .errors import InvalidError, WrongTypeError

Settings: TypeAlias = tuple[tuple[str, Any], ...]
"""Storage options without the credentials, in a form that can be hashed."""

_CREDENTIALS = ("key", "secret", "token")
_TEXTS = ("endpoint_url", "region", *_CREDENTIALS)
_NAMES = ("timeout", "retries", "ca_file", "anon", *_TEXTS)


class Secrets(NamedTuple):
    """What it took to open a store, beyond what a pickle holds."""

    url: str
    credentials: dict[str, Any]


_secrets: dict[tuple[str, int], Secrets] = {}
"""By a store's public URL and its id. A forked worker inherits them; any other process has only its environment."""


def checked(options: Mapping[str, Any] | None) -> dict[str, Any]:
    """The options with every name present. No error quotes a value, which may be a secret."""
    if not isinstance(options, Mapping | None):
        raise WrongTypeError("storage_options is a dictionary")
    full: dict[str, Any] = {**dict.fromkeys(_NAMES), **(options or {})}
    if unknown := [name for name in full if name not in _NAMES]:
        raise InvalidError(f"there is no storage option {unknown[0]!r}; choose from {', '.join(_NAMES)}")
    for name in _TEXTS:
        if not isinstance(full[name], str | None):
            raise WrongTypeError(f"the storage option {name!r} is text")
    if not isinstance(full["timeout"], int | float | None):
        raise WrongTypeError("the storage option 'timeout' is a number of seconds")
    if full["retries"] is not None:
        full["retries"] = _convert.whole(full["retries"], "the number of retries", 32)
    if full["ca_file"] is not None:
        full["ca_file"] = os.path.abspath(_convert.path_name(full["ca_file"]))
    full["anon"] = bool(full["anon"])
    return full


def settings(options: Mapping[str, Any] | None) -> Settings:
    return tuple((name, value) for name, value in (options or {}).items() if name not in _CREDENTIALS)


def remember(public_url: str, store_id: int, url: str, options: Mapping[str, Any] | None) -> None:
    credentials = {name: value for name, value in (options or {}).items() if name in _CREDENTIALS}
    _secrets[public_url, store_id] = Secrets(url, credentials)


def recall(public_url: str, store_id: int) -> Secrets:
    return _secrets.get((public_url, store_id), Secrets(public_url, {}))
