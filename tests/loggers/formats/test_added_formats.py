"""Another package adds a format through an entry point, found as an installed one would be."""

import importlib
import re
import sys
from pathlib import Path

import numpy as np
import pytest

import spanwatch
from spanwatch.loggers import opening
from spanwatch.outcome import InputError
from tests.loggers.formats.ingesting import ingested

MANUAL = Path(__file__).parents[3] / "docs" / "logger-formats.md"
CONTENT = b"ACME" + np.array([1, 2, 6], "<f4").tobytes()


def forget_formats():
    importlib.invalidate_caches()
    sys.modules.pop("acme_logger", None)
    opening.known_formats.cache_clear()
    opening._added.cache_clear()


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Puts the manual's example, or other code, where Python looks for installed packages."""

    def install(code=None):
        manual, site = MANUAL.read_text(encoding="utf-8"), tmp_path / "site"
        (info := site / "acme_logger-1.0.dist-info").mkdir(parents=True)
        (info / "METADATA").write_text("Metadata-Version: 2.1\nName: acme-logger\nVersion: 1.0\n")
        group, entry = re.search(r'\[project\.entry-points\."(.*)"\]\n(.*)', manual).groups()
        (info / "entry_points.txt").write_text(f"[{group}]\n" + entry.replace('"', ""))
        example = re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1]
        (site / "acme_logger.py").write_text(code or example, encoding="utf-8")
        monkeypatch.syspath_prepend(site)
        forget_formats()

    (tmp_path / "inbox").mkdir()
    (tmp_path / "inbox" / "a.acme").write_bytes(CONTENT)
    yield install
    forget_formats()


def test_the_manuals_example_reads_its_files(install, tmp_path):
    install()
    summary = spanwatch.read_logger(tmp_path / "inbox" / "a.acme")
    assert (summary.format, summary.rate_hz, summary.channels[0].mean) == ("acme", 200, 3)


def test_a_file_that_was_rejected_is_taken_once_its_format_is_installed(install, tmp_path):
    assert "none of the known formats" in ingested(tmp_path, "S1").rejected[0]
    install()
    assert ingested(tmp_path, "S1").files["samples"].tolist() == [3]


@pytest.mark.parametrize("code", ["import no_such_module", "FORMAT = 'acme'"])
def test_a_broken_package_is_named(install, tmp_path, code):
    install(code)
    with pytest.raises(InputError, match=r"'acme' cannot be loaded.*uninstall"):
        spanwatch.read_logger(tmp_path / "inbox" / "a.acme")
