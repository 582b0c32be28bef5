//! Invariants that hold at the end of every scan, proved without exploring one.
//!
//! A scan ends only where no unrequested command is allowed. With the emergency stop pressed and the motor on,
//! the closed loop allows `Motor.off`, so no scan ends there. A few components of the closed loop show that.

use super::Setting;
use super::model::{Cause, ScanModel};
use crate::base::budget::Limited;
use crate::engine::property::Search;
use crate::engine::query::Solver;
use crate::model::{Context, Formula};

/// Tells whether small neighbourhoods show that no scan ends in a state that meets the goal, which may read
/// wires.
pub(in crate::design::plc) fn is_ruled_out_nearby(
    setting: Setting,
    goal: &Formula,
    solver: Solver,
) -> Limited<bool> {
    let model = ScanModel::new(setting, solver.cx.events);
    let (goal, closed_loop) = (model.translated(goal, setting.wiring), &model.closed_loop);
    if Formula::variables_of([&goal])
        .iter()
        .any(|it| model.scratch.contains(it))
    {
        return Ok(false);
    }
    // For each slot, the conditions under which the unrequested commands that change it are not allowed.
    let mut idle = vec![Vec::new(); model.network.variables().len()];
    let is_prompt = |event| {
        setting
            .plc
            .cooldowns
            .iter()
            .all(|it| !it.delays.contains(event))
    };
    for command in model
        .commands
        .iter()
        .filter(|it| it.cause == Cause::Automatic && is_prompt(it.event))
    {
        let written = closed_loop.written(command.event).iter();
        let written =
            written.map(|&slot| model.network.slot(&closed_loop.network().variables()[slot]));
        for slot in written.chain(model.network.users(command.event).iter().copied()) {
            idle[slot].extend(closed_loop.enabling(command.event).map(Formula::negated));
        }
    }
    let cx = Context {
        events: &model.events,
        ..solver.cx
    };
    let Some(mut search) = Search::new(&model.network, None, Solver { cx, ..solver })? else {
        return Ok(true);
    };
    for case in goal.negated().conjuncts().iter().map(Formula::negated) {
        let read = Formula::variables_of([&case]);
        let quiet = read
            .iter()
            .flat_map(|it| &idle[model.network.slot(it)])
            .cloned();
        if !search.is_ruled_out_nearby(&Formula::all(quiet.chain([case])))? {
            return Ok(false);
        }
    }
    Ok(true)
}
