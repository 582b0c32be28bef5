//! The strongly connected components of a directed graph.

use fixedbitset::FixedBitSet;

const UNNUMBERED: u32 = u32::MAX;

/// Returns for each node the number of its strongly connected component, by Kosaraju's algorithm.
///
/// The numbers count from 0 without gaps, and no edge leads to a component with a greater number.
/// Beyond that, they depend only on the order in which `sources` lists the nodes that have an edge
/// to a node. `targets` must list the same edges from their other ends. `poll` is called at every
/// step, and can stop the search.
pub fn strong_components<Sources, Targets, Stop>(
    node_count: usize,
    sources: impl Fn(u32) -> Sources,
    targets: impl Fn(u32) -> Targets,
    poll: impl Fn() -> Result<(), Stop>,
) -> Result<Vec<u32>, Stop>
where
    Sources: Iterator<Item = u32>,
    Targets: Iterator<Item = u32>,
{
    let mut is_seen = FixedBitSet::with_capacity(node_count);
    let (mut finished, mut path) = (Vec::with_capacity(node_count), Vec::new());
    for root in 0..node_count as u32 {
        if !is_seen.put(root as usize) {
            path.push((root, sources(root)));
        }
        while let Some((node, untried)) = path.last_mut() {
            poll()?;
            match untried.find(|&source| !is_seen.put(source as usize)) {
                Some(source) => path.push((source, sources(source))),
                None => {
                    finished.push(*node);
                    path.pop();
                }
            }
        }
    }
    // Of the nodes without a number, the last to finish reaches only those of its own component.
    let mut components = vec![UNNUMBERED; node_count];
    let (mut count, mut pending) = (0, Vec::new());
    for &root in finished.iter().rev() {
        if components[root as usize] != UNNUMBERED {
            continue;
        }
        components[root as usize] = count;
        pending.push(root);
        while let Some(node) = pending.pop() {
            poll()?;
            for target in targets(node) {
                if components[target as usize] == UNNUMBERED {
                    components[target as usize] = count;
                    pending.push(target);
                }
            }
        }
        count += 1;
    }
    Ok(components)
}

#[test]
fn nodes_share_a_component_if_they_reach_each_other_and_edges_lead_down() {
    for seed in crate::testing::seeds(2_000) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let count = rng.u32(1..10);
        let edges: Vec<(u32, u32)> = (0..rng.u32(..2 * count))
            .map(|_| (rng.u32(..count), rng.u32(..count)))
            .collect();
        let sources = |node| {
            edges
                .iter()
                .filter_map(move |&(from, to)| (to == node).then_some(from))
        };
        let targets = |node| {
            edges
                .iter()
                .filter_map(move |&(from, to)| (from == node).then_some(to))
        };
        let components =
            strong_components(count as usize, sources, targets, || Ok::<(), ()>(())).unwrap();
        let reaches = |from: u32, to: u32| {
            let mut reached = std::collections::BTreeSet::from([from]);
            for _ in 0..count {
                reached.extend(reached.clone().into_iter().flat_map(targets));
            }
            reached.contains(&to)
        };
        for (from, own) in (0..).zip(&components) {
            assert!(*own == 0 || components.contains(&(own - 1)), "seed {seed}");
            for (to, other) in (0..).zip(&components) {
                assert_eq!(
                    own == other,
                    reaches(from, to) && reaches(to, from),
                    "seed {seed}"
                );
                assert!(other <= own || !reaches(from, to), "seed {seed}");
            }
        }
    }
}
