import pytest

from support.ships import TANKER, write_ship
from wakelog.base.errors import InputError
from wakelog_agent.files.text import read_text, read_toml
from wakelog_agent.settings.ship_file import load_ship

WESTERN, CHINESE = "Ægir Ação Søby", "远洋之星"


def read(tmp_path, data, **more):
    (path := tmp_path / "file").write_bytes(data)
    return read_text(path, max_bytes=10_000, **more)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *((WESTERN, e) for e in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")),
        *((name, "cp1252") for name in (WESTERN, "Ærø", "Conceição", "Sjöö", "57°N 5°E")),
        *((name, "gb18030") for name in (CHINESE, "中远", "鑫海", "MV 海洋 8", WESTERN)),
        (CHINESE, "utf-16"),
        (CHINESE, "utf-32"),
    ],
)
def test_settings_are_read_in_any_usual_encoding(tmp_path, name, encoding):
    text = TANKER.replace("Example Trader", name).replace("\n", "\r\n")
    (path := tmp_path / "ship.toml").write_bytes(text.encode(encoding))
    assert load_ship(path).profile.ship.name == name


def test_another_script_needs_its_encoding_named(tmp_path):
    data = "name,Капитан Воронин".encode("cp1251")
    with pytest.raises(InputError, match="--encoding"):
        read(tmp_path, data)
    assert read(tmp_path, data, encoding="cp1251") == "name,Капитан Воронин"


def test_a_stray_byte_in_utf8_is_shown_and_not_read_as_another_code_page(tmp_path):
    with pytest.raises(InputError, match=r"mixes UTF-8.*Zo"):
        read(tmp_path, "Tâvî Voçlôvü\n".encode() + "Zoë".encode("cp1252"))


def test_no_break_spaces_go_from_around_keys_and_stay_in_values(tmp_path):
    assert read(tmp_path, '\xa0key\xa0=\xa0"a\xa0b"\r'.encode()) == ' key = "a\xa0b"\n'


@pytest.mark.parametrize(
    ("data", "more", "words"),
    [
        (b"x" * 10_001, {}, "limit of 10,000 bytes"),
        (bytes(range(256)), {}, "not a text file"),
        (b"%PDF-1.7", {}, "not a text file"),
        ("abc".encode("utf-16")[:-1], {}, "not valid utf-16"),
        (b"a", {"encoding": "klingon"}, "unknown"),
        (b"a", {"encoding": "base64"}, "unknown"),
    ],
)
def test_refusals(tmp_path, data, more, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, data, **more)


def test_a_folder_or_a_missing_file_is_bad_input(tmp_path):
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path, max_bytes=10)
    with pytest.raises(InputError, match="cannot be read"):
        read_text(tmp_path / "absent", max_bytes=10)


@pytest.mark.parametrize("name", ["한바다", "현대 부산", "MV 동해 1호"])
def test_korean_is_not_read_as_chinese(tmp_path, name):
    (path := tmp_path / "ship.toml").write_bytes(
        TANKER.replace("Example Trader", name).encode("cp949")
    )
    with pytest.raises(InputError, match=r"ship\.toml: looks like Korean in cp949"):
        load_ship(path)
    assert read(tmp_path, name.encode("cp949"), encoding="cp949") == name


@pytest.mark.parametrize("name", ["海丰", "长江", "大连", "东方", "宁波", "海昌", "海丰宁波"])
def test_chinese_that_is_also_valid_hangul_stays_chinese(tmp_path, name):
    assert all("가" <= char <= "힣" for char in name.encode("gb18030").decode("cp949"))
    assert read(tmp_path, name.encode("gb18030")) == name


@pytest.mark.parametrize("part", ["a.", '"a b" . ', "'a'."])
def test_a_very_long_dotted_key_is_refused_before_it_is_parsed(tmp_path, part):
    (path := tmp_path / "ship.toml").write_text(f"rates = [{'1.5, ' * 100}]\n{part * 200}a = 1")
    with pytest.raises(InputError, match="line 2: a dotted key nests too deeply"):
        read_toml(path, 10_000)


def test_a_path_with_a_backslash_in_double_quotes_is_refused(tmp_path):
    ship = write_ship(tmp_path, '[mqtt]\nca_file = "certs\\root.pem"')
    with pytest.raises(InputError, match=r"mqtt.ca_file: .* 'single quotes'"):
        load_ship(ship)
