"""Files as people save them, and what is refused."""

import codecs
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nfsim.core.http.messages import Problem
from nfsim.nf.nwdaf.observations.formats import FileReader
from nfsim.nf.nwdaf.observations.rows import RowReader
from tests.support.nwdaf_input import KINDS, T0

NOON = 1_893_499_200_000_000  # 2030-01-01T12:00:00Z
NOT_GIVEN = (None,) * (len(KINDS["slice-load"].columns) - 5)  # the columns after nsiId
EXPECTED = [(NOON, 1, 12.5, "00000a", "é,1", *NOT_GIVEN), (T0, 2, 7.0, None, None, *NOT_GIVEN)]
OBJECTS = [
    {"time": "2030-01-01T12:00:00Z", "sst": 1, "load": 12.5, "sd": "00000a", "nsiId": "é,1"},
    {"SST": "2", "load": 7, "sd": None},
]
HEADER, FIRST, SECOND = "time,sst,load,sd,nsiId\n", '1893499200,1,12.5,00000a,"é,1"\n', ",2,7,,\n"
CSV = HEADER + FIRST + SECOND
LINES = "".join(json.dumps(row, ensure_ascii=False) + "\n" for row in OBJECTS)
FILES = {
    "array": json.dumps(OBJECTS),
    "indented array with a BOM": "\ufeff" + json.dumps(OBJECTS, indent=2).replace("\n", "\r\n"),
    "lines": LINES,
    "lines with gaps": "\n" + LINES.replace("\n", "\r\n\r\n").rstrip(),
    "csv": CSV,
    "no last line end": CSV.rstrip(),
    "BOM and CRLF": "\ufeff" + CSV.replace("\n", "\r\n"),
    "CR": CSV.replace("\n", "\r"),
    "semicolons": "time;sst;load;sd;nsiId\n2030-01-01 12:00:00;1;12,5;00000a;é,1\n;2;7;;\n",
    "tabs": "time\tsst\tload\tsd\tnsiId\n1893499200\t1\t12,5\t00000A\té,1\n\t2\t7 %\t\t\n",
    "header spelling": " Timestamp, SST ,Load,SD,NSI_ID\n" + FIRST + SECOND,
    "empty rows": "\n,,,,\n" + HEADER + "\n" + FIRST + ",,,,\n  \n" + SECOND + "\n",
    "titles": 'sep=,\nLoad; week 1,,,,\n"load, by sst"\n\n' + CSV,
    "joined files": HEADER + FIRST + HEADER + SECOND,
    "empty last column": CSV.replace("\n", ",\n"),
    "a data frame's index": f",{HEADER}0,{FIRST}1,{SECOND}",
    "remarks": f'Notes,#site,{HEADER}"two\nlines",a,{FIRST},b,{SECOND}',
    "UTF-16": codecs.BOM_UTF16_LE + CSV.encode("utf-16-le"),
    "UTF-16 without a BOM": CSV.encode("utf-16-be"),
    "a title that is not UTF-8": "Café\n".encode("cp1252") + CSV.encode(),
}


def read(content, size=None, **options):
    data = content.encode() if isinstance(content, str) else content
    reader = FileReader(RowReader(KINDS["slice-load"], T0), **options)
    size = size or len(data) or 1
    rows = [row for at in range(0, len(data), size) for row in reader.feed(data[at : at + size])]
    return rows + reader.feed(b"", last=True)


@pytest.mark.parametrize("name", FILES)
def test_a_file_reads_the_same_however_it_is_saved_and_cut(name):
    for size in (None, 1, 2, 3, 7):
        assert read(FILES[name], size) == EXPECTED


@pytest.mark.parametrize("content", ["[]", " [ ]\n", HEADER])
def test_a_file_may_have_no_rows(content):
    assert read(content) == []


def test_a_title_in_brackets_needs_the_media_type():
    assert read("[export]\n" + CSV, is_csv=True) == EXPECTED


GOOD = '{"sst": 1, "load": 1}'
REFUSED = [
    ("", "the body is empty"),
    ("\n \n", "the body is empty"),
    (b"PK\x03\x04....", "save the sheet as CSV"),
    (b"\x1f\x8b\x08\x00", "Content-Encoding: gzip"),
    ("sst,load\n".encode("utf-16") + b"1", "not valid utf-16"),
    ("1,50\n2,60\n", "row 1: expected JSON, or a CSV header with the columns sst, load"),
    ("1,50\nsst,load\n", "row 1: is data, but the header comes later, in row 2"),
    ("Title\nsst,sd\n1,000001\n", "row 2, column load: is required"),
    ("sst,laod\n1,2\n", "row 1, column 'laod': is not a column of slice-load (did you mean load?)"),
    ("sst,load,colour\n", "row 1, column 'colour': is not a column"),
    ("sst,load,LOAD\n", "row 1, column load: is given twice"),
    ("Title\r\n\r\nsst,load\r\n1,5\r\n\r\n1,x\r\n", "row 6, column load: 'x' must be a number"),
    ('sst,load,note\n1,5,"a\nb"\n1,,\n', "row 3, column load: is required"),
    ("sst,load\n1,12,5\n", "row 2: has 3 values, but the header has 2; a decimal comma"),
    ("sst,load,sd\n1,12\n", "row 2, column sd: the row ends before it"),
    ("sst,load,\n1,12,5\n", "row 2, column 3: '5' is in a column without a name"),
    ('sst,load\n1,"5\n2,6\n', "row 2: has a quote that is not closed"),
    ('sst,load\n1,"5"6\n', "row 2: is not CSV"),
    (b"sst,load,nsiId\n1,5,caf\xe9\n", "row 2, column nsiId"),
    (f"[{GOOD}, {GOOD}", "row 2: the array is cut short"),
    (f"[{GOOD} {GOOD}]", "row 1: expected a comma or ]"),
    (f"[{GOOD},]", "row 2: expected an object"),
    (f"[{GOOD}, 5]", "row 2: expected an object"),
    (f"[{GOOD}] [{GOOD}]", "expected nothing after ]"),
    (f"[{GOOD},\n\n{{}}]", "row 2, column sst: is required"),
    (f'{GOOD}\n\n{{"sst": 1, "load": 101}}', "row 3, column load: 101 must be from 0 to 100"),
    (f'{GOOD}\n{{"sst": 1,\n{GOOD}', "row 2: is not JSON"),
    ('{"sst": 1, "load": NaN}', "row 1, column load"),
    ('{"sst": 1, "load": {"a": 1}}', "row 1, column load"),
    ('{"sst": 1, "load": 1, "load": 2}', "row 1, column load: is given twice"),
    ('{"sst": 1, "load": 1, "nsiId": "\\ud800"}', "row 1, column nsiId"),
]


@pytest.mark.parametrize(("content", "message"), REFUSED)
def test_a_refusal_names_the_row_and_the_column(content, message):
    for size in (None, 1):
        with pytest.raises(Problem) as refused:
            read(content, size)
        assert refused.value.status == 400
        assert message in refused.value.detail


@pytest.mark.parametrize(
    "start", ["", "sst,load\n", 'sst,load\n1,"\n', '{"nsiId": "', '{"a": ' + "[" * 5_000]
)
def test_a_row_without_an_end_is_refused_before_it_fills_the_memory(start):
    reader = FileReader(RowReader(KINDS["slice-load"], T0))
    with pytest.raises(Problem, match="65536 characters"):
        reader.feed(start.encode() + b"x" * 70_000)


FRAGMENTS = [HEADER, FIRST, GOOD, "sst;load\n", "1", "1,5", "1e999", *'[]{}",;:\r\n\0 é']


@given(st.lists(st.sampled_from(FRAGMENTS), max_size=12).map("".join), st.integers(1, 9))
def test_any_text_is_read_or_refused_and_cuts_do_not_change_which(text, size):
    def outcome(size):
        try:
            return read(text, size)
        except Problem as problem:
            return problem.status

    assert outcome(size) == outcome(None)
