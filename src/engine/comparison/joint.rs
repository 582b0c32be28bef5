//! The network that has the runs of both versions side by side, as long as both can go on.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::pairing::{Pairing, invariants};
use super::shapes::{Shapes, Translation};
use super::starts::start_terms;
use super::{Aspect, Comparison, Difference, Runs, Side, Trail, Version};
use crate::base::diagnostics::Span;
use crate::engine::property::{Course, Enabling, Search, Way};
use crate::engine::query::{Answer, Solver};
use crate::engine::symbolic::Arrangement;
use crate::model::automata::{EventId, Events, Word};
use crate::model::{
    Component, Condition, Context, ExtendedAutomaton, Formula, Logic, Network, Requirement, Role,
    State,
};

/// A condition on the joint network's states under which one version has what the other lacks.
struct Suspicion {
    side: Side,
    aspect: Aspect,
    condition: Formula,
}

pub(super) struct Joint<'a> {
    pairing: &'a Pairing<'a>,
    /// The old version, what moves differently in the new one, and the conditions that only that has.
    network: Network,
    /// The old version's events under their own numbers, and then those that only the new one has.
    events: Events,
    suspicions: Vec<Suspicion>,
    /// The conditions on the initial states of each version, unless they have the same form.
    start_terms: Option<[Vec<Formula>; 2]>,
}

/// The way back from the joint network to each version.
pub(super) struct Projection {
    first_start: State,
    /// For each variable of each version, its slot in the joint network.
    slots: [Vec<usize>; 2],
    new_events: FxHashMap<EventId, EventId>,
}

impl Projection {
    pub fn word(&self, side: Side, word: &[EventId]) -> Word {
        match side {
            Side::Old => word.to_vec(),
            Side::New => word.iter().map(|it| self.new_events[it]).collect(),
        }
    }

    fn course(&self, side: Side, joint: &Course) -> Course {
        let state = |joint: &State| self.slots[side].iter().map(|&it| joint[it]).collect();
        Course {
            start: state(&joint.start),
            word: self.word(side, &joint.word),
            end: state(&joint.end),
            is_shortest: joint.is_shortest,
        }
    }

    pub fn runs(&self, side: Side, way: &Way) -> Runs {
        let joint = way.course(&self.first_start);
        Runs {
            having: self.course(side, &joint),
            lacking: Some(self.course(side.other(), &joint)),
        }
    }
}

/// Adds a suspicion for each version whose `terms` lack one of the other's. Returns the terms that only
/// the new version has. `aspects` is what they decide in each version that has it at all.
fn suspect(
    aspects: [Option<Aspect>; 2],
    terms: &[Vec<Formula>; 2],
    shapes: &mut Shapes,
    suspicions: &mut Vec<Suspicion>,
) -> Vec<Formula> {
    let own = Side::BOTH.map(|side| shapes.beyond(&terms[side], &terms[side.other()]));
    for side in Side::BOTH {
        let stricter = &own[side.other()];
        if let Some(aspect) = aspects[side].filter(|_| !stricter.is_empty()) {
            let refusal = Formula::all(stricter.iter().cloned()).negated();
            let condition = Formula::all(terms[side].iter().cloned().chain([refusal]));
            suspicions.push(Suspicion {
                side,
                aspect,
                condition,
            });
        }
    }
    let [_, only_new] = own;
    only_new
}

/// Returns the terms that enable an event in each version, which has it under its `own` number or not at all.
fn terms_in_joint(
    enablings: &mut [Enabling; 2],
    own: [Option<EventId>; 2],
    translation: &mut Translation,
) -> Answer<[Vec<Formula>; 2]> {
    let mut terms = |side: usize| match own[side] {
        Some(event) => enablings[side].terms(event),
        None => Ok(vec![Formula::boolean(false)]),
    };
    Ok([terms(0)?, translation.of_each(&terms(1)?)])
}

/// Returns a copy, without its conditions, of each component of the new version that has no twin.
fn copies(pairing: &Pairing, in_joint: impl Fn(EventId) -> EventId) -> Vec<Arc<Component>> {
    let [old, new] = pairing.versions.map(|it| it.network);
    let lacks_twin = |it: &&Arc<Component>| {
        !old.variables()
            .contains(&pairing.joint_variables[&it.location])
    };
    let copy = |component: &Arc<Component>| {
        let mut automaton = component.to_extended().into_owned();
        automaton.logic = Logic {
            variables: automaton.logic.variables,
            ..Logic::default()
        };
        let mut copy = automaton.with_variables(|it| pairing.joint_variables.get(it));
        copy.rename_events(&in_joint);
        copy.edges.sort_by_key(|edge| (edge.from, edge.event));
        Arc::new(Component::guarded(copy))
    };
    new.components()
        .iter()
        .filter(lacks_twin)
        .map(copy)
        .collect()
}

impl<'a> Joint<'a> {
    pub fn new(pairing: &'a Pairing<'a>, cx: Context) -> Answer<Self> {
        let [old, new] = pairing.versions;
        let mut events = old.events.clone();
        let mut own_events: std::collections::BTreeMap<EventId, [Option<EventId>; 2]> = old
            .network
            .alphabet()
            .iter()
            .map(|it| (it, [Some(it), None]))
            .collect();
        let mut in_joint = FxHashMap::default();
        for event in new.network.alphabet().iter() {
            let name = new.events.name(event);
            let joint = events
                .find(name)
                .unwrap_or_else(|| events.intern(name, true));
            own_events.entry(joint).or_default()[1] = Some(event);
            in_joint.insert(event, joint);
        }

        let (mut shapes, mut suspicions) = (Shapes::default(), Vec::new());
        let mut translation = Translation::new(&pairing.joint_variables);
        let mut lines = ExtendedAutomaton::stateless(Role::Spec, "", Span::NONE);
        let [old_invariants, new_invariants] = [
            invariants(old.network),
            translation.of_each(&invariants(new.network)),
        ];
        let forms = [&old_invariants, &new_invariants]
            .map(|all| all.iter().map(|it| shapes.of(it)).collect::<FxHashSet<_>>());
        // An invariant of both versions reads only twins, and so treats a step alike in both. It may read
        // the whole model, so it is worked out only for the events that differ without it.
        let mut unshared = [
            Enabling::new(old.network, cx.budget)
                .with_invariants(|it| !forms[Side::New].contains(&shapes.of(it))),
            Enabling::new(new.network, cx.budget)
                .with_invariants(|it| !forms[Side::Old].contains(&shapes.of(&translation.of(it)))),
        ];
        let mut whole = None;
        for (event, own) in own_events {
            cx.budget.poll()?;
            let terms = terms_in_joint(&mut unshared, own, &mut translation)?;
            let is_alike =
                |side: Side| shapes.beyond(&terms[side], &terms[side.other()]).is_empty();
            if own.iter().all(Option::is_some) && Side::BOTH.into_iter().all(is_alike) {
                continue;
            }
            let whole = whole
                .get_or_insert_with(|| [old, new].map(|it| Enabling::new(it.network, cx.budget)));
            let terms = terms_in_joint(whole, own, &mut translation)?;
            let mut needed = suspect(
                own.map(|it| it.map(Aspect::Step)),
                &terms,
                &mut shapes,
                &mut suspicions,
            );
            needed.extend(own[0].is_none().then(|| Formula::boolean(false)));
            let required = needed.into_iter().map(Condition::unwritten);
            lines
                .logic
                .requirements
                .extend(required.map(|condition| Requirement { event, condition }));
        }

        let mut in_both = |terms: fn(&Network) -> Vec<Formula>| {
            [terms(old.network), translation.of_each(&terms(new.network))]
        };
        let marking = in_both(|network| {
            network
                .components()
                .iter()
                .flat_map(|it| it.marking_terms())
                .collect()
        });
        suspect(
            [Some(Aspect::Marking); 2],
            &marking,
            &mut shapes,
            &mut suspicions,
        );
        let kept = shapes.beyond(&new_invariants, &old_invariants);
        lines.logic.forbidden = kept
            .iter()
            .map(|it| Condition::unwritten(it.negated()))
            .collect();
        let starts = in_both(start_terms);
        let [only_old, only_new] =
            Side::BOTH.map(|side| shapes.beyond(&starts[side], &starts[side.other()]));
        let agreements = pairing.agreements();
        let start_alike = only_old.is_empty() && only_new.is_empty() && agreements.is_empty();
        lines.logic.initially = only_new
            .into_iter()
            .chain(agreements)
            .map(Condition::unwritten)
            .collect();

        let mut components = old.network.components().to_vec();
        components.extend(copies(pairing, |it| in_joint[&it]));
        components.extend((!lines.is_plain()).then(|| Arc::new(Component::guarded(lines))));
        Ok(Self {
            pairing,
            network: Network::new(&components, &[])?,
            events,
            suspicions,
            start_terms: (!start_alike).then_some(starts),
        })
    }

    fn projection(&self) -> Projection {
        let [old, new] = self.pairing.versions;
        let in_joint = |it| &self.pairing.joint_variables[it];
        let shared = old.network.alphabet().iter();
        Projection {
            first_start: Vec::new(),
            slots: [
                old.network
                    .variables()
                    .iter()
                    .map(|it| self.network.slot(it))
                    .collect(),
                new.network
                    .variables()
                    .iter()
                    .map(|it| self.network.slot(in_joint(it)))
                    .collect(),
            ],
            new_events: shared
                .filter_map(|it| Some((it, new.event_like(it, old)?)))
                .collect(),
        }
    }

    /// Returns a difference for each version that has an initial state without a partner.
    fn lone_starts(&self, projection: &Projection, cx: Context) -> Answer<Vec<Difference>> {
        let Some(terms) = self.start_terms.clone() else {
            return Ok(Vec::new());
        };
        let at_rest = |state: State| Course {
            end: state.clone(),
            start: state,
            word: Word::new(),
            is_shortest: true,
        };
        let difference = |side, having| Difference {
            side,
            aspect: Aspect::Start,
            trail: Trail::Apart(Box::new(Runs {
                having,
                lacking: None,
            })),
        };
        let declared = self.pairing.versions.map(|Version { network, .. }| {
            network
                .declared_start()
                .map(|start| start.filter(|it| network.is_legal(it)))
        });
        Ok(match declared {
            [Some(Some(start)), Some(None)] => vec![difference(Side::Old, at_rest(start))],
            [Some(None), Some(Some(start))] => vec![difference(Side::New, at_rest(start))],
            [Some(_), Some(_)] => Vec::new(),
            _ => {
                let lone = self
                    .pairing
                    .lone_starts(&self.network, terms, cx)?
                    .into_iter();
                lone.map(|(side, state)| difference(side, projection.course(side, &at_rest(state))))
                    .collect()
            }
        })
    }

    pub fn compare(&self, arrangement: Option<&Arrangement>, solver: Solver) -> Answer<Comparison> {
        let cx = Context {
            events: &self.events,
            ..solver.cx
        };
        let mut projection = self.projection();
        let mut differences = self.lone_starts(&projection, cx)?;
        if !self.suspicions.is_empty()
            && let Some(mut search) =
                Search::new(&self.network, arrangement, Solver { cx, ..solver })?
        {
            for &Suspicion {
                side,
                aspect,
                ref condition,
            } in &self.suspicions
            {
                let trail = search.way_to(condition)?.map(Trail::Joint);
                differences.extend(trail.map(|trail| Difference {
                    side,
                    aspect,
                    trail,
                }));
            }
            projection.first_start = search.first_start().to_vec();
        }
        Ok(Comparison {
            differences,
            projection,
        })
    }
}
