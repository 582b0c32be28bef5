//! A project as PLCopen XML, version 2.01.

use std::fmt::Write;

use super::names::comment_text;
use super::units::{Declaration, Project, Section, Unit};
use crate::views::draw::escape_markup;

/// The creation time, which the schema demands. A real one would make each run's file differ.
const CREATED: &str = "1970-01-01T00:00:00";

fn formatted(text: &str) -> String {
    format!(
        "<xhtml xmlns=\"http://www.w3.org/1999/xhtml\">{}</xhtml>",
        escape_markup(text)
    )
}

/// Returns a `documentation` element. The text is made safe for a comment, since a tool may turn it
/// into one.
fn documentation(text: &str) -> String {
    format!(
        "<documentation>{}</documentation>",
        formatted(&comment_text(text))
    )
}

fn variables(list: &[Declaration]) -> String {
    let mut text = String::new();
    for Declaration {
        name,
        ty,
        initial,
        address,
        remark,
    } in list
    {
        let address: String = address
            .iter()
            .map(|it| format!(" address=\"{it}\""))
            .collect();
        let ty = match ty.as_str() {
            "BOOL" | "INT" | "DINT" | "LINT" => format!("<{ty}/>"),
            "STRING" => "<string/>".to_owned(),
            _ => format!("<derived name=\"{ty}\"/>"),
        };
        let _ = write!(
            text,
            "            <variable name=\"{name}\"{address}><type>{ty}</type>"
        );
        if let Some(value) = initial {
            let _ = write!(
                text,
                "<initialValue><simpleValue value=\"{value}\"/></initialValue>"
            );
        }
        text.extend(remark.iter().map(|it| documentation(it)));
        text += "</variable>\n";
    }
    text
}

fn unit(unit: &Unit) -> String {
    let kind = if unit.is_program {
        "program"
    } else {
        "functionBlock"
    };
    let mut interface = String::new();
    for (section, list) in &unit.sections {
        let (tag, attribute) = match section {
            Section::Inputs => ("inputVars", ""),
            Section::Outputs => ("outputVars", ""),
            Section::Locals => ("localVars", ""),
            Section::Constants => ("localVars", " constant=\"true\""),
        };
        let _ = write!(
            interface,
            "          <{tag}{attribute}>\n{}          </{tag}>\n",
            variables(list)
        );
    }
    let (name, body, remark) = (
        &unit.name,
        formatted(&unit.body),
        documentation(unit.remark),
    );
    format!(
        r#"      <pou name="{name}" pouType="{kind}">
        <interface>
{interface}        </interface>
        <body><ST>{body}</ST></body>
        {remark}
      </pou>
"#
    )
}

fn structure((name, members): &(String, Vec<Declaration>)) -> String {
    let members = variables(members);
    format!(
        r#"      <dataType name="{name}">
        <baseType>
          <struct>
{members}          </struct>
        </baseType>
      </dataType>
"#
    )
}

pub(super) fn text(project: &Project) -> String {
    let (name, version) = (&project.name, crate::base::provenance::VERSION);
    let preface: Vec<String> = project.preface.iter().map(|it| comment_text(it)).collect();
    let preface = escape_markup(&preface.join("\n"));
    let structures: String = project.structures.iter().map(structure).collect();
    let units: String = project.units.iter().map(unit).collect();
    let scaling = r#"<scaling x="1" y="1"/>"#;
    format!(
        r#"<?xml version="1.0" encoding="utf-8"?>
<project xmlns="http://www.plcopen.org/xml/tc6_0201">
  <fileHeader companyName="Descant" productName="des" productVersion="{version}" creationDateTime="{CREATED}"/>
  <contentHeader name="{name}">
    <Comment>{preface}</Comment>
    <coordinateInfo><fbd>{scaling}</fbd><ld>{scaling}</ld><sfc>{scaling}</sfc></coordinateInfo>
  </contentHeader>
  <types>
    <dataTypes>
{structures}    </dataTypes>
    <pous>
{units}    </pous>
  </types>
  <instances><configurations/></instances>
</project>
"#
    )
}
