//! Several files as one document. Events of one name are one event.

use super::common::reading::declared_twice;
use crate::base::diagnostics::Diagnostic;
use crate::base::fresh_names::DistinctNames;
use crate::model::Document;
use crate::model::automata::EventId;

/// Joins documents into one. Only the first may be a CIF model.
pub fn merge(mut documents: Vec<Document>) -> Result<Document, Diagnostic> {
    if documents.len() == 1 {
        return Ok(documents.remove(0));
    }
    let mut whole = Document {
        lacks_alphabets: documents.iter().all(|it| it.lacks_alphabets),
        ..Document::default()
    };
    let mut names = DistinctNames::default();
    // Where guards may read an automaton it cannot be renamed, so those take their names first.
    let is_plain = |document: &Document| document.components.iter().all(|it| it.is_plain());
    for document in documents.iter().filter(|it| !is_plain(it)) {
        for automaton in &document.components {
            names.claim(automaton.name());
        }
    }
    // The numbers of events and of automata that belong to the CIF model. They come first.
    let mut home = (0, 0);
    for mut document in documents {
        let events = adopt_events(&mut whole, &document)?;
        let is_plain = is_plain(&document);
        if let Some(mut names) = document.cif.take() {
            names.invented = names.invented.iter().map(|it| events[it.index()]).collect();
            (whole.cif, whole.paths) = (Some(names), std::mem::take(&mut document.paths));
            home = (events.len(), document.components.len());
        }
        for mut automaton in document.components {
            automaton.rename_events(|event| events[event.index()]);
            if is_plain {
                automaton.rename(&names.claim(automaton.name()));
            } else if let Some(first) = whole
                .components
                .iter()
                .find(|it| it.name() == automaton.name())
            {
                return Err(declared_twice(
                    "automaton",
                    automaton.name(),
                    automaton.span,
                    first.span,
                ));
            }
            whole.components.push(automaton);
        }
        for mut property in document.properties {
            property.rename_events(|event| events[event.index()]);
            whole.properties.push(property);
        }
        whole.left_out.extend(document.left_out);
    }
    if let Some(names) = &mut whole.cif {
        names.invented.extend(whole.events.ids().skip(home.0));
        let strangers = whole.components[home.1..].iter();
        names.strangers = strangers.map(|it| it.name().to_owned()).collect();
    }
    Ok(whole)
}

fn adopt_events(whole: &mut Document, part: &Document) -> Result<Vec<EventId>, Diagnostic> {
    let mut adopted = Vec::new();
    for (event, info) in part.events.ids().zip(&part.event_info) {
        let own = whole.event(part.events.name(event), None, info.span);
        if info.classified {
            whole.classify(own, part.events.is_controllable(event), info.span)?;
        } else if info.is_presumed {
            whole.presume_controllable(own);
        }
        if part.events.is_hidden(event) {
            whole.hide(own, info.hidden_at);
        }
        adopted.push(own);
    }
    Ok(adopted)
}
