"""Files of statistical packages, workbooks and archives give lme4's values."""

import bz2
import gzip
import io
import lzma
import subprocess
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest
from pilots import FILES, LME4, PILOT, advice, assert_right, doubts, estimate, with_rows
from pytest import approx

CSV = (FILES / "clean.csv").read_bytes()


@pytest.fixture
def written(tmp_path):
    def write(kind, frame, **options):
        getattr(pyreadstat, f"write_{kind}")(frame, tmp_path / "pilot", **options)
        return (tmp_path / "pilot").read_bytes()

    return write


def zipped(files):
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return output.getvalue()


def edited(name, edit):
    book, output = openpyxl.load_workbook(FILES / name), io.BytesIO()
    edit(book.active)
    book.save(output)
    return output.getvalue()


@pytest.mark.parametrize("name", LME4.index)
def test_each_sample_gives_lme4s_values_and_none_is_wrong_in_silence(name):
    options = eval(f"dict({LME4.options[name]})")
    assert_right(estimate(FILES / name, **options), name)
    if options and "sheet" not in options:
        (note,) = doubts(estimate(FILES / name))
        assert_right(estimate(FILES / name, **advice(note)), name)


PACKED = {
    "gzip": gzip.compress(CSV),
    "bzip2": bz2.compress(CSV),
    "xz": lzma.compress(CSV),
    "gzip of SAS": gzip.compress((FILES / "version8.xpt").read_bytes()),
    "zip from a Mac": zipped({"export/pilot.csv": CSV, "__MACOSX/export/._pilot.csv": b"\0\5"}),
    "zip with papers": zipped(
        {"a.pdf": b"%PDF", "readme.txt": b"Hello", "codes.csv": b"a,b,c\n1,2,3", "pilot.csv": CSV}
    ),
    "zip of R": zipped({"pilot.rds": (FILES / "frame.rds").read_bytes()}),
    "zip of Excel": zipped({"pilot.xlsx": (FILES / "merged_clusters.xlsx").read_bytes()}),
}


@pytest.mark.parametrize("name", PACKED)
def test_packed_files(name):
    assert_right(estimate(PACKED[name]))


@pytest.mark.parametrize("separator", [" ", "\t", ",", ";"])
@pytest.mark.parametrize("quote", ['"', ""])
def test_write_table_with_row_names(separator, quote):
    header = separator.join(f"{quote}{name}{quote}" for name in PILOT)
    rows = PILOT.set_axis([f"'{2 * i + 1}'" for i in PILOT.index]).to_csv(
        header=False, sep=separator, decimal="," if separator in " ;" and quote else "."
    )
    found = estimate(f"{header}\n{rows}".replace("'", quote).encode())
    assert found.icc_y == approx(LME4.icc_y["clean.csv"], abs=1e-5)
    assert ["one field short" in note for note in doubts(found)] == [True] * (not quote)


def test_columns_lined_up_with_spaces():
    assert_right(estimate(PILOT.to_string(index=False).encode()))


def test_a_short_header_is_not_always_row_names():
    numbered = PILOT.set_axis(PILOT.index + 1)
    split_decimals = numbered.to_csv(index_label="id").replace(".", ",")
    no_last_name = PILOT.assign(z=1).to_csv(index=False).replace(",z", "")
    for text in [split_decimals, no_last_name]:
        with pytest.raises(ValueError, match=r"Row 2 has \d fields, but the header has"):
            estimate(text.encode())


@pytest.mark.parametrize("packing", [{}, {"compress": True}, {"row_compress": True}])
def test_spss_declares_values_ranges_and_text_as_missing(written, packing):
    frame = with_rows(y=[30.5, -7, -2, 25, 25], cluster=[1, 1, 1, 0, 99]).astype({"cluster": str})
    frame.loc[200, "y"] = 30.55  # among the data, so only the declaration can tell
    declared = {"y": [30.55, {"lo": -9, "hi": -1}], "cluster": ["0", "99"]}
    found = estimate(written("sav", frame, missing_ranges=declared, **packing))
    assert_right(found)
    assert dict(found.left_out) == {"missing cluster": 2, "missing outcome": 3}


@pytest.mark.parametrize("version", [8, 12, 15])
def test_stata_extended_missing_values(written, version):
    frame = with_rows(y=["a", "z"])
    assert_right(
        estimate(written("dta", frame, missing_user_values={"y": ["a", "z"]}, version=version))
    )


def test_sas_special_missing_values_and_several_data_sets(written):
    marker = written("xport", pd.DataFrame({"v": [1234.5]}), file_format_version=5)[-80:-72]
    data = written("xport", with_rows(y=[1234.5]), file_format_version=5, table_name="PILOT")
    data = data.replace(marker, b"R" + bytes(7))  # .R
    assert_right(estimate(data))
    first = written("xport", PILOT.head(100), file_format_version=5, table_name="FIRST")
    with pytest.raises(ValueError, match="“FIRST”, “PILOT” all have these columns"):
        estimate(first + data[240:])
    assert_right(estimate(first + data[240:], sheet="PILOT"))


@pytest.mark.parametrize("version", [5, 8])
@pytest.mark.parametrize("width", [1, 8, 30, 200])
def test_a_transport_file_keeps_its_last_rows_and_reads_any_code_page(written, version, width):
    frame = PILOT.assign(remark=["#" * width] + [""] * 199)
    data = written("xport", frame, file_format_version=version)
    assert_right(estimate(data.replace(b"#" * width + b"A", "ö".encode("cp1252") * width + b"A")))


@pytest.mark.parametrize("kind", ["dta", "sav"])
def test_value_labels(written, kind):
    def labelled(frame, **labels):
        return written(kind, frame, variable_value_labels=labels)

    twins = dict.fromkeys(range(1, 21), "St Mary")  # clusters are told apart by their codes
    assert_right(estimate(labelled(PILOT, cluster=twins, x={50: "fifty", 998: "refused"})))

    scores = {1: "low", 2: "low", 98: "Don't know", 29: "Refused", 99: "Sin respuesta"}
    frame = with_rows(y=[98, 98, 99]).assign(y=lambda f: f.y.round())
    data = labelled(frame, y=scores)
    (note,) = doubts(estimate(data))
    assert "29 (“Refused”) in " in note and "98 (“Don't know”) in 2 rows and 99 (“Sin" in note
    expected = estimate(frame[~frame.y.isin([29, 98, 99])]).sd_y
    for missing in [advice(note)["missing"], ["don't know", "Refused", 99]]:
        assert estimate(data, missing=missing).sd_y == approx(expected)

    rated = PILOT.assign(x=PILOT.x % 3 + 1, y=PILOT.y // 8)
    agreement = dict(enumerate(["never", "rarely", "sometimes", "often", "very often", "always"]))
    found = estimate(labelled(rated, x=agreement, y=agreement))
    assert (found.icc_y, doubts(found)) == (approx(estimate(rated).icc_y), [])
    regions = {1: "North", 2: "South", 3: "Unknown"}
    with pytest.raises(ValueError, match=r"3 categories \(“North”, “South”, “Unknown”") as error:
        estimate(labelled(rated, x=regions))
    found = estimate(labelled(rated, x=regions), **advice(error.value))
    assert found.prevalence == approx((rated.x[rated.x < 3] == 2).mean())
    assert (
        "used as a score"
        in doubts(estimate(labelled(rated.assign(y=rated.x, x=PILOT.x), y=regions | {3: "East"})))[
            0
        ]
    )


def test_single_precision_codes():
    output = io.BytesIO()
    with_rows(y=[999.9]).astype({"y": np.float32}).to_stata(output)
    (note,) = doubts(estimate(output.getvalue()))
    assert "has 999.9 in 1 row" in note
    assert_right(estimate(output.getvalue(), **advice(note)))


def test_r_frames_are_asked_for_and_dates_are_dates():
    with pytest.raises(ValueError, match=r"“first”, “waves\$all” all have these columns"):
        estimate(FILES / "r_several.rda")
    assert estimate(FILES / "r_several.rda", sheet="first").rows_used == 100
    assert estimate(FILES / "r_columns.rds", where={"seen": "2024-01-02"}).rows_used == 100


def test_workbooks():
    def far_and_merged(sheet):
        sheet["XFD1048576"].fill = openpyxl.styles.PatternFill("solid", fgColor="FF0000")
        sheet.merge_cells("H300:K400")

    assert_right(estimate(edited("merged_clusters.xlsx", far_and_merged)))

    output = io.BytesIO()
    with pd.ExcelWriter(output) as writer:
        PILOT.to_excel(writer, sheet_name="Data", index=False, startrow=1)
        for column, name in zip("ABCD", PILOT, strict=True):  # a header two rows tall
            writer.sheets["Data"][f"{column}1"] = name
            writer.sheets["Data"].merge_cells(f"{column}1:{column}2")
    assert_right(estimate(output.getvalue()))


def test_a_cluster_written_once_gets_fitting_advice():
    with pytest.raises(ValueError, match="written in its first row only"):
        estimate(PILOT.assign(cluster=PILOT.cluster.mask(PILOT.cluster.duplicated())))


def test_the_limit_is_on_the_unpacked_size(written):
    large = bytes(51 * 10**6)
    half = gzip.compress(CSV + b"\n" * 10**4 + large[: 26 * 10**6], 1)
    wide = pd.DataFrame({"text": ["x" * 250] + [""] * 210_000})
    for data in [
        gzip.compress(large, 1),
        zipped({"pilot.csv": large}),
        zipped({"a.gz": half, "b.gz": half}),
        written("sav", wide, compress=True),
        (FILES / "r_vast.rds").read_bytes(),
    ]:
        assert len(data) < 10**6
        with pytest.raises(ValueError, match=r"Unpacked, .* over the limit of 50 MB"):
            estimate(data)


def cut(name):
    return (FILES / name).read_bytes()[:-100]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (cut("user_missing.sav"), "could not be read as an SPSS file"),
        (cut("version8.xpt"), "SAS transport file .“it is cut short"),
        (cut("frame.rds"), "could not be read as a compressed file"),
        (cut("r_ascii.rds"), "could not be read as an R data file"),
        ((FILES / "r_no_frame.rds").read_bytes(), "no data frame"),
        (zipped({"a.csv": CSV, "b.csv": CSV}), "“a.csv”, “b.csv” all have these columns"),
        (zipped({"a.csv": CSV, "b.sav": b"$FL2"}), "“b.sav” in the archive"),
        (zipped({"a.pdf": b"%PDF", "b.pdf": b"%PDF"}), "no table in it"),
        (gzip.compress(gzip.compress(CSV)), "packed more than once"),
        (b"7z\xbc\xaf\x27\x1c", "Unpack it first"),
        (b"**COMPRESSED** **COMPRESSED**", "CPORT"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unreadable_file_names_the_cause(content, message):
    with pytest.raises(ValueError, match=message):
        estimate(content)


def test_a_text_file_loads_no_other_reader():
    code = (
        "import sys, crtdesign as crt\n"
        "crt.estimate_from_pilot(crt.SIMULATED_PILOT, cluster='cluster', outcome='bmi', "
        "modifier='arm')\n"
        "print(*{'pyreadstat', 'rdata', 'python_calamine', 'pandas'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "pandas"
