import tracemalloc

import pytest

from rnsconv import InputError, Moduli
from rnsconv.tb import vectors

PAPER = Moduli("paper")
TABLE = "x_0,x_1,x_2,y\n8,7,4,514\n1,1,1,1\n"


def read(tmp_path, content, signed=False):
    (tmp_path / "table.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    stored = vectors.normalise(tmp_path / "table.csv", tmp_path / "stored", PAPER, signed)
    return list(vectors.stored_values(stored.path, PAPER))


@pytest.mark.parametrize(
    "content",
    [
        *(TABLE.replace(",", delimiter) for delimiter in (",", ";", "\t", " ", " , ", "   ", "|")),
        *(TABLE.replace("\n", end) for end in ("\r\n", "\r", ",,\n,,,,,\n\n")),
        *(
            ("Vecteurs d'essai, été\n" + TABLE).encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
        ),
        ("Тест\n" + TABLE).encode("cp1251"),
        "8,7,4\n1,1,1",
        "8,7,4,\n1,1,1,1\n\x1a",
        "Second run,2026\n8,7,4\n1,1,1",
        "sep=;\n8;7;4;514\n1;1;1;1",
        "Vectors for 11, 13, 17\n# comment, 1, 2\n8,7,4 # the paper's\n// another\n1,1,1",
        '"0x8","0X07","+4","0x202"\n01,1,1,="1"',
        "y,x_2,x_1,x_0\n514,4,7,8\n1,1,1,1",
        "expected,a,b,c\n514,8,7,4\n1,1,1,1",
        "mod 17;mod 11;mod 13\n4;8;7\n1;1;1",
        "x1 x2 x3 X\n8 7 4 514.0\nx1 x2 x3 X\n1 1 1 1",
    ],
)
def test_tables_as_people_save_them(content, tmp_path):
    assert read(tmp_path, content) == [514, 1]


def test_signed_values(tmp_path):
    assert (
        read(tmp_path, "10,12,16,-1\n10,12,16,\N{MINUS SIGN}1\n10,12,16,0xfff\n10,12,16,0xFFFF", signed=True)
        == [-1] * 4
    )


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("8,7,4,1.15E+18", "line 1, column 4: .* scientific"),
        ("a;b;c;y\n\n8;0;0;1.768", "line 3, column 4: .* thousands"),
        ('8,0,0,"1,768"', "column 4: .* thousands"),
        ("8,0,0,1,768", "column 5: the row has 5 cells"),
        ("8,7,4.5", "column 3: .* whole number"),
        ("8,,4,514", "column 2: the cell is empty"),
        ("1,1,1\n8,7", "line 2, column 3: the row has 2 cells"),
        ("a,7,4\n1,1,1", "line 1, column 1: .* 0x"),
        ("about 8,7,4,514\n1,1,1", "line 1, column 1"),
        ("x_0,x_1,x_2\nsee note,7,4\n1,1,1", "line 2, column 1"),
        ("8,7,four,514\n1,1,1", "line 1, column 3"),
        ("#VALUE!,7,4\n1,1,1", "line 1, column 1: .* error value"),
        ("1,1,1\nTotal,1,1", "line 2, column 1"),
        ("8,13,4", "column 2: the residue 13 is out of range"),
        ("8,7,4,515", "column 4: .* mean 514, not 515"),
        ("10,12,16,-1", "--signed"),
        ("id,x_0,x_1,x_2\n1,8,7,4", "column 1: 'id' is neither"),
        ("x_0,x_1,x_2\n", "no row"),
        (b"PK\x03\x04", "workbook"),
    ],
)
def test_damage_is_refused_with_its_place_and_cause(content, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, content)


def test_memory_does_not_grow_with_the_file(tmp_path):
    def peak(rows):
        (tmp_path / "table.csv").write_text("8,7,4,514\n" * rows)
        tracemalloc.start()
        assert vectors.normalise(tmp_path / "table.csv", tmp_path / "stored", PAPER, False).rows == rows
        used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return used

    assert peak(12_000) < peak(3000) + 20_000


@pytest.mark.parametrize("rows", [3, 6000])
def test_every_row_is_simulated(rows, tmp_path, rnsconv):
    (tmp_path / "table.csv").write_text(
        "".join("{},{},{}\n".format(*PAPER.residues(value)) for value in range(rows))
    )
    assert rnsconv("sim crt --vectors table.csv --test vectors -o out").report()["vectors"] == rows
