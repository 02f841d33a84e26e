"""Specialises the lifted kernels to one controller.

Every field that the data fix becomes a constant, branches that cannot run are dropped, and only
what is still called is kept. A function that serves several sets or costs gets a copy for each.
"""

import re
from collections.abc import Callable, Iterator
from typing import Any

from ._data import Record, Table

Bindings = dict[str, tuple[Record, ...]]  # what each pointer may point to
_PATH = r"(?<![\w.>&])(\w+)((?:(?:->|\.)\w+)+)"
_CALL = re.compile(r"\b(hjctl_\w+)\(")
_UNKNOWN = object()


def _split(text: str, separator: str) -> list[str]:
    """At the separators that no bracket holds. It ends at a bracket that closes an outer one."""
    parts: list[str] = []
    depth = start = 0
    for index, character in enumerate(text):
        depth += (character in "([") - (character in ")]")
        if depth < 0:
            return [*parts, text[start:index]]
        if depth == 0 and text.startswith(separator, index):
            parts.append(text[start:index])
            start = index + len(separator)
    return [*parts, text[start:]]


def _fold(condition: str) -> str:
    """The condition without its constant terms; "0" or "1" if that decides it."""
    if len(_split(condition, " ? ")) > 1:
        return condition
    for separator, decisive in ((" || ", "1"), (" && ", "0")):
        if len(terms := _split(condition, separator)) > 1:
            terms = [_fold(term) for term in terms]
            if decisive in terms and not any(map(_CALL.search, terms[: terms.index(decisive)])):
                return decisive
            neutral = "0" if decisive == "1" else "1"
            return separator.join(term for term in terms if term != neutral) or neutral
    if condition[0] == "(" and _split(condition[1:], "\0")[0] == condition[1:-1]:
        inner = _fold(condition[1:-1])
        return inner if inner in "01" else f"({inner})"
    if condition[0] == "!":
        inner = _fold(condition[1:])
        return {"0": "1", "1": "0"}.get(inner, "!" + inner)
    return str(int(condition != "0")) if condition.isdigit() else condition


def _end_of_block(lines: list[str], start: int, indent: str) -> int:
    return next(k for k in range(start + 1, len(lines)) if lines[k].startswith(indent + "}"))


def _prune(lines: list[str]) -> list[str]:
    """One block, without the branches that cannot run and the statements after a jump."""
    kept: list[str] = []
    index = 0
    while index < len(lines) and not (kept and re.match(rf"{_indent(lines[0])}(return|break|continue)\b", kept[-1])):
        line, indent = lines[index], _indent(lines[index])
        if line.startswith(indent + "if ("):
            arms = []
            while lines[index] != indent + "}":
                end = _end_of_block(lines, index, indent)
                condition = re.search(r"if \((.*)\) \{$", lines[index])
                arms.append((_fold(condition[1]) if condition else "1", lines[index + 1 : end]))
                index = end
            kept += _join_arms(arms, indent)
        elif line.endswith("{"):
            end = _end_of_block(lines, index, indent)
            kept += [line, *_prune(lines[index + 1 : end]), lines[index := end]]
        else:
            kept.append(line)
        index += 1
    return kept


def _indent(line: str) -> str:
    return line[: len(line) - len(line.lstrip())]


def _join_arms(arms: list[tuple[str, list[str]]], indent: str) -> list[str]:
    lines: list[str] = []
    for condition, body in arms:
        if condition == "1" and not lines:
            return [line[2:] for line in _prune(body)]
        if condition == "1":
            lines += [indent + "} else {", *_prune(body)]
            break
        if condition != "0":
            lines += [f"{indent}{'} else ' if lines else ''}if ({condition}) {{", *_prune(body)]
    return [*lines, indent + "}"] if lines else []


def _tidy(parameters: list[str], body: list[str]) -> list[str]:
    """Drops the variables that pruning left unused, and marks those that it cannot drop."""
    declaration = re.compile(r"  (?:const )?(?!return)\w+ \**(\w+)(?:\[.*\])?( = .*)?;")

    def is_read(name: str, skipped: str = "") -> bool:
        text = "\n".join(re.sub(rf"^ *{name}(\[\w+\]|\.\w+)* \S?= ", "", line) for line in body if line != skipped)
        return re.search(rf"(?<![\w.>]){name}\b", text) is not None

    for line in reversed(body):
        if (match := declaration.fullmatch(line)) and not is_read(match[1], line):
            written = sum(bool(re.match(rf" +{match[1]}\b", other)) for other in body)
            at = body.index(line)
            body[at : at + 1] = [line, f"  (void){match[1]};"] if written or _CALL.search(match[2] or "") else []
    return [f"  (void){name};" for name in parameters if not is_read(name)] + body


class Specialiser:
    """Gathers the functions that an entry point needs, callees first."""

    def __init__(self, header: str, records: list[Record], literal: Callable[[float], str]) -> None:
        self.records, self.literal = records, literal
        self.chunks = header.split("\n\n")
        self.sources = {
            match[1]: chunk.splitlines()
            for chunk in self.chunks
            if (match := re.search(r"^static inline [^(]*?(\w+)\(", chunk, re.M))
        }
        self.names: dict[tuple[Any, ...], str] = {}
        self.texts: dict[tuple[str, str], str] = {}

    def code(self) -> str:
        """The types and functions that `function` has found."""
        code = "\n\n".join(text.replace("\0", name) for (_, text), name in self.texts.items())
        for chunk in reversed(self.chunks):
            defined = re.fullmatch(r"enum \{ (\w+) = .*|typedef struct \{.*\} (\w+);", chunk, re.S)
            if defined and re.search(rf"\b{defined[1] or defined[2]}\b", code):
                code = f"{chunk}\n\n{code}"
        return re.sub(r"HJCTL_REAL\((.*?)\)", lambda match: self.literal(float(match[1])), code)

    def function(self, name: str, arguments: list[str] | None = None, outer: Bindings | None = None) -> str:
        """The name of the copy that serves a call with these arguments."""
        lines = self.sources[name]
        top = next(k for k, line in enumerate(lines) if line.startswith("static inline "))
        parameters = _split(lines[top].partition("(")[2], ", ")
        bindings: Bindings = {}
        for index, parameter in enumerate(parameters):
            self._bind(parameter, arguments[index] if arguments else "", outer or {}, bindings)
        key = (name, *bindings.values())
        if key not in self.names:
            for line in lines[top + 1 :]:
                declared, _, value = line.strip(" ;").partition(" = ")
                self._bind(declared, value, bindings, bindings)
            body = _prune([self._substitute(line, bindings) for line in lines[top + 1 : -1]])
            body = [self._link(line, bindings) for line in body]
            body = _tidy([re.split(r"\W", parameter)[-1] for parameter in parameters], body)
            text = "\n".join([*lines[:top], lines[top].replace(name + "(", "\0(", 1), *body, "}"])
            copies = sum(original == name for original, _ in self.texts)
            self.names[key] = self.texts.setdefault((name, text), f"{name}_{copies + 1}" if copies else name)
        return self.names[key]

    def _bind(self, declaration: str, value: str, known: Bindings, bindings: Bindings) -> None:
        """A pointer to a set or a cost follows its source. Any other may point to each of its type."""
        match = re.fullmatch(r"(?:const )?(\w+) \*(\w+)", declaration)
        if match and (candidates := tuple(record for record in self.records if record.type == match[1])):
            root, *path = re.split(r"->|\.", value.lstrip("&"))
            followed = root in known and match[1] in ("hjctl_set", "hjctl_cost")
            bindings[match[2]] = tuple(self._follow(known[root], path)) if followed else candidates

    @staticmethod
    def _follow(records: tuple[Record, ...], path: list[str]) -> Iterator[Any]:
        for value in records:
            for field in path:
                value = value.fields.get(field, _UNKNOWN) if isinstance(value, Record) else _UNKNOWN
            yield value

    def _spell(self, value: Any) -> str | None:
        if isinstance(value, Table):
            return value.name
        if isinstance(value, float):
            return f"({self.literal(value)})" if value < 0 else self.literal(value)
        return "NULL" if value is None else str(value) if isinstance(value, int | str) else None

    def _substitute(self, line: str, bindings: Bindings) -> str:
        def constant(match: re.Match[str]) -> str:
            root, path, comparison, other = match.groups()
            values = {self._spell(value) for value in self._follow(bindings.get(root, ()), re.findall(r"\w+", path))}
            if not values or None in values:
                return match[0]
            if comparison:
                outcomes = {(value == other) == (comparison == "==") for value in values}
                return str(int(outcomes.pop())) if len(outcomes) == 1 else match[0]
            # A null table may be passed on, but not indexed, even where that never runs.
            if len(values) > 1 or (values == {"NULL"} and not match.string.startswith((",", ")", ";"), match.end())):
                return match[0]
            return str(values.pop())

        return re.sub(rf"{_PATH}(?: ([=!]=) (NULL|HJCTL_(?!K_|REAL|INF)\w+))?", constant, line)

    def _link(self, line: str, bindings: Bindings) -> str:
        def callee(match: re.Match[str]) -> str:
            if match[1] not in self.sources:
                return match[0]
            return self.function(match[1], _split(line[match.end() :], ", "), bindings) + "("

        return _CALL.sub(callee, line)
