#!/usr/bin/env python3
"""Compares the working tree with an earlier commit: the cost of a cold build, and the speed it buys.

Usage: benches/build.py COMMIT [install] [test]

Both sides are built at once, one job each, so that they meet the same noise. The side that finishes
first starts again until the other is done; only its complete builds count.
"""

import json
import os
import shutil
import signal
import statistics
import subprocess
import sys
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

ROOT: Path = Path(__file__).resolve().parent.parent

COMMANDS: dict[str, list[str]] = {
    "install": ["cargo", "install", "--locked", "--path", ".", "--force", "--root", "installed"],
    "test": ["cargo", "test", "--locked"],
}

BLOCK: str = " C { plants plants; specs specs; }"
SUPCON: str = "print states(supcon(sync(specs), sync(plants)));"
WORKLOADS: list[tuple[str, int, str]] = [
    ("cells", 7, SUPCON),
    ("transfer_line", 3, SUPCON),
    ("cells", 300, "coordinate" + BLOCK),
    ("philosophers", 150, "synthesize" + BLOCK),
    ("transfer_line", 60, "coordinate" + BLOCK),
]
RUNS: int = 9


@dataclass
class Side:
    folder: Path
    seconds: list[float] = field(default_factory=list)

    def start(self, command: list[str]) -> int:
        shutil.rmtree(self.folder / "target", ignore_errors=True)
        settings = {"CARGO_TARGET_DIR": "target", "CARGO_BUILD_JOBS": "1", "RUST_TEST_THREADS": "1"}
        with open(self.folder / "log", "w", encoding="utf-8") as log:
            child = subprocess.Popen(
                command, cwd=self.folder, env=os.environ | settings, stdout=log, stderr=log, process_group=0
            )
        # It is reaped with `os.wait4`, which also tells its CPU time.
        child.returncode = 0
        return child.pid


def check_out(scratch: Path, commit: str) -> list[Side]:
    changes = subprocess.check_output(["git", "stash", "create"], cwd=ROOT, text=True).strip()
    sides = [Side(scratch / "earlier"), Side(scratch / "current")]
    for side, tree in zip(sides, [commit, changes or "HEAD"]):
        side.folder.mkdir()
        archive = subprocess.check_output(["git", "archive", tree], cwd=ROOT)
        subprocess.run(["tar", "x"], cwd=side.folder, input=archive, check=True)
        subprocess.run(["cargo", "fetch", "--locked", "--quiet"], cwd=side.folder, check=True)
    return sides


def compare_builds(name: str, sides: list[Side]) -> None:
    for side in sides:
        side.seconds.clear()
    running = {side.start(COMMANDS[name]): side for side in sides}
    try:
        while True:
            pid, status, usage = os.wait4(-1, 0)
            side = running.pop(pid)
            if status != 0:
                sys.exit(f"cargo {name} failed:\n{(side.folder / 'log').read_text(encoding='utf-8')[-3000:]}")
            side.seconds.append(usage.ru_utime + usage.ru_stime)
            if all(side.seconds for side in sides):
                break
            running[side.start(COMMANDS[name])] = side
    finally:
        for pid in running:
            os.killpg(pid, signal.SIGKILL)
            os.waitpid(pid, 0)
    earlier, current = (statistics.mean(side.seconds) for side in sides)
    print(f"| `cargo {name}` | {earlier:.0f} s | {current:.0f} s | {current / earlier:.2f} |", flush=True)


def cpu_seconds(command: list[str]) -> float:
    child = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    if status != 0:
        sys.exit(f"{' '.join(command)} failed")
    return usage.ru_utime + usage.ru_stime


def compare_speed(sides: list[Side], scratch: Path) -> None:
    for name, size, statement in WORKLOADS:
        model = scratch / "model.des"
        imported = json.dumps(str(ROOT / "tests" / "models" / f"{name}.des"))
        model.write_text(f"import {imported};\n{statement}\n", encoding="utf-8")
        commands = [[str(side.folder / "installed/bin/des"), "run", str(model), "-D", f"N={size}"] for side in sides]
        runs = [[cpu_seconds(command) for command in commands] for _ in range(RUNS)]
        earlier, current = (min(seconds) for seconds in zip(*runs))
        method = "supcon" if statement == SUPCON else statement.split()[0]
        print(f"| `{method}`, `{name}` N={size} | {earlier:.2f} s | {current:.2f} s | {current / earlier:.2f} |")


def main() -> None:
    if len(sys.argv) < 2 or sys.argv[1].startswith("-") or not set(sys.argv[2:]) <= set(COMMANDS):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        sides = check_out(Path(scratch), sys.argv[1])
        print(f"| CPU time | {sys.argv[1]} | Now | Ratio |\n| --- | --- | --- | --- |", flush=True)
        for name in sys.argv[2:] or COMMANDS:
            compare_builds(name, sides)
            if name == "install":
                compare_speed(sides, Path(scratch))


if __name__ == "__main__":
    main()
