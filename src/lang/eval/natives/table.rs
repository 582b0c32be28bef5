//! The table of native functions. An entry states all that is special about its function, so no
//! other code compares a name with that of a native.

use super::{
    Call, Value, classical, conditions, coordination, generators, observation, properties,
    reduction, response, tools,
};
use crate::engine::query::Answer;
use crate::lang::eval::aggregates::Aggregate;
use crate::lang::eval::assertions::WordTest;
use crate::lang::eval::properties::PropertyKind;

/// The implementation of a native function that only computes.
pub(super) type Function = fn(&Call) -> Answer<Value>;

/// What a call of a native function runs.
#[derive(Clone, Copy)]
pub(super) enum Body {
    /// The function computes its answer from its arguments alone.
    Function(Function),
    /// The function also takes terms that depend on a state, and then builds such a term.
    Aggregate(Aggregate),
    /// The function asks about the states of its first argument, and takes conditions on them.
    Property(PropertyKind),
    /// The function writes its first argument to the file that its last argument names.
    Save,
}

/// How the arguments of a native function divide into plants and specs. The checking pass looks for
/// mistakes in that division.
#[derive(Clone, Copy)]
pub(super) enum Roles {
    /// The arguments are a spec and a plant, and the function compares them.
    SpecAndPlant,
    /// The arguments are a spec and a plant, and the function synthesizes a supervisor for them.
    SynthesisProblem,
    /// The arguments are a supervisor, its plants and its specs.
    SupervisorPlantsAndSpecs,
    /// The arguments are two languages, of which the function keeps the common words.
    Intersected,
}

/// The entry of one native function in the table.
pub(super) struct Native {
    /// The name under which `stdlib/native/` declares the function.
    pub name: &'static str,
    pub body: Body,
    /// The roles of the arguments, if the function tells plants from specs.
    pub roles: Option<Roles>,
    /// The function builds nothing, so the checking pass runs it too and it is not timed as a step.
    pub is_cheap: bool,
    /// The answer depends on which events of the arguments are observable, so a later declaration
    /// must not change that.
    pub reads_observability: bool,
    /// Users tend to write `G.name` for `name(G)`, and the error for that points to the function.
    pub is_mistaken_for_field: bool,
    /// The function synthesizes for its first argument, and would ignore a `require reachable` line.
    pub is_blind_to_goals: bool,
    pub word_test: Option<WordTest>,
}

impl Native {
    /// Makes the entry of a function that only computes, and has nothing special yet.
    pub const fn new(name: &'static str, function: Function) -> Self {
        Self::with_body(name, Body::Function(function))
    }

    pub const fn with_body(name: &'static str, body: Body) -> Self {
        Self {
            name,
            body,
            roles: None,
            is_cheap: false,
            reads_observability: false,
            is_mistaken_for_field: false,
            is_blind_to_goals: false,
            word_test: None,
        }
    }

    pub const fn taking(mut self, roles: Roles) -> Self {
        self.roles = Some(roles);
        self
    }

    pub const fn cheap(mut self) -> Self {
        self.is_cheap = true;
        self
    }

    pub const fn reading_observability(mut self) -> Self {
        self.reads_observability = true;
        self
    }

    pub const fn mistaken_for_field(mut self) -> Self {
        self.is_mistaken_for_field = true;
        self
    }

    pub const fn blind_to_goals(mut self) -> Self {
        self.is_blind_to_goals = true;
        self
    }

    pub const fn testing_a_word(mut self, test: WordTest) -> Self {
        self.word_test = Some(test);
        self
    }

    fn all() -> impl Iterator<Item = &'static Self> {
        let modules = [
            generators::NATIVES,
            classical::NATIVES,
            properties::NATIVES,
            reduction::NATIVES,
            coordination::NATIVES,
            observation::NATIVES,
            response::NATIVES,
            conditions::NATIVES,
            tools::NATIVES,
        ];
        modules.into_iter().flatten()
    }

    pub fn named(name: &str) -> Option<&'static Self> {
        Self::all().find(|native| native.name == name)
    }
}

/// Returns whether this is the name of a native function that writes to the path in its last
/// argument.
pub fn writes_file(name: &str) -> bool {
    Native::named(name).is_some_and(|native| matches!(native.body, Body::Save))
}

/// Returns whether this is the name of a native function that users tend to write after a dot.
pub fn is_mistaken_for_field(name: &str) -> bool {
    Native::named(name).is_some_and(|native| native.is_mistaken_for_field)
}

#[test]
fn every_declared_function_is_implemented_and_documented() {
    let loader = crate::lang::lower::Loader::new(
        std::sync::Arc::new(crate::base::files::Disk),
        &mut Default::default(),
    );
    let globals = loader.program.globals.iter();
    let mut declared = Vec::new();
    for function in globals.filter(|global| global.parameters.is_some()) {
        assert!(!function.documentation.is_empty(), "{}", function.name);
        declared.push(function.name.as_str());
    }
    let mut implemented: Vec<&str> = Native::all().map(|native| native.name).collect();
    declared.sort_unstable();
    implemented.sort_unstable();
    assert_eq!(declared, implemented);
}
