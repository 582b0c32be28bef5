"""The figures of docs/performance.md. Every section checks its results before it prints them."""

import argparse
import json
import math
import multiprocessing
import os
import random
import statistics
import sys
from operator import methodcaller
from pathlib import Path
from typing import Callable

from editor import editor
from checking import checking
from hard import costly, hard, hidden, sweeps, unseen
from signoff import signoff
from measure import DES, SCRATCH, Run, agree, cost, des, duration, largest_neighbourhood, median_of, on_model, parameter, peer, process, row, stated, table, tct, time_of

SUPCON: str = "let S = supcon(sync(specs), sync(plants)); print states(S), transitions(S);"
SIZES: dict[str, Callable[[int], int]] = {
    "philosophers": lambda n: 3**n - 2,
    "transfer_line": lambda n: 28 * 45 ** (n - 1),
    "cells": lambda n: (n + 7) * 7 ** (n - 1),
    "database": lambda n: (n + 2) * 2 ** (n - 1),
}
CIF_TUNNEL_SECONDS: dict[str, float] = {"heinenoord_basic": 10.0, "heinenoord_detailed": 13.6}
WAFER_SCANNER: str = "wafer_scanner_2/System.cif"
COMPARED: list[tuple[str, int]] = [("philosophers", 9), ("cells", 6), ("transfer_line", 3)]


def explicit() -> None:
    """`supcon` against libFAUDES."""
    table("Synthesis on the explicit engine", "Model", "States", "des", "libFAUDES", "Faster", "Less memory")
    ratios: list[float] = []
    for name, size in COMPARED:
        on_model(name, size, 'save(plants, "plants.gen"); save(specs, "specs.gen");')
        ours, (theirs, sizes) = on_model(name, size, SUPCON), peer("supcon", "plants.gen", "specs.gen")
        agree(ours.lines, sizes, name)
        ratios.append(theirs.seconds / ours.seconds)
        memory = theirs.megabytes / ours.megabytes
        row(f"`{name}` N={size}", f"{int(sizes[0]):,}", cost(ours), cost(theirs), f"{ratios[-1]:.0f}×", f"{memory:.0f}×")
    print(f"\nGeometric mean: {statistics.geometric_mean(ratios):.0f}× faster")


def observation() -> None:
    """`supcn` against libFAUDES, and blocks with hidden events."""
    table("The supremal normal sublanguage", "Model", "Hidden", "Minimal size", "des", "libFAUDES", "Faster")
    supcn = "let S = minimize(supcn(sync(specs), sync(plants))); print states(S), transitions(S);"
    for name, size, hidden in [("transfer_line", 2, "reject"), ("philosophers", 6, "release[1]"), ("transfer_line", 3, "reject")]:
        ours, compared = on_model(name, size, f"unobservable {hidden}; {supcn}"), ["not run", ""]
        if (name, size) != ("transfer_line", 3):
            on_model(name, size, f'unobservable {hidden}; save(plants, "plants.gen"); save(specs, "specs.gen");')
            theirs, sizes = peer("supcn", "plants.gen", "specs.gen")
            agree(ours.lines, sizes, name)
            compared = [cost(theirs), f"{theirs.seconds / ours.seconds:,.0f}×"]
        states, transitions = map(int, ours.lines)
        row(f"`{name}` N={size}", f"`{hidden}`", f"{states:,} states, {transitions:,} transitions", cost(ours), *compared)

    table("`coordinate` with hidden events", "Model", "Hidden", "All seen", "With them hidden", "Regions")
    cases = [
        ("transfer_line", 10, "reject"),
        ("transfer_line", 100, "reject"),
        ("transfer_line", 1000, "reject[1]"),
        ("philosophers", 1000, "release[1]"),
        ("floor", 100, "finish[2, 2]"),
        ("tunnel", 100, "smoke[1], clear[1]"),
    ]
    block = "allow dead_event; coordinate C { plants plants; specs specs; } assert C.is_maximal;"
    for name, size, hidden in cases:
        runs = [on_model(name, size, declared + block, "--quiet") for declared in ("", f"unobservable {hidden}; ")]
        regions = json.loads(on_model(name, size, f"unobservable {hidden}; {block}", "--json").output)["results"][0]["observation"]["regions"]
        largest = max(len(region["components"]) for region in regions)
        row(f"`{name}` {parameter(name)}={size:,}", f"`{hidden}`", *map(time_of, runs), f"{len(regions)}, of up to {largest} components")


def operations() -> None:
    """Product, projection and minimisation alone against libFAUDES."""
    table("Single operations", "Operation", "Input", "Result", "des", "libFAUDES", "Faster")
    closed_loop = "supcon(sync(specs), sync(plants))"
    inputs = [("cells", 6, "grab + drop + begin[1, 1..3]"), ("philosophers", 9, "left + release"), ("transfer_line", 3, "load + accept")]
    for name, size, events in inputs:
        files = f'save([plants, specs], "parts.gen"); save({closed_loop}, "loop.gen"); save({events}, "seen.alph");'
        on_model(name, size, files)
        imports = 'import "parts.gen" as P; import "loop.gen" as L; import "seen.alph" as E; allow unclassified_event;'
        cases = [
            ("product", "states(sync(P.plants))", ["parts.gen"]),
            ("project", "states(project(L, E))", ["loop.gen", "seen.alph"]),
            ("minimize", "states(minimize(L))", ["loop.gen"]),
        ]
        for operation, question, paths in cases:
            ours = des(f"{imports} print {question};", "--engine", "explicit", "--json", "--timings")
            steps = methodcaller("step_seconds", ("states(", f"{operation}("))
            seconds = steps(ours)
            theirs, sizes = peer(operation, *paths)
            states, over = json.loads(ours.output)["results"][0]["value"], "" if sizes else "over "
            agree(states, sizes[0] if sizes else states, f"{operation} of {name}")
            compared = over + duration(theirs.seconds), f"{over}{theirs.seconds / seconds:,.0f}×"
            row(operation, f"`{name}` N={size}", f"{int(states):,} states", time_of(ours, steps), *compared)


def reduction() -> None:
    """`supreduce` and `localize` against TCT."""
    table("Reduction", "Model", "Closed loop", "Function", "des", "TCT", "Faster")
    loop = "let G = sync(plants); let S = supcon(sync(specs), G);"
    for name, size in [("transfer_line", 1), ("transfer_line", 2), ("agv", None), ("philosophers", 7), ("cells", 4)]:
        folder = SCRATCH / f"{name}{size}"
        folder.mkdir()
        # The machines of the transfer line are listed block by block.
        plants = "[plants[i / 3 + 1][i % 3 + 1] for i in 0..3 * N - 1]" if name == "transfer_line" else "plants"
        count, states = on_model(name, size, f"{loop} print len({plants}), states(S);", compare=False).lines
        files = {f"plant{number:02}": f"flat[{number}]" for number in range(1, int(count) + 1)} | {"spec": "sync(specs)"}
        saves = "".join(f'save({value}, "{folder.name}/{file}.ads");' for file, value in files.items())
        on_model(name, size, f"allow not_carried; let flat = {plants}; {saves}", compare=False)
        calls = {"supreduce": "[supreduce(S, G)]", "localize": "localize(S, plants)"}
        for (function, call), (seconds, sizes) in zip(calls.items(), tct(folder)):
            source = f"{loop} let R = {call}; print [states(r) for r in R]; assert is_equivalent(sync(R) || G, S);"
            ours = on_model(name, size, source, "--json", "--timings")
            step = methodcaller("step_seconds", f"{function}(")
            found, took = json.loads(ours.output)["results"][0]["value"], step(ours)
            results = f"{', '.join(found)} in {time_of(ours, step)}", f"{', '.join(sizes)} in {duration(seconds)}"
            row(f"`{name}`" + (f" N={size}" if size else ""), f"{int(states):,}", f"`{function}`", *results, f"{seconds / took:.0f}×")


def scaling() -> None:
    """The explicit engine on millions of states."""
    table("Large explicit models", "Model", "States", "Transitions", "Cost", "Transitions a second", "Bytes a transition")
    for name, size in [("transfer_line", 3), ("transfer_line", 4), ("cells", 7), ("cells", 8)]:
        run = on_model(name, size, SUPCON)
        states, transitions = map(int, run.lines)
        agree(states, SIZES[name](size), name)
        rate, weight = f"{transitions / run.seconds / 1e6:.1f} million", f"{run.megabytes * 2**20 / transitions:.0f}"
        row(f"`{name}` N={size}", f"{states:,}", f"{transitions:,}", cost(run), rate, weight)


def set_cover(elements: int, seed: int) -> str:
    """The paper's reduction, for as many random sets as elements."""
    rng = random.Random(seed)
    paths = [" ".join(f"c[{c}]" for c in sorted(rng.sample(range(1, elements + 1), rng.randint(2, 8)))) for _ in range(elements)]
    words = " | ".join(f"a[{i}] (go b[{i}] | {path} go)" for i, path in enumerate(paths, 1))
    return (
        f"controllable go, a[1..{elements}], b[1..{elements}], c[1..{elements}]; language K = {words};"
        "let sites = [go + a + b, go + a + c]; print len(minimum_extension(K, sites, {}) - shared_events(sites));"
    )


def coordination() -> None:
    """One coordinator for hundreds of plants, and the fewest events."""
    table("One coordinator", "Model", "N=50", "N=200", "N=500", "N=500 over N=50")
    for name in ["cells", "database"]:
        runs = [on_model(name, size, "coordinate C { plants plants; specs specs; } assert C.is_maximal;") for size in (50, 200, 500)]
        row(f"`{name}`", *map(cost, runs), f"{runs[2].seconds / runs[0].seconds:.0f}×")
    slowest = max(des(set_cover(40, seed), "--deny-warnings").seconds for seed in range(10))
    print(f"\nThe slowest of ten set covers with 40 elements and 40 sets, each proven minimum: {duration(slowest)}")


def solved(block: str, name: str, size: int, *options: str) -> str:
    source = f"{block} C {{ plants plants; specs specs; }} assert C.is_maximal; print states(C.closed_loop);"
    run = on_model(name, size, source, "--quiet", *options)
    agree(int(run.lines[0]), SIZES[name](size), name)
    return cost(run)


def tree() -> None:
    """The symbolic engine and trees of coordinators on rings and chains."""
    table("Rings and chains", "Model", "`synthesize`", "`coordinate`")
    sizes = {"philosophers": [200, 500, 1000], "transfer_line": [100, 200], "cells": [60, 200, 500]}
    for name, size in [(name, size) for name, listed in sizes.items() for size in listed]:
        options = ["-D", "MUST_FINISH=true"] if name == "cells" else []
        row(f"`{name}` N={size}", solved("synthesize", name, size, *options), solved("coordinate", name, size, *options))


def agree_on_local_check(run: Run, what: str) -> None:
    agree(stated(run, r"verified (\w+) .*? the independent checker went through a local proof"), "yes", what)


def local() -> None:
    """Local proofs for thousands of plants, and their check."""
    head = ["Model", "Plants", "Largest neighbourhood", "Cost", "Against a tenth of the plants", "With `--verify`"]
    table("Local proofs", *head)
    block = "coordinate C { plants plants; specs specs; } assert C.is_maximal;"
    sizes = [("floor", 32, 100), ("workshop", 20, 60), ("tunnel", 200, 2000), ("mesh", 1000, 10000), ("assembly", 819, 8191)]
    sizes += [("transfer_line", 300, 3000), ("rework", 200, 2000), ("cells", 100, 1000), ("philosophers", 200, 2000)]
    for name, tenth, size in sizes:
        options = ["-D", "MUST_FINISH=true"] if name == "cells" else []
        small, large = (on_model(name, each, block, *options) for each in (tenth, size))
        checked = ""
        if largest_neighbourhood(large) != "global":
            verified = on_model(name, size, block, "--verify", *options, compare=False)
            agree_on_local_check(verified, name)
            checked = f"{verified.seconds / large.seconds:.1f}×"
        plants, growth = int(stated(large, r"(\d+) plants")), f"{large.seconds / small.seconds:.0f}×"
        row(f"`{name}` {parameter(name)}={size:,}", f"{plants:,}", largest_neighbourhood(large), cost(large), growth, checked)
    for size in (200, 2000):
        on_model("philosophers", size, block, "--out", "out", compare=False)
        print(f"`--out` for {size:,} philosophers: {(SCRATCH / 'out' / 'C.supervisor.des').stat().st_size / 1e6:.2f} MB")


def large() -> None:
    """Large models of other people, from the folder that DES_CORPUS names."""
    if "DES_CORPUS" not in os.environ:
        return print("\nSet DES_CORPUS for the large models.")
    folder = Path(os.environ["DES_CORPUS"]).resolve() / "large"
    table("Two road tunnels", "Model", "Plants and specs", "Largest neighbourhood", "`coordinate`", "CIF", "Faster", "With `--verify`")
    for name, theirs in CIF_TUNNEL_SECONDS.items():
        run, verified = (median_of([DES, "run", str(folder / name / "Tunnel.cif"), *it]) for it in ([], ["--verify"]))
        agree_on_local_check(verified, name)
        components = int(stated(run, r"(\d+) plants")) + int(stated(run, r"(\d+) specs"))
        ratios = f"{theirs / run.seconds:.0f}×", f"{verified.seconds / run.seconds:.1f}×"
        row(f"`{name}`", f"{components:,}", largest_neighbourhood(run), cost(run), f"{theirs} s", *ratios)
    table("Models without a local proof", "Model", "States", "`coordinate`")
    for file, states in [("testbed_rail.cif", 1), ("air_traffic_6_6.xml", 202_961), ("cats_and_mice_6_6.xml", None), (WAFER_SCANNER, 15_885_946)]:
        run = median_of([DES, "run", str(folder / file)])
        found = int(stated(run, r"Closed loop (\d+)"))
        agree(found, states or found, file)
        row(f"`{Path(Path(file).parts[0]).stem}`", f"{found:,}", cost(run))


def corpus() -> None:
    """CIF's benchmark models, from the folder that DES_CORPUS names."""
    if "DES_CORPUS" not in os.environ:
        return print("\nSet DES_CORPUS for the comparison with CIF.")
    folder = Path(os.environ["DES_CORPUS"]).resolve()
    table("CIF's benchmark models", "Model", "States", "`synthesize`", "CIF", "Faster", "`coordinate`")
    listed = [line.split("\t") for line in (folder / "synthesis.tsv").read_text(encoding="utf-8").splitlines() if line.startswith("cif/")]
    ratios: list[float] = []
    for file, states, seconds in listed + [["cif/wafer_scanner/wafer_scanner_n1/System.cif", "", ""]]:
        source = "synthesize S { plants M.plants; specs M.specs; } print states(S.closed_loop);"
        run = des(f"import {json.dumps(str(folder / file))} as M; {source}")
        found = int(run.lines[-1])
        agree(not states or math.isclose(found, int(states), rel_tol=1e-13), True, f"{file} has {found} states")
        ratios += [float(seconds) / run.seconds] if seconds else []
        theirs = [f"{seconds} s", f"{ratios[-1]:.0f}×"] if seconds else ["", ""]
        name = Path(file).stem if Path(file).stem not in ("requirements", "System") else Path(file).parts[1]
        coordinated = median_of([DES, "run", str(folder / file)])
        row(f"`{name}`", f"{found:,}" if found < 1e11 else f"{found:.2e}", time_of(run), *theirs, time_of(coordinated))
    print(f"\nGeometric mean: {statistics.geometric_mean(ratios):.0f}× faster")


def code() -> None:
    """Generated C, and the checks for running it, on models from the folder that DES_CORPUS names."""
    if "DES_CORPUS" not in os.environ:
        return print("\nSet DES_CORPUS for the generated code.")
    folder = Path(os.environ["DES_CORPUS"]).resolve()
    models = {"bridge": folder / "cif/bridge/requirements.cif", "heinenoord_basic": folder / "large/heinenoord_basic/Tunnel.cif"}
    solving = {name: f"import {json.dumps(str(file))} as M; coordinate S {{ plants M.plants; specs M.specs; }}" for name, file in models.items()}
    table("Generated C", "Model", "Events", "`des`", "`S.c`", "`cc -O2`", "Machine code", "State", "Testing every event")
    for name in models:
        written = des(solving[name], "--quiet", "--out", name, "--out-format", "c")
        flags = ["-std=c99", "-O2", "-Wall", "-Wextra", "-pedantic", "-Werror", "-I", name]
        compiled = process(["cc", *flags, "-c", f"{name}/S.c", "-o", "S.o"])
        process(["cc", *flags, str(Path(__file__).resolve().parent / "every_event.c"), "S.o", "-o", "every_event"])
        events, state, microseconds = process([str(SCRATCH / "every_event")]).lines
        sizes = (SCRATCH / name / "S.c").stat().st_size, int(process(["size", "S.o"]).lines[1].split()[3])
        source, machine = (f"{size / 1000:,.0f} kB" for size in sizes)
        row(f"`{name}`", events, time_of(written), source, time_of(compiled), machine, f"{state} B", f"{microseconds} µs")
    table("The checks of a closed loop on `bridge`, synthesis included", "Question", "Answer", "Cost")
    for function in ["has_finite_response", "is_confluent", "is_nonblocking_under_control"]:
        run = des(f"{solving['bridge']} print {function}(S.closed_loop);", "--quiet")
        row(f"`{function}`", run.lines[-1].split()[0], cost(run))


def reading() -> None:
    """Start-up, and reading large files."""
    railway = median_of([DES, "run", str(Path(__file__).resolve().parent.parent / "examples" / "railway.des")])
    print(f"\nThe whole run of `examples/railway.des`: {railway.seconds * 1000:.1f} ms")
    table("Reading", "Format", "100,000 edges", "1,000,000 edges", "Ratio")
    extensions = ["des", "gen", "wmod", "xml", "ads", "fsm", "cif"]
    for edges in (100_000, 1_000_000):
        ring = f"for s in 0..{edges // 10 - 1} {{ for k in 1..10 {{ S[s] -> S[(s + k * k) % {edges // 10}] on e[k]; }} }}"
        saves = "".join(f'save(G, "{edges}.{extension}");' for extension in extensions)
        (SCRATCH / "make.des").write_text(f"controllable e[1..10]; generator G {{ initial S[0]; {ring} }} {saves}", encoding="utf-8")
        median_of([DES, "run", "make.des"])
    for extension in extensions:
        runs = [des(f'import "{edges}.{extension}" as G; assert transitions(G) == {edges};') for edges in (100_000, 1_000_000)]
        row(f"`.{extension}`", *map(cost, runs), f"{runs[1].seconds / runs[0].seconds:.0f}×")


def run_apart(section: Callable[[], None]) -> None:
    """Runs a section in a process of its own.

    A process inherits its parent's peak of memory. So a section that reads long outputs would
    otherwise raise the memory figures of all later sections.
    """
    child = multiprocessing.get_context("fork").Process(target=section)
    child.start()
    child.join()
    if child.exitcode != 0:
        sys.exit(1)


def main() -> None:
    sections = {section.__name__: section for section in [explicit, observation, operations, reduction, scaling, coordination, local, hard, sweeps, hidden, unseen, costly, checking, signoff, tree, corpus, large, code, reading, editor]}
    listing = "\n".join(f"  {name:14}{section.__doc__}" for name, section in sections.items())
    parser = argparse.ArgumentParser("benches/run", epilog=f"sections:\n{listing}", formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="SECTION", help="all of them by default")
    for name in parser.parse_args().names or sections:
        if name not in sections:
            parser.error(f"there is no section {name}")
        run_apart(sections[name])


if __name__ == "__main__":
    main()
