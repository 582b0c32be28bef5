//! A project as Structured Text.

use std::fmt::Write;

use super::Dialect;
use super::units::{Declaration, Project, Section};

fn declarations(list: &[Declaration]) -> String {
    let mut text = String::new();
    for Declaration {
        name,
        ty,
        initial,
        address,
        remark,
    } in list
    {
        let address: String = address.iter().map(|it| format!(" AT {it}")).collect();
        let initial: String = initial.iter().map(|it| format!(" := {it}")).collect();
        let remark: String = remark
            .iter()
            .map(|it| format!(" {}", Dialect::St.comment(it)))
            .collect();
        let _ = writeln!(text, "    {name}{address} : {ty}{initial};{remark}");
    }
    text
}

pub(super) fn text(project: &Project) -> String {
    let mut text = Dialect::St.paragraph(&project.preface);
    for (name, members) in &project.structures {
        let members = declarations(members);
        let _ = write!(
            text,
            "\nTYPE {name} :\n  STRUCT\n{members}  END_STRUCT;\nEND_TYPE\n"
        );
    }
    for unit in &project.units {
        let kind = if unit.is_program {
            "PROGRAM"
        } else {
            "FUNCTION_BLOCK"
        };
        let _ = writeln!(
            text,
            "\n{}\n{kind} {}",
            Dialect::St.comment(unit.remark),
            unit.name
        );
        for (section, list) in &unit.sections {
            let heading = match section {
                Section::Inputs => "VAR_INPUT",
                Section::Outputs => "VAR_OUTPUT",
                Section::Locals => "VAR",
                Section::Constants => "VAR CONSTANT",
            };
            let _ = writeln!(text, "  {heading}\n{}  END_VAR", declarations(list));
        }
        let _ = writeln!(text, "\n{}END_{kind}", unit.body);
    }
    text
}
