"""The settings' own objections, each with its line and in plain words."""

import re
from collections.abc import Iterable

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from spanwatch.config.reading.tree import Node, Place, Problem

MOST_SHOWN = 12
_WORDING = {
    "missing": "it is missing; add it",
    "greater_than": "{input} is too small; give a number above {gt:g}",
    "greater_than_equal": "{input} is too small; give at least {ge:g}",
    "less_than": "{input} is too large; give a number below {lt:g}",
    "less_than_equal": "{input} is too large; give at most {le:g}",
    "int_from_float": "{input} is no whole number; give one",
    "too_short": "it has {actual_length} entries; give at least {min_length}",
    "too_long": "it has too many entries; give at most {max_length}",
    "string_too_short": "it is empty; give some text, or delete the key",
    "string_pattern_mismatch": "{input} has the wrong form; it must match {pattern}",
    "model_type": "{input} cannot stand here; give a block of keys, on indented lines",
    "time_parsing": "{input} is no time of day; write it as 04:00",
}


def objections(invalid: ValidationError, tree: Node) -> list[Problem]:
    """One for each place: the alternatives of a union would each make their own."""
    problems: dict[Place, Problem] = {}
    for error in invalid.errors(include_url=False):
        problem = _problem(error, tree)
        problems.setdefault(problem.place, problem)
    return list(problems.values())


def message(file: str, problems: Iterable[Problem]) -> str:
    """A line for each problem, in the file's order."""
    ordered = sorted(problems, key=lambda problem: problem.line or 0)
    lines = [
        f"{file}{f', line {problem.line}' if problem.line else ''}: "
        f"{f'{_dotted(problem.place)}: ' if problem.place else ''}{problem.text}"
        for problem in ordered[:MOST_SHOWN]
    ]
    if len(ordered) > MOST_SHOWN:
        lines.append(f"and {len(ordered) - MOST_SHOWN} more")
    return "\n".join(lines)


def _dotted(place: Place) -> str:
    """Entries of a list count from 1."""
    parts = (f"[{part + 1}]" if isinstance(part, int) else f".{part[:60]}" for part in place)
    return "".join(parts).removeprefix(".")


def _problem(error: ErrorDetails, tree: Node) -> Problem:
    node, place = _follow(tree, error["loc"])
    kind, given = error["type"], repr(error["input"])[:60]
    if kind == "missing" and isinstance(error["loc"][-1], int):
        text = "the list is too short; add the missing entry"
    elif kind == "missing":
        place, text = (*place, error["loc"][-1]), _WORDING[kind]
        return Problem(None if node is tree else node.line, place, text)
    elif kind in _WORDING:
        text = _WORDING[kind].format(input=given, **error.get("ctx", {}))
    elif kind == "value_error":
        text = error["msg"].removeprefix("Value error, ")
        # A check of a whole block may start with the key that it objects to.
        if named := re.match(r"([^\s:]+): ", text):
            inner, further = _follow(node, named[1].split("."))
            if ".".join(map(str, further)) == named[1]:
                node, place, text = inner, (*place, *further), text[named.end() :]
    else:
        text = f"{given} cannot be used: {error['msg'][:1].lower()}{error['msg'][1:]}"
    return Problem(None if node is tree else node.line, place, text)


def _follow(node: Node, steps: Iterable[str | int]) -> tuple[Node, Place]:
    """As far as the file goes. Steps that it lacks are the names of a union's alternatives."""
    place: Place = ()
    for step in steps:
        if isinstance(node.content, dict) and str(step) in node.content:
            node, place = node.content[str(step)], (*place, str(step))
        elif isinstance(node.content, list) and step in range(len(node.content)):
            node, place = node.content[int(step)], (*place, step)
    return node, place
