import pytest

import planner
from planner.case.overrides import parse_settings

KEY = "a." * 5000 + "a"


@pytest.mark.parametrize(
    "text",
    [
        f"{KEY} = 1",
        f"[{KEY}]",
        f"[[{KEY}]]",
        f"site = {{ {KEY} = 1 }}",
        "'a' . \"b\"." * 100_000 + "c = 1",
        "name = " + "[" * 300 + "]" * 300,
    ],
    ids=range(6),
)
def test_a_case_nested_without_end_is_refused(tmp_path, text):
    (tmp_path / "case.toml").write_text(text)
    with pytest.raises(planner.InputError, match=r"case\.toml: .*nested more than 32 deep"):
        planner.load_case(tmp_path / "case.toml")


@pytest.mark.parametrize(
    "setting", [f"{KEY}=1", f"site={{{KEY}=1}}", "name=" + "[" * 300 + "]" * 300], ids=range(3)
)
def test_so_is_a_setting(simple, setting):
    with pytest.raises(planner.InputError, match="nested more than 32 deep"):
        simple(parse_settings([setting]))


def test_dots_in_text_and_lists_of_decimals_are_no_keys(simple_file):
    path = simple_file({"name": KEY[:80], "ageing.retention_by_year": [0.9] * 60})
    path.write_text(f"# {KEY}\n{path.read_text()}")
    assert planner.load_case(path).spec.name == KEY[:80]
