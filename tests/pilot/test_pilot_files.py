"""A file as people really save it gives the same result as a clean one, or a clear error."""

import io
import zipfile

import pandas as pd
import pyreadstat
import pytest
from pytest import approx

import crtdesign as crt

FRAME = pd.DataFrame(
    crt.simulate_trial(8, 12, icc_y=0.2, icc_x=0.3, prevalence=0.4, sd_y=9, rng=5)
).round(2)
FRAME.loc[[3, 40], "y"] = None
LABELLED = FRAME.assign(
    cluster="Köln " + FRAME.cluster.astype(str),
    arm=FRAME.arm.map({0: "None", 1: "Thérapie"}),
    x=FRAME.x.map({0: "F", 1: "M"}),
)
CLEAN, WORDY = FRAME.to_csv(index=False), LABELLED.to_csv(index=False)
EUROPEAN = LABELLED.to_csv(index=False, sep=";", decimal=",")


def figures(source, **options):
    source = io.BytesIO(source) if isinstance(source, bytes) else source
    found = crt.estimate_from_pilot(
        source, cluster="cluster", outcome="y", modifier="x", arm="arm", **options
    )
    return [
        found.icc_y,
        found.icc_x,
        found.sd_y,
        found.sd_x,
        found.prevalence,
        found.rows_used,
        found.rows_left_out,
    ]


def with_row(text, number, row):
    lines = text.splitlines()
    lines[number - 1] = row
    return "\n".join(lines).encode()


def workbook(**sheets):
    output = io.BytesIO()
    with pd.ExcelWriter(output) as writer:
        for name, frame in sheets.items():
            frame.to_excel(writer, sheet_name=name, index=False, startrow=3, startcol=1)
            writer.sheets[name]["A1"] = "Pilot study"
    return output.getvalue()


SAVED = {
    "clean": CLEAN.encode(),
    "labels": WORDY.encode(),
    **{
        name: WORDY.encode(name)
        for name in ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "cp850"]
    },
    "cyrillic": WORDY.replace("Köln", "Омск").replace("é", "e").encode("cp1251"),
    "tabs": FRAME.to_csv(index=False, sep="\t").encode("utf-16"),
    "semicolons": EUROPEAN.encode("cp1252"),
    "excel hint": f"sep=;\n{EUROPEAN}".encode(),
    "quoted decimal commas": FRAME.to_csv(index=False, decimal=",").encode(),
    "title": f"Pilot study, Kerala, India, spring, 2024, final\n\n{CLEAN}".encode(),
    "padded title": f"Pilot, 2024;;;\n;;;\n{EUROPEAN};;;\n".encode(),
    "leading empty lines": f"\n\n{CLEAN}".encode(),
    "empty rows": CLEAN.replace("\n", "\r\n\r\n,,,\r\n").encode(),
    "old mac": CLEAN.replace("\n", "\r").encode(),
    "names": with_row(CLEAN, 1, " Cluster , ARM,X ,\u00a0y"),
    "index": FRAME.to_csv().encode(),
    **{
        f"missing {mark}": FRAME.to_csv(index=False, na_rep=mark).encode()
        for mark in ["NA", ".", " ", "#N/A"]
    },
    "yes and no": WORDY.replace(",F,", ", no,")
    .replace(",M,", ",Yes,", 9)
    .replace(",M,", ",yes ,")
    .encode(),
    "true minus": CLEAN.replace("-", "−").encode(),
    "xlsx": workbook(Codebook=pd.DataFrame({"name": ["x"], "meaning": ["sex"]}), Data=LABELLED),
}


@pytest.mark.parametrize("name", SAVED)
def test_same_result_as_the_frame(name):
    assert figures(SAVED[name]) == approx(figures(FRAME), rel=1e-5)


def test_stata_and_sas_files(tmp_path):
    FRAME.to_stata(tmp_path / "old.dta", write_index=False, value_labels={"x": {0: "no", 1: "yes"}})
    LABELLED.to_stata(tmp_path / "new.dta", write_index=False, version=118)
    pyreadstat.write_xport(
        FRAME.assign(cluster=LABELLED.cluster), tmp_path / "pilot.xpt", file_format_version=5
    )
    for path in tmp_path.iterdir():
        assert figures(path) == approx(figures(FRAME), rel=1e-5), path


def test_ambiguity_is_refused_until_an_option_settles_it():
    thousands = FRAME.assign(y=FRAME.y / 100 + 5).round(3)
    for mark in ".,":
        text = thousands.to_csv(index=False, sep=";", decimal=mark, float_format="%.3f").encode()
        with pytest.raises(ValueError, match=r"in row 2, where the mark could be"):
            figures(text)
        assert figures(text, decimal=mark) == approx(figures(thousands))
    twice = workbook(First=FRAME.head(80), Second=FRAME)
    with pytest.raises(ValueError, match="“First”, “Second” all have these columns"):
        figures(twice)
    assert figures(twice, sheet="Second") == approx(figures(FRAME))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (with_row(f"Title\n\n{CLEAN}", 9, "1,0,1,12 kg"), "“y” has “12 kg” in row 9"),
        (with_row(CLEAN, 7, "1,0,unknown,3"), "“x” has “unknown” in row 7"),
        (workbook(Data=FRAME.astype(object).replace({"y": {FRAME.y[0]: "<5"}})), "“<5” in row 5"),
        (with_row(CLEAN, 7, "1,0,1,3,5"), "Row 7 has 5 fields"),
        (with_row(CLEAN, 7, "1,1,3.5"), "Row 7 has 3 fields"),
        (
            with_row(FRAME.to_csv(), 1, "cluster,arm,x,y"),
            "Row 2 has 5 fields, but the header has 4",
        ),
        (with_row(CLEAN, 7, '1,0,1,"3,5"'), "mixes decimal marks"),
        (with_row(CLEAN, 7, '1,0,1,"3,500"'), "“3,500” in row 7, where the mark"),
        (with_row(CLEAN, 7, "01,0,1,3.5"), "both “1” and “01” in row 7"),
        (with_row(CLEAN, 7, '1,0,1,"3.5'), "unclosed quote"),
        (f"{CLEAN}Total,1,40,99.5".encode(), "summaries"),
        (f"{FRAME.to_csv()}Total,624,48,40,99.5".encode(), "Row 98 has “Total”.*summaries"),
        (b"", "empty"),
        (b"cluster,arm,x,y\n", "no rows"),
        (b"just some words", "No columns"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(1, 200)), "not a table"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), "old or password-protected"),
        (SAVED["xlsx"][:2000], "could not be read as an xlsx"),
        (b"<stata_dta><header>", "could not be read as a Stata"),
        (
            bytes(12) + bytes.fromhex("c2ea8160b31411cfbd92080009c7318c181f1011"),
            "as a SAS data set",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_names_the_cause(content, message):
    with pytest.raises(ValueError, match=message):
        figures(content)


def test_size_limits(tmp_path):
    with pytest.raises(ValueError, match="cannot be opened"):
        figures(tmp_path / "absent.csv")
    with open(tmp_path / "large.csv", "wb") as file:
        file.truncate(51 * 10**6)
    with pytest.raises(ValueError, match=r"51\.0 MB, over the limit of 50 MB"):
        figures(tmp_path / "large.csv")
    with zipfile.ZipFile(tmp_path / "large.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(tmp_path / "large.csv", "xl/worksheets/sheet1.xml")
    with pytest.raises(ValueError, match=r"Unpacked, the workbook is 51\.0 MB"):
        figures(tmp_path / "large.xlsx")
