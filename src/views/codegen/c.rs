//! The header and the source of a supervisor in C99.

use std::fmt::Write;

use super::c_plc::PlcInC;
use super::coder::{Coded, Coder, Field, full_name};
use super::expressions::Term;
use super::names::{Identifiers, c_string};
use super::routines::{Routine, Routines, StepRoutine};
use super::statements::{Statement, render, uses};
use super::{CodeSubject, Dialect};
use crate::base::sorting;
use crate::model::{Domain, Var};

/// The public names that the generated C declares, each of which follows the block's prefix.
const PUBLIC: &str = "H state event EVENT_COUNT event_names init enabled step is_marked is_initial \
    terms inputs outputs terminal input_table output_table INPUT_COUNT OUTPUT_COUNT fault NO_FAULT \
    fault_names controller power_on scan";
const PRIVATE: &str =
    "take is_legal work_out terms now next state event plc inputs elapsed_ms moved taken";

/// Returns the texts of the header and of the source file, in that order.
pub(super) fn texts(subject: &CodeSubject) -> Coded<[String; 2]> {
    let prefix = subject.prefix;
    let public = PUBLIC.split_whitespace().map(|it| format!("{prefix}_{it}"));
    let scope = Identifiers::new(
        Dialect::C,
        public.chain(PRIVATE.split_whitespace().map(str::to_owned)),
    );
    let members = Identifiers::new(Dialect::C, [format!("{prefix}_H")]);
    let mut coder = Coder::new(subject, Dialect::C, scope, &members)?;
    let routines = coder.routines()?;

    let preface = Dialect::C.paragraph(&coder.preface());
    let mut header = format!(
        "{preface}#ifndef {prefix}_H\n#define {prefix}_H\n\n\
        #include <stdbool.h>\n#include <stddef.h>\n#include <stdint.h>\n\n\
        #ifdef __cplusplus\nextern \"C\" {{\n#endif\n{}",
        declarations(&coder)
    );
    let opening = Dialect::C.paragraph(&coder.origin());
    let mut source = format!(
        "{opening}#include \"{prefix}.h\"\n{}",
        definitions(&mut coder, routines)
    );
    if let Some(plc) = subject.plc {
        let controller = PlcInC::new(&mut coder, plc, members)?;
        header += &controller.declarations(&coder);
        source += &controller.definitions(&mut coder)?;
    }
    header += "\n#ifdef __cplusplus\n}\n#endif\n\n#endif\n";
    Ok([header, source])
}

/// Returns the members of the state structure, widest first, and the number of filler bytes at its
/// end. Together they leave the structure without padding.
fn members<'c>(coder: &'c Coder) -> (Vec<(&'c Var, &'c Field)>, usize) {
    let mut fields: Vec<(&Var, &Field)> = coder.fields.iter().collect();
    sorting::by_key(&mut fields, |it| std::cmp::Reverse(it.1.ty.bytes()));
    let size: usize = fields.iter().map(|it| it.1.ty.bytes()).sum();
    let widest = fields.first().map_or(1, |it| it.1.ty.bytes());
    (fields, size.max(1).next_multiple_of(widest) - size)
}

fn declarations(coder: &Coder) -> String {
    let (prefix, events) = (coder.subject.prefix, coder.subject.events);
    let mut text = String::from(
        "\n/* Plain data without padding: it can be copied, and compared with memcmp. */\ntypedef struct {\n",
    );
    let (fields, unused) = members(coder);
    for (variable, field) in fields {
        let range = match variable.domain {
            Domain::Range(low, high) => format!(": {low}..{high}"),
            _ => String::new(),
        };
        let remark = Some(full_name(variable) + &range).filter(|it| *it != field.name);
        let remark = remark.map_or(String::new(), |it| format!(" {}", Dialect::C.comment(&it)));
        let _ = writeln!(
            text,
            "  {} {};{remark}",
            Dialect::C.type_name(field.ty),
            field.name
        );
    }
    if unused > 0 {
        let _ = writeln!(text, "  uint8_t unused_[{unused}];");
    }
    let _ = writeln!(text, "}} {prefix}_state;");

    let constants = coder
        .fields
        .values()
        .flat_map(|it| it.constants.iter().enumerate());
    let constants: String = constants
        .map(|(value, name)| format!("  {name} = {value},\n"))
        .collect();
    if !constants.is_empty() {
        let _ = write!(
            text,
            "\n/* The values of its members. */\nenum {{\n{constants}}};\n"
        );
    }
    text += "\ntypedef enum {\n";
    for event in coder.subject.network.alphabet().iter() {
        let kind = if events.is_controllable(event) {
            "controllable"
        } else {
            "uncontrollable"
        };
        let _ = writeln!(text, "  {}, /* {kind} */", coder.event(event));
    }
    let _ = write!(
        text,
        "  {prefix}_EVENT_COUNT\n}} {prefix}_event;\n\n\
        /* As des prints them, in UTF-8. */\n\
        extern const char *const {prefix}_event_names[];\n\n\
        void {prefix}_init({prefix}_state *state);\n\n\
        /* Whether the closed loop allows the event. */\n\
        bool {prefix}_enabled(const {prefix}_state *now, {prefix}_event event);\n\n\
        /* Takes the event. If it is not enabled, the result is false and the state is unchanged. */\n\
        bool {prefix}_step({prefix}_state *now, {prefix}_event event);\n\n\
        bool {prefix}_is_marked(const {prefix}_state *now);\n"
    );
    if coder.subject.has_other_starts {
        let _ = write!(
            text,
            "\n/* There are several initial states, and {prefix}_init gives one of them. To start in\n   \
            another, set its members to values within their ranges, and ask here. */\n\
            bool {prefix}_is_initial(const {prefix}_state *now);\n"
        );
    }
    text
}

/// Returns the text of a C function. Each of the `parameters` that the body does not use is cast to
/// `void`, so that the compiler does not warn of it.
pub(super) fn function(signature: &str, parameters: &[&str], body: &[Statement]) -> String {
    let unused = parameters.iter().filter(|it| !uses(body, it));
    let unused: String = unused.map(|it| format!("  (void){it};\n")).collect();
    format!(
        "\n{signature} {{\n{unused}{}}}\n",
        render(body, Dialect::C, 1)
    )
}

fn simple(text: impl Into<String>) -> Statement {
    Statement::Simple(text.into())
}

fn term_members(terms: &[Term]) -> String {
    let member = |it: &Term| format!("{} {};", Dialect::C.type_name(it.ty), it.name);
    terms.iter().map(member).collect::<Vec<_>>().join("\n  ")
}

fn assignments(terms: &[Term]) -> impl Iterator<Item = Statement> {
    terms
        .iter()
        .map(|it| Statement::assign(&it.reference, &it.value))
}

/// Returns the routine's body, after statements that compute its terms into a local structure.
pub(super) fn with_terms(Routine { terms, body }: Routine) -> Vec<Statement> {
    if terms.is_empty() {
        return body;
    }
    let mut all = vec![simple(format!(
        "struct {{\n  {}\n  }} terms",
        term_members(&terms)
    ))];
    all.extend(
        assignments(&terms)
            .chain([simple("(void)terms")])
            .chain(body),
    );
    vec![Statement::Block(all)]
}

fn predicate(signature: &str, state: &str, routine: Routine) -> String {
    function(
        signature,
        &[state],
        &[with_terms(routine), vec![simple("return true")]].concat(),
    )
}

fn step_function(name: &str, step: StepRoutine, prefix: &str) -> String {
    let mut body = Vec::new();
    if uses(&step.body, "terms") {
        body.push(simple(format!(
            "const {prefix}_terms terms = work_out(now)"
        )));
    }
    let flags = step.flags.iter().filter(|it| uses(&step.body, it));
    body.extend(flags.map(|it| simple(format!("bool {it} = false"))));
    body.extend(step.body.into_iter().chain([simple("return true")]));
    let signature = format!("static bool {name}(const {prefix}_state *now, {prefix}_state *next)");
    function(&signature, &["now", "next"], &body)
}

fn definitions(coder: &mut Coder, routines: Routines) -> String {
    let CodeSubject {
        prefix,
        network,
        events,
        ..
    } = *coder.subject;
    let mut text = format!("\nconst char *const {prefix}_event_names[] = {{\n");
    for event in network.alphabet().iter() {
        let _ = writeln!(text, "  {},", c_string(events.name(event)));
    }
    text += "  NULL\n};\n";
    text += &initialisation(coder);

    if routines.steps.iter().any(|it| uses(&it.body, "terms")) {
        let members = term_members(&routines.terms);
        let _ = write!(
            text,
            "\n/* What several guards share. */\ntypedef struct {{\n  {members}\n}} {prefix}_terms;\n"
        );
        let mut body = vec![simple(format!("{prefix}_terms terms"))];
        body.extend(assignments(&routines.terms).chain([simple("return terms")]));
        text += &function(
            &format!("static {prefix}_terms work_out(const {prefix}_state *now)"),
            &[],
            &body,
        );
    }
    let mut cases = String::new();
    for step in routines.steps {
        let name = coder
            .scope
            .claim(&format!("take_{}", events.name(step.event)));
        let _ = writeln!(
            cases,
            "  case {}: return {name}(now, next);",
            coder.event(step.event)
        );
        let _ = write!(text, "\n{}", Dialect::C.comment(events.name(step.event)));
        text += &step_function(&name, step, prefix);
    }
    if cases.is_empty() {
        cases += "  case 0: (void)now; (void)next; return false;\n";
    }
    text += &predicate(
        &format!("static bool is_legal(const {prefix}_state *next)"),
        "next",
        routines.legal,
    );
    let _ = write!(
        text,
        r"
/* Writes what the event changes to `next`, which starts as a copy of `now`. */
static bool take(const {prefix}_state *now, {prefix}_event event, {prefix}_state *next) {{
  switch (event) {{
{cases}  default: return false;
  }}
}}

bool {prefix}_enabled(const {prefix}_state *now, {prefix}_event event) {{
  {prefix}_state next = *now;
  return take(now, event, &next) && is_legal(&next);
}}

bool {prefix}_step({prefix}_state *now, {prefix}_event event) {{
  {prefix}_state next = *now;
  if (!take(now, event, &next) || !is_legal(&next)) {{
    return false;
  }}
  *now = next;
  return true;
}}
"
    );
    text += &predicate(
        &format!("bool {prefix}_is_marked(const {prefix}_state *now)"),
        "now",
        routines.marked,
    );
    if let Some(initial) = routines.initial {
        text += &predicate(
            &format!("bool {prefix}_is_initial(const {prefix}_state *now)"),
            "now",
            initial,
        );
    }
    text
}

fn initialisation(coder: &mut Coder) -> String {
    let CodeSubject {
        prefix,
        network,
        start,
        ..
    } = *coder.subject;
    let mut body = Vec::new();
    for variable in coder.fields.keys().cloned().collect::<Vec<_>>() {
        let value = coder.value(&variable, start[network.slot(&variable)]);
        body.push(Statement::assign(
            format!("state->{}", coder.fields[&variable].name),
            value,
        ));
    }
    body.extend(
        (0..members(coder).1).map(|it| Statement::assign(format!("state->unused_[{it}]"), "0")),
    );
    function(
        &format!("void {prefix}_init({prefix}_state *state)"),
        &[],
        &body,
    )
}
