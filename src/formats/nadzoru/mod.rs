//! The `.nza` format of the first Nadzoru: a Lua table with lists of states, events and
//! transitions.

mod lua;

use lua::{Data, Value};

use super::common::names::brief;
use super::common::numbered::{Entry, Numbered};
use super::common::reading::{Input, Reading, declared_twice, malformed};
use crate::base::diagnostics::Diagnostic;
use crate::base::sorting;
use crate::model::Role;

/// The keys that only the drawing or the editor needs.
const DECORATION: [&str; 7] = ["x", "y", "r", "factor", "radius_factor", "level", "id"];

impl Value {
    fn entries(&self) -> Result<&[(String, Value)], Diagnostic> {
        match &self.data {
            Data::Table(entries) => Ok(entries),
            _ => Err(malformed("expected a table", self.span)),
        }
    }

    /// Returns the table's values for these keys. Any other key is ignored, with a warning unless
    /// it is decoration or its value is empty.
    fn fields<const N: usize>(
        &self,
        keys: [&str; N],
        reading: &mut Reading,
    ) -> Result<[Option<&Value>; N], Diagnostic> {
        let mut found: [Option<&Value>; N] = [None; N];
        for (key, value) in self.entries()? {
            match (keys.iter().position(|it| it == key), &value.data) {
                (_, Data::Nil) => {}
                (Some(place), _) => {
                    if let Some(first) = found[place].replace(value) {
                        return Err(declared_twice("key", key, value.span, first.span));
                    }
                }
                (None, Data::Text(text)) if text.is_empty() => {}
                (None, _) if DECORATION.contains(&key.as_str()) => {}
                (None, _) => reading.lose(format!("`{}` is ignored", brief(key)), value.span),
            }
        }
        Ok(found)
    }

    /// Returns the entries of `field`, which this table must have under `key`. They are sorted by
    /// their numeric ids, since Lua writes them in any order.
    fn list<'a>(
        &self,
        field: Option<&'a Value>,
        key: &str,
    ) -> Result<Vec<&'a (String, Value)>, Diagnostic> {
        let field = field.ok_or_else(|| self.lacks(key))?;
        let mut members = Vec::from_iter(field.entries()?);
        sorting::by_key(&mut members, |(id, _)| id.parse::<u64>().ok());
        Ok(members)
    }

    fn lacks(&self, key: &str) -> Diagnostic {
        malformed(format!("this table has no `{key}`"), self.span)
    }
}

fn text(value: Option<&Value>) -> Result<&str, Diagnostic> {
    match value {
        None => Ok(""),
        Some(Value {
            data: Data::Text(text),
            ..
        }) => Ok(text),
        Some(other) => Err(malformed("expected a string or a number", other.span)),
    }
}

fn flag(value: Option<&Value>) -> Result<bool, Diagnostic> {
    match value {
        None => Ok(false),
        Some(&Value {
            data: Data::Boolean(flag),
            ..
        }) => Ok(flag),
        Some(other) => Err(malformed("expected `true` or `false`", other.span)),
    }
}

pub fn read(input: &Input, reading: &mut Reading) -> Result<(), Diagnostic> {
    let root = lua::parse(input)?;
    let [states, events, transitions, kind] =
        root.fields(["states", "events", "transitions", "type"], reading)?;
    let mut automaton = Numbered::default();
    for (id, state) in root.list(states, "states")? {
        let [name, initial, marked] = state.fields(["name", "initial", "marked"], reading)?;
        let (name, span) = (text(name)?, state.span);
        automaton.state(Entry { id, name, span }, flag(initial)?, flag(marked)?)?;
    }
    for (id, event) in root.list(events, "events")? {
        let [name, controllable, observable] =
            event.fields(["name", "controllable", "observable"], reading)?;
        let (name, span) = (text(name)?, event.span);
        automaton.event(
            Entry { id, name, span },
            flag(controllable)?,
            flag(observable)?,
            reading,
        )?;
    }
    for (_, edge) in root.list(transitions, "transitions")? {
        let keys = ["source", "event", "target"];
        let mut ids = [""; 3];
        for ((id, field), key) in ids.iter_mut().zip(edge.fields(keys, reading)?).zip(keys) {
            *id = text(Some(field.ok_or_else(|| edge.lacks(key))?))?;
        }
        automaton.edge(ids, edge.span)?;
    }
    let role = match text(kind)?.to_lowercase().as_str() {
        "specification" => Role::Spec,
        "supervisor" => Role::Supervisor,
        _ => Role::Plant,
    };
    let automaton = automaton.outline.finish(&input.stem(), role, root.span);
    reading.document.components.push(automaton);
    Ok(())
}
