//! A simulation as a scenario: the steps that were taken, the events that were refused, and the state that
//! was reached.

use std::path::Path;

use super::refusal;
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::base::files::{Kind, reason};
use crate::base::fresh_names::Suffixes;
use crate::cli::repl::transcript::transcript;
use crate::design::simulation::Simulation;
use crate::engine::query::{Answer, written_components};
use crate::formats::Format;
use crate::lang::ir::Definition;
use crate::model::automata::EventId;
use crate::model::spelling::{is_plain_name, show_formula, spell, spell_name};
use crate::model::witness::Refusal;
use crate::model::{Domain, Formula, State, Var};
use crate::session::{Mode, Output, Session};

/// A scenario ends with at most this many expectations. More would hide what it is about.
const MOST_EXPECTED: usize = 12;

pub(super) struct Recording {
    pub simulation: Simulation,
    /// The events that were typed and refused, each with the word before it.
    pub refusals: Vec<Refusal>,
    /// The expression that is simulated.
    subject: String,
    /// The inputs that have made the session.
    inputs: Vec<Span>,
}

/// One line of a scenario: its keyword, and for each item the ways in which it might be spelled.
type Line = (&'static str, Vec<Vec<String>>);

fn event_spellings(event: EventId, session: &Session) -> Vec<String> {
    let name = session.store.events.name(event);
    vec![name.to_owned(), spell(name)]
}

/// An imported automaton is reached through the name of its import.
fn value_spellings(variable: &Var, value: i64, session: &Session) -> Vec<String> {
    let shown = match (&variable.name, &variable.domain) {
        (Some(_), Domain::Boolean) => Formula::read(variable),
        _ => Formula::has_value(variable, value),
    };
    let not = if variable.domain == Domain::Boolean && value == 0 {
        "not "
    } else {
        ""
    };
    let shown = show_formula(&shown, usize::MAX);
    let globals = session.loader.program.globals.iter();
    let imports = globals.filter(|it| matches!(*it.definition, Definition::Foreign { .. }));
    let member = shown
        .strip_prefix(variable.owner.as_str())
        .map(|rest| format!("{}{rest}", spell(&variable.owner)));
    let members = || [Some(shown.clone()), member.clone()].into_iter().flatten();
    let imported =
        imports.flat_map(|import| members().map(|it| format!("{}.{it}", spell_name(&import.name))));
    members()
        .chain(imported)
        .map(|it| format!("{not}{it}"))
        .collect()
}

/// Runs a text in a copy of the session, and returns its first error.
fn first_error(text: &str, mode: Mode, session: &Session) -> Option<Diagnostic> {
    let (mut copy, mut error) = (session.clone(), None);
    let span = copy.add_text("scenario", text);
    copy.run_text(span, Path::new(""), mode, &mut |output, _| match output {
        Output::Diagnostic(found) if found.is_error() && error.is_none() => error = Some(found),
        _ => {}
    });
    error
}

impl Recording {
    /// Begins with a simulation of the `expression`, or else of the session's last witness.
    pub fn new(
        simulation: Simulation,
        expression: Option<&str>,
        inputs: &[Span],
        session: &Session,
    ) -> Self {
        let of_witness = session
            .journal
            .last_witness
            .as_ref()
            .and_then(|it| it.subject.as_deref());
        let product = || {
            let written = written_components(simulation.network().components());
            written
                .iter()
                .map(|it| it.name())
                .collect::<Vec<_>>()
                .join(" || ")
        };
        Self {
            subject: expression
                .or(of_witness)
                .map_or_else(product, str::to_owned),
            simulation,
            refusals: Vec::new(),
            inputs: inputs.to_vec(),
        }
    }

    fn lines(&self, session: &Session) -> Vec<Line> {
        let (network, trace, word) = (
            self.simulation.network(),
            self.simulation.trace(),
            self.simulation.word(),
        );
        let written = || {
            network
                .components()
                .iter()
                .filter(|it| it.span != Span::NONE)
        };
        let values = |variables: Vec<&Var>, state: &State| -> Vec<Vec<String>> {
            variables
                .into_iter()
                .map(|it| value_spellings(it, state[network.slot(it)], session))
                .collect()
        };
        let open = written().flat_map(|it| it.open_variables());
        let mut lines: Vec<Line> = values(open.collect(), trace.start())
            .into_iter()
            .map(|it| ("initial when", vec![it]))
            .collect();
        for done in 0..=word.len() {
            let refused = self.refusals.iter().filter(|it| it.word == word[..done]);
            let refused: indexmap::IndexSet<EventId> = refused.map(|it| it.event).collect();
            let steps = refused
                .into_iter()
                .map(|it| ("refuse", it))
                .chain(word.get(done).map(|&it| ("take", it)));
            for (keyword, event) in steps {
                if lines.last().is_none_or(|line| line.0 != keyword) {
                    lines.push((keyword, Vec::new()));
                }
                lines
                    .last_mut()
                    .expect("it was just added")
                    .1
                    .push(event_spellings(event, session));
            }
        }
        let has_moved =
            |it: &&Var| trace.start()[network.slot(it)] != trace.end()[network.slot(it)];
        let moved = written()
            .flat_map(|it| it.state_variables())
            .filter(has_moved);
        lines.push((
            "expect",
            values(moved.take(MOST_EXPECTED).collect(), trace.end()),
        ));
        lines
    }

    /// Returns the scenario as source text, once it has passed. Without a `name` it gets one that neither
    /// the session nor the text `beside` it has.
    pub fn scenario(&self, name: Option<&str>, beside: &str, session: &Session) -> Answer<String> {
        let is_free = |name: &str| {
            let mut texts = session.sources.files().map(|it| &*it.text).chain([beside]);
            texts.all(|text| !text.contains(&format!("scenario {name} ")))
        };
        let name = match name {
            Some(name) if is_plain_name(name) && is_free(name) => name.to_owned(),
            Some(name) => return Err(refusal(format!("`{name}` is taken, or is no name"))),
            None => Suffixes::counting("", 2).fresh("Recorded".to_owned(), is_free),
        };
        let whole = |body: &str| {
            format!(
                "scenario {name} {{\nsupervisor {};\n{body}}}\n",
                self.subject
            )
        };
        let lines = self.lines(session);
        let spelled = |choose: &dyn Fn(&str, &[String]) -> Option<String>| {
            let line = |(keyword, items): &Line| {
                let items: Vec<String> =
                    items.iter().filter_map(|it| choose(keyword, it)).collect();
                (!items.is_empty()).then(|| format!("{keyword} {};\n", items.join(", ")))
            };
            whole(&lines.iter().filter_map(line).collect::<String>())
        };
        let mut text = spelled(&|_, ways| ways.first().cloned());
        if first_error(&text, Mode::Check, session).is_some() {
            text = spelled(&|keyword, ways| {
                let is_understood = |way: &&String| {
                    first_error(&whole(&format!("{keyword} {way};")), Mode::Check, session)
                        .is_none()
                };
                // An expectation that cannot be spelled can be done without, and nothing else can.
                ways.iter()
                    .find(is_understood)
                    .or(ways.first().filter(|_| keyword != "expect"))
                    .cloned()
            });
        }
        if let Some(error) = first_error(&text, Mode::Run, session) {
            let failure = Diagnostic::new(
                Code::ImpossibleWord,
                format!("this run makes no scenario: {}", error.message),
            );
            return Err(failure
                .help(
                    "a scenario must hold in every run of its events, on a subject that has a name",
                )
                .into());
        }
        let span = Span::new(0, text.len());
        Ok(crate::syntax::format(&text, span).unwrap_or(text))
    }

    /// Adds the scenario to the end of a file. A new file first reproduces the session.
    pub fn save(&self, path: &Path, name: Option<&str>, session: &Session) -> Answer<String> {
        let unwritable = |cause: String| {
            Diagnostic::new(
                Code::Unwritable,
                format!("cannot add a scenario to `{}`: {cause}", path.display()),
            )
        };
        if Format::of(path) != Some(Format::Des) {
            return Err(unwritable("its name does not end in `.des`".to_owned()).into());
        }
        let before = match session.files().kind(path) {
            Some(Kind::File) => {
                let bytes = session
                    .files()
                    .read(path, usize::MAX)
                    .map_err(|it| unwritable(reason(&it)))?;
                String::from_utf8(bytes).map_err(|_| unwritable("it is not UTF-8".to_owned()))?
            }
            _ => transcript(session, &self.inputs, path),
        };
        let scenario = self.scenario(name, &before, session)?;
        session
            .files()
            .save(path, &format!("{}\n\n{scenario}", before.trim_end()))?;
        Ok(format!("{scenario}saved in {}", path.display()))
    }
}
