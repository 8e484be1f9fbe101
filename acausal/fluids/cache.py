"""Checksummed JSON on disk, for whatever needs CoolProp to work out."""

from __future__ import annotations

import contextlib
import functools
import hashlib
import importlib.metadata
import json
from collections.abc import Callable
from typing import Any

from acausal.errors import ModelError
from acausal.storage import cache_folder, write_text

# Raise this with any change to what is sampled, fitted or stored.
FIT_VERSION = 5


@functools.cache
def coolprop_version() -> str:
    return importlib.metadata.version("CoolProp")


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def cached(label: str, key: Any, build: Callable[[], Any]) -> Any:
    """What `build` returns, from disk unless the file is missing, damaged or stale."""
    identity = json.dumps([FIT_VERSION, coolprop_version(), label, key])
    path = cache_folder("fluids") / f"{label}-{_digest(identity)[:16]}.json"
    with contextlib.suppress(OSError, ValueError, TypeError, KeyError, RecursionError):
        stored = json.loads(path.read_bytes())
        if stored["checksum"] == _digest(identity + json.dumps(stored["content"])):
            return stored["content"]
    text = json.dumps(build())
    content = json.loads(text)
    with contextlib.suppress(ModelError, OSError):
        write_text(path, json.dumps({"checksum": _digest(identity + text), "content": content}))
    return content
