//! Every name in a program, with what it stands for.
//!
//! Lowering has resolved the plain names. What follows a dot is resolved here, by [`flow`]. One
//! place may stand for several things: in `spec Safe(door) { forbid door.Open; }`, `Open` is a state
//! of each generator that is passed as `door`.

mod flow;
mod members;

use std::collections::BTreeSet;

pub use flow::Flow;
use logos::Logos;
pub use members::{Holder, Holders, Members};

use crate::base::diagnostics::{Sources, Span};
use crate::lang::ir::{Chunk, Definition, GlobalId, Program, TemplateMember, Type};
use crate::lang::lower::{Named, Source, Usage};
use crate::syntax::lexer::Token;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Symbol {
    Global(GlobalId),
    /// A local name, identified by where it is declared.
    Local(Span),
    /// A value of an enumeration. All values of the same name are one symbol.
    Literal(String),
    /// A parameter or an event of this template.
    Member(GlobalId, String),
    /// A state of this generator. `Stage[1]` and `Stage[2]` are one symbol.
    State(GlobalId, String),
    /// A name that a foreign file declares at this span.
    Foreign(Span, Kind, String),
    /// A field that the language defines, such as `closed_loop` or `plants`. All fields of the same
    /// name are one symbol.
    Field {
        name: &'static str,
        ty: Type,
    },
    /// A name after a dot, whose owner cannot be told from the text.
    Unknown(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Kind {
    Event,
    State,
    Variable,
    Literal,
    Parameter,
    Value,
    Function,
    Generator,
    Template,
    Instance,
    Block,
    Import,
    Field,
    Keyword,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Mention {
    /// The span of the name, which is one token.
    pub span: Span,
    pub symbol: Symbol,
    /// Whether this mention declares the symbol. A state is declared where its generator first
    /// names it.
    pub is_declaration: bool,
}

pub struct Index {
    /// All mentions, in the order of the text.
    pub mentions: Vec<Mention>,
    pub flow: Flow,
}

impl Symbol {
    pub fn of(named: &Named, program: &Program) -> Self {
        match named {
            Named::Global(id) => match *program.global(*id).definition {
                Definition::Literal => Symbol::Literal(program.global(*id).name.clone()),
                _ => Symbol::Global(*id),
            },
            Named::Local(declared) => Symbol::Local(*declared),
            Named::Member(template, name) => Symbol::Member(*template, name.clone()),
        }
    }
}

/// Returns the name that the span starts with. A state that is a number has none.
pub fn first_name(span: Span, sources: &Sources) -> Option<Span> {
    let mut lexer = Token::lexer(sources.text(span));
    (lexer.next()? == Ok(Token::Name)).then(|| span.part(lexer.span()))
}

impl Index {
    pub fn new(program: &Program, chunk: &Chunk, usage: &Usage, sources: &Sources) -> Self {
        let (flow, mut mentions) = Flow::of(program, chunk, usage);
        mentions.retain_mut(|it| {
            first_name(it.span, sources)
                .map(|name| it.span = name)
                .is_some()
        });
        let declarations = usage.declarations.iter().map(|it| (it.0, &it.1, true));
        for (span, named, is_declaration) in
            declarations.chain(usage.uses.iter().map(|it| (*it.0, it.1, false)))
        {
            let symbol = Symbol::of(named, program);
            mentions.push(Mention {
                span,
                symbol,
                is_declaration,
            });
        }
        let mentions = Vec::from_iter(BTreeSet::from_iter(mentions));
        Self { mentions, flow }
    }

    /// Returns the mentions of the name that the cursor is in, or at an end of.
    pub fn at(&self, cursor: Span) -> &[Mention] {
        let end = self
            .mentions
            .partition_point(|it| it.span.start <= cursor.start);
        let Some(last) = self.mentions[..end]
            .last()
            .filter(|it| it.span.contains(cursor))
        else {
            return &[];
        };
        &self.mentions[self.mentions.partition_point(|it| it.span < last.span)..end]
    }

    pub fn declarations<'a>(&'a self, symbol: &'a Symbol) -> impl Iterator<Item = Span> + 'a {
        let declarations = self.mentions.iter().filter(|it| it.is_declaration);
        declarations
            .filter(move |it| it.symbol == *symbol)
            .map(|it| it.span)
    }

    pub fn kind(&self, symbol: &Symbol, program: &Program) -> Kind {
        match symbol {
            Symbol::Global(id) => kind_of(*id, program),
            Symbol::Local(declared) => match self.flow.source(*declared) {
                Some(Source::Variable) => Kind::Variable,
                Some(Source::Parameter(..)) => Kind::Parameter,
                _ => Kind::Value,
            },
            Symbol::Literal(_) => Kind::Literal,
            Symbol::Member(template, name) => {
                match members::template_member(program, *template, name) {
                    Some(TemplateMember::Events) => Kind::Event,
                    _ => Kind::Parameter,
                }
            }
            Symbol::State(..) => Kind::State,
            Symbol::Foreign(_, kind, _) => *kind,
            Symbol::Field { .. } => Kind::Field,
            Symbol::Unknown(_) => Kind::Value,
        }
    }
}

fn kind_of(id: GlobalId, program: &Program) -> Kind {
    let global = program.global(id);
    match *global.definition {
        Definition::Native => Kind::Function,
        Definition::Value(_) if global.parameters.is_some() => Kind::Function,
        Definition::Value(_) => Kind::Value,
        Definition::Param(_) => Kind::Parameter,
        Definition::Generator(..) | Definition::Language { .. } => Kind::Generator,
        Definition::Block { .. } | Definition::Plc(_) => Kind::Block,
        Definition::Template(_) => Kind::Template,
        Definition::Instance(_) => Kind::Instance,
        Definition::Events => Kind::Event,
        Definition::Literal => Kind::Literal,
        Definition::Foreign { .. } | Definition::Module(_) => Kind::Import,
    }
}
