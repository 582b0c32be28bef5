//! Calls: what is called, and whether the arguments fit it.

use super::expressions::failed;
use super::{Named, Unit};
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::lang::ir::{Collection, Expr, ExprKind, Global, GlobalId, Type};
use crate::syntax::ast;

impl Global {
    /// Returns the signature, such as `supcon(K: Generator, G: Generator) -> Generator`.
    pub fn signature(&self) -> String {
        let typed = |name: &str, separator: &str, ty: Type| {
            if ty == Type::Any {
                name.to_owned()
            } else {
                format!("{name}{separator}{ty}")
            }
        };
        let Some(parameters) = &self.parameters else {
            return typed(&self.name, ": ", self.ty);
        };
        let parameters: Vec<String> = parameters
            .iter()
            .map(|(name, ty)| typed(name, ": ", *ty))
            .collect();
        typed(
            &format!("{}({})", self.name, parameters.join(", ")),
            " -> ",
            self.ty,
        )
    }
}

impl Unit<'_, '_> {
    pub(super) fn call(&mut self, target: &ast::Expr, arguments: &[ast::Expr], span: Span) -> Expr {
        if let Some(call) = self.member_call(target, arguments, span) {
            return call;
        }
        let name = self.name(target.span).into_owned();
        let is_global =
            matches!(target.kind, ast::ExprKind::Name) && self.locals.get(&name).is_none();
        let id = if is_global {
            self.find_global(&name, target.span)
        } else {
            None
        };
        if let Some(error) = id.and_then(|id| self.global(id).used_as_a_value(span)) {
            return self.fail(error, span);
        }
        // A name that only shadows a native function by accident does not keep it from being
        // called.
        let native = || {
            self.lowering
                .loader
                .natives
                .get(&name)
                .filter(|&id| self.global(id).parameters.is_some())
        };
        let callable = id
            .filter(|&id| self.global(id).parameters.is_some())
            .or_else(native);
        let Some(id) = callable else {
            for argument in arguments {
                self.expression(argument);
            }
            if is_global && id.is_none() {
                return self.unknown(&name, target.span);
            }
            let error = Diagnostic::new(Code::WrongArity, format!("`{name}` takes no arguments"))
                .label(span, "called here");
            let help = id
                .filter(|&id| self.is_family(id))
                .map(|_| format!("an event's indices stand in square brackets, as in `{name}[1]`"));
            return self.fail(error.help_if(help), span);
        };
        self.note_use(target.span, Named::Global(id));
        self.call_of(id, arguments, span)
    }

    pub(super) fn call_of(&mut self, id: GlobalId, arguments: &[ast::Expr], span: Span) -> Expr {
        let global = self.global(id).clone();
        if let Some(error) = global.used_as_a_value(span) {
            return self.fail(error, span);
        }
        match self.arguments(&global, arguments, span) {
            Some(lowered) => Expr {
                kind: ExprKind::Call(id, lowered.into()),
                span,
                ty: global.ty,
            },
            None => failed(span),
        }
    }

    /// Lowers the arguments of a call. Returns `None` if their number is wrong.
    pub(super) fn arguments(
        &mut self,
        global: &Global,
        arguments: &[ast::Expr],
        span: Span,
    ) -> Option<Vec<Expr>> {
        let (name, parameters) = (
            &global.name,
            global.parameters.as_deref().unwrap_or_default(),
        );
        if matches!(parameters, [(_, Type::Values)]) && arguments.len() > 1 {
            let items = self.all_typed(arguments, Type::Values);
            let kind = ExprKind::List(Box::new(Collection {
                items,
                loops: Vec::new(),
            }));
            return Some(vec![Expr {
                kind,
                span,
                ty: Type::List,
            }]);
        }
        let wanted = |index: usize| {
            parameters
                .get(index)
                .filter(|_| parameters.len() == arguments.len())
                .map_or(Type::Any, |&(_, ty)| ty)
        };
        let lowered = arguments
            .iter()
            .enumerate()
            .map(|(index, argument)| self.typed(argument, wanted(index)))
            .collect();
        if parameters.len() != arguments.len() {
            let count = |count: usize| {
                if count == 1 {
                    "1 argument".to_owned()
                } else {
                    format!("{count} arguments")
                }
            };
            let error = Diagnostic::new(
                Code::WrongArity,
                format!(
                    "`{name}` takes {}, but gets {}",
                    count(parameters.len()),
                    arguments.len()
                ),
            )
            .label(span, count(arguments.len()))
            .label(
                if global.is_library {
                    Span::NONE
                } else {
                    global.span
                },
                "defined here",
            );
            let takes_list = parameters
                .iter()
                .any(|(_, ty)| matches!(ty, Type::Generators | Type::Sites | Type::Word))
                && arguments.len() > parameters.len();
            let advice = if takes_list {
                "; several generators or events go in square brackets"
            } else {
                ""
            };
            self.report(error.help(format!("call it as `{}`{advice}", global.signature())));
            return None;
        }
        Some(lowered)
    }
}
