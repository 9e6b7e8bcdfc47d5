"""format1.zip is a runs/ folder as the first format stored it. It is never made again: every version must open it."""

import zipfile
from pathlib import Path

from slopeexp.tracking import reading
from slopeexp.tracking.store import Store


def test_first_format_opens_reports_and_reruns(cli):
    with zipfile.ZipFile(Path(__file__).with_name("format1.zip")) as archive:
        archive.extractall()
    assert cli("report").status == 0
    assert "1.428" in next(Path("reports/sweeps").iterdir()).read_text()
    assert "missing" not in Path("reports/mine/README.md").read_text()
    assert len(list(Path("reports/mine/figures").iterdir())) == 3
    stored = list(reading.by_fingerprint(Store(Path("runs"))).values())
    assert len(stored) == 8
    for each in stored:
        done = cli("rerun", each.id)
        assert done.status == 0, done.out
