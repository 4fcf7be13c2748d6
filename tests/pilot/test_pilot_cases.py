"""Files as they come from surveys and web systems: the right estimates, or the true cause."""

import csv
import io
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import surveys
from pilots import PILOT, advice, assert_right, estimate
from pytest import approx
from surveys import COLUMNS, layout_notes

CASES = Path(__file__).with_name("cases")
LME4 = pd.read_csv(CASES / "expected.csv", index_col="file")


def assert_case(found, name):
    expected = LME4.loc[name].dropna().to_dict()
    assert {key: getattr(found, key) for key in expected} == approx(expected, abs=2e-4)
    assert layout_notes(found) == []


@pytest.mark.parametrize(
    "name",
    [
        "sparse_question.csv",
        "yes_no_column.csv",
        "child_in_household.csv",
        "quoted_semicolons.csv",
        "frame_with_function.rds",
        "with_lmer.RData",
    ],
)
def test_a_sound_file_gets_no_note_on_its_layout(name):
    assert_case(estimate(CASES / name, **COLUMNS), name)


@pytest.mark.parametrize("make", [surveys.questionnaire, surveys.field_survey])
def test_nor_does_a_wide_survey(make):
    assert [layout_notes(estimate(make(seed), **COLUMNS)) for seed in range(20)] == [[]] * 20


def test_other_columns_do_not_change_the_estimates():
    frame = surveys.questionnaire(3, columns=405)
    wide, needed = (each.to_csv().encode() for each in [frame, frame[[*COLUMNS.values()]]])
    assert estimate(wide, **COLUMNS) == estimate(needed, **COLUMNS)


def test_two_surveys():
    (note,) = layout_notes(estimate(CASES / "two_surveys.csv", **COLUMNS))
    assert "only 390 people" in note and "leaves 390 rows in 26 clusters" in note
    assert_case(estimate(CASES / "two_surveys.csv", **COLUMNS, **advice(note)), "two_surveys.csv")


def test_children_of_one_household_are_no_visits_but_may_have_some():
    children = pd.read_csv(CASES / "child_in_household.csv")
    children["age"] = children.groupby("dataid").age.transform("first")
    children["rank"] = children.groupby("dataid").cumcount()
    assert layout_notes(estimate(children, **COLUMNS)) == []
    twice = pd.concat([children.assign(svy=1, score=children.score + 1), children.assign(svy=2)])
    (note,) = layout_notes(estimate(twice, **COLUMNS))
    assert "“dataid” with “childid”" in note and "only 698 people" in note
    assert advice(note) == {"where": {"svy": 2}}


def test_redcap_events():
    with pytest.raises(ValueError, match=r"redcap_event_name.*360 rows in 24 clusters") as error:
        estimate(CASES / "redcap_events.csv", **COLUMNS)
    found = estimate(CASES / "redcap_events.csv", **COLUMNS, **advice(error.value))
    assert_case(found, "redcap_events.csv")


@pytest.mark.parametrize("separator", ",;\t|")
@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
def test_separators_within_quotes_never_count(separator, quoting):
    remark = 'a;b;c;d,e,f,g|h|i|j\tk\tl\tm "n"\no;p;q;r'
    frame = PILOT.assign(**{"one; two, three; four": remark})
    assert_right(estimate(frame.to_csv(sep=separator, quoting=quoting, index=False).encode()))


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (CASES / "web_export.xls", "an HTML page"),
        (PILOT.to_html().encode("utf-16"), "an HTML page"),
        (b"\xef\xbb\xbf\r\n<!DOCTYPE html><!-- export -->\n<HTML><body>", "an HTML page"),
        (CASES / "xml_2003.xls", "Excel 2003 XML"),
        (b'<?xml version="1.0"?><records><item/></records>', "an XML document"),
        (CASES / "excel2.xls", "very old Excel format"),
        (b"\x09\x04\x06\x00\x00\x00\x10\x00", "very old Excel format"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_only_called_xls(source, cause):
    with pytest.raises(ValueError, match=f"{cause}.*ave it as xlsx or CSV"):
        estimate(source, **COLUMNS)


def with_formulas(column, saved=None):
    """The pilot as a workbook with formulas in one column, each with this saved value."""
    book, written, output = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    frame = PILOT.assign(**{column: "=1+1"})
    for row in [list(frame), *frame.to_numpy().tolist()]:
        book.active.append(row)
    book.save(written)
    with zipfile.ZipFile(written) as old, zipfile.ZipFile(output, "w") as new:
        for name in old.namelist():
            value = b"<v>%d</v>" % saved if saved is not None else b""
            new.writestr(name, old.read(name).replace(b"<v />", value).replace(b"<v></v>", value))
    return output.getvalue()


def test_formulas_with_no_saved_values():
    message = "“{}” has formulas with no saved values, as in row 2. Open the workbook in Excel"
    with pytest.raises(ValueError, match=message.format("score")):
        estimate(CASES / "uncomputed_formulas.xlsx", **COLUMNS)
    for saved in [None, 0]:
        with pytest.raises(ValueError, match=message.format("x")):
            estimate(with_formulas("x", saved))
    with pytest.raises(ValueError, match="“x” is constant"):
        estimate(with_formulas("x", 2))
    assert_right(estimate(with_formulas("unused")))
