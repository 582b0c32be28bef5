//! What the report of a foreign file says of the automata that its block does not use.

use num_bigint::BigUint;

use super::block::{Measured, Section};
use crate::base::wording::{counted, list};
use crate::views::explain::Account;

/// The supervisor in the file.
pub struct Stored {
    pub names: Vec<String>,
    /// Whether a plant or a spec reads the supervisor, which makes it a part of the model.
    pub is_read: bool,
    /// The supervisor's events that no plant or spec has.
    pub own_events: Vec<String>,
    /// Whether the file means its specs to run too.
    pub runs_with_specs: bool,
    /// The result of checking the supervisor. It is `None` if that was too costly.
    pub judgement: Option<Judgement>,
    /// The result of checking the supervisor with the specs running beside it, if it breaks a spec
    /// by itself.
    pub beside_specs: Option<Judgement>,
}

pub struct Judgement {
    /// The number of states of the supervisor's closed loop.
    pub states: BigUint,
    /// Whether the supervisor is valid, or `None` if that was not decided.
    pub valid: Option<bool>,
    /// Whether it is maximal, or `None` if that was not decided. Only a valid supervisor can be.
    pub maximal: Option<bool>,
    /// The witness against whichever of `valid` and `maximal` is false.
    pub witness: Option<Account>,
    pub breaks_a_spec: bool,
}

impl Judgement {
    fn line(&self) -> String {
        let verdict = match (self.valid, self.maximal) {
            (None, _) => "whether it is valid was not decided",
            (Some(false), _) => "it is not valid",
            (_, None) => "it is valid; whether it is maximal was not decided",
            (_, Some(false)) => "it is valid, but not maximal",
            (_, Some(true)) => "it is valid and maximal",
        };
        format!(
            "its closed loop has {}; {verdict}",
            counted(&self.states, "state")
        )
    }
}

pub(super) fn sections(measured: &Measured) -> Vec<Section> {
    let mut sections = Vec::new();
    if !measured.left_out.is_empty() {
        let names = list(measured.left_out.iter().cloned(), 8);
        sections.push(Section::line(
            "Left out",
            format!(
                "{names}: not picked by `--plants` or \
            `--specs`"
            ),
        ));
    }
    let Some(stored) = &measured.stored else {
        return sections;
    };
    let names = list(stored.names.iter().cloned(), 6);
    let mut lines = vec![if stored.is_read {
        format!("{names}: what the model reads of it counts as a spec above")
    } else {
        format!("{names}: left out of the result above")
    }];
    if !stored.own_events.is_empty() {
        let events = list(stored.own_events.iter().cloned(), 6);
        lines.push(format!(
            "no plant has its events {events}, so they control nothing"
        ));
    }
    match &stored.judgement {
        Some(judgement) => {
            let lead = if stored.runs_with_specs {
                "beside the file's requirements, "
            } else {
                ""
            };
            lines.push(format!("{lead}{}", judgement.line()));
            if let Some(witness) = &judgement.witness {
                lines.push(witness.headline.clone());
                lines.extend(witness.lines());
            }
        }
        None => {
            let line = "it could not be checked within the limits; `--max-states` raises them";
            lines.push(line.to_owned());
        }
    }
    let beside = stored.beside_specs.as_ref();
    lines.extend(beside.map(|it| format!("with the specs running beside it, {}", it.line())));
    sections.push(Section::new("Stored supervisor", lines));
    sections
}
