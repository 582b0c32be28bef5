//! Turns the bytes of a file into text, however an editor saved it.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::base::diagnostics::{Code, Diagnostic};

/// The number of bytes from which an encoding is guessed. That is enough, and the detector is slow.
const SAMPLE: usize = 1 << 16;

/// Decodes a file's bytes. The result has no byte-order mark, and each of its lines ends in `\n` or
/// `\r\n`. `name` is the file's name for messages.
pub fn decode(
    bytes: &[u8],
    name: &str,
    warnings: &mut Vec<Diagnostic>,
) -> Result<String, Diagnostic> {
    let refuse = |fault: String| {
        Diagnostic::new(Code::Encoding, format!("`{name}` {fault}")).help("save it as UTF-8 text")
    };
    if bytes.starts_with(b"\xff\xfe\0\0") || bytes.starts_with(b"\0\0\xfe\xff") {
        return Err(refuse("is in UTF-32".into()));
    }
    let (encoding, body) = match Encoding::for_bom(bytes) {
        Some((encoding, mark)) => (Some(encoding), &bytes[mark..]),
        None => (unmarked_utf16(bytes).or_else(|| stated(bytes)), bytes),
    };
    if !matches!(encoding, Some(wide) if wide == UTF_16LE || wide == UTF_16BE) && body.contains(&0)
    {
        return Err(refuse("is not a text file: it holds a zero byte".into()));
    }
    let used = encoding.unwrap_or_else(|| guess(body));
    // `encoding_rs` is built without optimisation, so the usual case bypasses it.
    let decoded = if used == UTF_8 {
        std::str::from_utf8(body).ok().map(Cow::Borrowed)
    } else {
        used.decode_without_bom_handling_and_without_replacement(body)
    };
    let Some(text) = decoded else {
        let (lossy, _) = used.decode_without_bom_handling(body);
        let line = lossy
            .split('\u{fffd}')
            .next()
            .unwrap_or_default()
            .matches('\n')
            .count()
            + 1;
        return Err(refuse(format!(
            "has bytes in line {line} that are not valid {}",
            used.name()
        )));
    };
    if text.contains('\0') {
        return Err(refuse(
            "is not a text file: it holds a zero character".into(),
        ));
    }
    if encoding.is_none() {
        warnings.push(guessed(name, used, &text));
    }
    // DOS editors end a file with Ctrl-Z.
    Ok(mend_line_ends(
        text.trim_start_matches('\u{feff}')
            .trim_end_matches('\u{1a}'),
    ))
}

/// Detects UTF-16 without a byte-order mark. Models are mostly ASCII, so in UTF-16 every other byte
/// is mostly zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let sample = &bytes[..bytes.len().min(SAMPLE)];
    let zeros = |offset| {
        sample
            .iter()
            .skip(offset)
            .step_by(2)
            .filter(|&&byte| byte == 0)
            .count()
    };
    let (even, odd) = (zeros(0), zeros(1));
    let dominant = even.max(odd) * 8 > sample.len() && even.max(odd) > even.min(odd) * 4;
    dominant.then_some(if odd > even { UTF_16LE } else { UTF_16BE })
}

/// Returns UTF-8 or the encoding that the file declares, or `None` if the encoding must be guessed.
/// Valid UTF-8 wins over a declaration: editors convert a file and leave its first line alone, and
/// accented text in a code page is hardly ever valid UTF-8.
fn stated(bytes: &[u8]) -> Option<&'static Encoding> {
    match std::str::from_utf8(bytes) {
        Ok(_) => Some(UTF_8),
        Err(_) => declared(bytes)
            .filter(|&encoding| encoding.output_encoding() != UTF_8)
            .or_else(|| is_mostly_utf8(bytes).then_some(UTF_8)),
    }
}

/// Whether the text has at least as many valid non-ASCII characters as invalid bytes. Guessing a
/// code page for such a text would garble every good name for the sake of one stray byte.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let (mut good, mut bad) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        good += chunk
            .valid()
            .chars()
            .filter(|letter| !letter.is_ascii())
            .count();
        bad += chunk.invalid().len();
    }
    good >= bad
}

fn declared(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(256)]);
    let (declaration, _) = head.trim_start().strip_prefix("<?xml")?.split_once("?>")?;
    let label = declaration
        .split_once("encoding")?
        .1
        .split(['"', '\''])
        .nth(1)?;
    Encoding::for_label(label.as_bytes())
}

fn guess(bytes: &[u8]) -> &'static Encoding {
    let first = Encoding::ascii_valid_up_to(bytes).saturating_sub(64);
    let sample = &bytes[first..bytes.len().min(first + SAMPLE)];
    // A no-break space alone gives the detector nothing to go on.
    if sample.iter().all(|&byte| byte.is_ascii() || byte == 0xa0) {
        return WINDOWS_1252;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(sample, first + sample.len() == bytes.len());
    detector.guess(None, Utf8Detection::Deny)
}

fn guessed(name: &str, encoding: &'static Encoding, text: &str) -> Diagnostic {
    let message = format!("`{name}` is not UTF-8, and was read as {}", encoding.name());
    let mut warning = Diagnostic::new(Code::GuessedEncoding, message);
    if let Some((index, line)) = text.lines().enumerate().find(|(_, line)| !line.is_ascii()) {
        let word = line
            .split(' ')
            .find(|word| !word.is_ascii())
            .unwrap_or(line);
        let word: String = word.trim().chars().take(60).collect();
        warning = warning.note(format!("line {} then has `{word}`", index + 1));
    }
    warning.help("if that is not what you wrote, save the file as UTF-8")
}

fn mend_line_ends(text: &str) -> String {
    let mut pieces = text.split('\r');
    let mut mended = String::with_capacity(text.len());
    mended.extend(pieces.next());
    for piece in pieces {
        mended.push(if piece.starts_with('\n') { '\r' } else { '\n' });
        mended.push_str(piece);
    }
    mended
}
