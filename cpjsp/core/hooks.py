"""Two conveniences of core's classes that higher parts provide. The package's `__init__` plugs them in."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

read_records: Callable[..., Any]
notebook_html: Callable[[Any], str]
