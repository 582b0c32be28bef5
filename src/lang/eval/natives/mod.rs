//! The native functions. `stdlib/native/` declares and documents them, in files of the same names.

mod classical;
mod conditions;
mod coordination;
mod generators;
mod observation;
mod properties;
mod reduction;
mod response;
mod table;
mod tools;

use std::sync::Arc;

use table::{Body, Function, Native, Roles};
pub use table::{is_mistaken_for_field, writes_file};

use super::Value;
use super::assertions::WordCall;
use super::determinized::as_language;
use super::interpreter::{Halt, Interpreter, Run};
use crate::base::diagnostics::{Code, Diagnostic, Sources, Span};
use crate::engine::query::{Answer, Engine, Solver, System};
use crate::lang::ir::ExprKind;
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
    /// A warning that the function gives beside its answer. The interpreter adds the call's place.
    caveat: std::cell::Cell<Option<Diagnostic>>,
}

const DECLARED_OTHERWISE: &str = "the function's declaration gives this parameter another type";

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

    /// Returns a copy of the automaton of the argument at `index`, for the caller to change.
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

    /// Wraps an automaton as the call's result. `sources` are the indices of the arguments that can
    /// follow its words.
    fn result(&self, graph: Generator, sources: &[usize]) -> Answer<Value> {
        let sources = crate::engine::query::components_of(
            sources.iter().flat_map(|&index| self.systems(index)),
        );
        Ok(System::computed(&self.name, graph, &sources).into())
    }

    /// Wraps the closed loop that a synthesis gives for the arguments `(K, G)`. It is nonblocking
    /// as a language, so there is a warning if it blocks on the original of a determinized `G`.
    fn supervised(&self, graph: Generator) -> Answer<Value> {
        let (spec, plant) = (as_language(self.system(0)), self.system(1));
        let sources = crate::engine::query::components_of([plant, &spec]);
        let result = System::computed(&self.name, graph, &sources);
        let originals = originals_behind(plant.components(), self.cx.budget)?;
        if let Some(witness) = self
            .narrator
            .hidden_blocking(result.components(), &originals)?
        {
            let prefix = "on the original, nondeterministic plant, ";
            let warning =
                witness
                    .account
                    .diagnostic(Code::HiddenBlocking, prefix, (Span::NONE, ""));
            let help = "use a `synthesize` block, which handles events with several outcomes";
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

    /// Reads each value as the type that its parameter declares.
    fn typed_arguments(
        &mut self,
        global: &Global,
        written: &[Expr],
        values: Vec<Value>,
    ) -> Run<Vec<Argument>> {
        let typed = values
            .into_iter()
            .map(Value::listed)
            .zip(global.parameters.iter().flatten())
            .zip(written);
        self.each(typed, |this, ((value, &(_, ty)), written)| {
            this.argument(value, ty, written.span)
        })
    }

    /// Calls the native function that `global` declares. The expressions `written` gave the `values`.
    pub(super) fn native(
        &mut self,
        global: &Global,
        written: &[Expr],
        values: Vec<Value>,
        span: Span,
    ) -> Run<Value> {
        // A program that declares a native itself has been given an error for that. Its calls are
        // only checked, here and where the arguments do not have the shape that the entry expects.
        let Some(native) = Native::named(&global.name) else {
            self.typed_arguments(global, written, values)?;
            return Err(Halt::Skipped);
        };
        match native.body {
            Body::Aggregate(aggregate) => self.aggregate(aggregate, &values[0], written[0].span),
            Body::Property(kind) if global.is_library => {
                self.property(kind, written, &values, span)
            }
            Body::Property(_) => Err(Halt::Skipped),
            Body::Save => match &self.typed_arguments(global, written, values)?[..] {
                [Argument::Other(value), Argument::Other(Value::String(path))] => {
                    self.save(value, path, written[0].span, written[1].span)
                }
                _ => Err(Halt::Skipped),
            },
            Body::Function(function) => {
                let arguments = self.typed_arguments(global, written, values)?;
                self.check_roles(native, &arguments, written, span)?;
                self.refuse_goals(native, &arguments, span)?;
                self.compute(native, function, &arguments, span)
            }
        }
    }

    /// Looks for mistakes in the plants and specs that a native function is given.
    fn check_roles(
        &mut self,
        native: &Native,
        arguments: &[Argument],
        written: &[Expr],
        span: Span,
    ) -> Run<()> {
        let Some(roles) = native.roles else {
            return Ok(());
        };
        match (roles, arguments) {
            (Roles::SpecAndPlant, [Argument::Systems(spec), Argument::Systems(plant)]) => {
                self.warn_if_swapped(native, &spec[0], &plant[0], written[1].span);
                self.warn_if_narrow(&spec[0], &plant[0], written[0].span)?;
                self.check_influence(plant, spec)
            }
            (Roles::SynthesisProblem, [Argument::Systems(spec), Argument::Systems(plant)]) => {
                self.warn_if_swapped(native, &spec[0], &plant[0], written[1].span);
                self.warn_if_narrow(&spec[0], &plant[0], written[0].span)?;
                self.check_influence(plant, spec)?;
                self.check_modelled(&spec[0], &plant[0].alphabet(), written[1].span)?;
                self.warn_of_tct_alphabets(&plant[0].alphabet(), spec[0].components(), span);
                Ok(())
            }
            (
                Roles::SupervisorPlantsAndSpecs,
                [_, Argument::Systems(plants), Argument::Systems(specs)],
            ) => self.check_influence(plants, specs),
            (Roles::Intersected, [Argument::Systems(first), Argument::Systems(second)]) => {
                for (written, own, other) in
                    [(&written[0], first, second), (&written[1], second, first)]
                {
                    let is_complement = |id| {
                        self.program.global(id).is_library
                            && self.program.global(id).name == "complement"
                    };
                    if matches!(written.kind, ExprKind::Call(id, _) if is_complement(id)) {
                        self.warn(lint::narrow_complement(
                            &own[0],
                            &other[0],
                            written.span,
                            &self.store.events,
                        ));
                    }
                }
                Ok(())
            }
            _ => Ok(()),
        }
    }

    fn warn_if_narrow(&mut self, spec: &Arc<System>, plant: &Arc<System>, span: Span) -> Run<()> {
        if !self.is_checking {
            let warning = self.settle(lint::narrow_alphabet(spec, plant, span, self.cx()), span)?;
            self.warn(warning);
        }
        Ok(())
    }

    /// Fails if a function that synthesizes from a language alone is given a spec with a goal.
    fn refuse_goals(&mut self, native: &Native, arguments: &[Argument], span: Span) -> Run<()> {
        let (true, Some(Argument::Systems(specs))) = (native.is_blind_to_goals, arguments.first())
        else {
            return Ok(());
        };
        let parts = specs.iter().flat_map(|it| it.components());
        let Some(goal) = parts.flat_map(|it| it.goals()).next() else {
            return Ok(());
        };
        let message = format!("`{}` cannot keep a goal within reach", native.name);
        let error = Diagnostic::new(Code::Unsupported, message)
            .label(span, "called here")
            .label(goal.span, "this goal");
        self.fail(error.help("use a `synthesize` block, or `supcon`"))
    }

    /// Warns if the argument for the spec holds only plants, and that for the plant only specs.
    fn warn_if_swapped(
        &mut self,
        native: &Native,
        spec: &System,
        plant: &Arc<System>,
        plant_span: Span,
    ) {
        let has_only =
            |system: &System, role| system.components().iter().all(|part| part.role == role);
        if has_only(spec, Role::Plant) && has_only(plant, Role::Spec) {
            let help = format!("the spec comes first: `{}(K, G)`", native.name);
            let listed = Listed {
                system: plant.clone(),
                span: plant_span,
            };
            self.warn(lint::specs_as_plants(&[listed], &help));
        }
    }

    /// Runs a native function that only computes, unless it is too costly for the checking pass.
    fn compute(
        &mut self,
        native: &Native,
        function: Function,
        arguments: &[Argument],
        span: Span,
    ) -> Run<Value> {
        let step = self.quote(span);
        let name = self.preferred_name(step.clone(), span);
        if !native.is_cheap {
            if self.is_checking {
                return Err(Halt::Skipped);
            }
            self.budget.begin_step(step);
        }
        if native.reads_observability {
            for argument in arguments {
                if let Argument::Systems(systems) = argument {
                    let alphabet = System::product("", systems).alphabet();
                    self.store.declared.rely_on(&alphabet);
                }
            }
        }
        let call = Call {
            arguments,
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
        self.word_call = native.word_test.map(|test| WordCall {
            test,
            span,
            system: call.system(0).clone(),
            word: call.word(1).to_vec(),
        });
        self.warn(caveat.map(|it| it.label(span, "asked here")));
        if is_unproven {
            self.warn_unproven(span);
        }
        self.settle(answer, span)
    }
}
