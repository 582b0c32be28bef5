//! Formulas as source text.

use std::fmt::Write;

use rustc_hash::FxHashMap;

use super::{Names, is_plain_name, spell_state, spell_string};
use crate::base::fresh_names::Suffixes;
use crate::model::{ExtendedAutomaton, Formula, Node, Operator, Var};

/// A part gets a `let` of its own if it is used twice and has more nodes than this.
const SHARED_SIZE: usize = 6;

/// A part gets a `let` of its own if it would nest deeper than this.
const NAMED_DEPTH: usize = 12;

const LONGEST_COUNT: usize = 100_000;

/// [`show_formulas`] names shared parts only if some formula would be longer than this many bytes.
const LONGEST_UNSHARED: usize = 2_000;

const CONDITIONAL: u8 = 0;
const DISJUNCTION: u8 = 1;
const CONJUNCTION: u8 = 2;
const NEGATION: u8 = 3;
const COMPARISON: u8 = 4;
const SUM: u8 = 5;
const PRODUCT: u8 = 6;
const ATOM: u8 = 7;

pub struct Printer<'a> {
    pub text: String,
    names: &'a Names,
    /// The location of the component in whose body the text stands. Its variables need no prefix.
    home: Option<&'a Var>,
    named: FxHashMap<usize, String>,
    limit: usize,
    /// Whether a part goes by the name that a `let` has given it.
    uses_let_names: bool,
}

/// A name for a part of a formula, which later text uses in its place.
pub struct Definition {
    pub name: String,
    pub value: String,
}

#[derive(Clone, Copy)]
struct Extent {
    size: usize,
    depth: usize,
}

impl Extent {
    const ATOM: Self = Self { size: 1, depth: 0 };
}

/// The state of [`Printer::name_parts`]. The keys of its maps are the identities of parts.
struct PartNaming {
    uses: FxHashMap<usize, usize>,
    measured: FxHashMap<usize, Extent>,
    numbers: Suffixes,
    definitions: Vec<Definition>,
}

/// Spells the formula, but stops soon after the text has grown beyond `limit` bytes.
fn spell_up_to(formula: &Formula, limit: usize, printer: Printer) -> String {
    let mut printer = Printer { limit, ..printer };
    printer.formula(formula);
    printer.text
}

/// Spells the formula for a message, cut off with `…` after about `limit` bytes.
pub fn show_formula(formula: &Formula, limit: usize) -> String {
    abridged(formula, limit, Printer::new(&Names::default(), None))
}

/// Spells the formula as [`show_formula`] does, but as it would stand in the body of `home`, whose
/// own variables go by their bare names.
pub fn show_formula_in(home: &ExtendedAutomaton, formula: &Formula, limit: usize) -> String {
    let names = Names::as_written_in(home);
    abridged(formula, limit, Printer::new(&names, Some(&home.location)))
}

/// Spells the formula, and cuts it off with `…` between two words after about `limit` bytes.
fn abridged(formula: &Formula, limit: usize, printer: Printer) -> String {
    let printer = Printer {
        uses_let_names: true,
        ..printer
    };
    let text = spell_up_to(formula, limit, printer);
    if text.len() <= limit {
        return text;
    }
    let kept = &text[..text.floor_char_boundary(limit)];
    format!(
        "{} …",
        kept.rsplit_once(' ')
            .map_or(kept, |(whole_words, _)| whole_words)
    )
}

/// Spells the formulas in full. Returns a list of definitions, such as `c1 = A.On or B.On`, and the
/// text of each formula by its identity. There are definitions only if a text would be long without
/// them.
pub fn show_formulas(formulas: Vec<&Formula>) -> (Vec<String>, FxHashMap<usize, String>) {
    let names = Names::default();
    let mut printer = Printer::new(&names, None);
    let is_long = |formula: &&Formula| {
        spell_up_to(formula, LONGEST_UNSHARED, Printer::new(&names, None)).len() > LONGEST_UNSHARED
    };
    let definitions = if formulas.iter().any(is_long) {
        printer.name_parts(formulas.iter().copied())
    } else {
        Vec::new()
    };
    let definitions = definitions
        .into_iter()
        .map(|Definition { name, value }| format!("{name} = {value}"));
    let spell = |formula: &Formula| {
        printer.formula(formula);
        (formula.identity(), std::mem::take(&mut printer.text))
    };
    (
        definitions.collect(),
        formulas.into_iter().map(spell).collect(),
    )
}

impl<'a> Printer<'a> {
    pub fn new(names: &'a Names, home: Option<&'a Var>) -> Self {
        Self {
            text: String::new(),
            names,
            home,
            named: FxHashMap::default(),
            limit: usize::MAX,
            uses_let_names: false,
        }
    }

    pub fn formula(&mut self, formula: &Formula) {
        self.write(formula, CONDITIONAL);
    }

    /// Names each part that is shared or deep, so that the text stays as small as the graph. The
    /// printer uses the names from then on. Each definition uses only those before it.
    pub fn name_parts<'f>(
        &mut self,
        formulas: impl Iterator<Item = &'f Formula> + Clone,
    ) -> Vec<Definition> {
        let mut uses: FxHashMap<usize, usize> = FxHashMap::default();
        let mut stack: Vec<&Formula> = formulas.clone().collect();
        while let Some(formula) = stack.pop() {
            let count = uses.entry(formula.identity()).or_default();
            *count += 1;
            stack.extend(formula.parts().into_iter().filter(|_| *count == 1));
        }
        let mut naming = PartNaming {
            uses,
            measured: FxHashMap::default(),
            numbers: Suffixes::counting("", 1),
            definitions: Vec::new(),
        };
        for formula in formulas {
            self.measure(formula, &mut naming);
        }
        naming.definitions
    }

    /// Returns the extent of the formula as it will be written, once its parts have their names.
    fn measure(&mut self, formula: &Formula, naming: &mut PartNaming) -> Extent {
        if let Some(&known) = naming.measured.get(&formula.identity()) {
            return known;
        }
        let mut extent = Extent::ATOM;
        for part in formula.parts() {
            let inner = self.measure(part, naming);
            extent.size += inner.size;
            extent.depth = extent.depth.max(inner.depth + 1);
        }
        let is_shared = naming.uses[&formula.identity()] > 1;
        if (is_shared && extent.size > SHARED_SIZE) || extent.depth > NAMED_DEPTH {
            let name = naming
                .numbers
                .suffixed("c", |name| self.names.is_free(name));
            let start = self.text.len();
            self.formula(formula);
            let value = self.text.split_off(start);
            self.named.insert(formula.identity(), name.clone());
            naming.definitions.push(Definition { name, value });
            extent = Extent::ATOM;
        }
        naming.measured.insert(formula.identity(), extent);
        extent
    }

    pub fn variable(&mut self, variable: &Var) {
        let owner = self.names.owner(variable);
        if owner.is_none() || owner != self.home {
            let _ = write!(
                self.text,
                "{}.",
                owner.map_or(variable.owner.as_str(), |owner| self.names.of(owner))
            );
        }
        self.text.push_str(self.names.of(variable));
    }

    fn joined(&mut self, parts: &[Formula], separator: &str, strength: u8) {
        for (index, part) in parts.iter().enumerate() {
            self.text.push_str(if index > 0 { separator } else { "" });
            self.write(part, strength);
            if self.text.len() > self.limit {
                return;
            }
        }
    }

    /// Writes the formula, in brackets if it binds less tightly than `needed`.
    fn write(&mut self, formula: &Formula, needed: u8) {
        if self.text.len() > self.limit {
            return;
        }
        if let Some(name) = self.named.get(&formula.identity()) {
            return self.text.push_str(name);
        }
        if let Some(name) = formula.name().filter(|_| self.uses_let_names) {
            let _ = match name.is_negated {
                true if needed > NEGATION => write!(self.text, "(not {})", name.text),
                true => write!(self.text, "not {}", name.text),
                false => write!(self.text, "{}", name.text),
            };
            return;
        }
        if let Some(conditions) = formula.counted().filter(|it| it.len() <= LONGEST_COUNT) {
            self.text.push_str("count([");
            self.joined(
                &Vec::from_iter(conditions.into_iter().cloned()),
                ", ",
                CONDITIONAL,
            );
            return self.text.push_str("])");
        }
        let strength = match formula.node() {
            Node::If(..) => CONDITIONAL,
            Node::Any(_) => DISJUNCTION,
            Node::All(_) => CONJUNCTION,
            Node::Not(_) => NEGATION,
            Node::Binary(Operator::Add | Operator::Subtract, ..) => SUM,
            Node::Binary(operator, ..) => {
                if operator.is_comparison() {
                    COMPARISON
                } else {
                    PRODUCT
                }
            }
            // The model may have given `true` or `false` another meaning.
            Node::Boolean(value) if !self.names.is_free(&value.to_string()) => COMPARISON,
            _ => ATOM,
        };
        self.text.push_str(if strength < needed { "(" } else { "" });
        let _ = match formula.node() {
            Node::Boolean(value) if strength == COMPARISON => {
                write!(self.text, "1 == {}", u8::from(*value))
            }
            Node::Boolean(value) => write!(self.text, "{value}"),
            Node::Integer(value) => write!(self.text, "{value}"),
            Node::Symbol(place, names) => {
                self.symbol(&names[*place as usize]);
                Ok(())
            }
            Node::At(location, state) => {
                write!(
                    self.text,
                    "{}.{}",
                    self.names.of(location),
                    spell_state(location, *state)
                )
            }
            compound => {
                self.compound(compound, strength);
                Ok(())
            }
        };
        self.text.push_str(if strength < needed { ")" } else { "" });
    }

    /// Writes a value of an enumeration, in quotes if its bare name could mean something else.
    fn symbol(&mut self, name: &str) {
        if is_plain_name(name) && !self.names.is_taken(name) && !matches!(name, "true" | "false") {
            self.text.push_str(name);
        } else {
            self.text.push_str(&spell_string(name));
        }
    }

    fn compound(&mut self, node: &Node, strength: u8) {
        match node {
            Node::Read(variable) => self.variable(variable),
            Node::Not(inner) => {
                self.text.push_str("not ");
                self.write(inner, SUM);
            }
            Node::All(parts) => self.joined(parts, " and ", CONJUNCTION),
            // Brackets around `and` are not needed, but help the reader.
            Node::Any(parts) => self.joined(
                parts,
                " or ",
                if parts.iter().any(|part| matches!(part.node(), Node::All(_))) {
                    NEGATION
                } else {
                    DISJUNCTION
                },
            ),
            Node::Binary(operator, left, right) => {
                self.write(left, strength + u8::from(strength == COMPARISON));
                let _ = write!(self.text, " {} ", operator.symbol());
                self.write(right, strength + 1);
            }
            Node::If(condition, then, otherwise) => {
                for (keyword, part, needed) in [
                    ("if ", condition, DISJUNCTION),
                    (" then ", then, DISJUNCTION),
                    (" else ", otherwise, CONDITIONAL),
                ] {
                    self.text.push_str(keyword);
                    self.write(part, needed);
                }
            }
            _ => {}
        }
    }
}
