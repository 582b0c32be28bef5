//! The tree of groups: plants that are tied together end up close together.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use indexmap::IndexMap;

/// A group that the user wrote. `groups` index earlier ones.
#[derive(Clone, Debug, Default)]
pub struct HandGroup {
    pub name: String,
    pub plants: Vec<usize>,
    pub groups: Vec<usize>,
}

#[derive(Clone, Debug)]
pub struct Group {
    /// Empty unless the user named it.
    pub name: String,
    /// The plants directly in it.
    pub plants: Vec<usize>,
    pub children: Vec<usize>,
    pub parent: Option<usize>,
    /// The number of plants at any depth.
    pub size: usize,
}

/// Each group comes after those inside it, so the root is last.
#[derive(Clone, Debug)]
pub struct Hierarchy {
    pub groups: Vec<Group>,
    homes: Vec<Option<usize>>,
}

/// A plant or a group that is in no group yet.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Top {
    Plant(usize),
    Group(usize),
}

impl Hierarchy {
    /// What the user's groups leave out goes into the root.
    pub fn by_hand(plants: usize, written: &[HandGroup]) -> Self {
        let mut hierarchy = Self { groups: Vec::new(), homes: vec![None; plants] };
        for group in written {
            let members = group
                .plants
                .iter()
                .map(|&plant| Top::Plant(plant))
                .chain(group.groups.iter().map(|&inner| Top::Group(inner)));
            hierarchy.join(members.collect(), &group.name);
        }
        hierarchy.with_root()
    }

    /// Joins, again and again, the ends of the coupling that makes the smallest group, preferring couplings
    /// that occur often. A chain or a ring becomes a balanced tree, and a star one group.
    pub fn from_couplings(plants: usize, couplings: impl IntoIterator<Item = Vec<usize>>) -> Self {
        let mut counts: IndexMap<Vec<usize>, usize> = IndexMap::new();
        couplings.into_iter().for_each(|coupling| *counts.entry(coupling).or_default() += 1);
        let mut hierarchy = Self { groups: Vec::new(), homes: vec![None; plants] };
        let entry = |(index, (coupling, &count)): (usize, (&Vec<usize>, &usize))| {
            (Reverse(coupling.len()), count, Reverse(index))
        };
        let mut queue: BinaryHeap<_> = counts.iter().enumerate().map(entry).collect();
        while let Some((Reverse(expected), count, Reverse(index))) = queue.pop() {
            let Some((coupling, _)) = counts.get_index(index) else { continue };
            let tops = hierarchy.tops(coupling.iter().copied());
            let size = tops.iter().map(|&top| hierarchy.size(top)).sum();
            if tops.len() > 1 && size > expected {
                queue.push((Reverse(size), count, Reverse(index)));
            } else if tops.len() > 1 {
                hierarchy.join(tops, "");
            }
        }
        hierarchy.with_root()
    }

    fn size(&self, top: Top) -> usize {
        match top {
            Top::Plant(_) => 1,
            Top::Group(group) => self.groups[group].size,
        }
    }

    fn tops(&self, plants: impl Iterator<Item = usize>) -> Vec<Top> {
        let top = |plant: usize| {
            self.homes[plant]
                .and_then(|home| self.ancestors(home).last())
                .map_or(Top::Plant(plant), Top::Group)
        };
        let mut tops: Vec<Top> = plants.map(top).collect();
        tops.sort_unstable();
        tops.dedup();
        tops
    }

    fn join(&mut self, members: Vec<Top>, name: &str) {
        let (index, size) = (self.groups.len(), members.iter().map(|&top| self.size(top)).sum());
        let mut group =
            Group { name: name.to_owned(), plants: Vec::new(), children: Vec::new(), parent: None, size };
        for member in members {
            match member {
                Top::Plant(plant) => {
                    self.homes[plant] = Some(index);
                    group.plants.push(plant);
                }
                Top::Group(child) => {
                    self.groups[child].parent = Some(index);
                    group.children.push(child);
                }
            }
        }
        self.groups.push(group);
    }

    fn with_root(mut self) -> Self {
        let tops = self.tops(0..self.homes.len());
        if self.groups.is_empty() || tops != [Top::Group(self.root())] {
            self.join(tops, "");
        }
        self
    }

    pub fn root(&self) -> usize {
        self.groups.len() - 1
    }

    /// The group, its parent, and so on up.
    pub fn ancestors(&self, group: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(group), |&group| self.groups[group].parent)
    }

    /// The user's name for the group, or else its number.
    pub fn label(&self, group: usize) -> String {
        match self.groups[group].name.as_str() {
            "" if group == self.root() => "Top".to_owned(),
            "" => (group + 1).to_string(),
            name => name.to_owned(),
        }
    }

    pub fn levels(&self) -> usize {
        (0..self.groups.len()).map(|group| self.ancestors(group).count()).max().unwrap_or(0)
    }

    pub fn home(&self, plant: usize) -> usize {
        self.homes[plant].unwrap_or(self.root())
    }

    /// The lowest group that holds all these groups; the root if there are none.
    pub fn covering(&self, groups: impl IntoIterator<Item = usize>) -> usize {
        let meet = |mut first: usize, mut second: usize| {
            while first != second {
                let lower = if first < second { &mut first } else { &mut second };
                *lower = self.groups[*lower].parent.unwrap_or(self.root());
            }
            first
        };
        groups.into_iter().reduce(meet).unwrap_or(self.root())
    }
}
