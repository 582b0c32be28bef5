//! Warnings about plants and specs that are put together.

use std::sync::Arc;

use super::idle::{idle_specs, impossible_events};
use super::{MOST_WARNINGS, Silencing};
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::design::blocks::Task;
use crate::engine::query::{Answer, System};
use crate::model::{Component, Context, Role, Update, update_of_plant};

/// A plant or a spec, and where it is given as one.
pub struct Listed {
    pub system: Arc<System>,
    pub span: Span,
}

pub fn specs_as_plants(plants: &[Listed], help: &str) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    for plant in plants {
        for spec in plant
            .system
            .components()
            .iter()
            .filter(|part| part.role == Role::Spec)
        {
            let warning = Diagnostic::new(
                Code::SpecAsPlant,
                format!("the spec `{}` is used as a plant", spec.name()),
            )
            .label(plant.span, "given as a plant")
            .label(spec.span, "declared as a spec")
            .note("what a plant refuses is taken to be impossible, so nothing will enforce it");
            warnings.push(warning.help(help));
        }
    }
    warnings
}

pub fn spec_updates_plant(
    plants: &[Arc<Component>],
    specs: &[Arc<Component>],
) -> Option<Diagnostic> {
    let Update {
        writer: spec,
        edge,
        variable,
    } = update_of_plant(plants, specs)?;
    let name = variable.name.as_deref().unwrap_or_default();
    let warning = Diagnostic::new(
        Code::SpecUpdatesPlant,
        format!(
            "the spec `{}` sets `{name}`, which a plant reads",
            spec.name()
        ),
    )
    .label(edge.span, "this changes what the plants can do")
    .note(
        "the guarantees then hold only if the controller really makes this update, as well as \
        disabling events",
    );
    Some(Silencing::Offered.help(warning, "move the update into a plant"))
}

/// Returns the warnings about events that can never occur and specs that restrict nothing. `block`
/// is the span of the block's name.
pub fn lint_block(
    task: &Task,
    specs: &[Listed],
    block: Span,
    silencing: Silencing,
    cx: Context,
) -> Answer<Vec<Diagnostic>> {
    let mut warnings = Vec::new();
    for (event, edge) in impossible_events(task, cx)?.into_iter().take(MOST_WARNINGS) {
        let message = format!(
            "`{}` can never occur in the plants of `{}`",
            cx.events.name(event),
            task.name
        );
        let warning = Diagnostic::new(Code::ImpossibleEvent, message)
            .label(edge, "this edge is never taken")
            .label(block, "when these plants run together")
            .note("an event occurs only when every plant that has it is ready for it");
        warnings.push(silencing.help(
            warning,
            "check the other plants and the guards that use \
            this event",
        ));
    }
    for spec in idle_specs(task, cx)?
        .iter()
        .filter(|spec| spec.span != Span::NONE)
        .take(MOST_WARNINGS)
    {
        let listed = specs.iter().find(|listed| {
            listed
                .system
                .components()
                .iter()
                .any(|part| Arc::ptr_eq(part, spec))
        });
        let warning = Diagnostic::new(
            Code::IdleSpec,
            format!("the spec `{}` restricts nothing", spec.name()),
        )
        .label(spec.span, "it allows all that the plants can do")
        .label(listed.map_or(block, |listed| listed.span), "listed here")
        .note("a spec says nothing about events outside its alphabet");
        let advice = if spec.has_only_guards() {
            "check its conditions"
        } else {
            "name an event that it must refuse under `alphabet`"
        };
        warnings.push(silencing.help(warning, advice));
    }
    Ok(warnings)
}
