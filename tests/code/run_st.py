"""Does for Structured Text what `explore.c` and `scan.c` do for C.

Each folder that is named holds `T.st` and `T.xml`, and for a controller a `script`. The text is run,
and so is what the XML holds, after it has been validated. What both give is written to `from_st`.
With `--blark`, a second parser reads each text too.
"""

import sys
from pathlib import Path

from lxml import etree

from st_machine import Frame, Machine, copied

SECTIONS = {"inputVars": "VAR_INPUT", "outputVars": "VAR_OUTPUT", "localVars": "VAR"}


def explore(machine: Machine) -> list[str]:
    block, numbers = machine.instance("T_SUPERVISOR"), machine.instance("T_EVENTS")
    numbers.pop("UNUSED", None)
    states, lines = [copied(block["NOW"])], []
    for state in states:
        machine.call("T_SUPERVISOR", block, RESTART=True, START=copied(state), EVENT=0, EXECUTE=True)
        assert not block["ENABLED"]
        line = [int(block["MARKED"])]
        for number in numbers.values():
            machine.call("T_SUPERVISOR", block, RESTART=True, EVENT=number, EXECUTE=False)
            enabled = block["ENABLED"]
            assert block["NOW"] == state
            machine.call("T_SUPERVISOR", block, RESTART=False, EXECUTE=True)
            assert block["ENABLED"] == enabled and (enabled or block["NOW"] == state)
            if block["NOW"] not in states:
                states.append(copied(block["NOW"]))
            line.append(states.index(block["NOW"]) if enabled else -1)
        lines.append(" ".join(map(str, line)))
    return lines


def bits(levels: list[bool]) -> str:
    return "".join(str(int(level)) for level in levels)


def enabled_events(machine: Machine, plc: Frame) -> list[bool]:
    model, found = copied(plc["MODEL"]), []
    for number in plc["EVENTS"].values():
        machine.call("T_SUPERVISOR", model, EVENT=number, EXECUTE=False)
        found.append(model["ENABLED"])
    return found


def scan(machine: Machine, script: list[str]) -> list[str]:
    """Through the program, so that its ties to the block are tried too."""
    program, lines = machine.instance("T_PROGRAM"), []
    plc, variables = program["CONTROLLER"], machine.units["T_CONTROLLER"].variables
    inputs = [name for name, it in variables.items() if it.section == "var_input"][:-1]
    outputs = [name for name, it in variables.items() if it.section == "var_output"][:-3]
    for line in script:
        if line == "restart":
            machine.call("T_PROGRAM", program, RESTART=True)
            continue
        elapsed, levels = line.split(":")
        machine.clock += int(elapsed)
        machine.call("T_PROGRAM", program, RESTART=False, **{k: v == "1" for k, v in zip(inputs, levels)})
        assert program["FAULT"] == (plc["FAULT_CODE"] != 0) == (plc["FAULT_NAME"] != "")
        lines.append(f"{plc['FAULT_CODE']} :{bits([program[name] for name in outputs])}")
        if not program["FAULT"]:
            lines[-1] += f" {int(plc['MODEL']['MARKED'])} :{bits(enabled_events(machine, plc))}"
    return lines


def declarations(holder: etree._Element) -> str:
    text = ""
    for variable in holder.iterfind("{*}variable"):
        kind, initial = variable.find("{*}type")[0], variable.find(".//{*}simpleValue")
        address = f" AT {variable.get('address')}" if variable.get("address") else ""
        value = "" if initial is None else f" := {initial.get('value')}"
        text += f"{variable.get('name')}{address} : {kind.get('name', etree.QName(kind).localname.upper())}{value};\n"
    return text


def text_of_project(project: etree._ElementTree) -> str:
    text = ""
    for kind in project.iterfind(".//{*}dataType"):
        text += f"TYPE {kind.get('name')} : STRUCT\n{declarations(kind.find('.//{*}struct'))}END_STRUCT; END_TYPE\n"
    for unit in project.iterfind(".//{*}pou"):
        word = "PROGRAM" if unit.get("pouType") == "program" else "FUNCTION_BLOCK"
        text += f"{word} {unit.get('name')}\n"
        for section in unit.find("{*}interface"):
            constant = " CONSTANT" if section.get("constant") else ""
            text += f"{SECTIONS[etree.QName(section).localname]}{constant}\n{declarations(section)}END_VAR\n"
        text += f"{unit.find('.//{*}ST')[0].text}END_{word}\n"
    return text


def main(arguments: list[str]) -> None:
    schema = etree.XMLSchema(etree.parse(Path(sys.prefix) / "tc6_xml_v201.xsd"))
    for folder in (Path(it) for it in arguments if it != "--blark"):
        print(folder, file=sys.stderr)
        text, project = (folder / "T.st").read_text(), etree.parse(folder / "T.xml")
        schema.assertValid(project)
        if "--blark" in arguments:
            import blark

            blark.parse_source_code(text).transform()
        results = []
        for machine in (Machine(text), Machine(text_of_project(project))):
            script = folder / "script"
            results.append(scan(machine, script.read_text().splitlines()) if script.exists() else explore(machine))
        assert results[0] == results[1]
        (folder / "from_st").write_text("".join(f"{line}\n" for line in results[0]))


if __name__ == "__main__":
    sys.setrecursionlimit(20_000)
    main(sys.argv[1:])
