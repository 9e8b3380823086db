"""Text that is more than one table: several instances, lists under labels, or a modelling language's data."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from tardiness.io.tables.grid import Grid
from tardiness.io.tables.headers import recognise
from tardiness.io.tables.unlabelled import is_value

_NUMBERED = r"(?:instance|data|problem|case|set|example|test)[ ._#-]*\d+"
_LABEL = re.compile(rf"[#=*\[ -]*(?:([^\W\d][\w .()#-]{{0,60}}):|({_NUMBERED})[=*\] -]*)", re.IGNORECASE)
_NOTE = re.compile(r"[^\W\d][\w .]{0,40}[:=] *-?[\d.]+")
_COUNT = re.compile(r"\d{1,9}")
_WORDS = re.compile(r"[^\s,;|]+")
_LANGUAGE = re.compile(
    r"^ *(?:(?:param|set)\b.*:=|[^\W\d]\w* *(?:<-|[:=]) *(?:[\[{]|c\(|array\w*\()"
    r"|- +[^\W\d]\w*: |\[\[?\w+\]\]? *\n\w+ *=)",
    re.MULTILINE,
)


@dataclass
class Block:
    label: str
    first: int
    """The place of its first line in the text."""
    lines: list[str] = field(default_factory=list)

    @property
    def rows(self) -> int:
        """How many of its lines could be jobs."""
        return sum(sum(map(is_value, _WORDS.findall(line))) > 1 for line in self.lines)

    @property
    def count(self) -> int | None:
        first = next((line.strip() for line in self.lines if line.strip()), "")
        return int(first) if _COUNT.fullmatch(first) else None

    @property
    def has_header(self) -> bool:
        return any(len(words := _WORDS.findall(line)) > 1 and not any(map(is_value, words)) for line in self.lines[:3])


def language_line(text: str) -> int | None:
    """The number of the first line that is written as in AMPL, MiniZinc, OPL, YAML or a program."""
    sample = re.sub(r'"[^"]*"', lambda quoted: "\n" * quoted[0].count("\n"), text[:5_000])
    match = _LANGUAGE.search(sample)
    return match and sample.count("\n", 0, match.start()) + 1


def blocks_of(text: str) -> list[Block]:
    """The text, cut at each label, and at each lone number after the jobs. Empty if it starts with neither."""
    head = [line.strip() for line in text[:2_000].split("\n") if line.strip()][:5]
    if not any(_LABEL.fullmatch(line) or _COUNT.fullmatch(line) for line in head):
        return []
    blocks, several = [Block("", 0)], False
    for k, line in enumerate(text.split("\n")):
        bare = line.strip()
        if bare[:1].isdecimal() and not bare.isdecimal():
            several = True
        elif label := _LABEL.fullmatch(bare):
            blocks.append(Block(label[1] or label[2], k + 1))
            several = False
            continue
        elif several and (_NOTE.fullmatch(bare) or _COUNT.fullmatch(bare)):
            blocks.append(Block(bare if _NOTE.fullmatch(bare) else "", k))
            several = False
        else:
            several |= len(_WORDS.findall(bare)) > 1 and not _NOTE.fullmatch(bare)
        blocks[-1].lines.append(line)
    return blocks if len(blocks) > 1 else []


def labelled_lists(name: str, blocks: list[Block]) -> Grid | None:
    """A table, if each label names a field and has its values below it."""
    lists: list[list[str]] = []
    for block in blocks:
        if recognise(block.label).field:
            lists.append([block.label, *_values(block)])
        elif lists and not block.label:  # its last line has one value
            lists[-1] += _values(block)
        elif block.rows:
            return None
    lists = [row for row in lists if len(row) > 2 or recognise(row[0]).field != "job"]  # "Jobs: 4" is a count
    fields = [recognise(row[0]).field for row in lists]
    usable = {"processing", "due"} <= set(fields) and len(set(fields)) == len(fields)
    return Grid(name, lists, " ", "list", "value") if usable and len(set(map(len, lists))) == 1 else None


def instance_blocks(blocks: list[Block]) -> list[Block]:
    """The blocks that are instances, or none if the text is better read as one table."""
    tables = [block for block in blocks if block.rows]
    if not tables or any(recognise(block.label).field not in (None, "job") for block in tables):
        return []
    if len({block.has_header for block in tables}) > 1:
        return []
    if any(not block.label and block.count != block.rows for block in blocks[1:]):
        return []  # a lone number that counts nothing may be a job that lacks a value
    after = [block for block in blocks if block.first > tables[0].first]
    noted = any(block.count is not None or _NOTE.fullmatch(block.label) for block in after)
    return tables if len(tables) > 1 or noted else []


def _values(block: Block) -> list[str]:
    text = "\n".join(block.lines)
    return [word.strip(",;") for word in text.split()] if " " in text.strip() else _WORDS.findall(text)
