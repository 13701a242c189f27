"""Case files as people save them."""

import pytest
from helpers import EXAMPLES

import crackfront as cf

CASE = (EXAMPLES / "arc_crack.toml").read_text()


@pytest.mark.parametrize(
    "data",
    [
        CASE.encode("utf-8-sig"),
        CASE.encode("utf-16"),
        CASE.encode("utf-16-be"),
        CASE.replace("\n", "\r\n").encode(),
        CASE.replace("hole_crack", "Hole_Crack")
        .replace("width", "WIDTH")
        .replace("[[loads]]", "[[Loads]]")
        .replace("\nE =", "\ne =")
        .encode(),
        CASE.replace("100.0", "1e2").replace("200.0", "200").encode(),
    ],
    ids=range(6),
)
def test_case_files(tmp_path, data):
    path = tmp_path / "pi\N{LATIN SMALL LETTER E WITH GRAVE}ce 1.toml"
    path.write_bytes(data)
    assert cf.read_case(path) == cf.read_case(EXAMPLES / "arc_crack.toml")


def test_limits(tmp_path):
    (tmp_path / "big.toml").write_text(CASE + "#" * 2**20)
    with pytest.raises(cf.InputError, match="larger than the limit of 1 MB"):
        cf.read_case(tmp_path / "big.toml")
    with pytest.raises(cf.InputError, match="height .* at most 100,000 times thickness"):
        cf.EdgeCrack(width=3, height=9, thickness=1e-9, crack_length=1)


def test_true_and_false_are_no_direction():
    with pytest.raises(cf.InputError, match="should list"):
        cf.Support(on="base", fix=[[True, True, False]])
