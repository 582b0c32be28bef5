//! Why a block with hidden events gets no answer. It is never solved as if all could be seen.

use indexmap::IndexSet;

use super::regions::{Layout, Region};
use super::setting::{Setting, Unsolved};
use crate::base::diagnostics::{Code, Diagnostic};
use crate::base::wording::list;
use crate::engine::query::Unlistable;
use crate::model::automata::EventSet;
use crate::model::needed_by;
use crate::model::spelling::event_list;

/// Fails if the plants depend on a spec in a core. Such a spec would have to run on the machine,
/// where its state cannot be known.
pub(super) fn require_independent_plants(layout: &Layout) -> Result<(), Diagnostic> {
    let network = &layout.network;
    let needed = needed_by(network.plants(), network.specs());
    let specs = network
        .specs()
        .iter()
        .zip(&layout.is_core[network.plant_count()..]);
    for (spec, _) in specs.filter(|(_, is_core)| **is_core) {
        if needed.iter().any(|it| it.location == spec.location) {
            let message = format!(
                "the plants depend on the spec `{}`, and that depends on an unobservable event",
                spec.name()
            );
            return Err(Diagnostic::new(Code::Unsupported, message)
                .label(spec.span, "no controller could run this")
                .help("make it a plant, or move what the plants use into one"));
        }
    }
    Ok(())
}

pub(super) fn refusal(setting: &Setting, region: &Region, why: Unsolved) -> Diagnostic {
    let components = setting.layout.network.components();
    let members = || region.members.iter().map(|&it| &components[it]);
    let hidden =
        EventSet::union_of(members().map(|it| it.alphabet())).intersection(&setting.task.hidden);
    let around = format!(
        "the states around the unobservable `{}`",
        event_list(&hidden, setting.cx.events, 6)
    );
    let error = match why {
        Unsolved::TooLarge(most) => Diagnostic::new(
            Code::LimitReached,
            format!("{around} number more than {most}"),
        )
        .help("raise `--max-states`, or make some of these events observable"),
        Unsolved::Unlistable(Unlistable::SeveralStarts) => {
            let message = format!(
                "{around} cannot be enumerated: there are several \
                initial states"
            );
            Diagnostic::new(Code::InitialState, message)
                .help("give them one initial state, and let unobservable events choose from there")
        }
        Unsolved::Unlistable(Unlistable::Overlap { component, edges }) => component
            .to_extended()
            .clash(&edges[0], &edges[1], setting.cx.events)
            .note(format!(
                "{around} must be enumerated, which needs one outcome for each event"
            ))
            .help("let an unobservable event make the choice"),
    };
    let names: IndexSet<String> = members().map(|it| format!("`{}`", it.name())).collect();
    let names = list(names, 8);
    error
        .note(format!(
            "a supervisor must keep track of these together: {names}"
        ))
        .note("no supervisor is given, since one that sees every event would not work")
}
