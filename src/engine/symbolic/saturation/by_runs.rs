//! Saturation at the level of a counter, one run of values at a time.
//!
//! A set has "at most 1,500 bottles", and an event takes six away. Value by value that is 1,500
//! steps, though the set is one run and the event one shift. Here the run is shifted as a whole,
//! and only the six values at its end turn out to be new.

use std::collections::BTreeMap;
use std::ops::Range;
use std::rc::Rc;

use super::Saturation;
use crate::base::budget::Limited;
use crate::engine::caps;
use crate::engine::symbolic::diagram::Branch;
use crate::engine::symbolic::ids::{EMPTY, Level, Relation, Set};
use crate::engine::symbolic::relation::{Move, runs};

/// Moves that start at a run of values, go equally far, and have the same relation below.
#[derive(Clone)]
pub(super) struct Shift {
    from: Range<u32>,
    /// Where the first of those values goes.
    to: u32,
    rest: Relation,
}

/// The moves of a level as shifts, or `None` if those would be many.
pub(super) type Shifts = Option<Rc<[Shift]>>;

/// Returns the sorted moves as shifts.
pub(super) fn shifts(moves: &[Move]) -> Shifts {
    let mut shifts: Vec<Shift> = Vec::new();
    for &Move { from, to, rest } in moves {
        let goes_on = |it: &&mut Shift| {
            it.from.end == from && it.to + it.from.len() as u32 == to && it.rest == rest
        };
        if let Some(shift) = shifts.iter_mut().find(goes_on) {
            shift.from.end += 1;
        } else if shifts.len() < caps::FEW_RUNS.get() {
            let from = from..from + 1;
            shifts.push(Shift { from, to, rest });
        } else {
            return None;
        }
    }
    Some(shifts.into())
}

/// A node whose children are still growing.
struct Draft {
    level: Level,
    within: Set,
    /// The child of each run, under the end of the run.
    children: BTreeMap<u32, Set>,
    /// The runs whose children have grown since the level's own events last fired from them.
    pending: Vec<Range<u32>>,
}

impl Draft {
    /// Returns the longest run that begins the `values` and has one child, with that child.
    fn first_run(&self, values: &Range<u32>) -> (Range<u32>, Set) {
        let later = self.children.range(values.start + 1..).next();
        let (&end, &child) = later.expect("the runs cover all values");
        (values.start..end.min(values.end), child)
    }

    /// Gives a new child to these values, which must all have had the child `before`.
    fn replace(&mut self, values: Range<u32>, before: Set, child: Set) {
        if values.start > 0 && *self.children.entry(values.start).or_insert(before) == child {
            self.children.remove(&values.start);
        }
        self.children.insert(values.end, child);
        self.pending.push(values);
    }
}

impl Saturation<'_> {
    /// Does the work of [`Saturation::fire`] at a wide level, or returns `None` if the sets or the
    /// moves there have many runs.
    pub(super) fn fire_by_runs(
        &mut self,
        level: Level,
        set: Set,
        relation: Relation,
        within: Set,
    ) -> Limited<Option<Set>> {
        let has_few_runs = |set| {
            runs(self.diagrams, set, level)
                .nth(caps::FEW_RUNS.get())
                .is_none()
        };
        let own = self.own_shifts.get(level.position()).cloned();
        let own = own.unwrap_or_else(|| shifts(&[]));
        let Some(own) = own.filter(|_| has_few_runs(set) && has_few_runs(within)) else {
            return Ok(None);
        };
        let size = self.diagrams.size(level);
        let first = if self.relations.top(relation) == level {
            let moves = || shifts(self.relations.moves(relation, self.direction));
            self.shifts.entry(relation).or_insert_with(moves).clone()
        } else {
            Some(Rc::from([Shift {
                from: 0..size,
                to: 0,
                rest: relation,
            }]))
        };
        let Some(first) = first else {
            return Ok(None);
        };

        let mut draft = Draft {
            level,
            within,
            children: BTreeMap::from([(size, EMPTY)]),
            pending: Vec::new(),
        };
        for (values, child) in runs(self.diagrams, set, level).collect::<Vec<_>>() {
            self.shift_into(&mut draft, values, child, &first)?;
        }
        while let Some(mut values) = draft.pending.pop() {
            while !values.is_empty() {
                self.diagrams.step()?;
                let (run, child) = draft.first_run(&values);
                values.start = run.end;
                self.shift_into(&mut draft, run, child, &own)?;
            }
        }
        let branches = draft
            .children
            .into_iter()
            .map(|(end, child)| Branch { end, child });
        Ok(Some(self.diagrams.node_of_branches(level, branches)))
    }

    /// Adds to the draft what the shifts make of these values, which have the child `source`.
    fn shift_into(
        &mut self,
        draft: &mut Draft,
        values: Range<u32>,
        source: Set,
        shifts: &[Shift],
    ) -> Limited<()> {
        for Shift { from, to, rest } in shifts {
            let (start, end) = (values.start.max(from.start), values.end.min(from.end));
            if start >= end || source == EMPTY {
                continue;
            }
            let mut targets = to + (start - from.start)..to + (end - from.start);
            while !targets.is_empty() {
                let (run, before) = draft.first_run(&targets);
                let bound = self
                    .diagrams
                    .branch_of(draft.within, draft.level, run.start);
                let run = run.start..run.end.min(bound.end);
                targets.start = run.end;
                if before != bound.child {
                    let image =
                        self.fire(draft.level.next_variable(), source, *rest, bound.child)?;
                    let after = self.diagrams.or(before, image)?;
                    if after != before {
                        draft.replace(run, before, after);
                    }
                }
            }
        }
        Ok(())
    }
}

#[test]
fn going_by_runs_changes_no_set() {
    use crate::engine::symbolic::Space;
    use crate::testing::scale::Scale;
    use crate::testing::{Mix, World, seeds};

    const ALL_WIDE: Scale = Scale::Set(&[(caps::NARROW_VARIABLE_VALUES, 0)]);
    for seed in seeds(2000) {
        let mut world = World::new(seed, 8);
        let mix = [Mix::Plain, Mix::Guarded, Mix::Tangled, Mix::Open][seed as usize % 4];
        let network = world.task(4, mix).network().unwrap();
        let mut space = Space::new(&network, world.cx()).unwrap();
        let [by_values, by_runs] = [Scale::Nominal, ALL_WIDE].map(|scale| {
            scale.apply(|| {
                let reached = space.reach(space.initial, space.legal).unwrap();
                let live = space.coreach(space.marked, reached).unwrap();
                [
                    reached,
                    live,
                    space.coreach(space.marked, space.legal).unwrap(),
                ]
            })
        });
        assert_eq!(by_values, by_runs, "seed {seed}");
    }
}
