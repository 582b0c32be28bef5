//! Converts between URIs such as `file:///a%20b/c.des` and paths.

use std::path::{Path, PathBuf};

use gen_lsp_types::Uri;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'/')
    .remove(b'.')
    .remove(b'-')
    .remove(b'_')
    .remove(b'~');

/// Returns the path that a URI names, or `None` unless it is a `file:` URI.
pub fn path_of(uri: &Uri) -> Option<PathBuf> {
    let rest = uri.as_ref().strip_prefix("file:")?;
    let rest = percent_decode_str(rest).decode_utf8().ok()?;
    let local = rest.strip_prefix("//localhost").or(rest.strip_prefix("//"));
    // Any other host makes it a path on the network.
    let path = local.filter(|it| it.starts_with('/')).unwrap_or(&rest);
    let has_drive = cfg!(windows) && path.as_bytes().get(2) == Some(&b':');
    Some(
        if has_drive {
            path.trim_start_matches('/')
        } else {
            path
        }
        .into(),
    )
}

pub fn uri_of(path: &Path) -> Uri {
    let mut text = path.display().to_string();
    if cfg!(windows) {
        text = format!("/{}", text.trim_start_matches(r"\\?\").replace('\\', "/"));
    }
    format!("file://{}", utf8_percent_encode(&text, ESCAPED)).into()
}

/// Returns a name for a text that has no file yet.
pub fn stand_in(uri: &Uri, folder: &Path) -> PathBuf {
    folder.join(format!(
        "{}.des",
        utf8_percent_encode(uri.as_ref(), NON_ALPHANUMERIC)
    ))
}
