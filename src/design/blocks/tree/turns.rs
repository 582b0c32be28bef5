//! The order in which the local methods and the global engine get their turns.
//!
//! A grid is proved locally at once, and would never end on the global engine. A ring of
//! philosophers has no local proof, and the global engine is quick. Nothing tells in advance which
//! it is, so each has a short turn before either has a long one. The limits count work and not
//! time, so the outcome is the same on every machine.

use crate::base::budget::Limited;
use crate::base::parallel;
use crate::engine::local_proof::search::{self, Effort, Methods, Solution};
use crate::engine::symbolic::Solved;
use crate::model::{Context, Network};

/// With at most so many variables, the global engine has a first turn of so many nodes beside the
/// local methods. It counts the states after a local proof, and has the answer ready if there is
/// none.
const FEW_VARIABLES: usize = 256;
const NODES_AT_FIRST: usize = 200_000;

const NODES_IN_A_SHORT_TURN: usize = 4_000_000;

/// At least one of the two results is there. The network begins with the `written` plants and
/// specs.
pub(super) fn in_turns<'a>(
    name: &str,
    network: &'a Network,
    written: usize,
    methods: Methods,
    cx: Context<'a>,
) -> Limited<(Option<Solution>, Option<Solved<'a>>)> {
    let prove = |effort| {
        cx.budget
            .begin_step(format!("{name}: proving the closed loop locally"));
        search::solve(network, written, Methods { effort, ..methods }, cx)
    };
    let go_global = || {
        cx.budget
            .begin_step(format!("{name}: resolving conflicts over the whole model"))
    };
    let variables = network.components()[..written]
        .iter()
        .flat_map(|it| it.state_variables());
    let variables = variables.filter(|it| it.domain.size() > 1).count();

    // No neighbourhood holds such a condition, and it takes long to find that out.
    let mut forbidden = network.specs().iter().flat_map(|it| it.forbidden());
    if forbidden.any(|it| it.formula.reads_more_than(FEW_VARIABLES)) {
        go_global();
        if let Some(solved) = Solved::if_cheap(network, NODES_AT_FIRST, cx)? {
            return Ok((None, Some(solved)));
        }
    }

    let (proved, solved) = if variables <= FEW_VARIABLES {
        parallel::both(
            || prove(Effort::Hasty),
            || Solved::if_cheap(network, NODES_AT_FIRST, cx),
        )
    } else {
        (prove(Effort::Hasty), Ok(None))
    };
    let (proved, solved) = (proved?, solved?);
    if let Some((local, global)) = proved.as_ref().zip(solved.as_ref()) {
        assert_eq!(
            local.proof.has_supervisor,
            global.has_supervisor(),
            "both methods are exact"
        );
    }
    if proved.is_some() || solved.is_some() {
        return Ok((proved, solved));
    }
    // With few variables a thorough search is over so soon that it may as well come first.
    if variables > FEW_VARIABLES {
        go_global();
        if let Some(solved) = Solved::if_cheap(network, NODES_IN_A_SHORT_TURN, cx)? {
            return Ok((None, Some(solved)));
        }
    }
    if let Some(proved) = prove(Effort::Thorough)? {
        return Ok((Some(proved), None));
    }
    go_global();
    Ok((None, Some(Solved::new(network, cx)?)))
}
