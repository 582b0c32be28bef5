//! Witnesses against the conditions of coordination control.

use std::sync::Arc;

use super::{Narrator, Witness};
use crate::base::wording::list;
use crate::engine::coordination::{Dependence, Mixup, Undecomposable, Viewpoint};
use crate::engine::query::{System, components_of};
use crate::model::Component;
use crate::model::witness::Refusal;

impl Narrator<'_> {
    /// Returns the witness that `language` is not decomposable. `sites` holds the name to print for
    /// each local alphabet.
    pub fn mixup(
        self,
        mixup: &Mixup,
        language: &str,
        sites: &[String],
        components: &[Arc<Component>],
    ) -> Witness {
        let headline = format!(
            "{language} is not decomposable: it excludes a word that no local \
                supervisor can tell from an allowed one"
        );
        let mut witness = self.witness(headline, &mixup.word, components);
        for (site, twin) in mixup
            .mistaken_for
            .iter()
            .filter(|(_, twin)| *twin != mixup.word)
            .take(6)
        {
            let name = &sites[*site];
            witness = witness.note(format!("{name} mistakes it for {}", self.word(twin)));
        }
        witness
    }

    pub fn undecomposable(self, failure: &Undecomposable, plants: &[Arc<System>]) -> Witness {
        let sites: Vec<String> = plants
            .iter()
            .map(|plant| format!("`{}`", plant.name()))
            .collect();
        let is_whole = System::product("", plants)
            .alphabet()
            .is_subset(&failure.shown);
        let mut witness = self.mixup(
            &failure.mixup,
            "the specification",
            &sites,
            &if is_whole {
                components_of(plants)
            } else {
                Vec::new()
            },
        );
        if !is_whole {
            witness = witness
                .note("events that only one plant has, and no spec, are left out of these words");
        }
        witness.help(format!(
            "add {} to `events`, or use `extend auto`",
            self.events(&failure.mending)
        ))
    }

    pub fn dependence(self, found: &Dependence, plants: &[Arc<System>]) -> Witness {
        let users = list(
            found
                .uses
                .iter()
                .map(|(site, _)| format!("`{}`", plants[*site].name())),
            2,
        );
        let headline = format!(
            "{} occurs in {users}, but never in the coordinator",
            self.event(found.event)
        );
        let (site, word) = &found.uses[0];
        let witness = self.witness(
            headline,
            &[&word[..], &[found.event]].concat(),
            plants[*site].components(),
        );
        let others = found.uses[1..].iter().map(|(site, word)| {
            format!(
                "`{}` does it after {}",
                plants[*site].name(),
                self.word(word)
            )
        });
        others.fold(witness, Witness::note)
    }

    /// Returns the name of the plant or coordinator that `viewpoint` stands for, and the components
    /// that can follow a word which it sees.
    pub fn viewpoint(
        self,
        viewpoint: Viewpoint,
        plants: &[Arc<System>],
        coordinator: &System,
    ) -> (String, Vec<Arc<Component>>) {
        match viewpoint {
            Viewpoint::Coordinator => (
                "the coordinator".to_owned(),
                coordinator.components().to_vec(),
            ),
            Viewpoint::Plant(site) => (
                format!("`{}`", plants[site].name()),
                [plants[site].components(), coordinator.components()].concat(),
            ),
        }
    }

    pub fn conditionally_uncontrollable(
        self,
        refusal: &Refusal,
        (who, components): (String, Vec<Arc<Component>>),
    ) -> Witness {
        let event = self.event(refusal.event);
        let (_, mut witness) = self.refused(refusal, &components, &[]);
        witness.account.headline = format!(
            "{who} can do the uncontrollable {event} where its view of the language cannot"
        );
        witness
    }
}
