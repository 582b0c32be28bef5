//! Recognises files of other kinds, so that an error can say what they are. They are not parsed.

use std::path::Path;

use super::common::reading::Input;
use super::common::xml::root_name;
use super::{faudes, ides};
use crate::base::diagnostics::{Code, Diagnostic, Sources, Span};

const EXPORT: &str = "export the automata in a format that `des` reads";
const EXPORT_FROM_TCT: &str = "in TCT, export it as an `.ads` text file";
const UNPACK: &str = "unpack it first";

/// How a file starts, what it is, and what to do about it.
const BY_START: &[(&[u8], &str, &str)] = &[
    (b"CTCT DES file", "a binary file of TCT", EXPORT_FROM_TCT),
    (b"CTCT DAT file", "a binary file of TCT", EXPORT_FROM_TCT),
    (
        b"PK\x03\x04",
        "a ZIP archive, or a document that is one",
        UNPACK,
    ),
    (b"\x1f\x8b", "a gzip archive", UNPACK),
    (b"%PDF-", "a PDF document", EXPORT),
    (b"\x89PNG", "a picture", EXPORT),
    (b"\xff\xd8\xff", "a picture", EXPORT),
    (b"\xac\xed\x00\x05", "a saved Java object", EXPORT),
    (b"MATLAB ", "a data file of MATLAB", EXPORT),
    (
        b"version https://git-lfs",
        "a pointer of Git LFS",
        "fetch the file itself with `git lfs pull`",
    ),
];

/// The root element of an XML file, and what kind of file has it.
const BY_ROOT: &[(&str, &str)] = &[
    ("DES", "an automaton of DESpot"),
    ("DESpotProject", "a project of DESpot"),
    ("nta", "a model of UPPAAL"),
    ("structure", "an automaton of JFLAP"),
    ("pnml", "a Petri net in PNML"),
    ("scxml", "a statechart in SCXML"),
    ("graphml", "a graph in GraphML"),
    ("Specification", "a CIF model in XML, as `.cifx` files are"),
    ("DESToolProject", "a project of DESTool"),
    ("html", "a web page"),
    ("svg", "a picture"),
];

/// File extensions, and what kind of file has them. They are consulted only for a text that is not
/// a `.des` program.
const BY_EXTENSION: &[(&str, &str)] = &[
    ("dot gv", "a Graphviz drawing"),
    ("tooldef", "a ToolDef script of Eclipse ESCET"),
    ("pds pdt", "a printout of TCT"),
    ("pro", "a project of DESTool"),
    ("smv", "a model of NuSMV"),
    ("lts", "a model of LTSA"),
    ("aut", "an automaton in the Aldebaran format"),
    ("xta", "a model of UPPAAL"),
    ("lua", "a Lua script"),
    ("py ipynb", "a Python program"),
    ("m mdl", "a file of MATLAB"),
    ("json yaml yml csv", "a data file"),
    ("md tex", "a document"),
];

fn stranger(path: &Path, kind: &str, advice: &str) -> Diagnostic {
    let message = format!("`{}` is {kind}", path.display());
    Diagnostic::new(Code::UnknownFormat, message).help(advice)
}

pub(super) fn by_its_bytes(path: &Path, bytes: &[u8]) -> Option<Diagnostic> {
    // PiTCT's files are maps in MessagePack, which start with the name of the library.
    let head = &bytes[..bytes.len().min(32)];
    if matches!(head.first(), Some(0x80..=0x8f)) && head.windows(6).any(|it| it == b"libtct") {
        return Some(stranger(path, "a binary file of TCT", EXPORT_FROM_TCT));
    }
    let (_, kind, advice) = BY_START.iter().find(|it| bytes.starts_with(it.0))?;
    Some(stranger(path, kind, advice))
}

pub(super) fn by_its_root(input: &Input) -> Option<Diagnostic> {
    let root = root_name(input)?;
    let (_, kind) = BY_ROOT.iter().find(|it| it.0.eq_ignore_ascii_case(root))?;
    Some(stranger(&input.path, kind, EXPORT))
}

/// Returns an error that says what kind of file this is, if that can be told. The text must have
/// failed as a `.des` program.
pub fn identify(path: &Path, text: Span, sources: &Sources) -> Option<Diagnostic> {
    let input = Input::new(path, text, sources);
    let extension = match root_name(&input) {
        Some("Module") => Some("wmod"),
        Some("Automata" | "SupremicaProject") => Some("xml"),
        Some(ides::ROOT) => Some("xmd"),
        _ if faudes::recognises(&input) => Some("gen"),
        _ => None,
    };
    if let Some(extension) = extension {
        let (kind, advice) = (
            format!("a `.{extension}` file by its contents"),
            "give it that extension",
        );
        return Some(stranger(path, &kind, advice));
    }
    by_its_root(&input).or_else(|| by_its_extension(path))
}

fn by_its_extension(path: &Path) -> Option<Diagnostic> {
    let own = path.extension()?;
    let is_listed = |list: &str| list.split(' ').any(|it| own.eq_ignore_ascii_case(it));
    let (_, kind) = BY_EXTENSION.iter().find(|it| is_listed(it.0))?;
    Some(stranger(path, kind, EXPORT))
}
