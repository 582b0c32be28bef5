"""The section of docs/performance.md on properties, requirements and `des diff`."""

import json
import os
import shutil
from pathlib import Path

from measure import (
    DES,
    HERE,
    MODELS,
    SCRATCH,
    Run,
    agree,
    median_of,
    row,
    stated,
    table,
    time_of,
)

BRIDGE: Path = HERE.parent / "examples" / "bascule"
DIFFERS: int = 1
AT_LIMIT: int = 3

# For each family that nothing was tuned on, the event that its change lets occur only once.
UNSEEN_EVENTS: dict[str, str] = {
    "airlocks": "purge[1]",
    "canal": "open[1, 1]",
    "depot": "wash[1]",
    "greenhouse": "water[1]",
    "plating": "take[1]",
    "sorter": "divert[1]",
}
FLOOR_BLOCK: str = "spec Extra { forbid start[1, 1] when Station(3, 3).Busy; }\ncoordinate Floor { plants plants; specs specs, Extra; }\n"


def ours(*arguments: str, status: int = 0) -> Run:
    """Earlier builds lack these commands."""
    return median_of([DES, *arguments], (status,), compare=False)


def written(name: str, text: str) -> str:
    (SCRATCH / name).write_text(text, encoding="utf-8")
    return name


def changed_bridge(file: str, old: str, new: str) -> str:
    folder = SCRATCH / "changed"
    shutil.copytree(BRIDGE, folder, dirs_exist_ok=True)
    text = (folder / file).read_text(encoding="utf-8")
    agree(old in text, True, f"`{old}` in {file}")
    (folder / file).write_text(text.replace(old, new), encoding="utf-8")
    return str(folder / "plc.des")


def invariant_row(name: str, model: str, question: str, *options: str) -> None:
    """The time of the question's own step, beside the rest of the run."""
    run = ours("run", written("asked.des", f"{model}assert {question};"), "--json", "--timings", *options)
    seconds = run.step_seconds(("never", "reachable"))
    row(name, f"{seconds * 1000:.0f} ms", f"{run.seconds - seconds:.2f} s")


def diff_row(name: str, versions: list[str], alone: Run, *options: str) -> None:
    run = ours("diff", *versions, *options, status=DIFFERS)
    row(name, stated(run, r"differs, with (\d+ events? newly \w+(?: and \d+ events? newly \w+)?)") or "other changes", time_of(run), f"{run.seconds / alone.seconds:.1f}×")


def unseen_sweep() -> None:
    sizes = [10, 100, 1000]
    table("`des diff` on families that were not tuned on", "Model", *(f"N={size:,}" for size in sizes))
    for name, event in UNSEEN_EVENTS.items():
        imported = f'import {json.dumps(str(MODELS / "unseen" / f"{name}.des"))};\n'
        old = written("old.des", f"{imported}coordinate C {{ plants plants; specs specs; }}")
        once = f"spec Once {{ initial A; A -> B on {event}; }}"
        new = written("new.des", f"{imported}{once}\ncoordinate C {{ plants plants; specs specs, Once; }}")
        cells: list[str] = []
        for size in sizes:
            options = ["-D", f"N={size}", "--timeout", "20", "--max-memory", "4G"]
            run = median_of([DES, "diff", old, new, *options], (DIFFERS, AT_LIMIT), compare=False)
            ratio = run.seconds / ours("run", new, *options).seconds
            cells.append("no answer" if run.status == AT_LIMIT else f"{time_of(run)} ({ratio:.1f}×)")
        row(f"`{name}`", *cells)


def checking() -> None:
    """Properties, the review of requirements, coverage and `des diff`."""
    checks = str(BRIDGE / "checks.des")
    table("The bascule bridge", "Task", "Time")
    alone = ours("run", str(BRIDGE / "bridge.des"))
    row("`des run bridge.des`", time_of(alone))
    steps = json.loads(ours("run", checks, "--json", "--timings").output)["timings"]
    kinds = ("always", "never", "recoverable", "is_deadlock_free", "leads_to")
    row("The slowest of its properties", f"{max(it['seconds'] for it in steps if it['step'].startswith(kinds)) * 1000:.0f} ms")
    for command in (["test"], ["run", "--requirements"], ["test", "--coverage"]):
        row(f"`des {' '.join(command)} checks.des`", time_of(ours(*command, checks)))

    table("An invariant about two components", "Model", "The invariant", "The rest of the run")
    floor = (MODELS / "floor.des").read_text(encoding="utf-8") + FLOOR_BLOCK
    for name, question in [("holds", "never(Floor, Station(50, 50).Busy and Station(50, 51).Busy)"), ("fails", "not never(Floor, Station(50, 50).Busy and Station(51, 51).Busy)")]:
        invariant_row(f"`floor` W=100, one that {name}", floor, question, "-D", "W=100")
    if "DES_CORPUS" in os.environ:
        path = Path(os.environ["DES_CORPUS"]).resolve() / "large" / "heinenoord_detailed" / "Tunnel.cif"
        tunnel = f"import {json.dumps(str(path))} as M;\ncoordinate T {{ plants M.plants; specs M.specs; }}\n"
        cellar = "M.Tunnel.HeadDrainCellar1"
        for name, question in [("holds", f"never(T, {cellar}.Sensor5.on and {cellar}.Sensor4.off)"), ("fails", f"not never(T, {cellar}.Sensor5.on and {cellar}.Sensor4.on)")]:
            invariant_row(f"`heinenoord_detailed`, one that {name}", tunnel, question)

    table("`des diff`", "Change", "Finds", "Time", "Against one run")
    old = str(BRIDGE / "plc.des")
    diff_row("Bridge: a term of a guard", [old, changed_bridge("safety.des", "needs all(Entry.working) and", "needs")], alone)
    diff_row("Bridge: an invariant removed", [old, changed_bridge("safety.des", "require not bolted => barriers_down;", "")], alone)
    diff_row("Bridge: an edge removed", [old, changed_bridge("sequence.des", "on EStop.press do tripped = true;", "")], alone)
    old = written("old.des", floor)
    alone = ours("run", old, "-D", "W=100")
    for name, before, after in [
        ("one guard", "Station(3, 3).Busy", "Station(3, 4).Busy"),
        ("one row of zones", "for y in 1..W] for x in 1..W - 1]", "for y in 1..W] for x in 2..W - 1]"),
        ("a line of every station", "  marked Idle;", "  marked Idle; require start[x, y] needs x != y or Station(1, 1).Idle;"),
    ]:
        diff_row(f"`floor` W=100: {name}", [old, written("new.des", floor.replace(before, after))], alone, "-D", "W=100")
    unseen_sweep()
