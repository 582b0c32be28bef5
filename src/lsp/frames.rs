//! Messages on standard input and output: a header with the length, an empty line, and JSON.

use std::io::{self, BufRead, Read, Write};

use lsp_server::{ErrorCode, Message, Notification, RequestId, Response};
use serde::Serialize;

/// The most bytes that are read as one line of a header.
const LONGEST_LINE: u64 = 4096;

/// Reads the body of the next message, or returns `None` at the end. Unlike the reader of
/// `lsp_server`, this goes on after text that is no header, and sets no memory aside for a length
/// that is only claimed.
pub fn read(input: &mut impl BufRead) -> Option<Vec<u8>> {
    let mut length: Option<u64> = None;
    loop {
        let mut line = Vec::new();
        if input.take(LONGEST_LINE).read_until(b'\n', &mut line).ok()? == 0 {
            return None;
        }
        let line = String::from_utf8_lossy(&line).to_lowercase();
        if let Some((_, number)) = line.rsplit_once("content-length:") {
            length = number.trim().parse().ok();
        } else if let Some(length) = length.filter(|_| line.trim().is_empty()) {
            let mut body = Vec::new();
            input.take(length).read_to_end(&mut body).ok()?;
            return Some(body);
        }
    }
}

pub fn write(output: &mut impl Write, body: &[u8]) -> io::Result<()> {
    let header = format!("Content-Length: {}\r\n\r\n", body.len());
    output.write_all(&[header.as_bytes(), body].concat())?;
    output.flush()
}

/// Writes a message to standard output. A reader that has gone also ends the input, so a failure
/// needs no handling here.
fn send(message: Message) {
    let _ = message.write(&mut io::stdout().lock());
}

pub fn notify(method: &str, parameters: impl Serialize) {
    send(Notification::new(method.to_owned(), parameters).into());
}

pub fn ask(method: &str, parameters: impl Serialize) {
    let id = RequestId::from(method.to_owned());
    send(lsp_server::Request::new(id, method.to_owned(), parameters).into());
}

/// Why a request gets no result.
#[derive(Debug)]
pub struct Refusal {
    pub code: ErrorCode,
    pub message: String,
}

impl Refusal {
    pub fn new(code: ErrorCode, message: impl Into<String>) -> Self {
        Self {
            code,
            message: message.into(),
        }
    }

    /// Makes a refusal whose message the editor shows to the user.
    pub fn because(message: impl Into<String>) -> Self {
        Self::new(ErrorCode::RequestFailed, message)
    }
}

pub fn answer(id: RequestId, result: Result<serde_json::Value, Refusal>) {
    send(Message::Response(match result {
        Ok(value) => Response::new_ok(id, value),
        Err(refusal) => Response::new_err(id, refusal.code as i32, refusal.message),
    }));
}
