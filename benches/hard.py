"""The sections of docs/performance.md on plants that are hard to scale. A run may end at its limit, which is a result too."""

import json

from measure import (
    DES,
    MODELS,
    Run,
    agree,
    cost,
    des,
    largest_neighbourhood,
    median_of,
    row,
    stated,
    table,
    time_of,
)

LIMITS: list[str] = ["--timeout", "20", "--max-memory", "4G"]
AT_LIMIT: int = 3

# A model's file, its parameters, and the keyword of its block.
Case = tuple[str, str, str]

TARGETS: list[Case] = [
    ("hard/robots", "N=1000", "coordinate"),
    ("hard/oneknot", "N=5000 RING=30", "coordinate"),
    ("hard/batch", "N=2000", "coordinate"),
    ("hard/warehouse", "N=200", "coordinate"),
    ("hard/estop", "N=2000", "coordinate"),
    ("hard/estop", "N=2000", "synthesize"),
    ("hard/counters", "N=2000", "coordinate"),
    ("hard/interlocking", "N=12", "coordinate"),
    ("hard/streets", "N=5", "coordinate"),
    ("hard/streets", "N=6", "coordinate"),
    ("families/ovens", "N=600", "coordinate"),
    ("families/lifts", "N=40", "coordinate"),
]


def solve(case: Case, *options: str, declarations: str = "") -> Run:
    name, parameters, keyword = case
    block = f"{keyword} C {{ plants plants; specs specs; }} assert C.is_maximal;"
    source = f'import {json.dumps(str(MODELS / f"{name}.des"))}; {declarations} {block}'
    defined = [word for parameter in parameters.split() for word in ("-D", parameter)]
    run = des(source, *defined, *LIMITS, *options, compare=False, statuses=(0, AT_LIMIT))
    if run.status == 0:
        agree(stated(run, r" checked (\w+)"), "yes", f"the check of {name}")
    return run


def label(case: Case) -> str:
    name, parameters, keyword = case
    return f"`{name.split('/')[1]}` {parameters}".rstrip() + (", `synthesize`" if keyword == "synthesize" else "")


def time_or_none(run: Run) -> str:
    return time_of(run) if run.status == 0 else "no answer"


def hard() -> None:
    """Plants with wide conditions, hubs and conflicts, at their largest sizes."""
    table("Hard families", "Model", "Largest neighbourhood", "Cost", "With `--verify`")
    for case in TARGETS:
        run = solve(case)
        if run.status != 0:
            row(label(case), "", "no answer", "")
            continue
        verified = solve(case, "--verify")
        if verified.status == 0:
            agree(stated(verified, r" verified (\w+)"), "yes", label(case))
        row(label(case), largest_neighbourhood(run) if case[2] == "coordinate" else "", cost(run), time_or_none(verified))


def sweeps() -> None:
    """The hard families over all sizes, to find cliffs."""
    sizes = [12, 25, 50, 100, 200, 500, 1000, 2000]
    table("Sweeps", "Model", *(f"N={size:,}" for size in sizes))
    for name, parameters, keyword in TARGETS[:6]:
        largest, *others = parameters.split()
        cases = [(name, " ".join([f"N={size}", *others]), keyword) for size in sizes if size <= int(largest.removeprefix("N="))]
        times = [time_or_none(solve(case)) for case in cases]
        row(label((name, " ".join(others), keyword)), *times, *[""] * (len(sizes) - len(times)))


def hidden() -> None:
    """The hard families with one event that is not seen."""
    table("One hidden event", "Model", "Hidden", "All seen", "With it hidden")
    events = {"robots": "fail[1]", "oneknot": "finish[100]", "batch": "filled[1]", "warehouse": "stored[1]", "estop": "finish[1]", "ovens": "hot[1]", "lifts": "arrived[1]"}
    for case in TARGETS:
        event = events.pop(case[0].split("/")[1], None)
        if event:
            runs = solve(case), solve(case, declarations=f"allow dead_event; unobservable {event};")
            row(label(case), f"`{event}`", *map(time_or_none, runs))


def unseen() -> None:
    """Families on which nothing was tuned, and others of our own."""
    sizes = [10, 100, 1000]
    for folder in ("unseen", "families"):
        table(f"The models in `{folder}`", "Model", *(f"N={size:,}" for size in sizes))
        for file in sorted((MODELS / folder).glob("*.des")):
            times: list[str] = []
            for size in sizes:
                is_hopeless = "no answer" in times
                times.append("" if is_hopeless else time_or_none(solve((f"{folder}/{file.stem}", f"N={size}", "coordinate"))))
            row(f"`{file.stem}`", *times)


def costly() -> None:
    """Inputs that invite needless work, each beside one that does not."""
    table("Costly inputs", "Input", "Time", "Compared with", "Time")
    folder = MODELS / "costly"
    pairs = [
        ("run pumps_with_edge_guards.cif", "run pumps_with_needs.cif"),
        ("run rounds_of_equivalence.des", "run rounds_of_equivalence.des -D cheap=true"),
        ("check many_guards_on_one_event.des -D N=20000", "check many_guards_on_one_event.des -D N=2000"),
    ]
    for pair in pairs:
        cells: list[str] = []
        for command, file, *options in map(str.split, pair):
            cells += [f"`{' '.join([file, *options])}`", time_of(median_of([DES, command, str(folder / file), *options]))]
        row(*cells)
