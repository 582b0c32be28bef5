//! The tree of groups: plants that are coupled end up close together.
//!
//! Four machines in a line have the couplings {1, 2}, {2, 3} and {3, 4}. Each would make a group of
//! two, so the first is joined. Now {2, 3} would make a group of three and {3, 4} still one of two,
//! so that comes next. Last, {2, 3} joins the two groups into the root.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use indexmap::IndexMap;

use crate::base::sorting;
use crate::design::caps;

/// The number of a group in a [`Hierarchy`]. It is greater than those of the groups inside it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct GroupId(usize);

impl GroupId {
    /// The first group, which under one coordinator is the only one.
    pub const FIRST: Self = Self(0);

    pub fn index(self) -> usize {
        self.0
    }
}

/// A group that the user wrote. `groups` index earlier ones.
#[derive(Clone, Debug, Default)]
pub struct HandGroup {
    pub name: String,
    pub plants: Vec<usize>,
    pub groups: Vec<usize>,
}

#[derive(Clone, Debug)]
pub struct Group {
    /// The user's name for the group, or empty if it has none.
    name: String,
    /// The plants that are directly in the group, and not in one of its children.
    pub plants: Vec<usize>,
    pub children: Vec<GroupId>,
    pub parent: Option<GroupId>,
    /// The number of plants at any depth.
    pub size: usize,
}

#[derive(Clone, Debug)]
pub struct Hierarchy {
    /// All groups. Each comes after those inside it, so the root is last.
    groups: Vec<Group>,
    /// For each plant, the group that it is directly in.
    homes: Vec<Option<GroupId>>,
    /// For each group, itself or a group that holds it. As in union-find, following these leads to
    /// the top in few steps.
    shortcuts: Vec<GroupId>,
}

/// A plant or a group that is in no group yet.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Top {
    Plant(usize),
    Group(GroupId),
}

/// A coupling that waits to be joined. The greatest goes first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    /// The size of the group that the coupling would make, when that was last worked out. It can
    /// only have grown since.
    size: Reverse<usize>,
    occurrences: usize,
    coupling: Reverse<usize>,
}

impl Hierarchy {
    /// Builds the hierarchy from the user's groups. What they leave out goes into the root.
    pub fn by_hand(plants: usize, written: &[HandGroup]) -> Self {
        let mut hierarchy = Self {
            groups: Vec::new(),
            homes: vec![None; plants],
            shortcuts: Vec::new(),
        };
        for group in written {
            let plants = group.plants.iter().map(|&plant| Top::Plant(plant));
            let groups = group.groups.iter().map(|&inner| Top::Group(GroupId(inner)));
            hierarchy.join(plants.chain(groups).collect(), &group.name);
        }
        hierarchy.with_root()
    }

    /// Joins, again and again, the coupling that makes the smallest group, preferring those that
    /// occur often. A chain or a ring becomes a balanced tree, and a star one group.
    pub fn from_couplings(plants: usize, couplings: impl IntoIterator<Item = Vec<usize>>) -> Self {
        let mut counts: IndexMap<Vec<usize>, usize> = IndexMap::new();
        for coupling in couplings {
            *counts.entry(coupling).or_default() += 1;
        }
        let couplings: Vec<(Vec<usize>, usize)> = counts.into_iter().collect();
        let mut queue = BinaryHeap::new();
        for (index, (members, occurrences)) in couplings.iter().enumerate() {
            queue.push(Candidate {
                size: Reverse(members.len()),
                occurrences: *occurrences,
                coupling: Reverse(index),
            });
        }
        let mut hierarchy = Self {
            groups: Vec::new(),
            homes: vec![None; plants],
            shortcuts: Vec::new(),
        };
        while let Some(candidate) = queue.pop() {
            let (members, _) = &couplings[candidate.coupling.0];
            let tops = hierarchy.tops(members.iter().copied());
            if tops.len() == 1 {
                continue;
            }
            let size = hierarchy.size_of(&tops);
            let slack = if size > caps::EXACTLY_RANKED_GROUP.get() {
                size / 8
            } else {
                0
            };
            if size > candidate.size.0 + slack {
                queue.push(Candidate {
                    size: Reverse(size),
                    ..candidate
                });
            } else {
                hierarchy.join(tops, "");
            }
        }
        hierarchy.with_root()
    }

    fn size_of(&self, tops: &[Top]) -> usize {
        let size = |top: &Top| match *top {
            Top::Plant(_) => 1,
            Top::Group(group) => self.group(group).size,
        };
        tops.iter().map(size).sum()
    }

    fn top_of(&mut self, plant: usize) -> Top {
        let Some(mut group) = self.homes[plant] else {
            return Top::Plant(plant);
        };
        while self.shortcuts[group.0] != group {
            self.shortcuts[group.0] = self.shortcuts[self.shortcuts[group.0].0];
            group = self.shortcuts[group.0];
        }
        Top::Group(group)
    }

    fn tops(&mut self, plants: impl Iterator<Item = usize>) -> Vec<Top> {
        let mut tops: Vec<Top> = plants.map(|plant| self.top_of(plant)).collect();
        sorting::ascending(&mut tops);
        tops.dedup();
        tops
    }

    fn join(&mut self, members: Vec<Top>, name: &str) {
        let (id, size) = (GroupId(self.groups.len()), self.size_of(&members));
        let mut group = Group {
            name: name.to_owned(),
            plants: Vec::new(),
            children: Vec::new(),
            parent: None,
            size,
        };
        for member in members {
            match member {
                Top::Plant(plant) => {
                    self.homes[plant] = Some(id);
                    group.plants.push(plant);
                }
                Top::Group(child) => {
                    self.groups[child.0].parent = Some(id);
                    self.shortcuts[child.0] = id;
                    group.children.push(child);
                }
            }
        }
        self.groups.push(group);
        self.shortcuts.push(id);
    }

    fn with_root(mut self) -> Self {
        let tops = self.tops(0..self.homes.len());
        if self.groups.is_empty() || tops != [Top::Group(self.root())] {
            self.join(tops, "");
        }
        self
    }

    pub fn len(&self) -> usize {
        self.groups.len()
    }

    pub fn ids(&self) -> impl Iterator<Item = GroupId> + use<> {
        (0..self.len()).map(GroupId)
    }

    #[inline]
    pub fn group(&self, id: GroupId) -> &Group {
        &self.groups[id.0]
    }

    pub fn root(&self) -> GroupId {
        GroupId(self.len() - 1)
    }

    /// The group, its parent, and so on up.
    pub fn ancestors(&self, group: GroupId) -> impl Iterator<Item = GroupId> {
        std::iter::successors(Some(group), |&group| self.group(group).parent)
    }

    /// The user's name for the group, or else its number.
    pub fn label(&self, group: GroupId) -> String {
        match self.group(group).name.as_str() {
            "" if group == self.root() => "Top".to_owned(),
            "" => (group.0 + 1).to_string(),
            name => name.to_owned(),
        }
    }

    pub fn levels(&self) -> usize {
        let mut heights: Vec<usize> = Vec::new();
        for group in &self.groups {
            let below = group.children.iter().map(|child| heights[child.0]);
            heights.push(1 + below.fold(0, usize::max));
        }
        heights[self.root().0]
    }

    pub fn home(&self, plant: usize) -> GroupId {
        self.homes[plant].expect("the root takes every plant that no other group has")
    }

    /// The lowest group that holds all these groups; the root if there are none.
    pub fn covering(&self, groups: impl IntoIterator<Item = GroupId>) -> GroupId {
        let meet = |mut first: GroupId, mut second: GroupId| {
            while first != second {
                let lower = if first < second {
                    &mut first
                } else {
                    &mut second
                };
                *lower = self
                    .group(*lower)
                    .parent
                    .expect("only the root, which is greatest, has no parent");
            }
            first
        };
        groups.into_iter().reduce(meet).unwrap_or(self.root())
    }
}
