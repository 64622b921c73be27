"""Files of daily closes."""

import pytest

from jumpcal.analysis.closes import read_closes
from jumpcal.config.errors import InputError
from jumpcal.config.reading import Reading
from support.data import real


def read(tmp_path, text):
    (tmp_path / "vix.csv").write_text(text)
    return read_closes(str(tmp_path / "vix.csv"), Reading())


@pytest.mark.parametrize(
    "text",
    [
        "DATE,OPEN,HIGH,LOW,CLOSE\n01/12/2024,1,1,1,12.5\n01/16/2024,1,1,1,13.75\n",
        "observation_date,VIXCLS\n2024-01-12,12.5\n2024-01-15,.\n2024-01-16,13.75\n",
        "Datum;VDAX-NEW\n16.01.2024;13,75\n12.01.2024;12,50\n",
    ],
)
def test_common_layouts(tmp_path, text):
    closes = read(tmp_path, text)
    assert dict(zip(closes.index.strftime("%F"), closes, strict=True)) == {
        "2024-01-12": 12.5,
        "2024-01-16": 13.75,
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,high,low\n2024-01-12,2,1\n", "needs the columns date and close"),
        ("date,close\n", "no row"),
        ("date,symbol,close\n2024-01-12,VIX,13\n2024-01-12,SPX,4784\n", "both SPX and VIX"),
        ("date,close\nsoon,high\n", "no row has both"),
        ("date,close\n01/02/2024,12\n", "date_order"),
    ],
)
def test_a_file_that_cannot_be_read_says_why(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"vix\.csv: .*{message}"):
        read(tmp_path, text)


def test_cboes_own_file():
    closes = read_closes(str(real("closes/VIX_History.csv")), Reading())
    assert closes["2020"].idxmax().strftime("%F") == "2020-03-16"
