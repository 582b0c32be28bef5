//! Rewrites automata so that CIF gives them the same meaning as we do.
//!
//! In CIF only its owner may assign a variable. So `Belt: move do Counter.n = n + 1` becomes an
//! edge of `Counter` on `move`, which assigns `n` wherever the belt's edge is the one that is
//! taken. An update that leaves its range is an error in CIF, so a guard has to rule it out.

use indexmap::IndexSet;

use crate::base::diagnostics::Diagnostic;
use crate::formats::common::satisfy::may_both_hold;
use crate::formats::common::steps::{cases, first_of};
use crate::formats::common::writing::Writing;
use crate::model::automata::{EventId, EventSet};
use crate::model::{ExtendedAutomaton, Formula, Operator, Role, Transition, Var};

/// Returns the document's automata, rewritten for CIF. `has_all_events` says that they will run
/// beside an imported model that has every event.
pub fn prepared(
    writing: &Writing,
    has_all_events: bool,
) -> Result<Vec<ExtendedAutomaton>, Diagnostic> {
    let mut automata = writing.document.components.clone();
    for automaton in &mut automata {
        automaton.edges.retain_mut(|edge| {
            let (guard, fits) = (edge.guard(), edge.fits());
            if fits.is_true() || !may_both_hold(&guard, &fits.negated()) {
                return true;
            }
            edge.restrict(fits.clone());
            may_both_hold(&guard, &fits)
        });
    }
    let mut foreign = IndexSet::new();
    for automaton in &automata {
        for edge in &automaton.edges {
            let updated = edge
                .updates()
                .map(|it| &it.0)
                .filter(|it| !owns(automaton, it));
            foreign.extend(updated.map(|variable| (variable.clone(), edge.event)));
        }
    }
    for (variable, event) in foreign {
        move_to_owner(&mut automata, &variable, event, writing)?;
    }
    let mut known = EventSet::union_of(automata.iter().map(|it| &it.alphabet));
    for automaton in &mut automata {
        // In CIF an event that is only in invariants never occurs, so some automaton must have it.
        let required: EventSet = automaton
            .logic
            .requirements
            .iter()
            .map(|it| it.event)
            .collect();
        for event in required
            .difference(&known)
            .iter()
            .filter(|_| !has_all_events)
        {
            automaton.follow(event);
            known.insert(event);
        }
        if automaton.role == Role::Supervisor {
            automaton.put_requirements_on_edges();
        }
    }
    Ok(automata)
}

fn owns(automaton: &ExtendedAutomaton, variable: &Var) -> bool {
    automaton.logic.variables.iter().any(|it| it.0 == *variable)
}

fn move_to_owner(
    automata: &mut [ExtendedAutomaton],
    variable: &Var,
    event: EventId,
    writing: &Writing,
) -> Result<(), Diagnostic> {
    let refusal = |automaton: &ExtendedAutomaton| {
        let name = variable.name.as_deref().unwrap_or_default();
        let what = format!(
            "how `{}` sets `{}.{name}`",
            automaton.name(),
            variable.owner
        );
        writing
            .refuse(&what, automaton)
            .help("let the variable's owner alone set it")
    };
    let sets = |edge: &Transition| edge.event == event && edge.value_for(variable).is_some();
    let mut writers: Vec<&mut ExtendedAutomaton> = automata.iter_mut().collect();
    writers.retain(|it| it.edges.iter().any(sets));
    // Two that set it in one step must agree, and if they do not, it is the spec that refuses.
    crate::base::sorting::by_key(&mut writers, |it| {
        (it.role != Role::Plant, owns(it, variable))
    });
    let (mut values, last): (Vec<(Formula, Formula)>, _) = (Vec::new(), writers.len() - 1);
    for (place, automaton) in writers.into_iter().enumerate() {
        let is_owner = owns(automaton, variable);
        let own = match cases(automaton, event, |edge| edge.value_for(variable).cloned()) {
            Some(own) => own,
            None if is_owner && place == last => Vec::new(),
            None => return Err(refusal(automaton)),
        };
        for edge in automaton.edges.iter_mut().filter(|it| sets(it)) {
            let value = edge.value_for(variable).expect("it sets it").clone();
            if place > 0 {
                let theirs = first_of(&values, value.clone());
                edge.restrict(Formula::binary(Operator::Equal, theirs, value));
            }
            let kept = edge.updates().filter(|it| is_owner || it.0 != *variable);
            edge.set_action(edge.guard(), kept.cloned().collect());
        }
        values.extend(own);
    }
    let Some(owner) = automata.iter().position(|it| owns(it, variable)) else {
        return Err(refusal(
            automata
                .iter()
                .find(|it| it.alphabet.contains(event))
                .expect("one sets it"),
        ));
    };
    automata[owner].follow(event);
    let update = (variable.clone(), first_of(&values, Formula::read(variable)));
    for edge in automata[owner]
        .edges
        .iter_mut()
        .filter(|it| it.event == event && !sets(it))
    {
        let updates = edge.updates().cloned().chain([update.clone()]);
        edge.set_action(edge.guard(), updates.collect());
    }
    Ok(())
}
