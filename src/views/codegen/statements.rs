//! The few statements that generated code is made of, and their layout in either language.

use super::Dialect;

const WIDTH: usize = 100;

/// A statement of either language. Its conditions and values are text already.
#[derive(Clone)]
pub(super) enum Statement {
    Comment(String),
    /// A call or a `return`, without its semicolon.
    Simple(String),
    Assign(String, String),
    If(Vec<(String, Vec<Statement>)>, Vec<Statement>),
    /// A `switch` or `CASE`: its subject, its arms, and the statements for all other values.
    Case(String, Vec<Arm>, Vec<Statement>),
    /// A block in braces, which in C is a scope of its own.
    Block(Vec<Statement>),
    /// A loop whose body runs once, and then again for as long as the named variable is true.
    Repeat(Vec<Statement>, String),
}

#[derive(Clone)]
pub(super) struct Arm {
    pub labels: Vec<String>,
    pub body: Vec<Statement>,
}

impl Statement {
    pub fn assign(target: impl Into<String>, value: impl Into<String>) -> Self {
        Self::Assign(target.into(), value.into())
    }

    pub fn when(condition: impl Into<String>, body: Vec<Self>) -> Self {
        Self::If(vec![(condition.into(), body)], Vec::new())
    }

    pub fn is_comment(&self) -> bool {
        matches!(self, Self::Comment(_))
    }
}

/// Whether the text has the identifier, other than as a member.
fn has_name(text: &str, name: &str) -> bool {
    let is_letter = |it: char| it.is_ascii_alphanumeric() || it == '_';
    text.match_indices(name).any(|(start, _)| {
        let (before, after) = (&text[..start], &text[start + name.len()..]);
        let is_member = before.ends_with('.') || before.ends_with("->");
        !is_member && !before.ends_with(is_letter) && !after.starts_with(is_letter)
    })
}

/// Whether the statements use the variable `name`. C warns of one that is declared and not used.
pub(super) fn uses(statements: &[Statement], name: &str) -> bool {
    statements.iter().any(|statement| match statement {
        Statement::Comment(_) => false,
        Statement::Simple(line) => has_name(line, name),
        Statement::Assign(target, value) => has_name(target, name) || has_name(value, name),
        Statement::If(branches, otherwise) => {
            let has_it = |(test, body): &(String, Vec<_>)| has_name(test, name) || uses(body, name);
            branches.iter().any(has_it) || uses(otherwise, name)
        }
        Statement::Case(subject, arms, otherwise) => {
            has_name(subject, name)
                || arms.iter().any(|arm| uses(&arm.body, name))
                || uses(otherwise, name)
        }
        Statement::Block(body) | Statement::Repeat(body, _) => uses(body, name),
    })
}

/// Lays the statements out as text, indented by `depth` levels.
pub(super) fn render(statements: &[Statement], dialect: Dialect, depth: usize) -> String {
    let mut page = Page {
        dialect,
        text: String::new(),
    };
    page.block(statements, depth);
    page.text
}

struct Page {
    dialect: Dialect,
    text: String,
}

impl Page {
    fn line(&mut self, depth: usize, line: &str) {
        self.text.extend(std::iter::repeat_n("  ", depth));
        self.text += line;
        self.text.push('\n');
    }

    /// Writes `line`, and wraps it before `and` and `or`, and after commas. That is safe because no
    /// string literal holds one of those.
    fn wrapped(&mut self, depth: usize, line: &str) {
        let marks = [(self.dialect.and(), 0), (self.dialect.or(), 0), (", ", 1)];
        let mut breaks: Vec<usize> = Vec::new();
        for (mark, offset) in marks {
            breaks.extend(line.match_indices(mark).map(|(at, _)| at + offset));
        }
        breaks.sort_unstable();
        let (mut start, mut end, mut indent) = (0, 0, depth);
        for next in breaks.into_iter().chain([line.len()]) {
            if end > start && 2 * indent + next - start > WIDTH {
                self.line(indent, &line[start..end]);
                (start, indent) = (end + 1, depth + 2);
            }
            end = next;
        }
        self.line(indent, &line[start..]);
    }

    fn block(&mut self, statements: &[Statement], depth: usize) {
        for statement in statements {
            self.statement(statement, depth);
        }
        if self.dialect == Dialect::St && statements.iter().all(Statement::is_comment) {
            self.line(depth, ";");
        }
    }

    fn statement(&mut self, statement: &Statement, depth: usize) {
        let dialect = self.dialect;
        match statement {
            Statement::Comment(text) => self.line(depth, &dialect.comment(text)),
            Statement::Simple(text) => self.wrapped(depth, &format!("{text};")),
            Statement::Assign(target, value) => {
                self.wrapped(
                    depth,
                    &format!("{target} {} {value};", dialect.pick("=", ":=")),
                );
            }
            Statement::If(branches, otherwise) => self.branches(branches, otherwise, depth),
            Statement::Case(subject, arms, otherwise) => match dialect {
                Dialect::C => self.switch(subject, arms, otherwise, depth),
                Dialect::St => self.case(subject, arms, otherwise, depth),
            },
            Statement::Block(body) => {
                self.line(depth, "{");
                self.block(body, depth + 1);
                self.line(depth, "}");
            }
            Statement::Repeat(body, variable) => {
                self.line(depth, dialect.pick("do {", "REPEAT"));
                self.block(body, depth + 1);
                let end = dialect.pick(
                    format!("}} while ({variable});"),
                    format!("UNTIL NOT {variable} END_REPEAT;"),
                );
                self.line(depth, &end);
            }
        }
    }

    fn branches(
        &mut self,
        branches: &[(String, Vec<Statement>)],
        otherwise: &[Statement],
        depth: usize,
    ) {
        let dialect = self.dialect;
        for (index, (condition, body)) in branches.iter().enumerate() {
            let opening = match index {
                0 => dialect.pick("if (", "IF "),
                _ => dialect.pick("} else if (", "ELSIF "),
            };
            self.wrapped(
                depth,
                &format!("{opening}{condition}{}", dialect.pick(") {", " THEN")),
            );
            self.block(body, depth + 1);
        }
        if !otherwise.is_empty() {
            self.line(depth, dialect.pick("} else {", "ELSE"));
            self.block(otherwise, depth + 1);
        }
        self.line(depth, dialect.pick("}", "END_IF;"));
    }

    fn switch(&mut self, subject: &str, arms: &[Arm], otherwise: &[Statement], depth: usize) {
        self.line(depth, &format!("switch ({subject}) {{"));
        for arm in arms {
            for label in &arm.labels {
                self.line(depth, &format!("case {label}:"));
            }
            self.block(&arm.body, depth + 1);
            self.line(depth + 1, "break;");
        }
        self.line(depth, "default:");
        self.block(otherwise, depth + 1);
        self.line(depth, "}");
    }

    fn case(&mut self, subject: &str, arms: &[Arm], otherwise: &[Statement], depth: usize) {
        if arms.is_empty() {
            return self.block(otherwise, depth);
        }
        self.line(depth, &format!("CASE {subject} OF"));
        for arm in arms {
            self.wrapped(depth + 1, &format!("{}:", arm.labels.join(", ")));
            self.block(&arm.body, depth + 2);
        }
        self.line(depth, "ELSE");
        self.block(otherwise, depth + 1);
        self.line(depth, "END_CASE;");
    }
}
