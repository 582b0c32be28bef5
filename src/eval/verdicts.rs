//! Each kind of failed verdict, told in the user's names.

use std::sync::Arc;

use super::{Narrator, Witness};
use crate::automata::{EventId, EventSet, Word};
use crate::coordination::{Dependence, Mixup, Undecomposable, Viewpoint};
use crate::diagnostics::{Code, Diagnostic};
use crate::model::{Component, End, Network, Obstacle, State};
use crate::solver::{Answer, FirstStart, Follower, Solver, Stuck, System, components_of};
use crate::supervisor::{Design, EventStatus, Failure, why};
use crate::synthesis::{Ending, Inconsistency, Loss, Refusal, Unclosed, Unobserved};
use crate::verify::Violation;
use crate::wording::list;

fn quoted_names(components: &[Arc<Component>]) -> String {
    list(components.iter().map(|component| format!("`{}`", component.name())), 8)
}

/// Of several runs, the one that says most about the event: it is enabled, or else only a
/// supervisor disables it, or else only a spec.
pub fn closest_to_enabling(network: &Network, bare: Option<&Network>, event: EventId) -> [End<'static>; 3] {
    let (all, plants) = (network.components().len(), network.plant_count());
    [all, bare.map_or(plants, |bare| bare.components().len()), plants]
        .map(|components| End::Allows { components, event })
}

impl Narrator<'_> {
    /// `owner` marks the word and `other` does not.
    pub fn difference(self, word: &[EventId], owner: &System, other: &System) -> Witness {
        let headline = format!("`{}` marks a word that `{}` does not", owner.name(), other.name());
        let witness = self.witness(headline, word, owner.components());
        let Ok(network) = other.network() else { return witness };
        let done = match Follower::new(&network, self.cx).follow(word, &[]) {
            Err(_) => return witness,
            Ok(Ok(_)) => {
                return witness
                    .note(format!("`{}` generates it, but ends in an unmarked state", other.name()));
            }
            Ok(Err(Stuck::NoStart)) => {
                return witness.note(format!("`{}` has no initial state", other.name()));
            }
            Ok(Err(Stuck::After(done))) => done,
        };
        let witness = witness.note(format!(
            "`{}` cannot do step {}, {}",
            other.name(),
            done + 1,
            self.event(word[done])
        ));
        match self.obstacles_after(&network, &word[..done], word[done]) {
            Some((state, obstacles)) => self.blame(witness, &network, &state, &obstacles, word[done]).1,
            None => witness.note("that event is not in its alphabet"),
        }
    }

    /// A state after the word, and what keeps the event from occurring there.
    fn obstacles_after(
        self,
        network: &Network,
        word: &[EventId],
        event: EventId,
    ) -> Option<(State, Vec<Obstacle>)> {
        let trace = Follower::new(network, self.cx).follow(word, &[End::Refuses(event)]).ok()?.ok()?;
        Some((trace.end().clone(), network.objections(trace.end(), event)?))
    }

    pub fn unclosed(
        self,
        found: &Unclosed,
        language: &str,
        plant: &str,
        components: &[Arc<Component>],
    ) -> Witness {
        let headline = match found.in_language {
            true => format!("{language} has a word that {plant} does not mark"),
            false => format!("{plant} marks a word that is only a prefix of {language}"),
        };
        self.witness(headline, &found.word, components)
    }

    pub fn unobserved(self, found: &Unobserved, system: &System, events: &EventSet) -> Witness {
        let promise = found
            .promised
            .map_or("end in a marked state".to_owned(), |event| format!("go on with {}", self.event(event)));
        let headline =
            format!("the projection promises that `{}` can {promise}, where it cannot", system.name());
        self.witness(headline, &found.word, system.components())
            .note(format!(
                "that looks like {}, just as {} does, which can",
                self.word(&events.project(&found.word)),
                self.word(&found.twin)
            ))
            .help("`observer_extension` finds events to add")
    }

    pub fn inconsistent(self, found: &Inconsistency, system: &System, is_local: bool) -> Witness {
        let only = if is_local { "only " } else { "" };
        let headline = format!(
            "the uncontrollable {} is {only}reached through a hidden controllable event",
            self.event(found.event)
        );
        let choices: EventSet =
            found.detour.iter().copied().filter(|&event| self.cx.events.is_controllable(event)).collect();
        self.witness(headline, &found.word, system.components())
            .note(format!("from there the hidden {} leads to it", self.word(&found.detour)))
            .help(format!("make {} visible", self.events(&choices)))
    }

    /// `sites` names each site.
    pub fn mixup(
        self,
        mixup: &Mixup,
        language: &str,
        sites: &[String],
        components: &[Arc<Component>],
    ) -> Witness {
        let headline = format!("{language} is not decomposable: no site can tell that a word is outside it");
        let mut witness = self.witness(headline, &mixup.word, components);
        for (site, twin) in mixup.mistaken_for.iter().filter(|(_, twin)| *twin != mixup.word).take(6) {
            let name = sites.get(*site).cloned().unwrap_or_default();
            witness = witness.note(format!("{name} mistakes it for {}", self.word(twin)));
        }
        witness
    }

    pub fn undecomposable(self, failure: &Undecomposable, plants: &[Arc<System>]) -> Witness {
        let sites: Vec<String> = plants.iter().map(|plant| format!("`{}`", plant.name())).collect();
        let is_whole = System::product("", plants).alphabet().is_subset(&failure.shown);
        let mut witness = self.mixup(
            &failure.mixup,
            "the specification",
            &sites,
            &if is_whole { components_of(plants) } else { Vec::new() },
        );
        if !is_whole {
            witness =
                witness.note("events that only one plant has, and no spec, are left out of these words");
        }
        witness.help(format!("add {} to `events`, or use `extend auto`", self.events(&failure.mending)))
    }

    pub fn dependence(self, found: &Dependence, plants: &[Arc<System>]) -> Witness {
        let users = list(found.uses.iter().map(|(site, _)| format!("`{}`", plants[*site].name())), 2);
        let headline = format!("{} occurs in {users}, but never in the coordinator", self.event(found.event));
        let (site, word) = &found.uses[0];
        let witness =
            self.witness(headline, &[&word[..], &[found.event]].concat(), plants[*site].components());
        let others = found.uses[1..]
            .iter()
            .map(|(site, word)| format!("`{}` does it after {}", plants[*site].name(), self.word(word)));
        others.fold(witness, Witness::note)
    }

    /// Who sees the word, and the components that can follow it.
    pub fn level(
        self,
        level: Viewpoint,
        plants: &[Arc<System>],
        coordinator: &System,
    ) -> (String, Vec<Arc<Component>>) {
        match level {
            Viewpoint::Coordinator => ("the coordinator".to_owned(), coordinator.components().to_vec()),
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
        witness.account.headline =
            format!("{who} can do the uncontrollable {event} where its view of the language cannot");
        witness
    }

    pub fn lost(self, design: &Design, word: Word) -> Answer<Witness> {
        let bare = design.task.network()?;
        let headline = format!("`{}` loses a word that the monolithic supervisor allows", design.task.name);
        let mut witness = self.witness(headline, &word, bare.components());
        let network = design.network()?;
        if let Err(Stuck::After(done)) = Follower::new(&network, self.cx).follow(&word, &[])?
            && let Some((state, obstacles)) = self.obstacles_after(&network, &word[..done], word[done])
        {
            let culprits =
                self.blame(self.witness(String::new(), &[], &[]), &network, &state, &obstacles, word[done]).0;
            witness = witness.note(format!(
                "step {}, {}, is disabled by {culprits}",
                done + 1,
                self.event(word[done])
            ));
        }
        Ok(witness.help(self.recovery(design)?))
    }

    fn recovery(self, design: &Design) -> Answer<String> {
        let events = design.recovering_events(self.cx)?;
        Ok(match (events.is_empty(), design.task.coordinator.is_some()) {
            (false, false) => {
                format!("adding {} to `events` recovers it, as `extend auto` would", self.events(&events))
            }
            _ => "leave out the `coordinator` clause and use `extend auto`, which loses nothing".to_owned(),
        })
    }

    /// The cause at the end of a chain, as a clause, and the witness for the whole of `word`.
    fn cause(self, network: &Network, word: &[EventId], loss: &Loss) -> (String, Witness) {
        let (plants, specs) = network.components().split_at(network.plant_count());
        match &loss.ending {
            Ending::Refused(event) => {
                let witness = self.uncontrollable(
                    &Refusal { word: word.to_vec(), event: *event },
                    plants,
                    specs,
                    "a spec",
                );
                (witness.account.headline.clone(), witness)
            }
            Ending::Blocked(blocking) => {
                let end = blocking.end.as_ref().map(End::Agrees);
                let witness =
                    self.witness_ending(String::new(), word, network.components(), end).with_unmarked();
                (format!("no marked state can be reached; it is {}", self.fate(blocking)), witness)
            }
        }
    }

    /// Why a supervisor cannot keep the chain from happening.
    fn inevitability(self, chain: &[EventId]) -> Option<String> {
        let chosen: EventSet =
            chain.iter().copied().filter(|&event| self.cx.events.is_controllable(event)).collect();
        match (chain.is_empty(), chosen.is_empty()) {
            (true, _) => None,
            (false, true) => Some("every event on the way is uncontrollable".to_owned()),
            (false, false) => Some(format!(
                "disabling {} is no way out: each other way to a marked state is lost too, or there is none",
                self.events(&chosen)
            )),
        }
    }

    pub fn no_supervisor(self, design: &Design, solver: Solver) -> Answer<Witness> {
        let Failure::Unsolvable { specs, network, loss } = design.failure(solver)? else {
            let mut witness =
                self.witness("a monolithic one exists, but none under this coordinator".to_owned(), &[], &[]);
            witness.account.word = None;
            return Ok(witness.help(self.recovery(design)?));
        };
        let mut witness = match &loss {
            Some(loss) => {
                let (cause, mut witness) = self.cause(&network, &loss.chain, loss);
                witness.account.headline = cause;
                witness.account.notes.extend(self.inevitability(&loss.chain));
                if !witness.account.start.is_empty() {
                    witness = witness.note("no other initial state has a supervisor either");
                }
                witness.help(match loss.ending {
                    Ending::Refused(event) => format!("let the spec allow {} there, or make an event on the way controllable", self.event(event)),
                    Ending::Blocked(_) => "a state counts as marked only if every plant and spec marks it: check the `marked` lines and the edges back".to_owned(),
                })
            }
            None => self.forbidden_from_the_start(&network)?,
        };
        let others = components_of(&design.task.specs).len() - specs.len();
        witness.account.notes.push(match (specs.len(), others) {
            (0, _) => "the plants have no nonblocking supervisor even without specs".to_owned(),
            (1, 0) => format!("the cause is {}: the plants alone have a supervisor", quoted_names(&specs)),
            (1, _) => {
                format!("{} is unsolvable by itself, whatever the other specs say", quoted_names(&specs))
            }
            _ => format!(
                "{} are unsolvable together; drop any one of them and the rest of these are solvable",
                quoted_names(&specs)
            ),
        });
        Ok(witness)
    }

    fn forbidden_from_the_start(self, network: &Network) -> Answer<Witness> {
        let FirstStart { state, is_unique } = FirstStart::of(network, self.cx)?;
        let Some(state) = state else {
            return Ok(self.witness(
                "the plants and specs have no initial state".to_owned(),
                &[],
                network.components(),
            ));
        };
        let headline =
            if is_unique { "the initial state is forbidden" } else { "every initial state is forbidden" };
        let witness = self.witness_at_start(headline, network, &state);
        let span = network.violations(&state, usize::MAX).next().map(|obstacle| obstacle.span);
        Ok(witness.label(span.unwrap_or_default(), "this holds at the start".to_owned()))
    }

    /// For a start that no run has, since it is ruled out.
    fn witness_at_start(self, headline: &str, network: &Network, state: &[i64]) -> Witness {
        let mut witness = self.witness(headline.to_owned(), &[], network.components());
        witness.account.start.clear();
        witness.account.states = super::narrator::component_states(network, state, state);
        witness
    }

    /// `parts` holds the plants, the specs and the supervisors.
    pub fn violation(
        self,
        violation: &Violation,
        [plants, specs, supervisors]: &[Vec<Arc<Component>>; 3],
        solver: Solver,
    ) -> Answer<Witness> {
        let all = [&plants[..], specs, supervisors].concat();
        Ok(match violation {
            Violation::Incomplete(variable) => {
                let headline = format!(
                    "not complete: the closed loop reads `{}`, which is not among the supervisors",
                    variable.owner
                );
                self.witness(headline, &[], &all)
            }
            Violation::MissingUpdate(Refusal { word, event }) => {
                let running = [&plants[..], supervisors].concat();
                let absent: Vec<_> = specs
                    .iter()
                    .filter(|spec| running.iter().all(|it| it.location != spec.location))
                    .cloned()
                    .collect();
                let updates = crate::model::foreign_updates(&absent);
                let mut missing =
                    updates.iter().filter(|it| it.edge.event == *event && it.intrudes_on(&running));
                let update = missing.next().expect("only a spec with such an update is monitored");
                let headline = format!(
                    "not safe: `{}` sets `{}` on {}, and no supervisor makes that update",
                    update.writer.name(),
                    crate::formats::show_formula(&crate::model::Formula::read(update.variable), 80),
                    self.event(*event)
                );
                let mut witness = self
                    .witness(headline, word, &all)
                    .label(update.edge.span, "the plants never see this".to_owned());
                witness.account.event = Some(self.cx.events.name(*event).to_owned());
                witness.help(format!(
                    "list `{}` among the supervisors, or move the update into a plant",
                    update.writer.name()
                ))
            }
            Violation::NoStart => self.witness("the closed loop has no initial state".to_owned(), &[], &all),
            Violation::ForbiddenStart(values) => {
                let network = Network::new(&all, &[])?;
                let values: rustc_hash::FxHashMap<_, _> = values.iter().cloned().collect();
                let state: State = network.variables().iter().map(|variable| values[variable]).collect();
                self.witness_at_start("not safe: a spec rules out an initial state", &network, &state)
            }
            Violation::Unsafe(refusal) => {
                let (culprits, mut witness) =
                    self.refused(refusal, &[&plants[..], supervisors].concat(), specs);
                let culprits = culprits.unwrap_or("a spec".to_owned());
                witness.account.headline = format!(
                    "not safe: the closed loop allows {} against {culprits}",
                    self.event(refusal.event)
                );
                witness
            }
            Violation::Uncontrollable(refusal) => {
                let mut witness =
                    self.uncontrollable(refusal, plants, &[&supervisors[..], specs].concat(), "a supervisor");
                witness.account.headline.insert_str(0, "not controllable: ");
                witness
            }
            Violation::Blocking(word) => {
                match solver.blocking_witness(&System::new("", all.iter().cloned()))? {
                    Some(blocking) => self.blocking("blocking: the closed loop", &blocking, &all),
                    None => self.witness("blocking: no marked state can be reached".to_owned(), word, &all),
                }
            }
            Violation::Lost(word) => self.witness(
                "not maximal: the optimal supervisor allows more".to_owned(),
                word,
                &[&plants[..], specs].concat(),
            ),
        })
    }

    /// The network to step for `subject`, and the plants and specs alone if it is a block's result.
    pub fn why(
        self,
        network: &Network,
        bare: Option<&Network>,
        word: &[EventId],
        event: EventId,
        solver: Solver,
    ) -> Answer<Witness> {
        let followed =
            Follower::new(network, self.cx).follow(word, &closest_to_enabling(network, bare, event))?;
        let trace = followed.map_err(|stuck| self.impossible_word(word, stuck))?;
        let (headline, details) = self.why_here(network, bare, trace.end(), event, solver)?;
        let end = network.valuation(trace.end());
        let mut witness = self.witness_ending(headline, word, network.components(), Some(End::Agrees(&end)));
        witness.account.event = Some(self.cx.events.name(event).to_owned());
        witness.account.notes = details;
        if network.alphabet().contains(event) {
            let remarks = self.on_other_starts(network, bare, word, event, &trace)?;
            witness.account.notes.extend(remarks);
        }
        Ok(witness)
    }

    fn impossible_word(self, word: &[EventId], stuck: Stuck) -> Diagnostic {
        let Stuck::After(done) = stuck else {
            return Diagnostic::new(Code::ImpossibleWord, "there is no initial state, so nothing can occur");
        };
        let event = self.event(word[done]);
        let before: Vec<&str> = word[..done].iter().map(|&event| self.cx.events.name(event)).collect();
        Diagnostic::new(
            Code::ImpossibleWord,
            format!("the word cannot occur: step {}, {event}, is not possible", done + 1),
        )
        .help(format!("ask why with the word [{}] and the event {event}", before.join(", ")))
    }

    /// How far the answer for this trace holds for the other initial states.
    fn on_other_starts(
        self,
        network: &Network,
        bare: Option<&Network>,
        word: &[EventId],
        event: EventId,
        trace: &crate::model::Trace,
    ) -> Answer<Vec<String>> {
        let is_enabled = network.step(trace.end(), event).is_ok();
        let mut remarks = Vec::new();
        if trace.has_other_starts && is_enabled {
            let other = Follower::new(network, self.cx).follow(word, &[End::Disables(event)])?;
            if let Some(other) = other.ok().filter(|other| network.step(other.end(), event).is_err()) {
                let start = crate::report::start_phrase(&super::chosen_start(network, &other));
                remarks.push(format!("it is disabled after the same word from {start}"));
            }
        } else if trace.has_other_starts {
            remarks.push("no other initial state enables it after this word".to_owned());
        }
        if let Some(bare) = bare.filter(|bare| !is_enabled && bare.declared_start().is_none())
            && network.plant_step(trace.end(), event).is_err()
            && let Ok(plants) = Network::new(&bare.components()[..bare.plant_count()], &[])
            && Follower::new(&plants, self.cx).follow(&[word, &[event]].concat(), &[])?.is_ok()
        {
            remarks.push("the plants could do it only in runs that the supervisor rules out".to_owned());
        }
        Ok(remarks)
    }

    /// Who disables the event in this state, and the details line by line.
    pub fn why_here(
        self,
        network: &Network,
        bare: Option<&Network>,
        state: &[i64],
        event: EventId,
        solver: Solver,
    ) -> Answer<(String, Vec<String>)> {
        let found = why(network, bare, state, event, solver)?;
        let quoted = self.event(event);
        let blamed = if matches!(found.status, EventStatus::ForbiddenBySpecs) {
            bare.unwrap_or(network)
        } else {
            network
        };
        let seen = blamed.part_of(network, state);
        let culprits: Vec<Arc<Component>> =
            found.obstacles.iter().map(|obstacle| blamed.components()[obstacle.component].clone()).collect();
        let who =
            list(culprits.iter().map(|it| format!("`{}`", it.name())).collect::<indexmap::IndexSet<_>>(), 4);
        let telling = found
            .obstacles
            .iter()
            .zip(&culprits)
            .filter(|(_, culprit)| culprit.graph().is_none() || culprit.span != Default::default());
        let mut details: Vec<String> =
            telling.take(4).map(|(obstacle, _)| self.obstacle(blamed, &seen, obstacle, event).1).collect();
        let headline = match &found.status {
            EventStatus::Enabled => format!("{quoted} is enabled"),
            EventStatus::Unknown => format!("{quoted} is in no component's alphabet"),
            EventStatus::ImpossibleInPlants if bare.is_some() => {
                format!("{quoted} is not possible in the plant {who}")
            }
            EventStatus::ImpossibleInPlants => format!("{quoted} is refused by {who}"),
            EventStatus::ForbiddenBySpecs => {
                format!("{quoted} is disabled because the spec {who} forbids it")
            }
            EventStatus::DisabledByController { .. } => format!("{quoted} is disabled by {who}"),
        };
        if let (EventStatus::DisabledByController { after, loss }, Some(bare)) = (&found.status, bare) {
            details.extend(match loss {
                None => vec!["nothing bad would follow: this coordinator loses behaviour that `extend auto` would keep".to_owned()],
                Some(loss) => self.consequence(bare, after, loss),
            });
        }
        Ok((headline, details))
    }

    fn consequence(self, bare: &Network, after: &[i64], loss: &Loss) -> Vec<String> {
        let run = if loss.chain.is_empty() {
            String::new()
        } else {
            format!("{} could follow, and then ", self.word(&loss.chain))
        };
        let mut lines = match &loss.ending {
            Ending::Blocked(blocking) => vec![
                format!("if it were allowed, {run}no marked state could be reached"),
                format!("that is {}", self.fate(blocking)),
            ],
            Ending::Refused(event) => {
                let mut lines = vec![format!(
                    "if it were allowed, {run}the plant could do the uncontrollable {}",
                    self.event(*event)
                )];
                let follower = Follower::new(bare, self.cx).starting_at(Some(after));
                if let Ok(Ok(trace)) = follower.follow(&loss.chain, &[End::Refuses(*event)])
                    && let Some(obstacles) = bare.objections(trace.end(), *event)
                {
                    lines.extend(obstacles.iter().take(2).map(|obstacle| {
                        format!("but by then {}", self.obstacle(bare, trace.end(), obstacle, *event).1)
                    }));
                }
                lines
            }
        };
        lines.extend(self.inevitability(&loss.chain));
        lines
    }
}
