def test_learn_prints_and_writes_its_block(run_planner, tmp_path):
    history = tmp_path / "history.csv"
    history.write_text("year,<b>,cumulative output\n2020,100,1\n2021,80,2\n2022,64,4\n")
    done = run_planner("learn", history, "--column", "cost=<b>", "--out", tmp_path / "out")
    assert "falls by 20.0%" in done.stdout
    assert (tmp_path / "out/learning.toml").read_text() in done.stdout
    assert "<b>" not in (tmp_path / "out/report.html").read_text("utf-8")
