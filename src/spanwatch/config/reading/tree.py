"""A YAML document as a tree of text. What the text means is left to the settings' types."""

import re
from dataclasses import dataclass, field, replace
from typing import Any

import yaml

from spanwatch.config.reading.scanner import ForgivingParser

# The deepest setting lies 7 levels down, and a bridge with 500 sensors has some 10,000 values.
DEEPEST_NESTING = 32
MOST_VALUES = 50_000
_PLAIN_TAGS = re.compile(r"!|tag:yaml.org,2002:(?:str|int|float|bool|null|timestamp|map|seq|merge)")
_MERGE = "<<"

Place = tuple[str | int, ...]


@dataclass(frozen=True)
class Problem:
    """`text` ends with the remedy."""

    line: int | None
    place: Place
    text: str


class Unreadable(Exception):
    """The file cannot be used, for these reasons."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems


@dataclass
class Node:
    """Text, a list or a block. Inside a block, `line` is that of the node's key.

    `values` and `depth` count what aliases stand for. `is_tight` marks digits that follow a whole
    number and a comma without a space, as the 5 of [2,5] does.
    """

    line: int
    content: "str | list[Node] | dict[str, Node]"
    is_quoted: bool = False
    is_tight: bool = False
    values: int = 1
    depth: int = 0

    @property
    def is_empty(self) -> bool:
        return not self.is_quoted and self.content in ("", "~", "null", "Null", "NULL")


def read_tree(text: str) -> Node:
    """The one document in the text; an empty node if there is none."""
    try:
        return _Builder(text).document()
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        problem = "it holds a character that is no text; save the file as plain text in UTF-8"
        raise Unreadable(Problem(line, (), problem)) from None
    except yaml.MarkedYAMLError as error:
        raise Unreadable(_syntax_problem(error, text.split("\n"))) from None


@dataclass
class _Builder:
    text: str
    anchors: dict[str, Node] = field(default_factory=dict)
    values: int = 0

    def __post_init__(self) -> None:
        self.parser = ForgivingParser(self.text)

    def document(self) -> Node:
        found = Node(1, "")
        while not isinstance(event := self.parser.get_event(), yaml.StreamEndEvent):
            if isinstance(event, yaml.DocumentStartEvent) and not (node := self._node(())).is_empty:
                if not found.is_empty:
                    problem = "a second document begins here; remove the ---, or split the file"
                    raise Unreadable(Problem(_start(event).line + 1, (), problem))
                found = node
        return found

    def _node(self, place: Place) -> Node:
        event = self.parser.get_event()
        line = event.start_mark.line + 1
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                problem = f"no &{event.anchor} stands above *{event.anchor}; put text in quotes"
                raise Unreadable(Problem(line, place, problem))
            node = self.anchors[event.anchor]
            self._count(line, place, node.values, node.depth)
            return node
        if event.tag and not _PLAIN_TAGS.fullmatch(event.tag):
            problem = "a value that starts with ! is a tag, and none is known; put text in quotes"
            raise Unreadable(Problem(line, place, problem))
        before = self.values
        self._count(line, place, 1, 0)
        if isinstance(event, yaml.ScalarEvent):
            is_quoted = bool(event.style) or (event.tag or "").endswith("str")
            node = Node(line, event.value, is_quoted, self._is_tight(event))
        else:
            is_list = isinstance(event, yaml.SequenceStartEvent)
            content = self._list(place) if is_list else self._block(place)
            self.parser.get_event()
            inside = content.values() if isinstance(content, dict) else content
            depth = 1 + max((child.depth for child in inside), default=0)
            node = Node(line, content, values=self.values - before, depth=depth)
        if event.anchor:
            self.anchors[event.anchor] = node
        return node

    def _count(self, line: int, place: Place, values: int, depth: int) -> None:
        self.values += values
        if len(place) + depth > DEEPEST_NESTING:
            problem = f"it is nested over {DEEPEST_NESTING} levels deep, the limit; flatten it"
            raise Unreadable(Problem(line, place[:1], problem))
        if self.values > MOST_VALUES:
            problem = (
                f"with its aliases written out, the file has over {MOST_VALUES:,} keys and "
                "values, the limit; shorten it"
            )
            raise Unreadable(Problem(line, place[:1], problem))

    def _is_tight(self, event: yaml.ScalarEvent) -> bool:
        start = _start(event).index
        is_digits = re.fullmatch(r"\d+(?:[eE][+-]?\d+)?", event.value) and not event.style
        before = self.text[max(start - 24, 0) : start]
        return bool(is_digits and re.search(r"(?<![\w.])\d+,\Z", before))

    def _list(self, place: Place) -> list[Node]:
        entries: list[Node] = []
        while not self.parser.check_event(yaml.SequenceEndEvent):
            entries.append(self._node((*place, len(entries))))
        return entries

    def _block(self, place: Place) -> dict[str, Node]:
        block: dict[str, Node] = {}
        while not self.parser.check_event(yaml.MappingEndEvent):
            key = self._node((*place, "?"))
            if not isinstance(key.content, str):
                problem = "a list or block stands where a key belongs; check the brackets"
                raise Unreadable(Problem(key.line, place, problem))
            name = key.content.strip()
            value = replace(self._node((*place, name)), line=key.line)
            last = next(reversed(block.values()), None)
            if key.is_tight and value.content == "" and last and isinstance(last.content, str):
                last.content += f",{name}"  # YAML cuts {position_m: 12,5} at the decimal comma.
            elif name in block:
                problem = f"it is given twice, first on line {block[name].line}; keep one of them"
                raise Unreadable(Problem(key.line, (*place, name), problem))
            else:
                block[name] = value
        return _merged(block, place)


def _start(event: yaml.Event) -> Any:
    """The line and character at which an event begins. A parser gives every event one."""
    return event.start_mark


def _merged(block: dict[str, Node], place: Place) -> dict[str, Node]:
    """With the keys of `<<: *other`, which yield to the block's own."""
    if (merge := block.pop(_MERGE, None)) is None:
        return block
    for other in merge.content if isinstance(merge.content, list) else [merge]:
        if not isinstance(other.content, dict):
            problem = "it takes the keys of another block; name that one as in <<: *gauge"
            raise Unreadable(Problem(merge.line, (*place, _MERGE), problem))
        block = other.content | block
    return block


def _syntax_problem(error: yaml.MarkedYAMLError, lines: list[str]) -> Problem:
    said, context = error.problem or "", error.context or ""
    found = error.problem_mark.line if error.problem_mark else 0
    opened = error.context_mark.line if error.context_mark else found
    for at in (opened, found, max(found - 1, 0)):
        if tight := re.match(r" *(?:- +)?(\w+)(?::[^\s/\\]| *=)", lines[min(at, len(lines) - 1)]):
            return Problem(at + 1, (tight[1],), "follow a key with a colon and a space")
    if "quoted scalar" in context:
        remedy = "use single quotes or forward slashes" if "escape" in said else "close it"
        return Problem(opened + 1, (), f"the quotation cannot be read ({said}); {remedy}")
    if "flow" in context:
        problem = (
            f"a bracket is not closed, or a comma is missing before line {found + 1} ends; "
            "correct it, and put text that holds any of , : [ ] { } in quotes"
        )
        return Problem(opened + 1, (), problem)
    if "simple key" in context:
        return Problem(opened + 1, (), "it has no colon; write `key: value`, or # before a remark")
    problem = (
        f"it cannot be read as YAML ({said}); indent the keys of one block alike, and put text "
        "that holds a colon or a quotation mark in quotes"
    )
    return Problem(found + 1, (), problem)
