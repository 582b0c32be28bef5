//! Terms as Supremica's elements, and the names in them.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::diagnostics::Diagnostic;
use crate::formats::common::markup::quote;
use crate::formats::common::terms::{Term, Terms};
use crate::formats::common::writing::{Writing, ascii_identifier};
use crate::formats::supremica::Export;
use crate::model::{Domain, ExtendedAutomaton, Formula, Operator, Sort, Var};

pub fn identifier(quoted: &str) -> String {
    format!("<SimpleIdentifier Name={quoted}/>")
}

pub fn integer(value: i64) -> String {
    format!("<IntConstant Value=\"{value}\"/>")
}

pub fn binary(operator: &str, left: &str, right: &str) -> String {
    format!(
        "<BinaryExpression Operator={}>{left}{right}</BinaryExpression>",
        quote(operator)
    )
}

pub struct Printer<'a> {
    export: &'a Export<'a>,
    /// The quoted name of each variable. The names in `values` are quoted too.
    pub variables: FxHashMap<Var, String>,
    values: FxHashMap<&'a str, String>,
    terms: Terms,
}

impl<'a> Printer<'a> {
    /// Chooses names for the variables and their values. `written` holds the automata that own the
    /// variables.
    pub fn new(
        export: &'a Export<'a>,
        written: &'a [ExtendedAutomaton],
        writing: &mut Writing,
    ) -> Self {
        let (mut variables, mut wanted, mut values) =
            (Vec::new(), Vec::new(), indexmap::IndexSet::new());
        for automaton in written {
            for (variable, _) in &automaton.logic.variables {
                // A variable that came from Supremica has this form, and gets its name back.
                let is_alone = automaton.is_stateless() && automaton.logic.variables.len() == 1;
                wanted.push(match variable.name.as_deref().unwrap_or_default() {
                    "value" if is_alone => variable.owner.clone(),
                    own => format!("{}_{own}", variable.owner),
                });
                variables.push(variable.clone());
                if let Domain::Names(names) = &variable.domain {
                    values.extend(names.iter().map(String::as_str));
                }
            }
        }
        // In a guard, automata, states, values and variables share one namespace.
        let unquoted = |quoted: &'a String| &quoted[1..quoted.len() - 1];
        let mut taken: FxHashSet<&str> = export
            .automata
            .iter()
            .map(|it| unquoted(&it.name))
            .collect();
        let value_names = writing.respell_beside(
            "values",
            values.iter().copied().collect(),
            ascii_identifier,
            &taken,
        );
        taken.extend(value_names.iter().map(String::as_str));
        taken.extend(
            export
                .automata
                .iter()
                .flat_map(|it| &it.states)
                .map(unquoted),
        );
        let names = writing.respell_beside(
            "variable names",
            wanted.iter().map(String::as_str).collect(),
            ascii_identifier,
            &taken,
        );
        Self {
            export,
            variables: variables
                .into_iter()
                .zip(names.iter().map(|it| quote(it)))
                .collect(),
            values: values
                .into_iter()
                .zip(value_names.iter().map(|it| quote(it)))
                .collect(),
            terms: Terms::default(),
        }
    }

    pub fn range(&self, domain: &Domain) -> String {
        let Domain::Names(names) = domain else {
            return binary("..", &integer(domain.lowest()), &integer(domain.highest()));
        };
        let members: String = (0..names.len()).map(|it| self.literal(names, it)).collect();
        format!("<EnumSetExpression>{members}</EnumSetExpression>")
    }

    fn literal(&self, names: &Arc<[String]>, place: usize) -> String {
        identifier(&self.values[names[place].as_str()])
    }

    pub fn condition(&mut self, formula: &Formula) -> Result<String, Diagnostic> {
        let term = self.terms.condition(formula)?;
        Ok(self.element(&term))
    }

    /// Returns the element that assigns the value to the variable. In Supremica a boolean is 0 or
    /// 1.
    pub fn assignment(&mut self, variable: &Var, value: &Formula) -> Result<String, Diagnostic> {
        let kind = match Sort::of(&variable.domain) {
            Sort::Boolean => Sort::Integer,
            other => other,
        };
        let term = self.terms.term(value, &kind)?;
        Ok(binary(
            "=",
            &identifier(&self.variables[variable]),
            &self.element(&term),
        ))
    }

    /// Joins the parts with the operator in a balanced tree, so that a long chain does not nest
    /// deeply.
    fn junction(&self, operator: &str, parts: &[Term]) -> String {
        let [first, second] = match parts {
            [only] => return self.element(only),
            _ => <[_; 2]>::from(parts.split_at(parts.len().div_ceil(2))),
        };
        binary(
            operator,
            &self.junction(operator, first),
            &self.junction(operator, second),
        )
    }

    fn element(&self, term: &Term) -> String {
        match term {
            Term::Truth(value) => integer((*value).into()),
            Term::Integer(value) => integer(*value),
            Term::Literal(names, place) => self.literal(names, *place),
            Term::Read(variable) if variable.domain == Domain::Boolean => {
                binary("==", &identifier(&self.variables[variable]), &integer(1))
            }
            Term::Read(variable) => identifier(&self.variables[variable]),
            Term::At(location, state) => {
                let automaton = &self.export.automata[self.export.places[location]];
                binary(
                    "==",
                    &identifier(&automaton.name),
                    &identifier(&automaton.states[*state as usize]),
                )
            }
            Term::Not(inner) => format!(
                "<UnaryExpression Operator=\"!\">{}</UnaryExpression>",
                self.element(inner)
            ),
            Term::All(parts) => self.junction("&", parts),
            Term::Any(parts) => self.junction("|", parts),
            Term::Binary(Operator::Equal, sides)
                if let [Term::Read(flag), Term::Truth(value)] = &**sides =>
            {
                binary(
                    "==",
                    &identifier(&self.variables[flag]),
                    &integer((*value).into()),
                )
            }
            Term::Binary(operator, sides) => binary(
                operator.symbol(),
                &self.element(&sides[0]),
                &self.element(&sides[1]),
            ),
            Term::If(parts) => {
                let parts: String = parts.iter().map(|it| self.element(it)).collect();
                format!(
                    "<FunctionCallExpression FunctionName=\"\\ite\">{parts}</FunctionCallExpression>"
                )
            }
            Term::Shared(_) => unreachable!("nothing was to be shared"),
        }
    }
}
