"""YAML's parser, made to take what word processors and Windows users write."""

import re

from yaml import ScalarToken
from yaml.parser import Parser
from yaml.reader import Reader
from yaml.scanner import Scanner

_ENDS_VALUE = r"(?= *(?:[,:\]}#\n\0]))"
_CURLY = re.compile(
    rf"""(?:[“”„«»]([^\n]*?)["“”«»]|[‘’‚]([^\n]*?)['‘’]|"([^\n"]*?)[“”]){_ENDS_VALUE}"""
)
_STRAIGHT = re.compile(rf'"([^\n"]*)"{_ENDS_VALUE}')
_CLOSED = re.compile(r'"[^\n"]*"')
_MEANT_ESCAPES = re.compile(r"\\(?:[\\/ _]|x[0-9A-Fa-f]{2}|u[0-9A-Fa-f]{4}|U000[0-9A-Fa-f]{5})")
_WINDOWS_PATH = re.compile(r"[A-Za-z]:\\|\\\\|\.\.?\\")
_ALIAS = re.compile(r"\*[\w-]+[\s,\]}\0]")
_BLANKS = re.compile(r"[\t\xa0\u2000-\u200a\u202f\u3000]")
_INVISIBLE = re.compile(r"[\u200b\u200e\u200f\u2060\ufeff\x1a]")


def tidied(text: str, tab_width: int) -> str:
    """The same lines with one kind of line end, of space, and of dash before a list's entry."""
    text = re.sub(r"\r*\n|\r", "\n", _INVISIBLE.sub("", text).rstrip("\0"))
    text = re.sub(r"(?m)^[ \t]+", lambda indent: indent[0].expandtabs(tab_width), text)
    text = re.sub(r"(?m)^```\w* *$", "", text)  # As copied from a manual.
    return re.sub(r"(?m)^( *)[–—•](?= )", r"\1-", _BLANKS.sub(" ", text))


class ForgivingParser(Reader, Scanner, Parser):
    """Also reads curly quotes, "C:\\data\\new", and *.dat or %y%m%d without quotes."""

    def __init__(self, text: str) -> None:
        self._text = text + "\0"
        Reader.__init__(self, text)
        Scanner.__init__(self)
        Parser.__init__(self)

    def check_plain(self) -> bool:
        return self.peek() in "%@" or super().check_plain()

    def fetch_alias(self) -> None:
        if _ALIAS.match(self._text, self.index):
            super().fetch_alias()
        else:
            self.fetch_plain()

    def fetch_plain(self) -> None:
        if not self._fetch_literally(_CURLY.match(self._text, self.index)):
            super().fetch_plain()

    def fetch_double(self) -> None:
        quoted = _STRAIGHT.match(self._text, self.index)
        if quoted and not _has_folders(quoted[1]):
            quoted = None
        elif not _CLOSED.match(self._text, self.index):
            quoted = _CURLY.match(self._text, self.index)
        if not self._fetch_literally(quoted):
            super().fetch_double()

    def _fetch_literally(self, quoted: re.Match[str] | None) -> bool:
        if quoted:
            self.save_possible_simple_key()
            self.allow_simple_key = False
            start = self.get_mark()
            self.forward(len(quoted[0]))
            self.tokens.append(ScalarToken(quoted[0][1:-1], False, start, self.get_mark(), "'"))
        return quoted is not None


def _has_folders(text: str) -> bool:
    """True if its backslashes part folders, and are no escapes."""
    others = re.findall(r"\\(.?)", _MEANT_ESCAPES.sub("", text))
    is_path = bool(_WINDOWS_PATH.match(text))
    return any(letter != "n" or is_path for letter in others)
