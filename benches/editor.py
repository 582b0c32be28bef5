"""Times `des lsp` from an edit to its diagnostics, and from a request to its answer."""

import json
import statistics
import subprocess
import time
from typing import Any, Callable

from measure import DES, HERE, MODELS, SCRATCH, agree, row, table

Message = dict[str, Any]
EDITS: int = 21


class Editor:
    """One open text."""

    def __init__(self, text: str) -> None:
        self.server: subprocess.Popen[bytes] = subprocess.Popen([DES, "lsp"], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.uri: str = (SCRATCH / "editor" / "model.des").as_uri()
        self.version: int = 1
        self.ask("initialize", {"capabilities": {}})
        self.send({"method": "textDocument/didOpen", "params": {"textDocument": {"uri": self.uri, "languageId": "des", "version": 1, "text": text}}})
        self.known: int = len(self.diagnostics())

    def send(self, message: Message) -> None:
        assert self.server.stdin is not None
        body = json.dumps({"jsonrpc": "2.0", **message}).encode()
        self.server.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.server.stdin.flush()

    def wait_for(self, is_wanted: Callable[[Message], bool]) -> Message:
        assert self.server.stdout is not None
        while True:
            length = int(self.server.stdout.readline().split()[1])
            message: Message = json.loads(self.server.stdout.read(length + 2))
            if is_wanted(message):
                return message

    def ask(self, method: str, parameters: Message) -> Any:
        self.send({"id": 1, "method": method, "params": parameters})
        return self.wait_for(lambda it: it.get("id") == 1)["result"]

    def diagnostics(self) -> list[Message]:
        return self.wait_for(lambda it: it.get("params", {}).get("version") == self.version)["params"]["diagnostics"]

    def replace_first_line(self, text: str) -> list[Message]:
        self.version += 1
        change = {"range": {"start": {"line": 0, "character": 0}, "end": {"line": 0, "character": 999}}, "text": text}
        self.send({"method": "textDocument/didChange", "params": {"textDocument": {"uri": self.uri, "version": self.version}, "contentChanges": [change]}})
        return self.diagnostics()


def long_model(stations: int) -> str:
    """Twenty lines for each station, written out."""
    station = """controllable start{i}, repair{i};
uncontrollable finish{i}, fail{i};
generator Machine{i} {{
  initial Idle;
  marked Idle;
  Idle -> Busy on start{i};
  Busy -> Idle on finish{i};
  Busy -> Down on fail{i};
  Down -> Idle on repair{i};
}}
spec Store{i} {{
  var level: 0..3 = 0;
  marked when level == 0;
  on finish{i} do level = level + 1;
  on start{after} when level > 0 do level = level - 1;
}}
spec Order{i} {{
  require repair{i} needs not Machine{after}.Down;
}}

"""
    numbers = range(stations)
    plants, specs = ", ".join(f"Machine{i}" for i in numbers), ", ".join(f"Store{i}, Order{i}" for i in numbers)
    return "".join(station.format(i=i, after=(i + 1) % stations) for i in numbers) + f"coordinate Line {{ plants {plants}; specs {specs}; }}"


def milliseconds(work: Callable[[int], object]) -> str:
    """The median, and the slowest."""
    times: list[float] = []
    for turn in range(EDITS):
        start = time.perf_counter()
        work(turn)
        times.append((time.perf_counter() - start) * 1000)
    return f"{statistics.median(times):.0f} ms ({max(times):.0f})"


def measure(label: str, text: str, name: str) -> None:
    client = Editor(f"\n{text}")
    # A mistake that only the building of generators finds, so that each edit gets the whole check.
    lines = ["let edited = [1][2];", "let edited = [1][1];"]
    edit = milliseconds(lambda turn: agree(len(client.replace_first_line(lines[turn % 2])), client.known + 1 - turn % 2, label))
    client.replace_first_line(f"let edited = {name};")
    place = {"textDocument": {"uri": client.uri}, "position": {"line": 0, "character": 14}}
    requests = [milliseconds(lambda _: agree(bool(client.ask(f"textDocument/{method}", place)), True, method)) for method in ("completion", "references")]
    row(label, f"{text.count(chr(10)):,}", edit, *requests)
    client.server.communicate()


def editor() -> None:
    """The language server."""
    table("`des lsp`: the median of 21, and the slowest", "Model", "Lines", "Diagnostics after an edit", "Completion", "References")
    measure("`examples/bottling.des`", (HERE.parent / "examples" / "bottling.des").read_text(encoding="utf-8"), "Line")
    measure("`bottling`", (MODELS / "bottling.des").read_text(encoding="utf-8"), "plants")
    measure("500 stations, written out", long_model(500), "Machine7")
