//! A folder with the code of one block, and the tools that are run on it.

use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::LazyLock;

use tempfile::TempDir;

use crate::base::diagnostics::{Diagnostic, Sources, Span};
use crate::engine::query::FirstStart;
use crate::model::Network;
use crate::testing::{World, thoroughness};
use crate::views::codegen::{CodeSubject, Language, files};

const DRIVERS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/code");
const STRICT: [&str; 7] = [
    "-std=c99",
    "-O1",
    "-Wall",
    "-Wextra",
    "-pedantic",
    "-Werror",
    "-I.",
];
const SANITIZERS: [&str; 2] = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"];

/// Whether to compile with sanitizers. Not every `cc` has their libraries, but a thorough run
/// insists on them.
static HAS_SANITIZERS: LazyLock<bool> = LazyLock::new(|| {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(
        folder.path().join("probe.c"),
        "int main(void) { return 0; }\n",
    )
    .unwrap();
    let succeeds = |command: &mut Command| {
        command
            .current_dir(&folder)
            .env("ASAN_OPTIONS", "detect_leaks=0")
            .output()
            .is_ok_and(|it| it.status.success())
    };
    thoroughness().is_some()
        || (succeeds(Command::new("cc").args(SANITIZERS).arg("probe.c"))
            && succeeds(&mut Command::new(folder.path().join("a.out"))))
});

pub struct Bench {
    folder: TempDir,
    pub seed: u64,
}

#[track_caller]
fn output_of(command: &mut Command, what: &str) -> String {
    let output = command
        .output()
        .unwrap_or_else(|error| panic!("{command:?}: {error}"));
    let said = [output.stdout, output.stderr]
        .map(|it| String::from_utf8_lossy(&it).into_owned())
        .concat();
    assert!(output.status.success(), "{what}: {command:?}\n{said}");
    said
}

impl Bench {
    /// Writes the files of each language.
    pub fn new(subject: &CodeSubject, seed: u64) -> Result<Self, Diagnostic> {
        let folder = tempfile::tempdir().unwrap();
        for (_, language) in Language::NAMES {
            for (name, text) in files(subject, language)? {
                assert!(text.is_ascii(), "seed {seed}");
                std::fs::write(folder.path().join(name), text).unwrap();
            }
        }
        Ok(Self { folder, seed })
    }

    pub fn of_network(network: &Network, world: &World, seed: u64) -> Result<Self, Diagnostic> {
        let start = FirstStart::of(network, world.cx()).unwrap();
        let subject = CodeSubject {
            name: "T",
            prefix: "T",
            span: Span::NONE,
            design_span: Span::NONE,
            network,
            start: &start.state.unwrap(),
            has_other_starts: !start.is_unique,
            plc: None,
            findings: None,
            events: &world.events,
            sources: &Sources::default(),
            model_hash: "",
        };
        Self::new(&subject, seed)
    }

    fn path(&self) -> &Path {
        self.folder.path()
    }

    pub fn write_script(&self, script: &str) {
        std::fs::write(self.path().join("script"), script).unwrap();
    }

    #[track_caller]
    fn run(&self, command: &mut Command) -> String {
        command
            .current_dir(self.path())
            .env("ASAN_OPTIONS", "detect_leaks=0");
        output_of(command, &format!("seed {}", self.seed))
    }

    /// Compiles the C with `driver` and runs it, on the script if there is one. Returns what it
    /// prints.
    pub fn run_c(&self, driver: &str) -> String {
        let sanitizers = SANITIZERS.iter().filter(|_| *HAS_SANITIZERS);
        let header = std::fs::read_to_string(self.path().join("T.h")).unwrap();
        let restart = header
            .lines()
            .filter_map(|it| it.strip_prefix("void ")?.split_once('('))
            .find(|it| it.0.starts_with("T_restart"));
        self.run(
            Command::new("cc")
                .arg(format!(
                    "-DRESTART={}",
                    restart.map_or("T_power_on", |it| it.0)
                ))
                .args(STRICT)
                .args(sanitizers)
                .args(["T.c", &format!("{DRIVERS}/{driver}")]),
        );
        let script = std::fs::File::open(self.path().join("script"));
        self.run(
            Command::new(self.path().join("a.out"))
                .stdin(script.map_or(Stdio::null(), Stdio::from)),
        )
    }

    /// Compiles the C with Clang and with avr-gcc, whose `int` has 16 bits.
    pub fn compile_elsewhere(&self) {
        self.run(
            Command::new("clang")
                .args(STRICT)
                .args(["-fsyntax-only", "T.c"]),
        );
        self.run(
            Command::new("avr-gcc")
                .args(STRICT)
                .args(["-mmcu=atmega2560", "-c", "T.c"]),
        );
    }

    /// Links the C with `driver` and runs it in simavr. `compile_elsewhere` must have run before.
    pub fn run_on_avr(&self, driver: &str) -> String {
        self.run(Command::new("avr-gcc").args([
            "-mmcu=atmega2560",
            "-std=gnu99",
            "-O1",
            "-I.",
            "T.o",
            &format!("{DRIVERS}/{driver}"),
            "-o",
            "avr.elf",
        ]));
        self.run(Command::new("simavr").args(["-m", "atmega2560", "-f", "16000000", "avr.elf"]))
    }
}

/// Runs the Structured Text of each bench, and returns the outputs. The slower of the two parsers
/// reads only the first fifth of them.
pub fn run_st(benches: &[&Bench]) -> Vec<String> {
    let python = std::env::var("DES_PYTHON")
        .expect("run `tests/code/install FOLDER`, and set DES_PYTHON to FOLDER/bin/python");
    let (few, rest) = benches.split_at(benches.len() / 5);
    for (share, options) in [(few, &["--blark"][..]), (rest, &[])] {
        let mut command = Command::new(&python);
        command
            .args(["-B", &format!("{DRIVERS}/run_st.py")])
            .args(options);
        output_of(
            command.args(share.iter().map(|it| it.path())),
            "Structured Text",
        );
    }
    let result = |bench: &&Bench| std::fs::read_to_string(bench.path().join("from_st")).unwrap();
    benches.iter().map(result).collect()
}
