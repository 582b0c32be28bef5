#!/usr/bin/env python3
"""Records what a release does, so that the tests can hold later versions to it.

Usage: record.py DES FOLDER, where DES is the release's binary and FOLDER has a `commands.txt`.
Writes `recorded.jsonl` and `saved/` there. Run it once, when the release is made.
"""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any


def files_below(folder: Path) -> set[str]:
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


def record(des: Path, release: Path, command: str) -> dict[str, Any]:
    arguments, _, typed = command.partition("<")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for inputs in ["cases", "examples", "models"]:
            shutil.copytree(release / inputs, folder / inputs)
        (folder / "saved").mkdir()
        before = files_below(folder)
        finished = subprocess.run(
            [des, *arguments.split()],
            cwd=folder,
            input=(folder / typed.strip()).read_bytes() if typed else b"",
            capture_output=True,
            check=False,
        )
        shutil.copytree(folder / "saved", release / "saved", dirs_exist_ok=True)
        return {
            "command": command,
            "status": finished.returncode,
            "files": sorted(files_below(folder) - before),
            "json": json.loads(finished.stdout) if "--json" in arguments else None,
        }


def main() -> None:
    des, release = (Path(argument).resolve() for argument in sys.argv[1:])
    lines = (release / "commands.txt").read_text(encoding="utf-8").splitlines()
    records = [record(des, release, line) for line in lines if not line.startswith("#")]
    text = "".join(json.dumps(entry, ensure_ascii=False) + "\n" for entry in records)
    (release / "recorded.jsonl").write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
