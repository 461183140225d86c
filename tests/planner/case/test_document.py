import pytest

import planner
from planner import InputError
from planner.case.document import read_document
from tests.planner.readers.samples import assert_holds, tidy, write


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "gbk"])
def test_a_case_from_a_windows_editor_in_a_chinese_folder(simple_file, tmp_path, encoding):
    folder = tmp_path / "储能 项目"
    write(folder, tidy("时间,负荷（MW）"), "数据/负荷.csv", "gbk")
    text = simple_file({"name": "苏州储能电站"}).read_text("utf-8")
    text += "\n[site] # 用户侧\nload = '数据\\负荷.csv'\n"
    case = planner.load_case(write(folder, text.replace("\n", "\r\n"), "算例.toml", encoding))
    assert case.spec.name == "苏州储能电站"
    assert_holds(case.data["site.load"])


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        (r'load = "C:\Users\me\load.csv"', "single quotes"),
        (r'load = "data\new.csv"', "single quotes"),
        ("months = [7，8]", "， with ,"),
        ("name = “峰”", '“ with "'),
        ("rate\u3000= 1", "full-width, no-break or invisible space"),
        ("rate = 8%", "fraction"),
        ("cost = 1,200,000", "no thousands marks"),
        ("power_mw = 10 MW", "the number alone"),
        ("behind_meter = True", "small letters"),
        ("currency = CNY", "double quotes"),
        ("where = { 区域 = 1 }", "key that is not in English letters"),
        ("a = 2", "twice"),
    ],
)
def test_a_slip_is_shown_with_its_line_and_remedy(tmp_path, line, remedy):
    with pytest.raises(InputError, match="line 2") as caught:
        read_document(write(tmp_path, f"a = 1\n{line}\nb = 2\n", "case.toml"))
    assert remedy in str(caught.value)


def test_escaped_backslashes_and_comments_are_left_alone(tmp_path):
    path = write(tmp_path, r'load = "data\\new.csv" # was "data\test.csv"', "case.toml")
    assert read_document(path)[0] == {"load": r"data\new.csv"}


def test_a_stray_byte_is_refused_in_a_value_but_not_in_a_comment(tmp_path):
    text = 'name = "江苏储能电站项目'.encode()
    assert read_document(write(tmp_path, text + b'" # \xe9'))[0] == {"name": "江苏储能电站项目"}
    with pytest.raises(InputError, match=r"line 1: .* another encoding"):
        read_document(write(tmp_path, text + b'\xe9"'))
