"""A table long enough to be kept in blocks reads as a short one does."""

import csv
import io

import numpy as np
import pytest

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices
from quakefire.core.files import packed
from quakefire.core.files.tables import read_table

N = 12_000


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_every_cell_and_row_number(tmp_path, monkeypatch, end):
    monkeypatch.setattr(packed, "_BLOCK_CHARACTERS", 1000)
    rng, text = np.random.default_rng(1), io.StringIO(newline="")
    notes = rng.choice(["", "é", 'a "b", c', "two\nlines"], N).tolist()
    rows = [[f"{at:06}", str(at % 7), note][: 2 if at % 11 == 0 else 3] for at, note in enumerate(notes)]
    writer, numbers, line = csv.writer(text, lineterminator=end, quoting=csv.QUOTE_ALL), [], 2
    writer.writerows([["Buildings"], ["id", "storeys", "note"]])
    for at, row in enumerate(rows):
        line += 1 + "".join(row).count("\n")
        numbers.append(line)
        writer.writerows([row, *[["", ""]] * (at % 500 == 0)])
        line += at % 500 == 0
    writer.writerow(["Total", "3"])
    (tmp_path / "b.csv").write_bytes(text.getvalue().encode())
    table = read_table(tmp_path / "b.csv", Notices())
    assert table.ids.tolist() == numbers
    assert table["id"].tolist() == [row[0] for row in rows]
    assert table["note"].tolist() == [[*row, ""][2] or None for row in rows]


def test_a_row_that_is_too_wide_is_found_in_the_middle(tmp_path):
    rows = ["id,storeys", *(f"{at},2," for at in range(N))]
    rows[3000] += "stray"
    (tmp_path / "b.csv").write_text("\n".join(rows))
    with pytest.raises(InputError, match="row 3001: 3 values under 2 column names"):
        read_table(tmp_path / "b.csv", Notices())
