import pytest

from colorlab.errors import InputError
from colorlab.tomlfile import parse_assignments, read_toml

TEXT = 'title = "Grün"\r\nrepeats = 3\r\n'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_every_unicode_encoding_reads_alike(tmp_path, encoding):
    (path := tmp_path / "my.toml").write_bytes(TEXT.encode(encoding))
    assert read_toml(path) == {"title": "Grün", "repeats": 3}


@pytest.mark.parametrize(
    ("content", "cause"),
    [(TEXT.encode("cp1252"), "line 1.*UTF-8"), (b"a = ", "not valid TOML"), (b"#" * 2**20, "1 MB")],
    ids=["code page", "syntax", "size"],
)
def test_what_cannot_be_read_is_explained(tmp_path, content, cause):
    (path := tmp_path / "my.toml").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_toml(path)


def test_values_are_typed_as_people_write_them():
    given = ["a=.3", "b = 05", "c=True", "d=[1, 2]", "e=two words", "f=#ff0000", "g=x=y"]
    expected = [0.3, 5, True, [1, 2], "two words", "#ff0000", "x=y"]
    assert list(parse_assignments(given).values()) == expected
    with pytest.raises(InputError, match="KEY=VALUE"):
        parse_assignments(["repeats"])
