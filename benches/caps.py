"""Halves and doubles each cap, and tells on which models that changes anything.

    python3 -B benches/caps.py [CAP...]

It builds `des` with the feature `tuning`, unless `DES` names such a build. `DES_CORPUS` adds other people's models.
A change is another result or report, another outcome of a trial, or a time or memory that differs by over a half.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT: Path = Path(__file__).resolve().parent.parent
COORDINATE: str = "allow dead_event; coordinate C { plants plants; specs specs; }"
SYNTHESIZE: str = "synthesize S { plants plants; specs specs; }"

# A smaller difference is within the noise of a shared machine.
NOTABLE_RATIO: float = 1.5
NOTABLE_SECONDS: float = 0.05
NOTABLE_MEGABYTES: float = 20
TIMEOUT: str = "10s"

# The name of a benchmark model, its size, the block, and more options.
FAMILIES: list[tuple[str, str, str, list[str]]] = [
    ("floor", "W=14", COORDINATE, []),
    ("workshop", "W=12", COORDINATE, []),
    ("tunnel", "N=60", COORDINATE, ["--verify"]),
    ("mesh", "N=200", COORDINATE, []),
    ("assembly", "N=127", COORDINATE, []),
    ("transfer_line", "N=60", COORDINATE, []),
    ("transfer_line", "N=2", COORDINATE, ["--verify"]),
    ("transfer_line", "N=14", SYNTHESIZE, []),
    ("transfer_line", "N=1", f"unobservable reject; {COORDINATE}", []),
    ("rework", "N=30", COORDINATE, []),
    ("cells", "N=50", COORDINATE, []),
    ("cells", "N=30", COORDINATE, ["-D", "MUST_FINISH=true"]),
    ("cells", "N=5", SYNTHESIZE, []),
    ("database", "N=50", COORDINATE, []),
    ("philosophers", "N=130", COORDINATE, []),
    ("philosophers", "N=5", COORDINATE, ["--verify"]),
    ("philosophers", "N=4", f"unobservable release[1]; {COORDINATE}", []),
    ("floor", "W=12", f"unobservable finish[2, 2]; {COORDINATE}", []),
]
EXAMPLES: list[str] = ["agv", "bottling", "bottling_plc", "dry_pump", "railway"]
CORPUS: list[str] = [
    "cif/adas/adas.cif",
    "cif/bridge/requirements.cif",
    "cif/cat_mouse_tower/cat_mouse_tower_v2_n3_k1.cif",
    "cif/cluster_tool/cluster_tool.cif",
    "cif/lithography_init/lithography_init.cif",
    "cif/mri_event/mri.cif",
    "cif/multi_agent_formation/multi_agent_formation.cif",
    "cif/themepark/themepark.cif",
    "cif/waterway_lock/waterway_lock.cif",
    "large/heinenoord_basic/Tunnel.cif",
]


@dataclass
class Run:
    seconds: float
    megabytes: float
    answer: str
    outcomes: set[tuple[str, str]]
    caps_read: set[str]


def built_binary() -> str:
    if "DES" in os.environ:
        return os.path.abspath(os.environ["DES"])
    target = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")).resolve() / "tuning"
    subprocess.run(["cargo", "build", "--release", "--locked", "--features", "tuning", "--target-dir", str(target)], cwd=ROOT, check=True)
    return str(target / "release" / "des")


def cases(scratch: Path) -> dict[str, list[str]]:
    """The arguments of `des run` for each case, by its label."""
    found: dict[str, list[str]] = {}
    for number, (name, size, block, options) in enumerate(FAMILIES):
        path = scratch / f"{number}.des"
        path.write_text(f"import {json.dumps(str(ROOT / 'tests' / 'models' / f'{name}.des'))}; {block}", encoding="utf-8")
        kind = "synthesize" if block == SYNTHESIZE else "" if block == COORDINATE else "hidden"
        found[" ".join(filter(None, [name, size, kind, *options[-1:]]))] = [str(path), "-D", size, *options]
    found |= {name: [str(ROOT / "examples" / f"{name}.des")] for name in EXAMPLES}
    if "DES_CORPUS" in os.environ:
        found |= {Path(file).parts[1]: [str(Path(os.environ["DES_CORPUS"]).resolve() / file)] for file in CORPUS}
    return found


def run(binary: str, arguments: list[str], request: str, scratch: Path) -> Run:
    """The time is that of the processor, which other work on the machine disturbs least."""
    command = [binary, "run", *arguments, "--json", "--timings", "--timeout", TIMEOUT]
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        child = subprocess.Popen(command, cwd=scratch, stdout=output, stderr=errors, env=os.environ | {"DES_CAP": request})
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        document: dict[str, Any] = json.load(output)
        caps_read = set(re.findall(r"^cap (\w+)$", errors.read(), re.MULTILINE))
    document.pop("timings", None)
    outcomes = {(trial["trial"], "won" if trial["outcome"] == "won" else "lost") for trial in document.pop("trials", [])}
    return Run(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, str(hash(json.dumps(document))), outcomes, caps_read)


def is_notable(changed: float, usual: float, least: float) -> bool:
    return abs(changed - usual) > least and max(changed / usual, usual / changed) > NOTABLE_RATIO


def differences(binary: str, arguments: list[str], request: str, usual: Run, scratch: Path) -> list[str]:
    changed = run(binary, arguments, request, scratch)
    found = ["the answer differs"] if changed.answer != usual.answer else []
    found += [f"{trial} is {outcome}" for trial, outcome in sorted(changed.outcomes - usual.outcomes)]
    if is_notable(changed.seconds, usual.seconds, NOTABLE_SECONDS):
        # Noise rarely lasts, so the two take turns, and the best time of each counts.
        pairs = [[run(binary, arguments, each, scratch).seconds for each in (request, "NONE=1")] for _ in range(2)]
        best, best_usual = (min(times) for times in zip(*pairs))
        found += [f"time ×{best / best_usual:.2f}"] if is_notable(best, best_usual, NOTABLE_SECONDS) else []
    if is_notable(changed.megabytes, usual.megabytes, NOTABLE_MEGABYTES):
        found.append(f"memory ×{changed.megabytes / usual.megabytes:.2f}")
    return found


def declared_caps() -> list[str]:
    texts = [path.read_text(encoding="utf-8") for path in sorted(ROOT.glob("src/*/caps.rs"))]
    return [name for text in texts for name in re.findall(r"^    (\w+) = \d", text, re.MULTILINE)]


def main() -> None:
    binary = built_binary()
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        arguments = cases(scratch)
        readers = {label: run(binary, each, "list", scratch).caps_read for label, each in arguments.items()}
        usual = {label: run(binary, each, "NONE=1", scratch) for label, each in arguments.items()}
        for cap in sys.argv[1:] or declared_caps():
            labels = [label for label, read in readers.items() if cap in read]
            lines: list[str] = []
            for factor in (0.5, 2):
                for label in labels:
                    found = differences(binary, arguments[label], f"{cap}={factor}", usual[label], scratch)
                    lines += [f"  ×{factor} on {label}: {'; '.join(found)}"] if found else []
            verdict = "matters" if lines else "changes nothing" if labels else "is not reached"
            print(f"{cap} {verdict} (read in {len(labels)} of {len(arguments)} cases)", *lines, sep="\n", flush=True)


if __name__ == "__main__":
    main()
