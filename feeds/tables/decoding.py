"""From bytes to blocks of whole lines, whatever the encoding and the line ends."""

import codecs
import io
from collections.abc import Callable, Iterator

from ...config.errors import InputError
from .bounds import over_limit
from .table import CutOff

HEAD_BYTES = 1 << 16
_CHUNK_BYTES = 1 << 20
_BLOCK_BYTES = 4 << 20
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ("cp1252", "cp1251", "gb18030", "cp932", "cp949", "cp950", "cp1250", "cp1253")


def detect_encoding(head: bytes, named: str | None, is_legible: Callable[[str], bool]) -> str:
    """The marked encoding, the named one, Unicode, or a code page in which `head` is legible.

    Numbers and dates are the same in every code page, so only names depend on the choice.
    """
    if marked := next((name for mark, name in _MARKS.items() if head.startswith(mark)), named):
        return marked
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 16:
        return "utf-16-be" if even > odd else "utf-16-le"
    controls = sum(map(head.rstrip(b"\0").count, range(8)))
    if controls > len(head) / 100 or head.startswith(b"%PDF"):
        raise InputError("it is not text, JSON, Excel or Parquet. Save it as CSV.")
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        pages = (page for page in _CODE_PAGES if is_legible(decode(head, page)))
        return next(pages, None) or _likeliest_code_page(head)
    return "utf-8"


def decode(content: bytes, encoding: str) -> str:
    """`content` as text with plain line ends."""
    return _decoder(encoding).decode(content, final=True)


def text_blocks(head: bytes, stream: io.BufferedReader, encoding: str) -> Iterator[str]:
    """The text of `head` and `stream`. What precedes any damage is given before it is raised."""
    decoder, block = _decoder(encoding), bytearray(head)
    try:
        while chunk := stream.read1(_CHUNK_BYTES):
            block += chunk
            if len(block) >= _BLOCK_BYTES:
                yield decoder.decode(block)
                block.clear()
    except CutOff:
        yield decoder.decode(block)
        raise
    yield decoder.decode(block, final=True)


def line_blocks(blocks: Iterator[str], longest: int) -> Iterator[str]:
    """The same text, cut at line ends. A last line that has no end stays with those before it."""
    whole, rest = "", ""
    try:
        for block in blocks:
            text = rest + block
            _check_line_length(text, longest)
            end = text.rfind("\n") + 1
            if end and whole:
                yield whole
            whole, rest = text[:end] or whole, text[end:]
    except CutOff:
        if whole:
            yield whole
        raise
    yield whole + rest


def _decoder(encoding: str) -> io.IncrementalNewlineDecoder:
    return io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)("replace"), True)


def _check_line_length(text: str, longest: int) -> None:
    start = 0
    while len(text) - start > longest:
        start = text.rfind("\n", start, start + longest + 1) + 1
        if not start:
            raise too_long(longest)


def too_long(longest: int) -> InputError:
    """What to say of a line or a row of more than `longest` characters."""
    return InputError(over_limit("line_length", f"a line is longer than {longest:,} characters"))


def _likeliest_code_page(head: bytes) -> str:
    from charset_normalizer import from_bytes

    best = from_bytes(head, cp_isolation=list(_CODE_PAGES)).best()
    return best.encoding if best else _CODE_PAGES[0]
