//! The first pass: the declarations of a module and of its instances.

use indexmap::IndexMap;

use super::Compiler;
use super::blocks::{Conditions, Entry};
use super::events::Group;
use super::scope::{Bindings, Name, contents};
use super::value::{Value, not_constant};
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::formats::common::names::brief;
use crate::formats::common::reading::{Input, declared_twice, malformed};
use crate::formats::common::xml::{self, Element};

const SECTIONS: [&str; 4] = [
    "ConstantAliasList",
    "EventDeclList",
    "EventAliasList",
    "ComponentList",
];

/// What an instance passes to its module.
pub struct Arguments {
    /// The expressions that no parameter has taken yet.
    by_name: IndexMap<String, Element>,
    /// The scope of the module that makes the instance, in which the arguments are read.
    scope: Bindings,
    span: Span,
}

/// Whether the element holds only layout, colours, comments, or attributes that steer Supremica's
/// own algorithms.
fn is_decoration(tag: &str) -> bool {
    tag.ends_with("Geometry") || matches!(tag, "Comment" | "AttributeMap")
}

impl Compiler<'_, '_> {
    /// Declares all that is in the last of the `open` files. The outermost module has no
    /// arguments, and its parameters take their defaults.
    pub(super) fn declare_module(
        &mut self,
        open: &[Input],
        scope: &Bindings,
        mut arguments: Option<Arguments>,
    ) -> Result<(), Diagnostic> {
        let Some(input) = open.last() else {
            return Ok(());
        };
        let root = self.root(input)?;
        for Entry { element, scope, .. } in self.section(&root, "ConstantAliasList", scope)? {
            self.declare_constant(&element, &scope, &mut arguments)?;
        }
        for element in root.entries("EventDeclList") {
            element.expect("EventDecl")?;
            let name = self.declared_name(&element, scope)?;
            match argument(&element, &name, &mut arguments)? {
                Some((events, outer)) => {
                    self.declare_alias(&name, scope, std::iter::once(events), &outer)?
                }
                None => self.declare_event(&element, name, scope)?,
            }
        }
        if let Some((name, expression)) = arguments
            .as_ref()
            .and_then(|arguments| arguments.by_name.first())
        {
            let message = format!(
                "the module `{}` has no parameter `{}`",
                input.stem(),
                brief(name)
            );
            return Err(
                Diagnostic::new(Code::BadParameter, message).label(expression.span(), "given here")
            );
        }
        for Entry { element, scope, .. } in self.section(&root, "EventAliasList", scope)? {
            element.expect("EventAlias")?;
            let name = self.declared_name(&element, &scope)?;
            self.declare_alias(&name, &scope, contents(&element), &scope)?;
        }
        for Entry { element, scope, .. } in self.section(&root, "ComponentList", scope)? {
            match element.tag() {
                "SimpleComponent" => self.declare_automaton(element, scope)?,
                "VariableComponent" => self.declare_variable(element, scope)?,
                "Instance" => self.declare_instance(&element, scope, open)?,
                _ => return Err(element.unknown()),
            }
        }
        Ok(())
    }

    fn root(&mut self, input: &Input) -> Result<Element, Diagnostic> {
        if let Some(root) = self.modules.get(&input.span).cloned() {
            self.reading.spend(root.children().count(), root.span())?;
            return Ok(root);
        }
        let root = xml::parse(input, &["Module"], is_decoration)?;
        root.allow(|tag| SECTIONS.contains(&tag))?;
        for enumeration in root
            .subtree()
            .filter(|element| element.tag() == "EnumSetExpression")
        {
            let names = enumeration
                .children()
                .filter_map(|member| member.attribute("Name").map(Into::into));
            self.symbols.extend(names);
        }
        self.modules.insert(input.span, root.clone());
        Ok(root)
    }

    fn section(
        &mut self,
        root: &Element,
        tag: &'static str,
        scope: &Bindings,
    ) -> Result<Vec<Entry>, Diagnostic> {
        self.unroll(root.entries(tag), scope, Conditions::Decide)
    }

    fn declare_constant(
        &mut self,
        element: &Element,
        scope: &Bindings,
        arguments: &mut Option<Arguments>,
    ) -> Result<(), Diagnostic> {
        element.expect("ConstantAlias")?;
        let name = self.declared_name(element, scope)?;
        let (expression, outer) = match argument(element, &name, arguments)? {
            Some(given) => given,
            None => {
                let [default] = element.only("ConstantAliasExpression")?.parts()?;
                (default, scope.clone())
            }
        };
        let value = self.evaluate(&expression, &outer)?;
        let formula = match &value {
            Value::Number(number) => Some(&number.formula),
            Value::Symbol(symbol) => Some(&symbol.formula),
            Value::Truth(truth) => Some(truth),
            _ => None,
        };
        if formula.is_some_and(|formula| formula.constant().is_none()) {
            return Err(not_constant(expression.span()));
        }
        self.define(&name, scope, value)
    }

    /// Gives a name in `scope` to events that are listed in `outer`.
    fn declare_alias(
        &mut self,
        name: &Name,
        scope: &Bindings,
        events: impl Iterator<Item = Element>,
        outer: &Bindings,
    ) -> Result<(), Diagnostic> {
        let groups = self.groups(events, outer)?;
        self.labels.define(name, scope, Group::List(groups))
    }

    fn declare_instance(
        &mut self,
        element: &Element,
        scope: Bindings,
        open: &[Input],
    ) -> Result<(), Diagnostic> {
        let name = self.declared_name(element, &scope)?;
        let inner = Bindings::of_instance(&scope.full(&name));
        let mut by_name = IndexMap::new();
        for binding in contents(element) {
            binding.expect("ParameterBinding")?;
            self.visit(&binding, &scope)?;
            let (parameter, [expression]) = (binding.required("Name")?, binding.parts()?);
            if let Some(first) = by_name.insert(parameter.to_string(), expression) {
                return Err(declared_twice(
                    "argument",
                    &parameter,
                    binding.span(),
                    first.span(),
                ));
            }
        }
        let file = format!("{}.wmod", element.required("ModuleName")?);
        let module = self.reading.neighbour(open, &file, element.span())?;
        let arguments = Arguments {
            by_name,
            scope,
            span: element.span(),
        };
        self.declare_module(&[open, &[module]].concat(), &inner, Some(arguments))
    }
}

/// Returns the argument for a declaration, and the scope in which to read it. Returns `None` unless
/// the declaration is a parameter that was given a value.
fn argument(
    declaration: &Element,
    name: &Name,
    arguments: &mut Option<Arguments>,
) -> Result<Option<(Element, Bindings)>, Diagnostic> {
    let is_required = match declaration.attribute("Scope").as_deref() {
        None | Some("LOCAL") => return Ok(None),
        Some("OPTIONAL_PARAMETER") => false,
        Some("REQUIRED_PARAMETER") => true,
        Some(other) => {
            return Err(malformed(
                format!("`{}` is not a scope", brief(other)),
                declaration.span(),
            ));
        }
    };
    let Some(arguments) = arguments else {
        return Ok(None);
    };
    match arguments.by_name.swap_remove(&name.to_string()) {
        None if is_required => Err(Diagnostic::new(
            Code::BadParameter,
            format!("the instance gives no value for `{name}`"),
        )
        .label(arguments.span, "this instance")
        .label(name.span, "the parameter is required")),
        given => Ok(given.map(|expression| (expression, arguments.scope.clone()))),
    }
}
