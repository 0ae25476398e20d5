"""Small files that would take far more time or memory than their size suggests."""

import cProfile
import pstats
import tracemalloc
import zipfile

import pytest

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices
from quakefire.core.files.tables import read_table
from quakefire.core.inputs.shaking.products import read_shakemap


def zipped(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return path


def workbook(path, rows):
    members = {
        "xl/_rels/workbook.xml.rels": '<a><Relationship Id="1" Target="sheet.xml"/></a>',
        "xl/workbook.xml": '<a><sheet name="One" id="1"/></a>',
        "xl/sheet.xml": f"<worksheet><sheetData>{rows}</sheetData></worksheet>",
    }
    return zipped(path, members)


def peak_mb_until_refused(read, why):
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=why):
            read()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def test_a_zipped_grid_of_empty_elements_is_refused_early(tmp_path):
    # Read whole, these elements take 770 MB.
    path = zipped(tmp_path / "grid.zip", {"grid.xml": f"<a>{'<b/>' * 3_000_000}</a>"})
    assert peak_mb_until_refused(lambda: read_shakemap(path, None, Notices()), "more XML elements") < 100


@pytest.mark.parametrize(
    ("rows", "why"),
    [
        ("<row/>" * 2_000_000, "more XML elements"),
        ("<row>" * 20_000 + "</row>" * 20_000, "more XML elements"),
        ('<row><c r="XFD1"><v>1</v></c></row>' * 20_000, "empty columns apart"),
    ],
    ids=["empty", "nested", "far apart"],
)
def test_a_workbook_that_unpacks_to_far_more_than_its_size_is_refused_early(tmp_path, rows, why):
    path = workbook(tmp_path / "table.xlsx", rows)
    assert peak_mb_until_refused(lambda: read_table(path, Notices()), why) < 100


def test_a_long_workbook_of_equal_values_is_read(tmp_path):
    header = "".join(f'<c t="inlineStr"><is><t>{name}</t></is></c>' for name in "ABCDE")
    cells = "".join(f'<c r="{name}{{0}}"><v>1</v></c>' for name in "ABCDE")
    body = "".join(f"<row>{cells.format(row)}</row>" for row in range(2, 20_002))
    table = read_table(workbook(tmp_path / "table.xlsx", f"<row>{header}</row>{body}"), Notices())
    assert table["E"].tolist() == [1] * 20_000


@pytest.mark.parametrize("name", ["column{}", "same"])
def test_the_work_of_reading_a_csv_file_grows_in_step_with_its_columns(tmp_path, name):
    def calls(columns):
        path = tmp_path / "wide.csv"
        path.write_text(",".join(map(name.format, range(columns))) + f"\n{','.join('1' * columns)}" * 3)
        with cProfile.Profile() as profile:
            assert len(set(read_table(path, Notices()).fields)) == columns
        return pstats.Stats(profile).total_calls

    assert calls(2000) < 4.4 * calls(500)


def test_a_repeated_column_never_takes_another_columns_name(tmp_path):
    path = tmp_path / "table.csv"
    path.write_text("a,a_3,a\n1,2,3\n")
    table = read_table(path, Notices())
    assert [table[field][0] for field in table.fields] == ["1", "2", "3"]
