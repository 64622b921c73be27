"""The example queries of `docs/sql.md`, pointed at the simulated symbol."""

import re
from datetime import date
from pathlib import Path

PAGE = Path(__file__).parents[2] / "docs" / "sql.md"
EXAMPLE_DAY = date(2019, 5, 21)


def sql_examples():
    """Each query under its heading."""
    blocks = re.findall(r"^### (.+)\n+```sql\n((?s:.*?))```", PAGE.read_text(), re.MULTILINE)
    return {title: query.replace("'SPX'", "'SIM'") for title, query in blocks}
