//! Reads the variables of a module. Each becomes a stateless plant that owns it.

use super::events::Label;
use super::scope::{Bindings, is_identifier};
use super::value::Value;
use super::{Compiler, Declared};
use crate::base::diagnostics::Diagnostic;
use crate::formats::common::reading::{malformed, too_large};
use crate::formats::common::xml::Element;
use crate::model::{Condition, ExtendedAutomaton, Formula, MOST_VALUES, Node, Operator, Role, Var};

/// The name of the variable in the plant that stands for it. The plant takes the name that the
/// module gives the variable.
const NAME: &str = "value";

pub struct Variable {
    variable: Var,
    element: Element,
    scope: Bindings,
}

impl Compiler<'_, '_> {
    pub(super) fn declare_variable(
        &mut self,
        element: Element,
        scope: Bindings,
    ) -> Result<(), Diagnostic> {
        let name = self.declared_name(&element, &scope)?;
        element.allow(|tag| {
            is_identifier(tag)
                || matches!(tag, "VariableRange" | "VariableInitial" | "VariableMarking")
        })?;
        self.reading
            .spend(element.subtree().len(), element.span())?;
        let [range] = element.only("VariableRange")?.parts()?;
        let domain = self.range(&range, &scope)?;
        if domain.size() == 0 {
            return Err(malformed(
                format!("the range of `{name}` is empty"),
                range.span(),
            ));
        }
        if domain.size() > MOST_VALUES {
            return Err(too_large(
                format!("`{name}` has more than {MOST_VALUES} values"),
                range.span(),
            ));
        }
        let variable = Var::new(
            &self.reading.component_names.claim(&scope.full(&name)),
            NAME,
            domain,
        );
        self.define(&name, &scope, Value::Variable(variable.clone()))?;
        self.declared.push(Declared::Variable(Variable {
            variable,
            element,
            scope,
        }));
        Ok(())
    }

    pub(super) fn build_variable(
        &mut self,
        declared: &Variable,
    ) -> Result<ExtendedAutomaton, Diagnostic> {
        let Variable {
            variable,
            element,
            scope,
        } = declared;
        let mut extended =
            ExtendedAutomaton::stateless(Role::Plant, &variable.owner, element.span());
        let [predicate] = element.only("VariableInitial")?.parts()?;
        let formula = self.condition(&predicate, scope)?;
        let initial = fixed_value(&formula, variable);
        if formula.constant() == Some(0)
            || initial.is_some_and(|value| !variable.domain.contains(value))
        {
            let message = format!(
                "the initial value of `{}` is outside its range",
                variable.owner
            );
            return Err(malformed(message, predicate.span()));
        }
        if initial.is_none() && !formula.is_true() {
            extended.logic.initially.push(Condition {
                formula,
                span: predicate.span(),
            });
        }
        extended.logic.variables.push((variable.clone(), initial));

        let (mut marked, mut forbidden) = (Vec::new(), Vec::new());
        for marking in element.children_named("VariableMarking") {
            let [proposition, predicate] = marking.parts()?;
            let labels = self.propositions(&proposition, scope)?;
            let condition = Condition {
                formula: self.condition(&predicate, scope)?,
                span: predicate.span(),
            };
            marked.extend(
                labels
                    .contains(&Label::Accepting)
                    .then(|| condition.clone()),
            );
            forbidden.extend(labels.contains(&Label::Forbidden).then_some(condition));
        }
        // With no marking at all, every value is marked.
        if let Some(span) = marked.first().map(|condition| condition.span) {
            let formula = Formula::any(marked.into_iter().map(|condition| condition.formula));
            extended.logic.marked_when.push(Condition { formula, span });
        }
        self.forbidden.add(&extended, forbidden);
        Ok(extended)
    }

    /// The variable that an identifier names.
    pub(super) fn variable(
        &mut self,
        identifier: &Element,
        scope: &Bindings,
    ) -> Result<Var, Diagnostic> {
        match self.evaluate(identifier, scope)? {
            Value::Variable(variable) => Ok(variable),
            _ => Err(malformed("expected a variable", identifier.span())),
        }
    }
}

/// Returns the constant if the predicate is `variable == constant`, either way round.
fn fixed_value(predicate: &Formula, variable: &Var) -> Option<i64> {
    let Node::Binary(Operator::Equal, left, right) = predicate.node() else {
        return None;
    };
    let reads = |side: &Formula| matches!(side.node(), Node::Read(read) if read == variable);
    right
        .constant()
        .filter(|_| reads(left))
        .or(left.constant().filter(|_| reads(right)))
}
