"""The manual's first page, followed to the letter."""

import re
import shlex
import shutil

import pandas as pd
import pytest

from tests.conftest import ROOT
from tests.system.runs import latest

pytestmark = pytest.mark.xdist_group("runs")


def test_a_newcomer_gets_from_a_logger_file_to_a_verdict(spanwatch, public_data, tmp_path):
    (tmp_path / "inbox").mkdir()
    shutil.copy(public_data / "rdso" / "40km.txt", tmp_path / "inbox")
    page = (ROOT / "docs" / "ten-minutes.md").read_text("utf-8")
    store, runs = tmp_path / "spanwatch-store", []
    for language, block in re.findall(r"^```(console|yaml)\n(.*?)^```", page, re.M | re.S):
        if language == "yaml":
            (tmp_path / "bridge.yaml").write_text(block, "utf-8")
            continue
        for _, *arguments in map(shlex.split, block.splitlines()):
            spanwatch(*arguments)
            if arguments[0] == "run":
                runs.append(latest(store, "girder"))

    draft, finished = runs
    assert [(a["kind"], a["subject"]) for a in draft["alerts"]] == [("sensor_fault", "s33")]
    assert [run["sensors"]["s24"]["sense"] for run in runs] == ["compression", "tension"]
    assert [run["sensors"]["s24"]["peak_mpa"] for run in runs] == pytest.approx(
        [59.3] * 2, rel=0.02
    )
    assert len(list(tmp_path.glob("event-*.png"))) == 1
    (speed_m_s,) = pd.read_parquet(store / "girder" / finished["tables"]["events"])["speed_m_s"]
    assert speed_m_s == pytest.approx(11.4, rel=0.03)
    diagonal = finished["members"]["diagonal"]
    assert (diagonal["verdict"], diagonal["governing"], finished["files"]["new"]) == (
        "pass",
        "code",
        0,
    )
