use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");
pub const DES: &str = env!("CARGO_BIN_EXE_des");

/// A machine, a robot and a store that can overflow.
pub const FACTORY: &str = "\
controllable start, take;
uncontrollable finish;
generator Machine { initial Idle; marked Idle; Idle -> Busy on start; Busy -> Idle on finish; }
generator Robot { initial Ready; Ready -> Ready on take; }
spec Store { initial Empty; marked Empty; Empty -> Full on finish; Full -> Empty on take; }
";

/// Whether `text` names a model that an unoptimised build takes seconds to verify.
pub fn names_a_large_model(text: &str) -> bool {
    ["agv.des", "philosophers.des", "transfer_line.des"]
        .iter()
        .any(|name| text.contains(name))
}

#[derive(Debug, PartialEq)]
pub struct Finished {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Finished {
    pub fn of(child: Child) -> Self {
        let output = child.wait_with_output().unwrap();
        let text = |bytes: Vec<u8>| String::from_utf8(bytes).unwrap();
        Self {
            status: output.status.code().expect("ended by a signal"),
            out: text(output.stdout),
            err: text(output.stderr),
        }
    }

    /// The standard output of a run that succeeded without a word on standard error.
    #[track_caller]
    pub fn clean(self) -> String {
        assert!(
            self.status == 0 && self.err.is_empty(),
            "status {}\n{}\n{}",
            self.status,
            self.out,
            self.err
        );
        self.out
    }

    #[track_caller]
    pub fn fails(self, status: i32, mentions: &[&str]) -> Self {
        assert_eq!(self.status, status, "{}\n{}", self.out, self.err);
        assert_mentions(&self.err, mentions);
        self
    }
}

#[track_caller]
pub fn assert_mentions(text: &str, parts: &[&str]) {
    let flat = text.split_whitespace().collect::<Vec<_>>().join(" ");
    for part in parts {
        assert!(flat.contains(part), "`{part}` is not in:\n{text}");
    }
}

/// A scratch folder in which `des` runs.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(DES);
        command
            .args(arguments)
            .current_dir(self.0.path())
            .env("DES_HISTORY", self.path(".history"))
            .env("TMPDIR", self.0.path());
        command
    }

    pub fn spawn(&self, arguments: &[&str]) -> Child {
        self.command(arguments)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap()
    }

    pub fn des(&self, arguments: &[&str]) -> Finished {
        Finished::of(self.spawn(arguments))
    }

    /// Runs the source as `model.des`.
    pub fn run(&self, source: &str, options: &[&str]) -> Finished {
        self.write("model.des", source)
            .des(&[&["run", "model.des"], options].concat())
    }

    pub fn repl(&self, input: &str) -> Finished {
        let mut child = self.spawn(&[]);
        child
            .stdin
            .take()
            .unwrap()
            .write_all(input.as_bytes())
            .unwrap();
        Finished::of(child)
    }
}

pub fn run(source: &str) -> Finished {
    Folder::new().run(source, &["--quiet"])
}

/// The import of a benchmark model, which defines `plants` and `specs`.
pub fn model(name: &str) -> String {
    format!("import {:?};\n", model_path(name))
}

pub fn model_path(name: &str) -> String {
    format!("{ROOT}/tests/models/{name}.des")
}

pub fn files_in(folder: impl AsRef<Path>) -> Vec<PathBuf> {
    let mut files: Vec<PathBuf> = folder
        .as_ref()
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    files.sort();
    files
}

/// Sends SIGINT once the child handles it, which it does before it has used any time to speak of.
#[cfg(unix)]
pub fn interrupt(child: &Child) {
    let handles_it = || {
        let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).ok()?;
        let caught = status
            .lines()
            .find_map(|line| line.strip_prefix("SigCgt:"))?;
        Some(u64::from_str_radix(caught.trim(), 16).ok()? & 2 != 0)
    };
    while handles_it() == Some(false) {
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    std::thread::sleep(std::time::Duration::from_millis(500));
    assert!(
        Command::new("sh")
            .args(["-c", &format!("kill -INT {}", child.id())])
            .status()
            .unwrap()
            .success()
    );
}

/// A tenth of so many seeds, and with `DES_THOROUGH` all.
pub fn seeds(count: u64) -> std::ops::Range<u64> {
    0..if std::env::var_os("DES_THOROUGH").is_some() {
        count
    } else {
        count / 10
    }
}
