"""One self-contained, interactive HTML page on a symbol's history."""

from .page import write_report

__all__ = ["write_report"]
