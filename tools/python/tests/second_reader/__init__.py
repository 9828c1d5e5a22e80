"""A second reader of stores, written from docs/format.md and docs/records.md. It shares no code with meshstore.

From the bottom up: `header`, `pages` and `log` give the rows of the `catalog`; `arrays` and `codecs` give arrays;
`archive` and `bodies` give a `record`; and `model` follows records to parts and steps.

It reads a file that nobody is writing, so it takes no locks.
"""

from .catalog import Catalog
from .header import Refused
from .model import Model

__all__ = ["Catalog", "Model", "Refused"]
