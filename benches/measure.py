"""Runs `des` and its peers, and prints tables."""

import json
import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable

HERE: Path = Path(__file__).resolve().parent
MODELS: Path = HERE.parent / "tests" / "models"
DES: str = os.path.abspath(os.environ["DES"])

# Another build of `des`, to compare with.
EARLIER: str | None = os.path.abspath(os.environ["DES_EARLIER"]) if "DES_EARLIER" in os.environ else None

# Seconds after which libFAUDES is stopped in a single operation.
PEER_PATIENCE: int = 30

# Removed when the process ends.
_scratch: tempfile.TemporaryDirectory[str] = tempfile.TemporaryDirectory()
SCRATCH: Path = Path(_scratch.name)


@dataclass
class Run:
    seconds: float
    megabytes: float
    output: str
    earlier: "Run | None" = None
    status: int = 0

    @property
    def lines(self) -> list[str]:
        return self.output.splitlines()

    def step_seconds(self, prefix: str | tuple[str, ...]) -> float:
        """Of a run with `--json --timings`."""
        timings: list[dict[str, Any]] = json.loads(self.output)["timings"]
        return sum(step["seconds"] for step in timings if step["step"].startswith(prefix))


def process(command: list[str], statuses: tuple[int, ...] = (0,)) -> Run:
    """The wall time and peak resident memory of a whole process."""
    with tempfile.TemporaryFile("w+") as errors:
        start = time.perf_counter()
        child = subprocess.Popen(command, cwd=SCRATCH, stdout=subprocess.PIPE, stderr=errors, text=True)
        assert child.stdout is not None
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
        child.returncode = os.waitstatus_to_exitcode(status)
        if child.returncode not in statuses:
            errors.seek(0)
            sys.exit(f"{' '.join(command)} ended with status {child.returncode}:\n{errors.read()}")
    return Run(seconds, usage.ru_maxrss / (1 << 20 if sys.platform == "darwin" else 1 << 10), output, status=child.returncode)


def median_of(command: list[str], statuses: tuple[int, ...] = (0,), compare: bool = True) -> Run:
    """The median of five runs, or one run if that takes over three seconds. The earlier build takes turns with it."""
    commands = [command] + ([[EARLIER, *command[1:]]] if EARLIER and compare else [])
    rounds = [[process(each, statuses) for each in commands]]
    if max(run.seconds for run in rounds[0]) < 3:
        rounds += [[process(each, statuses) for each in commands] for _ in range(4)]
    ours, *others = (sorted(runs, key=lambda run: run.seconds)[len(runs) // 2] for runs in zip(*rounds))
    ours.earlier = others[0] if others else None
    return ours


def des(source: str, *options: str, compare: bool = True, statuses: tuple[int, ...] = (0,)) -> Run:
    (SCRATCH / "model.des").write_text(source, encoding="utf-8")
    return median_of([DES, "run", "model.des", *options], statuses, compare)


def on_model(name: str, size: int | None, source: str, *options: str, compare: bool = True) -> Run:
    """Runs `source` with the benchmark model's `plants` and `specs` in scope."""
    imported = f'import {json.dumps(str(MODELS / f"{name}.des"))};'
    scaled = ["-D", f"{parameter(name)}={size}"] if size else []
    return des(f"{imported}\n{source}", *scaled, *options, compare=compare)


def parameter(name: str) -> str:
    """A grid is scaled by its width."""
    return "W" if name in ("floor", "workshop") else "N"


def peer(*arguments: str) -> tuple[Run, list[str]]:
    """libFAUDES's time for the operation alone, and the states and transitions of its result, if it got one."""
    run = process([sys.executable, "-B", str(HERE / "peer.py"), *arguments], (0, -signal.SIGALRM))
    results = [line.split()[1:] for line in run.lines if line.startswith("result ")]
    seconds, *sizes = results[0] if results else [str(PEER_PATIENCE)]
    return Run(float(seconds), run.megabytes, run.output), sizes


def tct(folder: Path) -> list[tuple[float, list[str]]]:
    """TCT's seconds and states for `supreduce`, and then for `localize`."""
    run = process([sys.executable, "-B", str(HERE / "tct.py"), folder.name])
    results = [line.split()[1:] for line in run.lines if line.startswith("result ")]
    return [(float(seconds), sizes) for seconds, *sizes in results]


def stated(run: Run, pattern: str) -> str:
    """What the report says in the place of the pattern's group."""
    found = re.search(pattern, " ".join(run.output.split()))
    return found.group(1) if found else ""


def largest_neighbourhood(run: Run) -> str:
    return stated(run, r"largest neighbourhood has (\d+)") or "global"


def agree(found: object, expected: object, what: str) -> None:
    if found != expected:
        sys.exit(f"{what}: found {found}, but expected {expected}")


def row(*cells: object) -> None:
    print("| " + " | ".join(str(cell) for cell in cells) + " |", flush=True)


def table(title: str, *head: str) -> None:
    print(f"\n{title}\n")
    row(*head)
    row(*["---"] * len(head))


def cost(run: Run) -> str:
    return f"{time_of(run)}, {run.megabytes:.0f} MB"


def time_of(run: Run, measure: Callable[[Run], float] = lambda run: run.seconds) -> str:
    """With its ratio to the earlier build's, if that was run."""
    return duration(measure(run)) + (f" ({measure(run) / measure(run.earlier):.2f})" if run.earlier else "")


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.0f} ms" if seconds < 1 else f"{seconds:.1f} s"
