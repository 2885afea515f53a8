"""Reading cone penetration tests: GEF, AGS4, and tables."""

import re
from pathlib import PurePath

from spanwatch.loggers.cpt.ags4 import read_ags4
from spanwatch.loggers.cpt.columns import sounding_of
from spanwatch.loggers.cpt.gef import read_gef
from spanwatch.loggers.cpt.tabular import read_tabular
from spanwatch.loggers.options import ReadOptions
from spanwatch.loggers.text.decoding import decoded, detect_encoding
from spanwatch.outcome import InputError
from spanwatch.supports.piles.cone import Sounding

__all__ = ["read_cone_test"]


def read_cone_test(
    name: str, content: bytes, test: str | None = None, options: ReadOptions | None = None
) -> Sounding:
    """The test in a file, told by its content. `test` chooses among several."""
    text = re.sub(r"\r+\n?", "\n", decoded(content, detect_encoding(content))).rstrip("\x1a\0")
    lines = text.split("\n")
    if re.search(r"^\s*#\s*GEFID", text, re.MULTILINE | re.IGNORECASE):
        tests = read_gef(name, lines)
    elif re.search(r'^\s*"?GROUP"?\s*[,;\t]', text, re.MULTILINE) and "HEADING" in text:
        tests = read_ags4(name, lines)
    elif text.lstrip().startswith('"**'):
        raise InputError(f"{name} is AGS3; export it as AGS4 or CSV")
    else:
        tests = read_tabular(name, content, options or ReadOptions())
    # A test without a name goes by its file's.
    tests = {test_name or PurePath(name).name: columns for test_name, columns in tests.items()}
    if test is None and len(tests) == 1:
        test = next(iter(tests))
    if test not in tests:
        raise InputError(f"{name} holds the tests {', '.join(tests)}; name one as soil.cpt_test")
    return sounding_of(name, test, tests[test])
