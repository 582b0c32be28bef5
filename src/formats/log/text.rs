//! The bytes of a log, as lines that end in a line feed.

use std::borrow::Cow;
use std::io::{self, Read};

use encoding_rs::WINDOWS_1252;
use encoding_rs_io::{DecodeReaderBytes, DecodeReaderBytesBuilder};

/// The most bytes that are read for one row. Without a limit, a stray quote would draw the rest of
/// the file into memory.
pub const LONGEST_ROW: usize = 1 << 20;

/// Decodes UTF-16, and ends every line with one line feed, which is what `csv` counts lines by.
pub struct Lines<R> {
    source: DecodeReaderBytes<R, Vec<u8>>,
    /// The last byte of the source so far.
    last: u8,
    /// The bytes that may still be read for the row in hand.
    pub allowance: usize,
}

impl<R: Read> Lines<R> {
    pub fn new(source: R) -> Self {
        let mut decoder = DecodeReaderBytesBuilder::new();
        Self {
            source: decoder.utf8_passthru(true).strip_bom(true).build(source),
            last: b'\n',
            allowance: usize::MAX,
        }
    }
}

impl<R: Read> Read for Lines<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut kept = 0;
        while kept == 0 && !buffer.is_empty() {
            let count = self.source.read(buffer)?;
            self.allowance =
                (self.allowance.checked_sub(count)).ok_or(io::ErrorKind::FileTooLarge)?;
            if count == 0 {
                buffer[0] = b'\n';
                let last = std::mem::replace(&mut self.last, b'\n');
                return Ok(usize::from(!matches!(last, b'\n' | b'\r')));
            }
            for place in 0..count {
                let byte = buffer[place];
                if (std::mem::replace(&mut self.last, byte), byte) != (b'\r', b'\n') {
                    buffer[kept] = if byte == b'\r' { b'\n' } else { byte };
                    kept += 1;
                }
            }
        }
        Ok(kept)
    }
}

/// Returns a cell without the spaces and quotes around it. What is not UTF-8 is read as Windows-1252.
pub fn cell_text(bytes: &[u8]) -> Cow<'_, str> {
    // DOS tools end a file with Ctrl-Z, and joined files have byte-order marks within.
    let is_padding = |it: char| it.is_whitespace() || "\"'\u{1a}\u{feff}\u{200b}".contains(it);
    match std::str::from_utf8(bytes) {
        Ok(text) => text.trim_matches(is_padding).into(),
        Err(_) => {
            let (text, _) = WINDOWS_1252.decode_without_bom_handling(bytes);
            text.trim_matches(is_padding).to_owned().into()
        }
    }
}

/// Reads a cell as the level of a wire. Spreadsheets write the truth values in the user's language.
pub fn level(bytes: &[u8]) -> Option<bool> {
    const HIGH: [&str; 7] = ["true", "on", "high", "wahr", "vrai", "waar", "verdadero"];
    const LOW: [&str; 7] = ["false", "off", "low", "falsch", "faux", "onwaar", "falso"];
    match bytes {
        b"1" | b"TRUE" => return Some(true),
        b"0" | b"FALSE" => return Some(false),
        _ => {}
    }
    let text = cell_text(bytes);
    // In `1,000` the comma may set off thousands, but no wire has that level.
    if text.starts_with(|it: char| it.is_ascii_digit()) {
        let number: f64 = text.replace(',', ".").parse().ok()?;
        return (number == 0.0 || number == 1.0).then_some(number == 1.0);
    }
    let is_among = |words: [&str; 7]| words.iter().any(|it| it.eq_ignore_ascii_case(&text));
    (is_among(HIGH) || is_among(LOW)).then(|| is_among(HIGH))
}
