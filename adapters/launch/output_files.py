"""A file that a program wrote, read as JSON, XML, a table or text. Each form is parsed at most once."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

from adapters.atomic import long_path, with_retries
from adapters.errors import UserError
from adapters.wording import listed

if TYPE_CHECKING:
    from adapters.tables import Table

MOST_BYTES = 100 << 20
"""Of JSON, XML or text, after unpacking gzip. Tables have the limits of the table reader."""
NAMES_SHOWN = 15
LINES_SHOWN = 8
MOST_BROKEN_OBJECTS = 100
COLOUR = re.compile(r"\x1b\[[\d;]*[A-Za-z]")
NOT_SPACE = re.compile(r"\S")
OBJECT_ON_NEW_LINE = re.compile(r'^\{\s*"', re.MULTILINE)
START_OF_NUMBER = re.compile(
    r"(?:(?<![\w-])[-\u2212])?(?:\d+(?:[.,]\d+)*(?:[.,]|[eE][-+]?)?|(?<![\w.])\.)?\Z"
)
REST_OF_NUMBER = re.compile(r"\d*(?:[.,]\d+)*(?:[eEdD][-+]?\d+)?")
UNFINISHED = "Check that the program finished writing it"


def check_path(path: str) -> None:
    """Raises ValueError unless `path` is JMESPath or XPath. The file's content decides which it is."""
    import jmespath
    from lxml import etree

    with suppress(ValueError, RecursionError):
        jmespath.compile(path)
        return
    try:
        etree.XPath(path)
    except etree.XPathError:
        raise ValueError(
            'path is neither JMESPath, as in "stats.wait", nor XPath, as in "//queue/@mean"'
        ) from None


class OutputFile:
    def __init__(self, path: Path, is_stdout: bool = False) -> None:
        self.path = long_path(path)
        self.is_stdout = is_stdout

    def matches(self, pattern: str, as_numbers: bool) -> list[str]:
        found = []
        for match in re.finditer(pattern, self._text, re.MULTILINE):
            found.append(match[match.re.groups] or "")
            if as_numbers and found[-1].strip() and (whole := _longer_number(match)):
                raise UserError(
                    f"'{pattern}' takes only {found[-1]!r} of {whole!r}",
                    r"Take the whole number, as with (\S+). If that is more than one number, "
                    "put what separates them in the pattern",
                )
        return found

    def column(self, name: str, as_numbers: bool) -> list[Any]:
        """The cells that are not empty. An error or infinity stays as text, so that it is not passed over."""
        from adapters.tables.spellings import FAILED_WORDS

        index = self._table.column(name)
        texts = self._table.texts(index)
        values = self._table.numbers(index).tolist() if as_numbers else texts
        pairs = zip(texts, values, strict=True)
        return [text if text.casefold() in FAILED_WORDS else value for text, value in pairs if text]

    def summary_note(self) -> str | None:
        """What the table reader said if it left out rows such as a total."""
        from adapters.tables.table import DroppedSummary

        return next((note for note in self._table.notes if isinstance(note, DroppedSummary)), None)

    def at_path(self, path: str) -> list[Any]:
        return self._in_xml(path) if self._is_xml else self._in_json(path)

    def outline(self, as_paths: bool) -> str:
        """What the file does hold, for a rule that found nothing."""
        if as_paths:
            paths = _xml_paths(self._xml) if self._is_xml else _json_paths(self._json[-1], "")
            return (
                f"It holds {listed(list(dict.fromkeys(islice(paths, 10_000))), NAMES_SHOWN) or 'no values'}"
            )
        lines = [line.strip()[:200] for line in self._text[-20_000:].splitlines() if line.strip()]
        return f"It ends with: {' | '.join(lines[-LINES_SHOWN:])}" if lines else "It is empty"

    @cached_property
    def _content(self) -> bytes:
        from adapters.tables.source import read_bytes

        self._wait_for_lock()
        content = read_bytes(self.path, MOST_BYTES + 1)
        if len(content) > MOST_BYTES:
            remedy = "Have the program write a summary, or less detail"
            raise UserError(f"It has more than {MOST_BYTES >> 20} MB, which is the limit", remedy)
        return content

    @cached_property
    def _text(self) -> str:
        from adapters.tables.formats.encodings import decode

        try:
            text = decode(self._content, None, "").text
        except UserError:  # A log may mix encodings, and its numbers are ASCII in all of them.
            text = self._content.replace(b"\0", b"").decode("utf-8", "replace")
        return COLOUR.sub("", text.replace("\r\n", "\n").replace("\r", "\n"))

    @cached_property
    def _table(self) -> Table:
        from adapters.tables import read_table

        self._wait_for_lock()
        return read_table(self.path)

    def _wait_for_lock(self) -> None:
        with suppress(OSError):  # The reader says what is wrong.
            with_retries(lambda: self.path.open("rb").close())

    @cached_property
    def _is_xml(self) -> bool:
        return self._content[:1000].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<")

    @cached_property
    def _xml(self) -> Any:
        from lxml import etree

        parser = etree.XMLParser(
            resolve_entities=False, no_network=True, load_dtd=False, remove_comments=True
        )
        try:
            root = etree.fromstring(self._content.lstrip(b" \t\r\n"), parser)
        except etree.XMLSyntaxError as error:
            raise UserError(f"It is not well-formed XML ({error.msg})", UNFINISHED) from None
        declarations = root.getroottree().docinfo.internalDTD
        if declarations is not None and declarations.entities():
            raise UserError("It declares XML entities, which are never resolved", "Write it without them")
        # Paths then need no namespaces, which study.toml has no way to declare.
        for element in root.iter(etree.Element):
            element.tag = element.tag.rpartition("}")[2]
        return root

    def _in_xml(self, path: str) -> list[Any]:
        from lxml import etree

        try:
            found = etree.XPath(path, regexp=False, smart_strings=False)(self._xml)
        except etree.XPathError as error:
            raise UserError(
                f"It is XML, and '{path}' is not XPath ({error})", 'Write it as in "//queue/@mean"'
            ) from None
        if not isinstance(found, list):
            return [] if found == "" else [found]
        return ["".join(each.itertext()) if etree.iselement(each) else each for each in found]

    @cached_property
    def _json(self) -> list[Any]:
        """One document, or several as in JSON Lines. The standard output may have other lines too."""
        text, decoder, documents, end, broken = self._text, json.JSONDecoder(), [], 0, 0
        start_of_next = NOT_SPACE
        while start := start_of_next.search(text, end):
            try:
                document, end = decoder.raw_decode(text, start.start())
                documents.append(document)
            except (ValueError, RecursionError) as error:
                broken += 1
                if not self.is_stdout or broken > MOST_BROKEN_OBJECTS:
                    raise UserError(
                        f"It is neither XML nor valid JSON ({error}). {self.outline(False)}", UNFINISHED
                    ) from None
                start_of_next, end = OBJECT_ON_NEW_LINE, start.end()
        if not documents:
            raise UserError(f"It holds no JSON or XML. {self.outline(False)}", "Use pattern for plain text")
        return documents

    def _in_json(self, path: str) -> list[Any]:
        import jmespath

        documents = self._json
        try:
            found = [jmespath.search(path, document) for document in documents]
        except (ValueError, TypeError, RecursionError) as error:
            cause = f"It is JSON, and '{path}' fails as JMESPath ({str(error).splitlines()[0][:200]})"
            raise UserError(cause, 'Write it as in "stats.wait" or "jobs[*].wait"') from None
        values = (value for each in found for value in (each if isinstance(each, list) else [each]))
        return [value for value in values if value is not None]


def _longer_number(match: re.Match[str]) -> str | None:
    """The number in the text, if the pattern has cut off its sign, its exponent or some of its digits."""
    from adapters.tables.numbers import marks_that_fit

    text, pattern, (start, end) = match.string, match.re.pattern, match.span(match.re.groups)
    taken = text[start:end]
    head = START_OF_NUMBER.search(text, max(start - 40, 0), start) if taken[0].isdigit() else None
    tail = REST_OF_NUMBER.match(text, end) if taken[-1].isdigit() else None
    before, after = head[0] if head else "", tail[0] if tail else ""
    # A comma or a dash that the pattern spells out beside its group is meant as a separator.
    if before[-1:] in (",", "-") and f"{before[-1]}(" in pattern:
        before = ""
    if after.startswith(",") and (match.end() > end or "[^," in pattern or "(?=," in pattern):
        after = ""
    for whole in (before + taken + after, before + taken, taken + after):
        if whole != taken and (marks_that_fit(whole) or not {".", ","} & set(whole)):
            return whole
    return None


def _json_paths(value: Any, path: str) -> Iterator[str]:
    if isinstance(value, dict) and len(path) < 200:
        for key, each in value.items():
            name = key if key.isidentifier() and key.isascii() else json.dumps(key, ensure_ascii=False)
            yield from _json_paths(each, f"{path}.{name}" if path else name)
    elif isinstance(value, list) and value and len(path) < 200:
        yield from _json_paths(value[0], f"{path}[*]")
    else:
        yield f"{path or '@'}{' (null)' if value is None else ''}"


def _xml_paths(root: Any) -> Iterator[str]:
    for element in root.iter("*"):
        yield from (f"//{element.tag}/@{name}" for name in element.attrib if "{" not in name)
        if (element.text or "").strip():
            yield f"//{element.tag}"
