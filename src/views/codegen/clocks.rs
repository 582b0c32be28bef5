//! The clocks of a scan. In C a clock is the number of milliseconds that are left, and in Structured
//! Text a `TON`.

use super::Dialect;
use super::statements::Statement;

pub(super) struct CodedClock {
    pub dialect: Dialect,
    /// How the scan refers to the clock.
    pub name: String,
    pub milliseconds: u32,
}

impl CodedClock {
    fn call(&self, runs: &str) -> Statement {
        Statement::Simple(format!(
            "{}(IN := {runs}, PT := T#{}ms)",
            self.name, self.milliseconds
        ))
    }

    pub fn stop(&self) -> Statement {
        match self.dialect {
            Dialect::C => Statement::assign(&self.name, "0"),
            Dialect::St => Statement::Simple(format!("{}(IN := FALSE)", self.name)),
        }
    }

    pub fn start(&self) -> Vec<Statement> {
        match self.dialect {
            Dialect::C => vec![Statement::assign(&self.name, self.milliseconds.to_string())],
            Dialect::St => vec![self.stop(), self.call("TRUE")],
        }
    }

    /// Lets the time since the last scan pass. `runs` is the condition, in Structured Text, under which
    /// the clock runs.
    pub fn advance(&self, runs: &str) -> Statement {
        let name = &self.name;
        match self.dialect {
            Dialect::C => Statement::assign(
                name,
                format!("{name} > elapsed_ms ? {name} - elapsed_ms : 0"),
            ),
            Dialect::St => self.call(runs),
        }
    }

    pub fn has_run_out(&self) -> String {
        format!("{}{}", self.name, self.dialect.pick(" == 0", ".Q"))
    }

    /// Returns the statements that give `level` the value of `input`, once the two have differed for the
    /// time of the clock.
    pub fn debounce(&self, input: &str, level: &str) -> Vec<Statement> {
        let accept = Statement::assign(level, input);
        match self.dialect {
            Dialect::C => {
                let waiting = vec![
                    self.advance(""),
                    Statement::when(self.has_run_out(), vec![accept]),
                ];
                let cases = vec![
                    (format!("{input} == {level}"), vec![self.stop()]),
                    (self.has_run_out(), self.start()),
                ];
                vec![Statement::If(cases, waiting)]
            }
            Dialect::St => vec![
                self.call(&format!("{input} <> {level}")),
                Statement::when(self.has_run_out(), vec![accept, self.stop()]),
            ],
        }
    }
}
