//! What is known while the code of one block is written: the name and type of everything in it.

use std::collections::BTreeSet;

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::dialect::Type;
use super::expressions::Reading;
use super::names::Identifiers;
use super::{CodeSubject, Dialect};
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::model::automata::EventId;
use crate::model::{Domain, Formula, Var};

/// The most constants in one enumeration. Such a constant is an `int`, which may have 16 bits.
const MOST_CONSTANTS: usize = 32_767;

/// The most bytes in a string literal. C99 promises only 4,095.
const LONGEST_STRING: usize = 4_000;

pub(super) type Coded<T> = Result<T, Diagnostic>;

/// A member of the generated state structure, which holds one variable or location.
pub(super) struct Field {
    pub name: String,
    pub ty: Type,
    /// The name of the constant for each value. It is empty if the values are only numbers.
    pub constants: Vec<String>,
}

pub(super) struct Coder<'a> {
    pub subject: &'a CodeSubject<'a>,
    pub dialect: Dialect,
    /// The identifiers in use: those of the file in C, and of a function block in Structured Text.
    pub scope: Identifiers,
    /// The field of each variable. A variable with only one value has none.
    pub fields: IndexMap<Var, Field>,
    /// The identifier of each event, by its rank in the alphabet.
    pub events: Vec<String>,
    /// The identities of the formulas that occur more than once.
    pub shared: FxHashSet<usize>,
    pub reading: Reading,
    /// The named constants that the code has used, each as the index of its field and its value.
    pub used_constants: BTreeSet<(usize, usize)>,
}

pub(super) fn unsupported(message: String) -> Diagnostic {
    Diagnostic::new(Code::Unsupported, message)
}

/// Returns the variable's name with its owner, such as `Tank.level`, or `Tank` for a location.
pub(super) fn full_name(variable: &Var) -> String {
    match &variable.name {
        Some(name) => format!("{}.{name}", variable.owner),
        None => variable.owner.clone(),
    }
}

fn shared_among<'f>(formulas: impl Iterator<Item = &'f Formula>) -> FxHashSet<usize> {
    let (mut seen, mut shared) = (FxHashSet::default(), FxHashSet::default());
    let mut pending: Vec<&Formula> = formulas.collect();
    while let Some(formula) = pending.pop() {
        if seen.insert(formula.identity()) {
            pending.extend(formula.parts());
        } else {
            shared.insert(formula.identity());
        }
    }
    shared
}

impl<'a> Coder<'a> {
    /// Names the events and the fields of `subject`. `members` holds the identifiers that are
    /// already taken in every structure.
    pub fn new(
        subject: &'a CodeSubject,
        dialect: Dialect,
        scope: Identifiers,
        members: &Identifiers,
    ) -> Coded<Self> {
        let automata = subject
            .network
            .components()
            .iter()
            .filter_map(|it| it.extended());
        let mut formulas: Vec<&Formula> = automata.flat_map(|it| it.formulas()).collect();
        if let Some(plc) = subject.plc {
            formulas.extend(plc.wiring.conditions().into_iter().map(|it| it.0));
            formulas.extend(
                plc.start
                    .choices
                    .iter()
                    .map(|it| &it.1)
                    .chain([&plc.start.fits]),
            );
        }
        let mut coder = Self {
            subject,
            dialect,
            scope,
            fields: IndexMap::new(),
            events: Vec::new(),
            shared: shared_among(formulas.into_iter()),
            reading: Reading::new("", FxHashMap::default()),
            used_constants: BTreeSet::new(),
        };
        coder.name_events(members.clone())?;
        coder.name_fields(members.clone())?;
        Ok(coder)
    }

    /// Claims an identifier for a public name. In C it begins with the block's prefix.
    pub fn claim_public(&mut self, name: &str) -> String {
        let prefixed = format!("{}_{name}", self.subject.prefix);
        self.scope.claim(self.dialect.pick(&prefixed, name))
    }

    fn name_events(&mut self, mut members: Identifiers) -> Coded<()> {
        let CodeSubject {
            network, events, ..
        } = self.subject;
        if network.alphabet().len() >= MOST_CONSTANTS {
            return Err(unsupported(format!(
                "code can number fewer than {MOST_CONSTANTS} events"
            )));
        }
        for name in network.alphabet().iter().map(|it| events.name(it)) {
            self.check_string(name)?;
            let name = match self.dialect {
                Dialect::C => self.claim_public(name),
                Dialect::St => members.claim(name),
            };
            self.events.push(name);
        }
        Ok(())
    }

    pub fn check_string(&self, text: &str) -> Coded<()> {
        if self.dialect == Dialect::St || (text.len() <= LONGEST_STRING && !text.contains('\0')) {
            return Ok(());
        }
        let shown = crate::base::wording::abridge(text, 40);
        let message = format!("C cannot hold `{}` in a string", shown.escape_debug());
        Err(unsupported(message).note(format!("it may have {LONGEST_STRING} bytes, and no zero")))
    }

    fn name_fields(&mut self, mut members: Identifiers) -> Coded<()> {
        let components = self.subject.network.components().iter();
        let variables = components.flat_map(|it| [&it.location].into_iter().chain(it.variables()));
        for variable in variables.filter(|it| it.domain.size() > 1) {
            let name = full_name(variable);
            let too_wide =
                || unsupported(format!("`{name}` has a value that takes all of 64 bits"));
            let ty = self
                .dialect
                .storage(&variable.domain)
                .ok_or_else(too_wide)?;
            let values = match &variable.domain {
                Domain::Names(values) if values.len() <= MOST_CONSTANTS => &values[..],
                _ => &[],
            };
            let field = Field {
                constants: values
                    .iter()
                    .map(|it| self.claim_public(&format!("{name}_{it}")))
                    .collect(),
                name: members.claim(&name),
                ty,
            };
            self.fields.insert(variable.clone(), field);
        }
        Ok(())
    }

    pub fn event(&self, event: EventId) -> &str {
        &self.events[self.subject.network.alphabet().rank(event)]
    }

    /// Spells `value` of `variable`, as a named constant if it has one. The variable must have a
    /// field.
    pub fn value(&mut self, variable: &Var, value: i64) -> String {
        let (place, _, field) = self.fields.get_full(variable).expect("it has a field");
        let index = usize::try_from(value).ok();
        match index.filter(|&it| it < field.constants.len()) {
            Some(index) => {
                self.used_constants.insert((place, index));
                field.constants[index].clone()
            }
            None => self.dialect.literal(value, field.ty),
        }
    }

    /// Returns the file and line of `span` for a comment, such as `line.des:12: `. The folder is
    /// left out, so that the code is the same on every machine.
    pub fn place(&self, span: Span) -> String {
        let Some(file) = self.subject.sources.file(span) else {
            return String::new();
        };
        let name = match file.name.strip_prefix("std/") {
            Some(_) => &file.name,
            None => file.name.rsplit(['/', '\\']).next().unwrap_or_default(),
        };
        format!("{name}:{}: ", file.line_at(file.local(span).start).0 + 1)
    }
}
