//! Runs any bytes as a model in the format that `FUZZ_FORMAT` names. Any outcome is fine but a
//! panic, an overflow or a hang.

#![no_main]

use std::path::PathBuf;
use std::sync::LazyLock;

use descant::Runner;

static FILE: LazyLock<PathBuf> = LazyLock::new(|| {
    let folder = std::env::temp_dir().join(format!("des-fuzz-{}", std::process::id()));
    std::fs::create_dir_all(&folder).expect("a scratch folder");
    folder.join(format!(
        "model.{}",
        std::env::var("FUZZ_FORMAT").expect("FUZZ_FORMAT is not set")
    ))
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    std::fs::write(&*FILE, bytes).expect("a scratch file");
    // A program that could write files is only checked. UTF-16 and escapes could hide the word.
    let may_write = [&b"save"[..], b"\0", b"\\u"]
        .iter()
        .any(|text| bytes.windows(text.len()).any(|window| window == *text));
    Runner::new()
        .max_states(300)
        .check_only(may_write)
        .run_file(&*FILE);
});
