//! Model files of every format, read into and written from one [`Document`].

mod cif;
mod common;
mod des;
mod desuma;
mod faudes;
mod ides;
pub mod log;
mod merge;
mod nadzoru;
mod strangers;
mod supremica;
mod tct;
#[cfg(test)]
mod tests;
mod waters;

use std::path::Path;

pub use cif::Home;
pub use common::loading::load_text;
pub use common::names::normalize_name;
use common::reading::{Input, Reading};
pub use common::satisfy::may_both_hold;
use common::writing::Writing;
pub use des::{Epilogue, declarations, spell_runs, write_components, write_source};
pub use merge::merge;
pub use strangers::identify;

use crate::base::diagnostics::{Code, Diagnostic, Sources, Span};
use crate::base::files::Files;
use crate::model::Document;
use crate::model::automata::EventId;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Des,
    /// libFAUDES generators and generator vectors.
    Faudes,
    /// libFAUDES event sets.
    Alphabet,
    /// Supremica modules.
    Waters,
    /// Supremica's older format of plain automata.
    Supremica,
    Tct,
    Desuma,
    /// The language of Eclipse ESCET.
    Cif,
    Ides,
    /// The format of the first Nadzoru, which can be read but not written.
    Nadzoru,
}

impl Format {
    /// The file extension of each format, without its dot, in the order of the variants.
    pub const EXTENSIONS: &[&str] = &[
        "des", "gen", "alph", "wmod", "xml", "ads", "fsm", "cif", "xmd", "nza",
    ];

    const ALL: [Format; Self::EXTENSIONS.len()] = [
        Self::Des,
        Self::Faudes,
        Self::Alphabet,
        Self::Waters,
        Self::Supremica,
        Self::Tct,
        Self::Desuma,
        Self::Cif,
        Self::Ides,
        Self::Nadzoru,
    ];

    /// Returns the format that the path's extension names, ignoring letter case.
    pub fn of(path: &Path) -> Option<Format> {
        let extension = path.extension()?;
        Self::ALL
            .into_iter()
            .find(|format| extension.eq_ignore_ascii_case(format.extension()))
    }

    /// The error for a path whose extension names no format.
    pub fn unknown(path: &Path) -> Diagnostic {
        let message = format!("cannot tell the format of `{}`", path.display());
        Diagnostic::new(Code::UnknownFormat, message).note(format!(
            "the extension picks the format: .{}",
            Self::EXTENSIONS.join(", .")
        ))
    }

    pub fn has_variables(self) -> bool {
        matches!(self, Format::Des | Format::Cif | Format::Waters)
    }

    pub fn extension(self) -> &'static str {
        Self::EXTENSIONS[self as usize]
    }
}

/// Parses a foreign text that [`load_text`] loaded. `path` gives the name of an automaton that
/// has none, and the folder of the files that the text refers to.
pub fn read(
    format: Format,
    path: &Path,
    file: Span,
    files: &dyn Files,
    sources: &mut Sources,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Document, Diagnostic> {
    let input = Input::new(path, file, sources);
    let mut reading = Reading::new(&input, files, sources, warnings);
    let reader = match format {
        Format::Faudes => faudes::read_generators,
        Format::Alphabet => faudes::read_alphabet,
        Format::Supremica if faudes::recognises(&input) => faudes::read_generators,
        Format::Supremica if common::xml::root_name(&input) == Some(ides::ROOT) => ides::read,
        Format::Supremica => supremica::read,
        Format::Waters => waters::read,
        Format::Tct => tct::read,
        Format::Desuma => desuma::read,
        Format::Cif => cif::read,
        Format::Ides => ides::read,
        Format::Nadzoru => nadzoru::read,
        Format::Des => return Err(not_foreign()),
    };
    reader(&input, &mut reading)
        .map_err(|error| strangers::by_its_root(&input).unwrap_or(error))?;
    Ok(reading.finish())
}

/// Reads several CIF files as one model, in which each may use the names of the others.
pub fn read_cif_together(
    texts: &[(&Path, Span)],
    files: &dyn Files,
    sources: &mut Sources,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Document, Diagnostic> {
    let inputs: Vec<Input> = texts
        .iter()
        .map(|&(path, text)| Input::new(path, text, sources))
        .collect();
    let mut reading = Reading::new(&inputs[0], files, sources, warnings);
    for input in &inputs[1..] {
        reading.add_file(input);
    }
    cif::read_together(&inputs, &mut reading)?;
    Ok(reading.finish())
}

/// Returns the document as text in the format. Whatever the format cannot hold is named in an error
/// or a warning.
pub fn write(
    format: Format,
    document: &Document,
    warnings: &mut Vec<Diagnostic>,
) -> Result<String, Diagnostic> {
    write_naming_events(format, document, warnings).map(|(text, _)| text)
}

/// Like [`write`], and also gives the name under which a foreign format has each event.
pub fn write_naming_events(
    format: Format,
    document: &Document,
    warnings: &mut Vec<Diagnostic>,
) -> Result<(String, Vec<(EventId, String)>), Diagnostic> {
    let writing = &mut Writing {
        document,
        extension: format.extension(),
        warnings,
        named_events: Vec::new(),
    };
    let text = match format {
        Format::Faudes => faudes::write_generators(writing),
        Format::Alphabet => Ok(faudes::write_alphabet(writing)),
        Format::Supremica => supremica::write(writing),
        Format::Waters => waters::write(writing),
        Format::Tct => tct::write(writing),
        Format::Desuma => desuma::write(writing),
        Format::Cif => cif::write(writing, None),
        Format::Ides => ides::write(writing),
        Format::Nadzoru => Err(Diagnostic::new(
            Code::Unsupported,
            "a `.nza` file can only be read",
        )
        .help("write an `.xmd` file, which Nadzoru imports")),
        Format::Des => write_source(
            document,
            if document.components.len() > 1 {
                &Epilogue::Lists
            } else {
                &Epilogue::Nothing
            },
        ),
    };
    Ok((text?, std::mem::take(&mut writing.named_events)))
}

/// Returns the document as a CIF file that imports the model `home`, and uses that model's own
/// names.
pub fn write_beside(
    home: &Home,
    document: &Document,
    warnings: &mut Vec<Diagnostic>,
) -> Result<String, Diagnostic> {
    let writing = &mut Writing {
        document,
        extension: Format::Cif.extension(),
        warnings,
        named_events: Vec::new(),
    };
    cif::write(writing, Some(home))
}

fn not_foreign() -> Diagnostic {
    Diagnostic::new(Code::UnknownFormat, "`.des` is not a foreign format")
}
