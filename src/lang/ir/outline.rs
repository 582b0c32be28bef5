//! The names that may follow a dot, as far as the text of a definition tells.

use indexmap::IndexSet;

use super::{
    Definition, DomainExpr, GlobalId, InstanceField, Line, Program, StateName, Statement,
    StatementKind, TemplateMember,
};

pub struct Outline {
    /// The names found. A state whose indices are computed is listed by the name of its family.
    pub names: Vec<String>,
    /// Whether `names` is complete. If not, running the definition may give more.
    pub is_complete: bool,
}

struct Collector<'a> {
    program: &'a Program,
    names: IndexSet<String>,
    is_complete: bool,
}

impl Program {
    /// Returns the template that `id` is an instance of, or else `id` itself.
    fn origin(&self, id: GlobalId) -> GlobalId {
        match &*self.global(id).definition {
            Definition::Instance(instantiation) => instantiation.template,
            _ => id,
        }
    }

    /// Returns the definition of this name in a component, or in an instance of one.
    pub fn inner_definition(&self, owner: GlobalId, name: &str) -> Option<GlobalId> {
        match &*self.global(self.origin(owner)).definition {
            Definition::Template(template) => match template.members.get(name)? {
                TemplateMember::Definition(id) => Some(*id),
                _ => None,
            },
            _ => None,
        }
    }

    pub fn names_in(&self, id: GlobalId) -> Outline {
        let mut collector = Collector {
            program: self,
            names: IndexSet::new(),
            is_complete: true,
        };
        collector.definition(self.origin(id));
        if self.global(id).is_instance() {
            let fields = InstanceField::ALL.iter();
            collector
                .names
                .extend(fields.map(|field| field.name().to_owned()));
        }
        Outline {
            names: collector.names.into_iter().collect(),
            is_complete: collector.is_complete,
        }
    }
}

impl Collector<'_> {
    fn definition(&mut self, id: GlobalId) {
        match &*self.program.global(id).definition {
            Definition::Generator(_, lines) => self.lines(lines),
            Definition::Template(template) => {
                self.names.extend(template.members.keys().cloned());
                if let Some(generator) = template.generator {
                    self.definition(generator);
                }
            }
            _ => self.is_complete = false,
        }
    }

    fn lines(&mut self, lines: &[Statement]) {
        for line in lines {
            match &line.kind {
                StatementKind::For(_, _, body) => self.lines(body),
                StatementKind::If(branches, otherwise) => {
                    for body in branches.iter().map(|(_, body)| body).chain([otherwise]) {
                        self.lines(body);
                    }
                }
                StatementKind::Generator(Line::Initial(states, _) | Line::Marked(states, _)) => {
                    self.states(states)
                }
                StatementKind::Generator(Line::Edge(edge)) => self.states([&edge.from, &edge.to]),
                StatementKind::Generator(Line::Variable(variable)) => {
                    self.names
                        .insert(self.program.symbol(variable.name).to_owned());
                    if let DomainExpr::Names(values) = &variable.domain {
                        self.names.extend(values.iter().cloned());
                    }
                }
                StatementKind::Error => self.is_complete = false,
                _ => {}
            }
        }
    }

    fn states<'s>(&mut self, states: impl IntoIterator<Item = &'s StateName>) {
        for state in states {
            self.is_complete &= state.value.is_none();
            self.names
                .extend(state.name.map(|it| self.program.symbol(it).to_owned()));
        }
    }
}
