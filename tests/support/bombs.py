"""Small files that stand for huge tables. Read them only in a process with a cap on memory."""

import io
import json
import resource
import sys
import zipfile
from datetime import date

import numpy as np
import openpyxl
import pyarrow as pa
from pyarrow import parquet

from jumpcal.config.errors import InputError
from jumpcal.config.settings import Settings
from jumpcal.feeds.closes import read_closes
from jumpcal.feeds.rates.source import open_rates
from support.reading import read, saved

HEADER = "date,expiry,strike,type,bid,ask"
ROW = "2024-03-05,2024-04-19,100,C,1,2"
RECORD = dict(zip(HEADER.split(","), ROW.split(","), strict=True))


def zipped(parts, method=zipfile.ZIP_DEFLATED):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", method) as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return content.getvalue()


def xlsx(stray):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active.append(list(RECORD))
    book.active.append(list(RECORD.values()))
    book.active[stray] = "x"
    book.save(content)
    return content.getvalue()


def ods(rows, columns, text):
    table = f"""<office:document-content><office:body><office:spreadsheet>
    <table:table table:name="a"><table:table-row
    table:number-rows-repeated="{rows}"><table:table-cell
    table:number-columns-repeated="{columns}" office:value-type="string"><text:p>{text}</text:p
    ></table:table-cell></table:table-row></table:table>
    </office:spreadsheet></office:body></office:document-content>"""
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<a/>", "content.xml": table})


def repeated_in_parquet(text, count=50_000):
    codes, content = np.zeros(count, np.int32), io.BytesIO()
    cells = RECORD | {"remark": text}
    columns = {name: pa.DictionaryArray.from_arrays(codes, [cell]) for name, cell in cells.items()}
    parquet.write_table(pa.table(columns), content, compression="zstd", store_schema=False)
    return content.getvalue()


def grid(spot, rows):
    titles = ",".join(f"1M{level}" for level in range(50, 5050))
    return f"date,spot,{titles}\n" + f"2024-03-05,{spot}{',9' * 5000}\n" * rows


BOMBS = {
    "a far cell": (lambda: xlsx("CQ1048576"), "as far as cell CQ1048576"),
    "repeated cells": (lambda: ods(10_000, 100, "x" * 5000), "limits.document_mb"),
    "a dictionary": (lambda: repeated_in_parquet("x" * 500_000), "limits.packing_ratio"),
    "empty objects": (lambda: '{"a":[' + "{}," * 15_000_000 + "{}]}", "limits.document_mb"),
    "a shared value": (
        lambda: json.dumps({"remark": "x" * 500_000, "options": [RECORD] * 10_000}),
        "limits.packing_ratio",
    ),
    "a wide header": (lambda: HEADER + "," * 900_000 + f"\n{ROW}" * 9000, "16,384 columns"),
    "empty lines": (
        lambda: HEADER + "," * 9000 + f"\n{ROW}" + "," * 9000 + "\n" * 500_000,
        "was read",
    ),
    "short rows": (lambda: HEADER + "," * 9000 + f"\n{ROW}" * 10_000, "limits.packing_ratio"),
    "a shared cell": (lambda: grid("1" * 500_000, 2), "limits.document_mb"),
    "many members": (
        lambda: zipped({f"{n}.csv": " " * 4_000_000 for n in range(10)}),
        "limits.packing_ratio",
    ),
    "rates": (
        lambda: b"date,rate\n" + b"1,1\n" * 7_000_000,
        "limits.document_mb",
    ),
    "closes": (lambda: b"date,close\n" + b"1,1\n" * 7_000_000, "limits.document_mb"),
}
"""How to make each, and words of what comes of it."""

_READERS = {
    "rates": lambda path: open_rates(path, Settings(), date.min, date.max),
    "closes": lambda path: read_closes(path, Settings()),
}


def outcome(name):
    try:
        _READERS.get(name, lambda path: read(path, "SIM"))(str(saved(BOMBS[name][0]())))
    except InputError as error:
        return str(error)
    return "It was read."


if __name__ == "__main__":
    if sys.platform == "linux":
        resource.setrlimit(resource.RLIMIT_DATA, (10**9, 10**9))
    print(json.dumps({name: outcome(name) for name in BOMBS}))
