//! Decoding, loading and saving.

use std::fs;
use std::path::Path;

use super::open;
use crate::base::diagnostics::Code;
use crate::base::files::{Disk, Files};
use crate::formats::common::decode::decode;
use crate::formats::common::limits::LARGEST_FILE;
use crate::formats::{Format, normalize_name};

fn decoded(bytes: &[u8]) -> (Result<String, Code>, usize) {
    let mut warnings = Vec::new();
    (
        decode(bytes, "sample", &mut warnings).map_err(|error| error.code),
        warnings.len(),
    )
}

#[test]
fn the_extension_picks_the_format() {
    assert_eq!(Format::of(Path::new("a b/M1.ADS")), Some(Format::Tct));
    assert_eq!(Format::of(Path::new("gen")), None);
    assert_eq!(Format::of(Path::new("x.alph")), Some(Format::Alphabet));
    assert_eq!(normalize_name("e\u{301}"), "é");
}

#[test]
fn only_a_guessed_encoding_is_warned_of() {
    let declared = "<?xml version='1.0' encoding='windows-1250'?>";
    assert_eq!(
        decoded(&[declared.as_bytes(), b"\xe8"].concat()),
        (Ok(format!("{declared}č")), 0)
    );
    assert_eq!(
        decoded(format!("{declared}č").as_bytes()),
        (Ok(format!("{declared}č")), 0)
    );
    let russian = "станок запущен и работает";
    assert_eq!(
        decoded(&encoding_rs::WINDOWS_1251.encode(russian).0),
        (Ok(russian.into()), 1)
    );
    assert_eq!(decoded(b"a\xa0b"), (Ok("a\u{a0}b".into()), 1));
    assert_eq!(decoded(b""), (Ok(String::new()), 0));
}

#[test]
fn what_is_not_text_is_refused() {
    let broken: [&[u8]; 5] = [
        b"PK\x03\x04 some archive \0 of files",
        b"\xef\xbb\xbfa\xff",
        b"caf\xc3\xa9 caf\xe9",
        b"\xff\xfea\0b",
        b"\xff\xfe\0\0a\0\0\0",
    ];
    for bytes in broken {
        assert_eq!(decoded(bytes).0, Err(Code::Encoding));
    }
}

#[test]
fn missing_and_huge_files_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("huge.gen");
    assert_eq!(open(&path).result.unwrap_err().code, Code::Unreadable);
    fs::File::create(&path)
        .unwrap()
        .set_len(LARGEST_FILE as u64 + 1)
        .unwrap();
    assert_eq!(open(&path).result.unwrap_err().code, Code::TooLarge);
}

#[test]
fn saving_replaces_a_file_and_leaves_no_litter() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a b.gen");
    Disk.save(&path, "first").unwrap();
    Disk.save(&path, "second").unwrap();
    for unwritable in [folder.path().join("absent/a.gen"), folder.path().to_owned()] {
        let error = Disk.save(&unwritable, "third").unwrap_err();
        assert!(
            error.code == Code::Unwritable && !error.message.contains(".des-"),
            "{error:?}"
        );
    }
    assert_eq!(fs::read(&path).unwrap(), b"second");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[cfg(unix)]
#[test]
fn saving_keeps_links_and_permissions() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = tempfile::tempdir().unwrap();
    let [link, target, ordinary, circle] =
        ["link", "target", "ordinary", "circle"].map(|name| folder.path().join(name));
    let mode = |path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
    symlink("target", &link).unwrap();
    Disk.save(&link, "new").unwrap();
    fs::write(&ordinary, "").unwrap();
    assert_eq!(mode(&target), mode(&ordinary));

    fs::set_permissions(&target, fs::Permissions::from_mode(0o640)).unwrap();
    Disk.save(&link, "newer").unwrap();
    assert!(link.is_symlink() && mode(&target) == 0o640);

    fs::set_permissions(&target, fs::Permissions::from_mode(0o440)).unwrap();
    assert!(Disk.save(&link, "refused").is_err());
    assert_eq!(fs::read(&target).unwrap(), b"newer");

    symlink("circle", &circle).unwrap();
    assert!(Disk.save(&circle, "").is_err());
}
