"""How things print, as text and as HTML."""

from html import escape
from typing import Any


def container_text(container: Any) -> str:
    return f"<{type(container).__name__} {container.shape}, {container.dtype}, {container.nvals:,} entries>"


def container_html(container: Any) -> str:
    return escape(container_text(container))


def trace_text(steps: Any) -> str:
    return "\n".join(map(str, steps))
