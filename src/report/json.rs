//! The document that `--json` prints. `docs/json.md` is its schema.

use std::time::Duration;

use serde_json::{Map, Value, json};

use super::{Account, Report, Shown};
use crate::diagnostics::{Diagnostic, Sources, Span};

/// Goes up only if a field is removed or changes its meaning.
const SCHEMA_VERSION: u32 = 1;

#[derive(Default)]
pub struct JsonOutput {
    results: Vec<Value>,
    diagnostics: Vec<Value>,
}

/// The fields with those of a place added, which are null where there is none.
fn located(mut fields: Value, span: Span, sources: &Sources) -> Value {
    let place = sources.locate(span);
    fields["file"] = place.map(|(file, ..)| file).into();
    fields["line"] = place.map(|(_, start, _)| start.line).into();
    fields["column"] = place.map(|(_, start, _)| start.column).into();
    fields["end_line"] = place.map(|(.., end)| end.line).into();
    fields["end_column"] = place.map(|(.., end)| end.column).into();
    fields
}

fn witness(account: &Account) -> Value {
    let states: Vec<Value> =
        account.states.iter().map(|it| json!({ "component": it.component, "state": it.state })).collect();
    json!({ "message": account.headline, "word": account.word, "event": account.event, "states": states, "details": account.lines() })
}

impl JsonOutput {
    pub fn value(&mut self, shown: &Shown, span: Span, sources: &Sources) {
        let fields = json!({ "kind": "value", "type": shown.ty, "text": shown.text, "value": shown.data, "witness": shown.witness.as_ref().map(witness) });
        self.results.push(located(fields, span, sources));
    }

    pub fn assertion(&mut self, span: Span, holds: bool, account: Option<&Account>, sources: &Sources) {
        let fields = json!({ "kind": "assertion", "holds": holds, "text": sources.text(span), "witness": account.map(witness) });
        self.results.push(located(fields, span, sources));
    }

    pub fn report(&mut self, report: &Report) {
        let guarantee = |it: &super::block::Guarantee| {
            (it.name.to_lowercase().replace(' ', "_"), json!({ "holds": it.holds, "ground": it.ground }))
        };
        let mut fields = Map::from_iter([
            ("kind".to_owned(), "block".into()),
            ("name".to_owned(), report.name.clone().into()),
        ]);
        fields.extend(report.data.clone());
        fields.insert(
            "guarantees".to_owned(),
            report.guarantees.iter().map(guarantee).collect::<Map<_, _>>().into(),
        );
        fields.insert("text".to_owned(), report.text().into());
        self.results.push(fields.into());
    }

    pub fn saved(&mut self, path: &std::path::Path) {
        self.results.push(json!({ "kind": "saved", "path": path.to_string_lossy() }));
    }

    pub fn diagnostic(&mut self, diagnostic: &Diagnostic, sources: &Sources) {
        let severity = if diagnostic.is_error() { "error" } else { "warning" };
        let head = json!({ "severity": severity, "code": diagnostic.code.id(), "name": diagnostic.code.name(), "message": diagnostic.message });
        let mut fields = located(head, diagnostic.span(), sources);
        fields["labels"] = diagnostic
            .labels
            .iter()
            .map(|label| located(json!({ "message": label.text }), label.span, sources))
            .collect();
        fields["notes"] = diagnostic.notes.clone().into();
        fields["help"] = diagnostic.help.clone().into();
        self.diagnostics.push(fields);
    }

    pub fn finish(&self, status: u8, timings: Option<&[(String, Duration)]>) -> String {
        let mut document = json!({ "schema_version": SCHEMA_VERSION, "status": status, "results": self.results, "diagnostics": self.diagnostics });
        if let Some(timings) = timings {
            document["timings"] = timings
                .iter()
                .map(|(step, time)| json!({ "step": step, "seconds": time.as_secs_f64() }))
                .collect();
        }
        format!("{document:#}\n")
    }
}
