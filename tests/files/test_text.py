import pytest

from actors.errors import InputError, InputWarning
from actors.files.text import decode, read_text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_unicode_is_known_by_its_bytes(encoding, end):
    assert decode(f"name: Нагрев{end}time: 4{end}".encode(encoding), "f") == "name: Нагрев\ntime: 4\n"


@pytest.mark.parametrize(
    ("text", "encoding"),
    [("id,Нагрев смеси и ПУСК", "windows-1251"), ("id,Préparation à chaud, Größe, DISEÑO", "windows-1252")],
)
def test_a_windows_code_page_is_told_by_its_words_and_announced(text, encoding):
    with pytest.warns(InputWarning, match=encoding):
        assert decode(text.encode(encoding), "f") == text


@pytest.mark.parametrize(("text", "encoding"), [("id\nА\nБ\n", "cp1251"), ("id\n加热 反应釜\n", "gbk")])
def test_an_unclear_code_page_is_asked_about(text, encoding):
    with pytest.raises(InputError, match=r"f:2: .*--encoding"):
        decode(text.encode(encoding), "f")
    assert decode(text.encode(encoding), "f", encoding) == text


def test_a_stray_byte_in_utf8_is_reported_with_its_line():
    with pytest.raises(InputError, match="f:2: this line is not valid utf-8"):
        decode("Préparé\n".encode() + b"No\xebl\n", "f")


def test_decomposed_letters_are_composed():
    assert decode("e\u0301".encode(), "f") == "é"


@pytest.mark.parametrize("encoding", ["klingon", "hex"])
def test_an_unknown_encoding_is_refused(encoding):
    with pytest.raises(InputError, match="unknown encoding"):
        decode(b"a", "f", encoding)


def test_a_file_that_cannot_be_had_is_refused_with_the_cause(tmp_path):
    (tmp_path / "plant.yaml").write_text("x" * 11)
    with pytest.raises(InputError, match=r"did you mean 'plant\.yaml'"):
        read_text(tmp_path / "plnt.yaml")
    with pytest.raises(InputError, match="folder"):
        read_text(tmp_path)
    with pytest.raises(InputError, match="larger than the limit"):
        read_text(tmp_path / "plant.yaml", limit=10)
