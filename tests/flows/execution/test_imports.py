from support.processes import run

_USE = """
import gc, sys
from jumpcal.flows.execution.imports import lean_imports

with lean_imports():
    import altair
    from scipy import stats
assert gc.isenabled() and not {"altair", "scipy.stats"} & set(sys.modules)
assert stats.norm.cdf(0) == 0.5 and stats.norm is sys.modules["scipy.stats"].norm
"""


def test_a_module_that_was_put_off_still_works_when_it_is_used():
    run("python", "-c", _USE)
