"""One libFAUDES operation on `.gen` files. Prints its seconds, and the size of its result."""

import signal
import sys
import time
from typing import Any

import faudes

from measure import PEER_PATIENCE


def read_all(path: str) -> list[Any]:
    """The generators of a vector, or the one generator of the file."""
    with open(path, encoding="utf-8") as file:
        text = file.read()
    generators = []
    for part in text.split("</Generator>")[:-1]:
        start = max(part.rfind("<Generator "), part.rfind("<Generator>"))
        generator = faudes.System()
        generator.FromString(part[start:] + "</Generator>")
        generators.append(generator)
    return generators


def product(generators: list[Any]) -> Any:
    result = generators[0]
    for generator in generators[1:]:
        larger = faudes.System()
        larger.StateNamesEnabled(False)
        faudes.Parallel(result, generator, larger)
        result = larger
    return result


def main(operation: str, *paths: str) -> None:
    inputs = [read_all(path) for path in paths if path.endswith(".gen")]
    result = faudes.System()
    result.StateNamesEnabled(False)
    signal.alarm(0 if operation in ("supcon", "supcn") else PEER_PATIENCE)
    start = time.perf_counter()
    if operation in ("supcon", "supcn"):
        controllable, observable = faudes.EventSet(), faudes.EventSet()
        for generator in inputs[0]:
            controllable.InsertSet(generator.ControllableEvents())
            observable.InsertSet(generator.ObservableEvents())
        plant, spec = product(inputs[0]), product(inputs[1])
        faudes.InvProject(spec, plant.Alphabet())
        if operation == "supcon":
            faudes.SupCon(plant, controllable, spec, result)
        else:
            faudes.SupConNorm(plant, controllable, observable, spec, result)
    elif operation == "product":
        result = product(inputs[0])
    elif operation == "minimize":
        faudes.StateMin(inputs[0][0], result)
    else:
        faudes.Project(inputs[0][0], faudes.EventSet(paths[1]), result)
    seconds = time.perf_counter() - start
    signal.alarm(0)
    if operation in ("project", "supcn"):
        # Ours is minimal. Making theirs so is only for the comparison of sizes.
        faudes.StateMin(result)
    print("result", seconds, result.Size(), result.TransRelSize())


if __name__ == "__main__":
    main(*sys.argv[1:])
