//! What a `controller` block adds in C: its wires, its faults and its scan.

use std::fmt::Write;

use super::Dialect;
use super::c::{function, with_terms};
use super::coder::{Coded, Coder};
use super::names::{Identifiers, c_string};
use super::scan::ScanWriter;
use super::statements::Statement;
use super::wires::{Wires, trip_name, trips};
use crate::design::plc::{Plc, Terminal, Trip};
use crate::views::explain::trip_sentence;

pub(super) struct PlcInC<'a> {
    plc: &'a Plc,
    wires: Wires,
    /// The faults of the PLC, each with its C constant and the sentence that describes it.
    faults: Vec<(Trip, String, String)>,
    /// The name of the function that restarts the PLC, if that differs from power-on.
    restart: Option<String>,
}

/// Declares a structure with a boolean for each terminal. If there is none it gets a dummy member,
/// since C does not allow an empty structure.
fn structure(terminals: &[(&Terminal, &str)], name: &str) -> String {
    let mut members = String::new();
    for (terminal, member) in terminals {
        let address = terminal
            .address
            .iter()
            .map(|it| format!(" {}", Dialect::C.comment(it)));
        let _ = writeln!(members, "  bool {member};{}", address.collect::<String>());
    }
    if terminals.is_empty() {
        members += "  bool unused_;\n";
    }
    format!("\ntypedef struct {{\n{members}}} {name};\n")
}

fn table(terminals: &[(&Terminal, &str)], prefix: &str, kind: &str) -> String {
    let mut text = format!("\nconst {prefix}_terminal {prefix}_{kind}_table[] = {{\n");
    for (terminal, member) in terminals {
        let address = terminal
            .address
            .as_deref()
            .map_or("NULL".to_owned(), c_string);
        let name = c_string(&terminal.name);
        let _ = writeln!(
            text,
            "  {{{name}, {address}, offsetof({prefix}_{kind}s, {member})}},"
        );
    }
    text + "  {NULL, NULL, 0}\n};\n"
}

impl<'a> PlcInC<'a> {
    pub fn new(coder: &mut Coder, plc: &'a Plc, mut members: Identifiers) -> Coded<Self> {
        let wires = Wires::new(plc, &mut members);
        for (terminal, _) in [wires.incoming(plc), wires.outgoing(plc)].concat() {
            for text in terminal.address.iter().chain([&terminal.name]) {
                coder
                    .check_string(text)
                    .map_err(|it| it.label(terminal.span, "declared here"))?;
            }
        }
        let mut faults = Vec::new();
        for trip in trips(plc) {
            let constant = coder.claim_public(&format!("FAULT_{}", trip_name(trip, &wires)));
            let sentence = trip_sentence(trip, plc, coder.subject.events).replace('`', "");
            faults.push((
                trip,
                constant,
                crate::base::wording::abridge(&sentence, 500),
            ));
        }
        let holds = wires.held.iter().any(Option::is_some);
        let restart = holds.then(|| coder.claim_public("restart"));
        Ok(Self {
            plc,
            wires,
            faults,
            restart,
        })
    }

    pub fn declarations(&self, coder: &Coder) -> String {
        let (prefix, wires) = (coder.subject.prefix, &self.wires);
        let (incoming, outgoing) = (wires.incoming(self.plc), wires.outgoing(self.plc));
        let faults: String = self
            .faults
            .iter()
            .map(|it| format!("  {},\n", it.1))
            .collect();
        let mut memory: String = wires.bits().map(|it| format!("  bool {it};\n")).collect();
        memory.extend(wires.all_clocks().map(|it| format!("  uint32_t {it};\n")));
        let (clearing, restart) = match &self.restart {
            None => (" It is also the only way to clear a fault.", String::new()),
            Some(name) => (
                "",
                format!(
                    "\n/* Clears a fault. It acts like power-on, but the outputs with `safe hold` keep their levels. */\n\
                     void {name}({prefix}_controller *plc);\n"
                ),
            ),
        };
        let inputs = structure(&incoming, &format!("{prefix}_inputs"));
        let outputs = structure(&outgoing, &format!("{prefix}_outputs"));
        let (input_count, output_count) = (incoming.len(), outgoing.len());
        format!(
            r"{inputs}{outputs}
/* The I/O table. `offset` is that of the bool within its structure. `address` may be NULL. */
typedef struct {{
  const char *name;
  const char *address;
  size_t offset;
}} {prefix}_terminal;

enum {{ {prefix}_INPUT_COUNT = {input_count}, {prefix}_OUTPUT_COUNT = {output_count} }};
extern const {prefix}_terminal {prefix}_input_table[];
extern const {prefix}_terminal {prefix}_output_table[];

typedef enum {{
  {prefix}_NO_FAULT,
{faults}}} {prefix}_fault;

extern const char *const {prefix}_fault_names[];

/* Read `fault`, `outputs` and `model` after a scan. Change none of it. */
typedef struct {{
  {prefix}_fault fault;
  {prefix}_outputs outputs;
  {prefix}_state model;
  bool started;
{memory}}} {prefix}_controller;

/* Call it before the first scan.{clearing} */
void {prefix}_power_on({prefix}_controller *plc);
{restart}
/* `elapsed_ms` is the time since the last scan. After a fault the outputs keep their safe values. */
void {prefix}_scan({prefix}_controller *plc, const {prefix}_inputs *inputs, uint32_t elapsed_ms);
"
        )
    }

    pub fn definitions<'s>(&self, coder: &mut Coder<'s>) -> Coded<String>
    where
        'a: 's,
    {
        let (prefix, plc, wires) = (coder.subject.prefix, self.plc, &self.wires);
        let mut text = table(&wires.incoming(plc), prefix, "input")
            + &table(&wires.outgoing(plc), prefix, "output");
        let names: String = self
            .faults
            .iter()
            .map(|it| format!("  {},\n", c_string(&it.2)))
            .collect();
        let _ = write!(
            text,
            "\nconst char *const {prefix}_fault_names[] = {{\n  \"no fault\",\n{names}}};\n"
        );

        let mut writer = ScanWriter {
            fault_codes: self.faults.iter().map(|it| (it.0, it.1.clone())).collect(),
            coder,
            plc,
            wires,
        };
        let mut body = vec![
            Statement::assign(
                "*plc",
                format!("({prefix}_controller){{.fault = {prefix}_NO_FAULT}}"),
            ),
            Statement::Simple(format!("{prefix}_init(&plc->model)")),
        ];
        body.extend(writer.safe_outputs());
        text += &function(
            &format!("void {prefix}_power_on({prefix}_controller *plc)"),
            &[],
            &body,
        );
        if let Some(name) = &self.restart {
            let held = wires
                .outputs
                .iter()
                .zip(&wires.held)
                .filter(|it| it.1.is_some());
            let mut body = vec![
                Statement::Simple(format!("const {prefix}_outputs before = plc->outputs")),
                Statement::Simple(format!("{prefix}_power_on(plc)")),
            ];
            body.extend(held.map(|(it, _)| {
                Statement::assign(format!("plc->outputs.{it}"), format!("before.{it}"))
            }));
            text += &function(
                &format!("void {name}({prefix}_controller *plc)"),
                &[],
                &body,
            );
        }

        let mut body = ["bool moved", "int32_t taken"]
            .map(|it| Statement::Simple(it.to_owned()))
            .to_vec();
        body.extend(writer.scan()?.statements(Dialect::C, with_terms));
        let signature = format!(
            "void {prefix}_scan({prefix}_controller *plc, const {prefix}_inputs *inputs, uint32_t elapsed_ms)"
        );
        Ok(text + &function(&signature, &["inputs", "elapsed_ms"], &body))
    }
}
