"""Reading YAML the way its author meant it.

YAML 1.1 reads -.5 and 1e4 as text, 010 as 8, 1:30 as 90 and `no` as false. Here numbers are what
they are in Python, only true, false and null are special, and keys are always text.
"""

import codecs
import json
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from mcsim.common.spellings import spelt
from mcsim.compose.config import limits
from mcsim.errors import InputError, require, within

_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}
_INTEGER = re.compile(r"[-+]?\d{1,30}(_\d+)*", re.ASCII)
_REAL = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_STRAY = re.compile(r"[\udc80-\udcff]")
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f\x85\u2028\u2029]")
_NOT_WESTERN = (
    r"[\ufffdƒ‚ˆ‹]|[•†‡‰˜][!-~]",
    r"[^\x00-\x7f]{4}|[^\x00-\x7f«“‘][^\x00-\x7f][^\x00-\x7f»”’…]",
    r"(?<![A-Za-z])[^\x00-\x7f«“‘\xa0][^\x00-\x7f»”’\xa0](?![A-Za-z])",
    r"[A-Za-z][¹³¿¾]+[a-z]|[a-z][ŽŠŸ]",  # Polish letters, and the accents of Mac Roman
    r"(?<![\w'’])[âãäæçêëìîïðñòôõù](?!\w)",  # a Greek letter on its own
)


def read_mapping(path: Path) -> dict[str, Any]:
    text = read_text(path)
    with within(path.name):
        content = parse(text)
        require(
            isinstance(content, dict), "holds no 'key: value' lines. Start from `mcsim new NAME`."
        )
        return content


def read_text(path: Path) -> str:
    with within(path.name):
        try:
            with path.open("rb") as file:
                raw = file.read(limits.FILE_BYTES + 1)
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}.") from None
        require(
            len(raw) <= limits.FILE_BYTES,
            f"is larger than {limits.FILE_BYTES:,} bytes. Write long axes as {{from, to, by}}.",
        )
        return decoded(raw)


def decoded(raw: bytes) -> str:
    try:
        if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
            return raw.decode("utf-32")
        if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            return raw.decode("utf-16")
        if raw.count(0) > len(raw) // 4:
            big_endian = raw[::2].count(0) > raw[1::2].count(0)
            return raw.decode("utf-16-be" if big_endian else "utf-16-le")
        # Bytes that are not UTF-8 are cp1252, be they all of a file's accents or one pasted in.
        text = raw.decode("utf-8-sig", "surrogateescape")
        for number, line in enumerate(text.splitlines(), start=1):
            content = re.split(r"(?:^|\s)#", line)[0]
            require(
                not _STRAY.search(content) or _reads_as_western(content),
                f"line {number} is not text in UTF-8 or cp1252. It may be cp1251, GBK or "
                "Shift-JIS, say. Save the file as UTF-8.",
            )
        return _STRAY.sub(
            lambda byte: bytes([ord(byte[0]) & 255]).decode("cp1252", "replace"), text
        )
    except UnicodeDecodeError:
        raise InputError("is not text in a known encoding. Save it as UTF-8.") from None


def _reads_as_western(line: str) -> bool:
    """Accents stand among plain letters, where other scripts give runs of high bytes."""
    text = line.encode(errors="surrogateescape").decode("cp1252", "replace")
    text = re.sub(r"[²³°][–×±·÷]", " ", text)
    return not any(re.search(sign, text) for sign in _NOT_WESTERN)


def parse(text: str) -> Any:
    # What word processors and DOS leave behind: no-break spaces, stray BOMs, an end-of-file mark.
    text = text.replace("\u00a0", " ").replace("\ufeff", "").rstrip("\x1a")
    text = unicodedata.normalize("NFC", text)
    try:
        events = yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        documents = _Reader(events).documents()
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        line = text.splitlines()[mark.line : mark.line + 1] if mark else []
        advice = "Check the indentation and brackets, and put text with : # % \\ in single quotes."
        if line and "\t" in line[0]:
            advice = "Indent with spaces, not tabs."
        if line and re.search(r"\w\[t", line[0]):
            advice = "Inside [ ] or { }, put terms in single quotes, as in ['y[t]', 'x[t-1]']."
        if line and line[0].startswith("```"):
            advice = "Remove the lines of backticks."
        place = f"line {mark.line + 1}: " if mark else ""
        problem = getattr(error, "problem", None) or "unreadable characters"
        raise InputError(f"{place}{problem}. {advice}") from None
    documents = [each for each in documents if each is not None]
    require(len(documents) <= 1, "holds several documents. Remove the '---' between them.")
    return documents[0] if documents else None


def shown(value: Any) -> str:
    """A value as a user would type it."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {shown(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(shown, value)) + "]"
    if isinstance(value, bool | None):
        return {True: "true", False: "false", None: "null"}[value]
    if isinstance(value, float):
        return f"{value:.10g}"
    return getattr(value, "__name__", str(value))


def as_yaml(values: dict[str, Any]) -> str:
    """Anything that is not plain data is written as its name."""
    data = json.loads(json.dumps(values, default=lambda each: getattr(each, "__name__", str(each))))
    return yaml.safe_dump(data, sort_keys=False, allow_unicode=True, default_flow_style=None)


def scalar(text: str) -> Any:
    """The value of an unquoted word."""
    number = text.replace("−", "-")
    if _INTEGER.fullmatch(number):
        return int(number)
    if _REAL.fullmatch(number):
        return float(number)
    return _WORDS.get(text.lower(), text)


class _Reader:
    def __init__(self, events: Iterator[Any]) -> None:
        self.events = events
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.size = 0

    def documents(self) -> list[Any]:
        starts = (event for event in self.events if isinstance(event, yaml.DocumentStartEvent))
        return [self._value(next(self.events), ()) for _ in starts]

    def _value(self, event: Any, path: tuple[str, ...]) -> Any:
        place = f"line {event.start_mark.line + 1}" + "".join(f", {key}" for key in path[:5] if key)
        require(
            len(path) <= limits.NESTING,
            f"{place}: nested deeper than {limits.NESTING} levels. Flatten it.",
        )
        require(
            not getattr(event, "tag", None),
            f"{place}: tags such as !!python are not read. Remove it.",
        )
        before, self.size = self.size, self.size + 1
        value: Any
        if isinstance(event, yaml.AliasEvent):
            require(
                event.anchor in self.anchors,
                f"{place}: *{event.anchor} is not defined above. Quote it if it is text.",
            )
            value, size = self.anchors[str(event.anchor)]
            self.size += size
        elif isinstance(event, yaml.ScalarEvent):
            require(
                event.style != '"' or not _CONTROL.search(event.value),
                f"{place}: a backslash in double quotes became a control character. "
                "Use single quotes.",
            )
            value = event.value if event.style else scalar(event.value)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self._value(item, (*path, "")) for item in self._until(yaml.SequenceEndEvent)]
        else:
            value = self._mapping(path)
        require(
            self.size <= limits.FILE_VALUES,
            f"holds more than {limits.FILE_VALUES:,} values. Shorten it.",
        )
        if event.anchor and not isinstance(event, yaml.AliasEvent):
            self.anchors[event.anchor] = value, self.size - before
        return value

    def _until(self, end: type) -> Iterator[Any]:
        while not isinstance(event := next(self.events), end):
            yield event

    def _mapping(self, path: tuple[str, ...]) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        for event in self._until(yaml.MappingEndEvent):
            line = event.start_mark.line + 1
            require(
                isinstance(event, yaml.ScalarEvent), f"line {line}: a key must be a word. Quote it."
            )
            key = spelt(event.value)
            require(key not in mapping, f"line {line}: {key} is given twice. Keep one.")
            mapping[key] = self._value(next(self.events), (*path, key))
        merged = mapping.pop("<<", [])
        for other in merged if isinstance(merged, list) else [merged]:
            require(isinstance(other, dict), "<< needs a mapping to merge.")
            mapping = other | mapping
        return mapping
