import re
import sys

import pytest
from typer.main import get_command

from planner.cli import main

COMMANDS = sorted(get_command(main.build_app()).commands)
ENGLISH = re.compile(r"(?<![\w-])(?!planner)[A-Za-z]{2,} [a-z]{2,}\b")


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    """The command, in this process. Gives its exit code and all that it printed."""

    def run(*arguments):
        with monkeypatch.context() as patch, pytest.raises(SystemExit) as end:
            patch.chdir(tmp_path)
            patch.setattr(sys, "argv", ["planner", *arguments])
            for stream in ("stdout", "stderr"):  # The command replaces them.
                patch.setattr(sys, stream, getattr(sys, stream))
            main.main()
        return end.value.code, "".join(capsys.readouterr())

    return run


@pytest.mark.parametrize("command", [[], *([name] for name in COMMANDS)])
def test_help_is_in_chinese(run, command):
    code, printed = run("--lang", "zh", *command, "--help")
    assert code == 0
    assert printed.startswith("用法：")
    assert ENGLISH.findall(re.sub(r"--\w+ \S+", "", printed)) == []


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("optimize", "缺少参数 'CASE'"),
        ("optimze jiangsu", "是否应为 'optimize'"),
        ("optimize jiangsu --seed a", "请填写整数"),
        ("optimize jiangsu --sed 1", "没有选项 --sed"),
        ("optimize jiangsu extra", "有多余的参数（extra）"),
        ("sweep jiangsu", "缺少选项 '--vary'"),
        ("learn costs.csv --growth fast", "请填写数字"),
        ("evaluate jiangsv", "找不到此算例文件或内置算例；是否应为 jiangsu？"),
        ("evaluate jiangsu --set battery.power_kw=-5", "battery.power_kw：当前为 -5；应不小于 0"),
        ("evaluate broken.toml", "不符合 TOML 语法：参数名之后缺少等号（第 1 行第 5 列）"),
        ("inspect meter.csv --unit kW", '第 3 行，"load" 列："oops" 不是数字'),
        ("serve --port 99999", "端口号不能超过 65535"),
    ],
)
def test_errors_are_in_chinese(run, tmp_path, arguments, expected):
    (tmp_path / "broken.toml").write_text("name: plant\n")
    rows = [f"2024-01-01 {hour:02}:00,{'oops' if hour == 1 else hour}" for hour in range(24)]
    (tmp_path / "meter.csv").write_text("\n".join(["time,load", *rows]))
    code, printed = run(*arguments.split(), "--lang=zh")
    assert (code, printed[:3]) == (2, "错误：")
    assert expected in printed


def test_cases_are_listed_in_chinese_but_json_stays_english(run):
    assert "两班制工厂" in run("cases", "--lang", "zh")[1]
    assert run("cases", "--json", "--lang", "zh") == run("cases", "--json")


@pytest.mark.parametrize("name", ["meter.csv", "meter.txt", "my meter.xlsx", "months"])
@pytest.mark.parametrize("command", ["optimize", "wind"])
def test_data_in_place_of_a_case_is_answered_with_the_command_to_run(run, tmp_path, command, name):
    path = tmp_path / name / "may.csv" if name == "months" else tmp_path / name
    path.parent.mkdir(exist_ok=True)
    path.write_text("time,kW\n2024-01-01 00:00,5\n2024-01-01 01:00,6\n")
    code, printed = run(command, name)
    quoted = f'"{name}"' if " " in name else name
    assert (code, f"planner new DIR --load {quoted}" in printed) == (2, True)


def test_a_faulty_case_of_another_suffix_is_not_taken_for_data(run, tmp_path):
    (tmp_path / "case.txt").write_text('name = "Plant"\n[finance]\ndiscount_rate = 8%\n')
    assert "write a rate as a fraction" in run("evaluate", "case.txt")[1]
