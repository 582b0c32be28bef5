//! Random controllers.

use std::sync::Arc;

use super::scale::Scale;
use super::{Mix, World};
use crate::base::diagnostics::Span;
use crate::design::blocks::Design;
use crate::design::caps::RANDOM_SCAN_WORK;
use crate::design::plc::{
    CheckedPlc, Drive, Input, Output, Pause, Plc, SafeValue, Terminal, Timer, Wiring, mistakes,
};
use crate::engine::query::{Engine, Follower};
use crate::model::automata::EventId;
use crate::model::{Condition, Domain, Formula, Network, Var};

impl World {
    /// Solves a random task by a random method. Returns `None` if there is no supervisor.
    pub fn design(&mut self) -> Option<Design> {
        let mix = *self.pick(&[
            Mix::Plain,
            Mix::Guarded,
            Mix::Guarded,
            Mix::Tangled,
            Mix::Open,
        ]);
        let plants = self.rng.usize(2..=3);
        let task = self.task(plants, mix);
        let design = match self.rng.u8(..3) {
            0 => Design::coordinate(task, self.solver(Engine::Auto))
                .unwrap()
                .ok()?,
            1 if mix == Mix::Plain => {
                Design::synthesize(task, self.solver(Engine::Explicit)).unwrap()
            }
            _ => Design::synthesize(task, self.solver(Engine::Symbolic)).unwrap(),
        };
        design.exists.then_some(design)
    }

    /// Wires a random design into a PLC. Returns `None` if there is no supervisor, if the initial
    /// state is not known, or if an event has several outcomes.
    pub fn plc(&mut self) -> Option<Plc> {
        let design = self.design()?;
        let model = design.task.network().unwrap();
        let mut wiring = self.wiring(&model);
        self.settle_start(&mut wiring, &design.running_network(&[]).unwrap());
        self.add_pause(&mut wiring, &model);
        assert_eq!(mistakes(&wiring, &model, &[], &self.events), []);
        Plc::new(wiring, Arc::new(design), self.cx()).ok()
    }

    /// Like [`World::plc`], with the checks made.
    pub fn controller(&mut self) -> Option<CheckedPlc> {
        let plc = self.plc()?;
        const FEW_RANDOM_SCANS: Scale = Scale::Set(&[(RANDOM_SCAN_WORK, 20_000)]);
        Some(
            FEW_RANDOM_SCANS
                .apply(|| CheckedPlc::new(&plc, self.cx()))
                .unwrap(),
        )
    }

    /// Sometimes adds two latches that commands set, with a pause between them.
    fn add_pause(&mut self, wiring: &mut Wiring, model: &Network) {
        let mut commands = Vec::from_iter(
            model
                .alphabet()
                .iter()
                .filter(|&it| !self.is_uncontrollable(it)),
        );
        self.rng.shuffle(&mut commands);
        if commands.len() < 2 || !self.chance(25) {
            return;
        }
        let sets = commands[..2].iter().copied().collect();
        let outputs = vec![wiring.outputs.len(), wiring.outputs.len() + 1];
        for (name, &command) in ["paused_a", "paused_b"].into_iter().zip(&commands) {
            let reset = self.subset(model.alphabet(), 60).difference(&sets);
            wiring.outputs.push(Output {
                terminal: Terminal::new("T", name.to_owned(), None, Span::NONE),
                drive: Drive::Latch {
                    set: [command].into_iter().collect(),
                    reset,
                },
                safe: *self.pick(&[SafeValue::Low, SafeValue::Hold]),
                initial: Some(Formula::boolean(false)),
            });
        }
        wiring.pauses.push(Pause {
            outputs,
            milliseconds: self.rng.u32(1..30),
            span: Span::NONE,
        });
    }

    /// Keeps up to two initial values of each variable that has several, and lets an input tell
    /// them apart.
    fn settle_start(&mut self, wiring: &mut Wiring, network: &Network) {
        let starts = Follower::new(network, self.cx()).starts(50).unwrap();
        let kept = [self.pick(&starts), self.pick(&starts)];
        let mut inputs = wiring.inputs.iter_mut();
        for (slot, variable) in network.variables().iter().enumerate() {
            if starts.iter().all(|it| it[slot] == starts[0][slot]) || self.chance(10) {
                continue;
            }
            let [first, second] = kept.map(|it| Formula::has_value(variable, it[slot]));
            let formula = match inputs.next() {
                Some(input) => Formula::any([input.initial.insert(first).clone(), second]),
                None => first,
            };
            wiring.start.push(Condition::unwritten(formula));
        }
    }

    fn wiring(&mut self, model: &Network) -> Wiring {
        let variables: Vec<Var> = model.variables().iter().cloned().collect();
        let mut names = self.names("w", 12);
        let mut terminal = |address| Terminal::new("T", names.pop().unwrap(), address, Span::NONE);
        let mut events: Vec<EventId> = model.alphabet().iter().collect();
        self.rng.shuffle(&mut events);
        let (mut unread, commands): (Vec<_>, Vec<_>) =
            events.iter().partition(|&&it| self.is_uncontrollable(it));
        let mut wiring = Wiring {
            name: "T".to_owned(),
            ..Wiring::default()
        };
        while let Some(event) = unread.pop() {
            if self.chance(25) {
                let from = self.subset(model.alphabet(), 40);
                let name = terminal(None).name;
                wiring.timers.push(Timer {
                    running: Var::new("T", &name, Domain::Boolean),
                    name,
                    span: Span::NONE,
                    milliseconds: self.rng.u32(1..30),
                    to: event,
                    reset: self.subset(model.alphabet(), 15).difference(&from),
                    from,
                    initial: Formula::boolean(self.chance(40)),
                });
                continue;
            }
            let mut edges = [Some(event), unread.pop_if(|_| self.chance(40))];
            self.rng.shuffle(&mut edges);
            let address = self.chance(50).then(|| format!("%IX0.{}", unread.len()));
            let has_both = edges.iter().all(Option::is_some);
            wiring.inputs.push(Input {
                terminal: terminal(address),
                rises: edges[0],
                falls: edges[1],
                debounce: if self.chance(15) {
                    self.rng.u32(1..20)
                } else {
                    0
                },
                initial: self
                    .chance(if has_both { 30 } else { 15 })
                    .then(|| self.predicate(&variables, 0)),
            });
        }
        for event in commands {
            if self.chance(45) {
                let name = self.events.name(event).to_owned();
                wiring.add_request(event, &name, None, Span::NONE);
            }
            wiring
                .priority
                .extend(self.chance(30).then_some((event, Span::NONE)));
        }
        for index in 0..self.rng.usize(..4) {
            let set = self.subset(model.alphabet(), 25);
            let drive = match self.rng.u8(..3) {
                0 => Drive::Pulse(set),
                1 => Drive::Level(self.predicate(&variables, 1)),
                _ => Drive::Latch {
                    reset: self.subset(model.alphabet(), 30).difference(&set),
                    set,
                },
            };
            let is_latch = matches!(drive, Drive::Latch { .. });
            let address = [format!("%QX0.{index}"), format!("pin *) /* {index}")];
            wiring.outputs.push(Output {
                terminal: terminal(self.rng.choice(address)),
                safe: if !matches!(drive, Drive::Pulse(_)) && self.chance(20) {
                    SafeValue::Hold
                } else {
                    SafeValue::of_level(self.chance(30))
                },
                drive,
                initial: self
                    .chance(70)
                    .then(|| self.predicate(&variables, 0))
                    .filter(|_| is_latch),
            });
        }
        wiring
    }
}
