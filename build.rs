//! The parser in `grammar/des.rs` is generated, but kept in the repository: building lalrpop would
//! add a sixth to an install. This script sees to it that the parser is that of the grammar.

#![allow(clippy::disallowed_methods)]

use std::error::Error;
use std::fs::read_to_string;

const GRAMMAR: &str = "grammar/des.lalrpop";
const PARSER: &str = "grammar/des.rs";

/// The parser's first line, with the FNV-1a hash of the grammar. Line ends do not count.
fn heading(grammar: &str) -> String {
    let mut hash: u64 = 0xcbf2_9ce4_8422_2325;
    for byte in grammar.bytes().filter(|&byte| byte != b'\r') {
        hash = (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    }
    format!("// @generated from des.lalrpop ({hash:016x}) by `cargo check --features grammar`")
}

#[cfg(feature = "grammar")]
fn generate(heading: &str) -> Result<(), Box<dyn Error>> {
    lalrpop::Configuration::new()
        .set_features([])
        .process_dir("grammar")?;
    let parser = read_to_string(format!("{}/des.rs", std::env::var("OUT_DIR")?))?;
    Ok(std::fs::write(PARSER, format!("{heading}\n{parser}"))?)
}

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed={GRAMMAR}");
    let heading = heading(&read_to_string(GRAMMAR)?);
    #[cfg(feature = "grammar")]
    generate(&heading)?;
    if !read_to_string(PARSER)?.starts_with(&heading) {
        println!("cargo::error={GRAMMAR} has changed: run `cargo check --features grammar`");
    }
    Ok(())
}
