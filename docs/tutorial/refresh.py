"""Rerun the tutorials, and rewrite their answers, their figures and the READMEs' example.

    python docs/tutorial/refresh.py

A `text` block holds the first paragraph that the last command above it prints.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BLOCK = re.compile(r"```(sh|text)\n(.*?)```", re.DOTALL)


def first_paragraph(command: str, folder: Path) -> str:
    done = subprocess.run(
        [sys.executable, "-m", *shlex.split(command)],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(ROOT), "PYTHONUTF8": "1"},
        stdout=subprocess.PIPE,
        encoding="utf-8",
        check=True,
    )
    return "".join(f"{line.rstrip()}\n" for line in done.stdout.split("\n\n")[0].splitlines())


def refresh(suffix: str, folder: Path) -> None:
    for inputs in ("cases/data", "docs/tutorial"):
        shutil.copytree(ROOT / inputs, folder / inputs)
    commands: list[str] = []
    answers: dict[str, str] = {}

    def answered(block: re.Match[str]) -> str:
        if block[1] == "sh":
            commands.append(block[2])
            return block[0]
        study = commands[-1].split()[1]
        answers[study] = f"```text\n{first_paragraph(commands[-1], folder)}```"
        return answers[study]

    page = ROOT / f"docs/tutorial{suffix}.md"
    text = BLOCK.sub(answered, page.read_text("utf-8"))
    page.write_text(text, "utf-8")
    for name in re.findall(r"\]\(tutorial/(\w+)[.\w]*\.png\)", text):
        figure = folder / f"results/figures/{name}.png"
        shutil.copyfile(figure, ROOT / f"docs/tutorial/{name}{suffix}.png")

    readme = ROOT / f"README{suffix}.md"
    text = BLOCK.sub(
        lambda block: answers["optimize"] if block[1] == "text" else block[0],
        readme.read_text("utf-8"),
    )
    readme.write_text(text, "utf-8")


if __name__ == "__main__":
    for language in ("", ".zh"):
        with tempfile.TemporaryDirectory() as scratch:
            refresh(language, Path(scratch))
