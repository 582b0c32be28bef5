//! The types, function blocks and program of IEC 61131-3, before they are spelled as text or XML.

use super::coder::{Coded, Coder, full_name};
use super::dialect::Type;
use super::expressions::Term;
use super::names::Identifiers;
use super::routines::{Routine, Routines};
use super::scan::ScanWriter;
use super::statements::{Arm, Statement, render};
use super::wires::{Wires, trips};
use super::{CodeSubject, Dialect};
use crate::design::plc::{Plc, Terminal, bit_address};
use crate::model::Domain;

/// The most named values that a comment lists, to tell what the numbers in a state's member mean.
const LISTED_VALUES: usize = 16;

const UNITS: &str = "state events supervisor controller program";

/// The variables that we declare ourselves.
const OWN: &str = "event execute restart start enabled marked started_well now next model events \
    started moved taken fault fault_code fault_name controller";

#[derive(Clone)]
pub(super) struct Declaration {
    pub name: String,
    pub ty: String,
    pub initial: Option<String>,
    pub address: Option<String>,
    pub remark: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Section {
    Inputs,
    Outputs,
    Locals,
    Constants,
}

pub(super) struct Unit {
    pub name: String,
    pub is_program: bool,
    pub remark: &'static str,
    /// The sections of declarations, none of which is empty.
    pub sections: Vec<(Section, Vec<Declaration>)>,
    pub body: String,
}

pub(super) struct Project {
    pub name: String,
    pub preface: Vec<String>,
    pub structures: Vec<(String, Vec<Declaration>)>,
    /// The function blocks and the program. Each uses only those before it.
    pub units: Vec<Unit>,
}

impl Declaration {
    fn new(name: &str, ty: &str) -> Self {
        Self {
            name: name.to_owned(),
            ty: ty.to_owned(),
            initial: None,
            address: None,
            remark: None,
        }
    }

    fn starting_at(self, value: impl ToString) -> Self {
        let initial = Some(value.to_string());
        Self { initial, ..self }
    }

    fn noted(self, remark: &str) -> Self {
        let remark = Some(remark.to_owned());
        Self { remark, ..self }
    }

    fn of_terminal((terminal, name): (&Terminal, &str)) -> Self {
        let remark = terminal.address.clone();
        Self {
            remark,
            ..Self::new(name, "BOOL")
        }
    }
}

impl Unit {
    fn new(
        name: String,
        remark: &'static str,
        mut sections: Vec<(Section, Vec<Declaration>)>,
        body: &[Statement],
    ) -> Self {
        sections.retain(|(_, declarations)| !declarations.is_empty());
        Self {
            name,
            is_program: false,
            remark,
            sections,
            body: render(body, Dialect::St, 1),
        }
    }
}

pub(super) fn project(subject: &CodeSubject) -> Coded<Project> {
    let prefix = subject.prefix;
    let units = || UNITS.split_whitespace().map(|it| format!("{prefix}_{it}"));
    let mut scope = Identifiers::new(
        Dialect::St,
        units().chain(OWN.split_whitespace().map(str::to_owned)),
    );
    // The wires come first, so that they keep their names.
    let wires = subject.plc.map(|plc| (plc, Wires::new(plc, &mut scope)));
    let mut coder = Coder::new(
        subject,
        Dialect::St,
        scope,
        &Identifiers::new(Dialect::St, units()),
    )?;
    let mut project = Project {
        name: prefix.to_owned(),
        preface: coder.preface(),
        structures: structures(&coder),
        units: vec![supervisor(&mut coder)?],
    };
    if let Some((plc, wires)) = &wires {
        project.units.push(controller(&mut coder, plc, wires)?);
        project.units.push(program(prefix, plc, wires));
    }
    Ok(project)
}

fn structures(coder: &Coder) -> Vec<(String, Vec<Declaration>)> {
    let CodeSubject {
        prefix,
        network,
        start,
        events,
        ..
    } = *coder.subject;
    let mut state = Vec::new();
    for (variable, field) in &coder.fields {
        let value = match (start[network.slot(variable)], field.ty) {
            (value, Type::Bool) => Dialect::St.truth(value != 0).to_owned(),
            (value, _) => value.to_string(),
        };
        let member = Declaration::new(&field.name, Dialect::St.type_name(field.ty));
        let meaning = match &variable.domain {
            Domain::Names(names) if names.len() <= LISTED_VALUES => {
                let values = names
                    .iter()
                    .enumerate()
                    .map(|(value, name)| format!("{value} {name}"));
                format!(
                    "{}: {}",
                    full_name(variable),
                    values.collect::<Vec<_>>().join(", ")
                )
            }
            _ => full_name(variable),
        };
        state.push(member.starting_at(value).noted(&meaning));
    }
    let mut numbers = Vec::new();
    for (event, number) in network.alphabet().iter().zip(1..) {
        let kind = if events.is_controllable(event) {
            "controllable"
        } else {
            "uncontrollable"
        };
        let member = Declaration::new(coder.event(event), "INT").starting_at(number);
        numbers.push(member.noted(&format!("{}, {kind}", events.name(event))));
    }
    let structure = |(name, mut members): (&str, Vec<Declaration>)| {
        if members.is_empty() {
            members.push(Declaration::new("unused", "BOOL"));
        }
        (format!("{prefix}_{name}"), members)
    };
    [("state", state), ("events", numbers)]
        .map(structure)
        .to_vec()
}

/// Declares the named constants that the code has used since the last call.
fn constants(coder: &mut Coder) -> Vec<Declaration> {
    let used = std::mem::take(&mut coder.used_constants).into_iter();
    let declare = |(field, value): (usize, usize)| {
        Declaration::new(&coder.fields[field].constants[value], "INT").starting_at(value)
    };
    used.map(declare).collect()
}

/// Declares the terms among the `locals`, and gives the statements that work them out.
fn work_out(terms: &[Term], locals: &mut Vec<Declaration>) -> Vec<Statement> {
    locals.extend(
        terms
            .iter()
            .map(|it| Declaration::new(&it.name, Dialect::St.type_name(it.ty))),
    );
    terms
        .iter()
        .map(|it| Statement::assign(&it.reference, &it.value))
        .collect()
}

fn with_terms(routine: Routine, locals: &mut Vec<Declaration>) -> Vec<Statement> {
    [work_out(&routine.terms, locals), routine.body].concat()
}

fn supervisor(coder: &mut Coder) -> Coded<Unit> {
    let Routines {
        terms,
        steps,
        legal,
        marked,
        initial,
    } = coder.routines()?;
    let (prefix, events) = (coder.subject.prefix, coder.subject.events);
    let state = format!("{prefix}_state");
    let inputs = vec![
        Declaration::new("event", "INT")
            .noted(&format!("a member of {prefix}_events, or 0 for none")),
        Declaration::new("execute", "BOOL").noted("takes the event if it is enabled"),
        Declaration::new("restart", "BOOL").noted("first goes to `start`"),
        Declaration::new("start", &state).noted("the initial state, unless another is given"),
    ];
    let mut outputs = vec![
        Declaration::new("enabled", "BOOL").noted("whether the closed loop allowed the event"),
        Declaration::new("marked", "BOOL"),
        Declaration::new("now", &state),
    ];
    let mut locals = vec![Declaration::new("next", &state)];

    let mut restart = vec![Statement::assign("now", "start")];
    if let Some(initial) = initial {
        let verdict = Declaration::new("started_well", "BOOL").starting_at("TRUE");
        outputs.push(verdict.noted("whether `start` was one of the initial states"));
        restart.push(Statement::assign("started_well", "TRUE"));
        restart.extend(with_terms(initial, &mut locals));
    }
    let mut body = vec![Statement::when("restart", restart)];
    body.extend(work_out(&terms, &mut locals));
    body.extend([
        Statement::assign("next", "now"),
        Statement::assign("enabled", "TRUE"),
    ]);
    let mut arms = Vec::new();
    for (step, number) in steps.into_iter().zip(1..) {
        locals.extend(step.flags.iter().map(|it| Declaration::new(it, "BOOL")));
        let mut body = vec![Statement::Comment(events.name(step.event).to_owned())];
        body.extend(
            step.flags
                .iter()
                .map(|it| Statement::assign(it, "FALSE"))
                .chain(step.body),
        );
        let labels = vec![format!("{number}")];
        arms.push(Arm { labels, body });
    }
    body.push(Statement::Case(
        "event".to_owned(),
        arms,
        vec![Statement::assign("enabled", "FALSE")],
    ));
    if !legal.body.is_empty() {
        body.push(Statement::when("enabled", with_terms(legal, &mut locals)));
    }
    body.push(Statement::when(
        "enabled AND execute",
        vec![Statement::assign("now", "next")],
    ));
    body.push(Statement::assign("marked", "TRUE"));
    body.extend(with_terms(marked, &mut locals));

    let sections = vec![
        (Section::Inputs, inputs),
        (Section::Outputs, outputs),
        (Section::Locals, locals),
        (Section::Constants, constants(coder)),
    ];
    let remark = "The closed loop. Each call tests one event, and may take it.";
    Ok(Unit::new(
        format!("{prefix}_supervisor"),
        remark,
        sections,
        &body,
    ))
}

fn controller<'a>(coder: &mut Coder<'a>, plc: &'a Plc, wires: &Wires) -> Coded<Unit> {
    let prefix = coder.subject.prefix;
    let mut inputs: Vec<_> = wires
        .incoming(plc)
        .into_iter()
        .map(Declaration::of_terminal)
        .collect();
    inputs.push(
        Declaration::new("restart", "BOOL").noted("clears a fault, and holds the outputs safe"),
    );
    let mut outputs = Vec::new();
    for (terminal, output) in wires.outgoing(plc).into_iter().zip(&plc.wiring.outputs) {
        outputs.push(
            Declaration::of_terminal(terminal)
                .starting_at(Dialect::St.truth(output.safe.at_power_on())),
        );
    }
    outputs.extend([
        Declaration::new("fault", "BOOL"),
        Declaration::new("fault_code", "INT")
            .noted("0 for none, 1 for the start, 2 for an overrun, and from 3 for an input"),
        Declaration::new("fault_name", "STRING"),
    ]);
    let mut locals = vec![
        Declaration::new("model", &format!("{prefix}_supervisor")),
        Declaration::new("events", &format!("{prefix}_events")),
        Declaration::new("start", &format!("{prefix}_state")),
        Declaration::new("started", "BOOL"),
        Declaration::new("moved", "BOOL"),
        Declaration::new("taken", "DINT"),
    ];
    locals.extend(wires.bits().map(|it| Declaration::new(it, "BOOL")));
    locals.extend(wires.all_clocks().map(|it| Declaration::new(it, "TON")));

    let codes = trips(plc)
        .into_iter()
        .zip((1..).map(|it: usize| it.to_string()));
    let mut writer = ScanWriter {
        fault_codes: codes.collect(),
        coder,
        plc,
        wires,
    };
    let cleared = [
        ("started", "FALSE"),
        ("fault", "FALSE"),
        ("fault_code", "0"),
        ("fault_name", "''"),
    ];
    let mut restart = cleared
        .map(|(name, value)| Statement::assign(name, value))
        .to_vec();
    restart.extend(writer.safe_outputs());
    let scan = writer
        .scan()?
        .statements(Dialect::St, |it| with_terms(it, &mut locals));
    let body = [Statement::If(vec![("restart".to_owned(), restart)], scan)];

    let sections = vec![
        (Section::Inputs, inputs),
        (Section::Outputs, outputs),
        (Section::Locals, locals),
        (Section::Constants, constants(coder)),
    ];
    let remark = "Each call is one scan. After a fault the outputs keep their safe values.";
    Ok(Unit::new(
        format!("{prefix}_controller"),
        remark,
        sections,
        &body,
    ))
}

/// Returns the program that calls the PLC's function block, and ties its wires to their addresses.
fn program(prefix: &str, plc: &Plc, wires: &Wires) -> Unit {
    let (incoming, outgoing) = (wires.incoming(plc), wires.outgoing(plc));
    let named = [&incoming[..], &outgoing].concat().into_iter();
    let mut variables: Vec<_> = named
        .map(|(terminal, name)| (Some(terminal), name))
        .collect();
    variables.extend([
        (plc.wiring.restart.as_ref(), "restart"),
        (plc.wiring.fault.as_ref(), "fault"),
    ]);
    let (mut located, mut others) = (Vec::new(), Vec::new());
    for (terminal, name) in variables {
        let (written, variable) = (
            terminal.and_then(|it| it.address.clone()),
            Declaration::new(name, "BOOL"),
        );
        match written.as_deref().and_then(bit_address) {
            address @ Some(_) => located.push(Declaration {
                address,
                ..variable
            }),
            None => others.push(Declaration {
                remark: written,
                ..variable
            }),
        }
    }
    others.extend([
        Declaration::new("fault_code", "INT"),
        Declaration::new("controller", &format!("{prefix}_controller")),
    ]);

    let inputs = incoming.iter().map(|it| it.1).chain(["restart"]);
    let arguments: Vec<String> = inputs.map(|name| format!("{name} := {name}")).collect();
    let mut body = vec![Statement::Simple(format!(
        "controller({})",
        arguments.join(", ")
    ))];
    let outputs = outgoing
        .iter()
        .map(|it| it.1)
        .chain(["fault", "fault_code"]);
    body.extend(outputs.map(|name| Statement::assign(name, format!("controller.{name}"))));
    let sections = vec![(Section::Locals, located), (Section::Locals, others)];
    let remark = "Run it in a cyclic task.";
    Unit {
        is_program: true,
        ..Unit::new(format!("{prefix}_program"), remark, sections, &body)
    }
}
