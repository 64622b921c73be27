"""Run by each Python that a test starts. Collecting garbage is half of a short one's time."""

import atexit
import gc

gc.set_threshold(500_000, 20, 100)
atexit.register(gc.freeze)  # the libraries' millions of objects need no last collection
