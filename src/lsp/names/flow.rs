//! Which generators, instances and blocks each name may hold, without running anything.
//!
//! In `let both = [Door, Gate]; for d in both { … d.Open … }`, `both` holds `Door` and `Gate`, so `d`
//! does too, and `Open` is a state of each. A parameter holds what any call passes. The program is
//! walked until nothing is added. Unlike a run, that also covers the branches which today's
//! parameters do not take, as a rename must.

use rustc_hash::{FxHashMap, FxHashSet};

use super::members::{Holder, Holders, Members, state_name, template_member};
use super::{Kind, Mention, Symbol};
use crate::base::diagnostics::Span;
use crate::lang::ir::{
    Action, Chunk, Clause, Definition, DomainExpr, EdgeLabel, Expr, ExprKind, GlobalId, Line,
    Member, Program, ScenarioLine, StateName, Statement, StatementKind, TemplateMember, Type,
    WireLine, WireName,
};
use crate::lang::lower::{Named, Source, Usage};
use crate::model::spelling::family;

/// The most walks over the program. Each carries a value through at least one more name, and what
/// is left after the last stays unknown.
const MOST_WALKS: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Cell {
    /// The value of a `let`, or the result of a `fn`.
    Definition(GlobalId),
    Local(Source),
}

#[derive(Default)]
pub struct Flow {
    held: FxHashMap<Cell, Holders>,
    /// The source of each local's value, keyed by where the local is declared.
    sources: FxHashMap<Span, Source>,
    /// The values of each variable of an enumeration, keyed by where the variable is declared.
    pub enumerations: FxHashMap<Span, Vec<String>>,
}

impl Flow {
    /// Works out what each name may hold. Also returns the mentions of states, and of all that
    /// follows a dot.
    pub fn of(program: &Program, chunk: &Chunk, usage: &Usage) -> (Self, Vec<Mention>) {
        let sources = usage
            .locals
            .iter()
            .map(|it| (it.0.declared, it.0.source))
            .collect();
        let mut walk = Walk {
            program,
            usage,
            flow: Flow {
                sources,
                ..Flow::default()
            },
            members: FxHashMap::default(),
            mentions: Vec::new(),
            named_states: FxHashSet::default(),
            has_grown: true,
            template: None,
            generator: None,
        };
        for _ in 0..MOST_WALKS {
            if std::mem::take(&mut walk.has_grown) {
                walk.mentions.clear();
                walk.named_states.clear();
                walk.all(chunk);
            }
        }
        (walk.flow, walk.mentions)
    }

    pub fn source(&self, local: Span) -> Option<Source> {
        self.sources.get(&local).copied()
    }

    /// Returns what a name holds, or gives when it is called. `owner` is what it is a member of.
    pub fn holders(&self, symbol: &Symbol, owner: Option<&Holder>, program: &Program) -> Holders {
        let held = |cell| self.held.get(&cell).cloned().unwrap_or_default();
        match (symbol, owner) {
            (Symbol::Global(id), _) => match &*program.global(*id).definition {
                Definition::Value(_) | Definition::Param(_) => held(Cell::Definition(*id)),
                Definition::Instance(instantiation) => {
                    [Holder::Definition(instantiation.template)].into()
                }
                Definition::Foreign { .. } => [Holder::Foreign(*id, String::new())].into(),
                Definition::Events | Definition::Literal | Definition::Native => Holders::new(),
                _ => [Holder::Definition(*id)].into(),
            },
            (Symbol::Local(declared), _) => self
                .source(*declared)
                .map(|it| held(Cell::Local(it)))
                .unwrap_or_default(),
            (Symbol::Member(template, name), _) => {
                match template_member(program, *template, name) {
                    Some(TemplateMember::Parameter(place)) => {
                        held(Cell::Local(Source::Parameter(*template, place)))
                    }
                    _ => Holders::new(),
                }
            }
            (Symbol::Foreign(_, Kind::Generator, name), Some(Holder::Foreign(file, _))) => {
                [Holder::Foreign(*file, name.clone())].into()
            }
            _ => Holders::new(),
        }
    }
}

struct Walk<'a> {
    program: &'a Program,
    usage: &'a Usage,
    flow: Flow,
    members: FxHashMap<Holder, Members>,
    mentions: Vec<Mention>,
    named_states: FxHashSet<Symbol>,
    has_grown: bool,
    /// The template whose text is being walked.
    template: Option<GlobalId>,
    generator: Option<GlobalId>,
}

impl Walk<'_> {
    fn all(&mut self, chunk: &Chunk) {
        for id in (0..self.program.globals.len() as u32).map(GlobalId) {
            if !self.program.global(id).is_member {
                self.definition(id);
            }
        }
        self.each(chunk.events.iter().flat_map(|it| &it.indices));
        self.each(&chunk.hidden_members);
        self.statements(chunk.statements.iter().map(|it| &it.0));
    }

    fn add(&mut self, cell: Cell, holders: Holders) {
        for holder in holders {
            self.has_grown |= self.flow.held.entry(cell).or_default().insert(holder);
        }
    }

    /// Records what a local holds, given the value that a `let` or a loop gives to it.
    fn bind(&mut self, value: &Expr) {
        let holders = self.expression(value);
        self.add(Cell::Local(Source::Value(value.span)), holders);
    }

    /// Passes the arguments to the parameters of each callee in `to`, and returns what they hold.
    fn pass(&mut self, arguments: &[Expr], to: &[GlobalId]) -> Holders {
        let mut all = Holders::new();
        for (place, argument) in arguments.iter().enumerate() {
            let holders = self.expression(argument);
            for &callee in to {
                self.add(
                    Cell::Local(Source::Parameter(callee, place)),
                    holders.clone(),
                );
            }
            all.extend(holders);
        }
        all
    }

    fn definition(&mut self, id: GlobalId) {
        match &*self.program.global(id).definition {
            Definition::Value(value) | Definition::Param(value) => {
                let holders = self.expression(value);
                self.add(Cell::Definition(id), holders);
            }
            Definition::Generator(_, lines) => {
                self.generator = Some(id);
                self.statements(lines);
            }
            Definition::Language { over, words } => drop(self.each(over.iter().chain([words]))),
            Definition::Block { body, .. } | Definition::Plc(body) => self.statements(body),
            Definition::Template(template) => {
                self.template = Some(id);
                self.each(template.events.iter().flat_map(|it| &it.indices));
                for member in template.members.values() {
                    if let TemplateMember::Definition(inner) = member {
                        self.definition(*inner);
                    }
                }
                if let Some(generator) = template.generator {
                    self.definition(generator);
                }
                self.template = None;
            }
            Definition::Instance(instantiation) => {
                self.each(instantiation.ranges.iter().map(|it| &it.1));
                self.pass(&instantiation.arguments, &[instantiation.template]);
            }
            _ => {}
        }
    }

    fn statements<'s>(&mut self, statements: impl IntoIterator<Item = &'s Statement>) {
        for statement in statements {
            match &statement.kind {
                StatementKind::Let(_, _, value) => self.bind(value),
                StatementKind::For(_, items, body) => {
                    self.bind(items);
                    self.statements(body);
                }
                StatementKind::If(branches, otherwise) => {
                    for (condition, body) in branches {
                        self.expression(condition);
                        self.statements(body);
                    }
                    self.statements(otherwise);
                }
                StatementKind::Generator(line) => self.line(line),
                StatementKind::Block(Clause::Group(name, body)) => {
                    self.computed_parts(name);
                    self.statements(body);
                }
                StatementKind::Plc(WireLine::Wire(wire)) => {
                    self.wire_names(&wire.names);
                    let parts = wire.parts.iter().flat_map(|it| &it.1);
                    self.each(wire.items.iter().chain(&wire.value).chain(parts));
                }
                StatementKind::Scenario(ScenarioLine::Set(levels)) => {
                    self.wire_names(levels.iter().map(|it| &it.0))
                }
                StatementKind::Scenario(ScenarioLine::Pulse(names)) => self.wire_names(names),
                StatementKind::Scenario(ScenarioLine::ExpectFault(name)) => self.wire_names([name]),
                StatementKind::File(Action::Scenario(scenario)) => self.statements(&scenario.body),
                StatementKind::File(Action::Assert(value) | Action::Show(value))
                | StatementKind::Scenario(
                    ScenarioLine::Supervisor(value)
                    | ScenarioLine::Start(value)
                    | ScenarioLine::Controller(value)
                    | ScenarioLine::Wait(value),
                )
                | StatementKind::Block(Clause::Coordinator(value))
                | StatementKind::Plc(WireLine::Start(value)) => drop(self.expression(value)),
                StatementKind::File(Action::Print(values))
                | StatementKind::Scenario(
                    ScenarioLine::Take(values)
                    | ScenarioLine::Refuse(values)
                    | ScenarioLine::Expect(values),
                )
                | StatementKind::Block(
                    Clause::Plants(values) | Clause::Specs(values) | Clause::Events(values),
                ) => drop(self.each(values)),
                StatementKind::File(Action::Define(_))
                | StatementKind::Block(Clause::Extend(_))
                | StatementKind::Scenario(ScenarioLine::Restart)
                | StatementKind::Error => {}
            }
        }
    }

    fn wire_names<'n>(&mut self, names: impl IntoIterator<Item = &'n WireName>) {
        for part in names.into_iter().flat_map(|it| &it.parts) {
            self.computed_parts(part);
        }
    }

    fn line(&mut self, line: &Line) {
        match line {
            Line::Initial(states, condition) | Line::Marked(states, condition) => {
                self.states(states);
                self.each(condition.as_deref());
            }
            Line::Edge(edge) => {
                self.states([&edge.from, &edge.to]);
                self.step(&edge.step);
            }
            Line::Loop(step) => self.step(step),
            Line::Variable(variable) => {
                match &variable.domain {
                    DomainExpr::Range(ends) => drop(self.each(&ends[..])),
                    DomainExpr::Names(values) => {
                        drop(self.flow.enumerations.insert(variable.span, values.clone()))
                    }
                    DomainExpr::Boolean => {}
                }
                self.each(&variable.initial);
            }
            Line::Alphabet(events) => drop(self.each(events)),
            Line::Require(events, condition) => {
                drop(self.each(events.iter().chain([&**condition])))
            }
            Line::Forbid(condition) | Line::Goal(condition) => drop(self.expression(condition)),
        }
    }

    fn step(&mut self, step: &EdgeLabel) {
        self.each(&step.events);
        if let Some(effect) = &step.effect {
            let updates = effect
                .updates
                .iter()
                .flat_map(|(target, value)| [target, value]);
            self.each(effect.guard.iter().chain(updates));
        }
    }

    fn states<'s>(&mut self, states: impl IntoIterator<Item = &'s StateName>) {
        for state in states {
            self.computed_parts(state);
            if let Some((generator, name)) = self.generator.zip(state_name(state, self.program)) {
                let symbol = Symbol::State(generator, name.to_owned());
                let is_declaration = self.named_states.insert(symbol.clone());
                self.mentions.push(Mention {
                    span: state.span,
                    symbol,
                    is_declaration,
                });
            }
        }
    }

    fn computed_parts(&mut self, name: &StateName) {
        self.each(name.indices.iter().chain(name.value.as_deref()));
    }

    fn each<'e>(&mut self, expressions: impl IntoIterator<Item = &'e Expr>) -> Holders {
        let mut holders = Holders::new();
        for expression in expressions {
            holders.extend(self.expression(expression));
        }
        holders
    }

    fn expression(&mut self, expression: &Expr) -> Holders {
        let program = self.program;
        match &expression.kind {
            ExprKind::Global(id) => self.flow.holders(&Symbol::Global(*id), None, program),
            ExprKind::Local(_) => match self.usage.uses.get(&expression.span) {
                Some(Named::Local(declared)) => {
                    self.flow.holders(&Symbol::Local(*declared), None, program)
                }
                // The instance itself, which a member's short name is read from.
                _ => self.template.map(Holder::Definition).into_iter().collect(),
            },
            ExprKind::Call(id, arguments) => {
                let passed = self.pass(arguments, &[*id]);
                match *program.global(*id).definition {
                    // `trim(G)` keeps the names of the states.
                    Definition::Native if Type::Generators.accepts(expression.ty) => passed,
                    _ => self.flow.holders(&Symbol::Global(*id), None, program),
                }
            }
            ExprKind::Member(member) => self.member(member),
            ExprKind::Index(target, indices) => {
                self.each(indices);
                self.expression(target)
            }
            ExprKind::List(collection) | ExprKind::Set(collection) => {
                for (_, items, filter) in &collection.loops {
                    self.bind(items);
                    self.each(filter);
                }
                self.each(&collection.items)
            }
            ExprKind::Not(inner) | ExprKind::Negative(inner) => self.expression(inner),
            ExprKind::Chain(first, rest) => {
                self.each([&**first].into_iter().chain(rest.iter().map(|it| &it.1)))
            }
            ExprKind::If(parts) => self.each(&parts[..]),
            ExprKind::Event(_, parts) | ExprKind::Regex(_, parts) => self.each(parts),
            _ => Holders::new(),
        }
    }

    fn member(&mut self, member: &Member) -> Holders {
        let (program, span) = (self.program, member.name_span);
        let (name, mut held, mut symbols) =
            (program.symbol(member.name), Holders::new(), Vec::new());
        for owner in self.expression(&member.target) {
            let members = self
                .members
                .entry(owner.clone())
                .or_insert_with(|| owner.members(program));
            if let Some(symbol) = members.get(name).or_else(|| members.get(family(name))) {
                held.extend(self.flow.holders(symbol, Some(&owner), program));
                symbols.push(symbol.clone());
            }
        }
        let callees = symbols.iter().filter_map(|it| match it {
            Symbol::Global(id) => Some(*id),
            _ => None,
        });
        self.pass(
            member.arguments.as_deref().unwrap_or_default(),
            &Vec::from_iter(callees),
        );
        self.each(&member.indices);
        if symbols.is_empty() {
            symbols.push(Symbol::Unknown(name.to_owned()));
        }
        self.mentions
            .extend(symbols.into_iter().map(|symbol| Mention {
                span,
                symbol,
                is_declaration: false,
            }));
        held
    }
}
