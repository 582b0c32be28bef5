"""The section of docs/performance.md on the checks of a `controller` block."""

import json
import os
from pathlib import Path

from checking import AT_LIMIT, BRIDGE, ours, written
from measure import DES, MODELS, Run, cost, median_of, row, table

BAD_INPUT: int = 2
DECIDED: str = "all decided"
SIZES: list[int] = [25, 50, 100, 200, 400]

# The events of CIF's bridge that come in pairs, as the two edges of one input.
EDGES: list[tuple[str, str]] = [("u_pushed", "u_released"), ("_on", "_off")]


def outcome(run: Run) -> str:
    document = json.loads(run.output)
    if not document["controller_blocks"]:
        return str(document["diagnostics"][-1]["message"])
    warnings = document["diagnostics"] + document["later_warnings"]
    return "partly decided" if any(it["code"] == "W0405" for it in warnings) else DECIDED


def device_lines(events: list[str]) -> str:
    """Wires each sensor as one input, and each actuator as a latch. Lamps go off and red on request."""
    lines: list[str] = []
    for event in events:
        wire, device = event.replace(".", "_"), event.rsplit(".", 1)[0]
        for rising, falling in EDGES:
            other = event.removesuffix(rising) + falling
            if event.endswith(rising) and ".u_" in event and other in events:
                lines.append(f"input {wire} rises `{event}` falls `{other}`;")
        if event.endswith(".c_on"):
            lines.append(f"output {wire} set `{event}` reset `{device}.c_off`; requested `{device}.c_off`;")
        elif event.endswith(".c_red"):
            lines.append(f"requested `{event}`;")
        elif event.endswith((".c_open", ".c_close")):
            lines.append(f"output {wire} set `{event}` reset `{device}.c_stop`;")
    return "\n".join(lines)


def cif_bridge_rows(corpus: Path) -> None:
    path = json.dumps(str(corpus / "cif" / "bridge" / "requirements.cif"))
    solved = f"import {path} as M; coordinate S {{ plants M.plants; specs M.specs; }}\n"
    listed = ours("run", written("events.des", f"{solved}print M.events;"), "--quiet").output
    events = [name.strip("` \n") for name in listed[listed.index("{") + 1 : listed.rindex("}")].split(",")]
    for label, lines in [
        ("no requests", ""),
        ("every command requested", "requested M.events;"),
        ("every device wired", f"{device_lines(events)} outputs M.events;"),
    ]:
        model = written("wired.des", f"{solved}controller P {{ supervisor S; {lines} inputs M.events; }}")
        run = median_of([DES, "run", model, "--json"], (0, BAD_INPUT), compare=False)
        row(f"CIF's `bridge`, {label}", outcome(run), cost(run))


def signoff() -> None:
    """The checks and properties of a controller."""
    table("Synthesis and all checks", "Model", "Outcome", "Cost")
    for label, file in [("The bascule bridge", "plc.des"), ("The same, with five properties and two scenarios", "acceptance.des")]:
        run = ours("run", str(BRIDGE / file), "--json")
        row(label, outcome(run), cost(run))
    if "DES_CORPUS" in os.environ:
        cif_bridge_rows(Path(os.environ["DES_CORPUS"]).resolve())

    table("Lines under one controller", "Model", *(f"N={size}" for size in SIZES))
    for name in ["stations", "transfer", "hoists"]:
        path, cells = str(MODELS / "controllers" / f"{name}.des"), []
        for size in SIZES:
            command = [DES, "run", path, "-D", f"N={size}", "--json", "--timeout", "30"]
            run = median_of(command, (0, AT_LIMIT), compare=False)
            if run.status == AT_LIMIT:
                cells.append("no answer")
            else:
                cells.append(cost(run) + ("" if outcome(run) == DECIDED else f" ({outcome(run)})"))
        row(f"`{name}`", *cells)
