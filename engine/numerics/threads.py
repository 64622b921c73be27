"""Holding BLAS to one thread: it is faster on small matrices, and gives the same bits anywhere."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

_controller = cache(ThreadpoolController)
_lock = threading.RLock()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Calls may nest. The limit is the whole process's, so threads take turns."""
    with _lock, _controller().limit(limits=1):
        yield
