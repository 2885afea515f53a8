"""How much damage a text file may have and still be read."""

from dataclasses import dataclass

from spanwatch.loggers.source import Source

# A power cut tears a line and a footer adds a few. More than that is a layout misunderstood,
# which could cost just the largest values.
_TOLERATED_LINES, _TOLERATED_SHARE = 5, 0.001
# Enough to refuse early, without reading the rest of a hopeless file.
_HOPELESS_LINES, _HOPELESS_SHARE = 200, 0.02


@dataclass
class Damage:
    """Tallies what was left out, and ends in a note or a refusal."""

    source: Source
    notes: list[str]
    count: int = 0
    first: tuple[int, str] | None = None
    has_lost_lines: bool = False
    first_word: tuple[int, str] | None = None

    def of_line(self, line: int, problem: str, count: int = 1) -> None:
        self.has_lost_lines = True
        self._tally(line, problem, count)

    def _tally(self, line: int, problem: str, count: int) -> None:
        self.count += count
        self.first = min(self.first or (line, problem), (line, problem))
        if self.count > max(_HOPELESS_LINES, _HOPELESS_SHARE * line):
            self.refuse()

    def of_cell(self, line: int, cell: str) -> None:
        self._tally(line, f"{cell[:40]!r} is no plain number", 1)

    def of_word(self, line: int, word: str) -> None:
        """A word such as OVER is a logger's way to say "no value", and no damage."""
        self.first_word = self.first_word or (line, word[:40])

    def conclude(self, rows: int) -> None:
        if self.first_word:
            line, word = self.first_word
            self.notes.append(
                f"words in place of numbers were read as missing, the first {word!r} on line {line}"
            )
        if self.first:
            if self.count > max(min(_TOLERATED_LINES, rows / 4), _TOLERATED_SHARE * rows):
                self.refuse()
            line, problem = self.first
            self.notes.append(
                f"unreadable lines or cells were left out: {self.count}, "
                f"the first on line {line} ({problem})"
            )

    def refuse(self) -> None:
        line, problem = self.first or (0, "")
        more = f", and {self.count - 1} more places cannot be read" if self.count > 1 else ""
        raise self.source.refusal(
            f"{problem}{more}; repair or export the file again, or check logger.decimal, "
            "logger.day_first and logger.time_column",
            line,
        )
