//! The native functions. `stdlib/native/` declares and documents them, in files of the same names.

mod classical;
mod coordination;
mod generators;
mod observation;
mod reduction;
mod response;
mod tools;

use std::sync::Arc;

use super::Value;
use super::aggregates::Aggregate;
use super::determinized::as_language;
use super::interpreter::{Halt, Interpreter, Run};
use crate::base::diagnostics::{Code, Diagnostic, Sources, Span};
use crate::engine::query::{Answer, Engine, Solver, System};
use crate::lang::ir::{Expr, Global, Type};
use crate::lang::lint::{self, Listed};
use crate::model::automata::{EventSet, Generator, Word};
use crate::model::{Context, Role, with_originals};
use crate::views::explain::{Narrator, Witness, originals_behind};

/// An argument, read as the type that its parameter declares.
enum Argument {
    Systems(Vec<Arc<System>>),
    Events(EventSet),
    Word(Word),
    /// Each site's name and events.
    Sites(Vec<(String, EventSet)>),
    Other(Value),
}

/// One call of a function that only computes.
struct Call<'a> {
    arguments: &'a [Argument],
    /// The call as it is written, which names its result.
    name: String,
    solver: Solver<'a>,
    cx: Context<'a>,
    narrator: Narrator<'a>,
    sources: &'a Sources,
    /// Set by a function that gives the best events found and no proof that they are the fewest.
    is_unproven: std::cell::Cell<bool>,
    /// What a function has to say beside its answer. The place of the call is added.
    caveat: std::cell::Cell<Option<Diagnostic>>,
}

type Function = fn(&Call) -> Answer<Value>;

const DECLARED_OTHERWISE: &str = "the function's declaration gives this parameter another type";

/// These build nothing, so the checking pass runs them too.
const CHEAP: [&str; 4] = ["sync", "alphabet", "shared_events", "len"];

const TABLES: [&[(&str, Function)]; 7] = [
    generators::FUNCTIONS,
    classical::FUNCTIONS,
    reduction::FUNCTIONS,
    coordination::FUNCTIONS,
    observation::FUNCTIONS,
    response::FUNCTIONS,
    tools::FUNCTIONS,
];

fn function(name: &str) -> Option<Function> {
    TABLES
        .into_iter()
        .flatten()
        .find(|(known, _)| *known == name)
        .map(|&(_, function)| function)
}

impl Call<'_> {
    fn systems(&self, index: usize) -> &[Arc<System>] {
        let Argument::Systems(systems) = &self.arguments[index] else {
            panic!("{DECLARED_OTHERWISE}")
        };
        systems
    }

    fn system(&self, index: usize) -> &Arc<System> {
        &self.systems(index)[0]
    }

    /// Decides something that the languages of the first argument do not settle, such as blocking.
    /// So each determinized import in it counts as its file has it.
    fn verdict_on_runs<T>(
        &self,
        refute: impl FnOnce(Solver, &System) -> Answer<Option<T>>,
        tell: impl FnOnce(T, &Arc<System>) -> Witness,
    ) -> Answer<Value> {
        let (mut system, mut solver) = (self.system(0).clone(), self.solver);
        if system.components().iter().any(|it| it.hiding().is_some()) {
            system = System::new(system.name(), with_originals(system.components())).into();
            solver.engine = Engine::Auto;
        }
        let found = refute(solver, &system)?;
        Ok(Value::verdict(found.map(|found| tell(found, &system))))
    }

    fn graph(&self, index: usize) -> Answer<Arc<Generator>> {
        self.system(index).generator(self.cx)
    }

    fn graphs(&self, index: usize) -> Answer<Vec<Arc<Generator>>> {
        self.systems(index)
            .iter()
            .map(|system| system.generator(self.cx))
            .collect()
    }

    /// A copy to change.
    fn owned(&self, index: usize) -> Answer<Generator> {
        Ok((*self.graph(index)?).clone())
    }

    fn events(&self, index: usize) -> EventSet {
        let Argument::Events(events) = &self.arguments[index] else {
            panic!("{DECLARED_OTHERWISE}")
        };
        events.clone()
    }

    fn word(&self, index: usize) -> &[crate::model::automata::EventId] {
        let Argument::Word(word) = &self.arguments[index] else {
            panic!("{DECLARED_OTHERWISE}")
        };
        word
    }

    fn sites(&self, index: usize) -> &[(String, EventSet)] {
        let Argument::Sites(sites) = &self.arguments[index] else {
            panic!("{DECLARED_OTHERWISE}")
        };
        sites
    }

    /// A result whose words the arguments with these indices can follow.
    fn result(&self, graph: Generator, sources: &[usize]) -> Answer<Value> {
        let sources = crate::engine::query::components_of(
            sources.iter().flat_map(|&index| self.systems(index)),
        );
        Ok(System::computed(&self.name, graph, &sources).into())
    }

    /// The closed loop that a synthesis gives for the arguments `(K, G)`. It is nonblocking as a
    /// language, so there is a warning if it blocks on a determinized `G` as its file has it.
    fn supervised(&self, graph: Generator) -> Answer<Value> {
        let (spec, plant) = (as_language(self.system(0)), self.system(1));
        let sources = crate::engine::query::components_of([plant, &spec]);
        let result = System::computed(&self.name, graph, &sources);
        let originals = originals_behind(plant.components(), self.cx.budget)?;
        if let Some(witness) = self
            .narrator
            .hidden_blocking(result.components(), &originals)?
        {
            let prefix = "on the plant as its file has it, ";
            let warning =
                witness
                    .account
                    .diagnostic(Code::HiddenBlocking, prefix, (Span::NONE, ""));
            let help = "use a `synthesize` block, which copes with each outcome";
            self.caveat.set(Some(warning.help(help)));
        }
        Ok(result.into())
    }
}

fn borrowed(graphs: &[Arc<Generator>]) -> Vec<&Generator> {
    graphs.iter().map(|graph| &**graph).collect()
}

impl Interpreter<'_> {
    fn argument(&mut self, value: Value, ty: Type, span: Span) -> Run<Argument> {
        Ok(match (ty, &value) {
            (Type::Generator, _)
            | (Type::Subject, Value::Generator(_) | Value::Model(_) | Value::Instance(_)) => {
                Argument::Systems(vec![self.system(&value, span)?])
            }
            (Type::Generators, _) => Argument::Systems(self.systems(&value, span)?),
            (Type::Events, _) => Argument::Events(self.event_set(&value, span)?),
            (Type::Event, _) => Argument::Word(vec![self.one_event(&value, span)?]),
            (Type::Word, Value::List(items)) => Argument::Word(
                items
                    .iter()
                    .map(|item| self.one_event(item, span))
                    .collect::<Run<_>>()?,
            ),
            (Type::Sites, _) => {
                let (mut leaves, mut sites) = (Vec::new(), Vec::new());
                self.flatten(&value, span, &mut leaves)?;
                for leaf in &leaves {
                    sites.push(match leaf {
                        Value::Event(_) | Value::Events(_) => (
                            format!("site {}", sites.len() + 1),
                            self.event_set(leaf, span)?,
                        ),
                        _ => self
                            .system(leaf, span)
                            .map(|system| (format!("`{}`", system.name()), system.alphabet()))?,
                    });
                }
                Argument::Sites(sites)
            }
            _ if ty.accepts(value.ty()) && !matches!(value, Value::Term(_)) => {
                Argument::Other(value)
            }
            _ => return self.mismatch(ty, &value, span),
        })
    }

    pub(super) fn native(
        &mut self,
        global: &Global,
        written: &[Expr],
        values: Vec<Value>,
        span: Span,
    ) -> Run<Value> {
        if let Some(aggregate) = Aggregate::named(&global.name) {
            return self.aggregate(aggregate, &values[0], written[0].span);
        }
        let typed = values
            .into_iter()
            .map(Value::listed)
            .zip(global.parameters.iter().flatten())
            .zip(written);
        let arguments = self.each(typed, |this, ((value, &(_, ty)), written)| {
            this.argument(value, ty, written.span)
        })?;
        match (global.name.as_str(), &arguments[..]) {
            ("save", [Argument::Other(value), Argument::Other(Value::String(path))]) => {
                return self.save(value, path, written[0].span, written[1].span);
            }
            (
                "supcon" | "supcn" | "is_controllable" | "is_observable" | "is_normal",
                [Argument::Systems(spec), Argument::Systems(plant)],
            ) => {
                let has_only = |systems: &[Arc<System>], role| {
                    systems[0].components().iter().all(|part| part.role == role)
                };
                let is_swapped = has_only(spec, Role::Plant) && has_only(plant, Role::Spec);
                if is_swapped {
                    let help = format!("the spec comes first: `{}(K, G)`", global.name);
                    self.warn(lint::specs_as_plants(
                        &[Listed {
                            system: plant[0].clone(),
                            span: written[1].span,
                        }],
                        &help,
                    ));
                }
                self.check_influence(plant, spec)?;
                if matches!(global.name.as_str(), "supcon" | "supcn") {
                    self.check_modelled(&spec[0], &plant[0].alphabet(), written[1].span)?;
                    self.warn_of_tct_alphabets(&plant[0].alphabet(), spec[0].components(), span);
                }
            }
            ("is_valid_supervisor", [_, Argument::Systems(plants), Argument::Systems(specs)]) => {
                self.check_influence(plants, specs)?
            }
            _ => {}
        }
        let step = self.quote(span);
        let name = self.preferred_name(step.clone(), span);
        if !CHEAP.contains(&global.name.as_str()) {
            if self.is_checking {
                return Err(Halt::Skipped);
            }
            self.budget.begin_step(step);
        }
        if observation::FUNCTIONS.iter().any(|it| it.0 == global.name) {
            for argument in &arguments {
                if let Argument::Systems(systems) = argument {
                    let alphabet = System::product("", systems).alphabet();
                    self.store.declared.rely_on(&alphabet);
                }
            }
        }
        let function = function(&global.name).ok_or(Halt::Failed)?;
        let call = Call {
            arguments: &arguments,
            name,
            solver: self.solver(),
            cx: self.cx(),
            narrator: self.narrator(),
            sources: self.sources,
            is_unproven: false.into(),
            caveat: None.into(),
        };
        let (answer, is_unproven) = (function(&call), call.is_unproven.get());
        let caveat = call.caveat.take();
        self.warn(caveat.map(|it| it.label(span, "asked here")));
        if is_unproven {
            self.warn_unproven(span);
        }
        self.settle(answer, span)
    }
}

#[test]
fn every_declared_function_is_implemented_and_documented() {
    let loader = crate::lang::lower::Loader::new(
        Arc::new(crate::base::files::Disk),
        &mut Default::default(),
    );
    let declared: Vec<_> = loader
        .program
        .globals
        .iter()
        .filter(|global| global.parameters.is_some() && Aggregate::named(&global.name).is_none())
        .collect();
    assert!(
        declared
            .iter()
            .all(|global| !global.documentation.is_empty()
                && (global.name == "save" || function(&global.name).is_some()))
    );
    assert_eq!(
        TABLES.iter().map(|table| table.len()).sum::<usize>() + 1,
        declared.len()
    );
}
