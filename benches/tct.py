"""TCT's `supreduce` and `localize` for the `.ads` files of a folder. Prints their seconds and sizes."""

import re
import sys
import time
from pathlib import Path

import pitct


def create(path: Path) -> str:
    """Hands the automaton to TCT, and gives its name there."""
    text = re.sub(r"#.*", "", path.read_text(encoding="utf-8"))
    _, size, marked, _, edges = (part.split() for part in re.split(r"^.*:.*$", text, flags=re.MULTILINE))
    numbers = list(map(int, edges))
    states = int(size[0])
    marked_states = list(range(states)) if marked == ["*"] else list(map(int, marked))
    pitct.create(path.stem, states, list(zip(numbers[::3], numbers[1::3], numbers[2::3])), marked_states)
    return path.stem


def main(folder: Path) -> None:
    pitct.init(str(folder / "work"), overwrite=True)
    plants, specs = ([create(path) for path in sorted(folder.glob(f"{kind}*.ads"))] for kind in ("plant", "spec"))
    pitct.sync("G", *plants)
    pitct.allevents("ALL", "G")
    pitct.sync("K", *specs, "ALL")
    pitct.supcon("S", "G", "K")

    start = time.perf_counter()
    pitct.condat("D", "G", "S")
    pitct.supreduce("R", "G", "S", "D")
    print("result", time.perf_counter() - start, pitct.statenum("R"))

    names = [f"L{plant}" for plant in plants]
    start = time.perf_counter()
    pitct.localize(names, "G", "S", plants)
    print("result", time.perf_counter() - start, *map(pitct.statenum, names))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
