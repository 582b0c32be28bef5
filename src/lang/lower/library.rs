//! The standard library, embedded in the binary.

macro_rules! embedded {
    ($($name:literal),* $(,)?) => {
        &[$((concat!("std/", $name), include_str!(concat!("../../../stdlib/", $name, ".des")))),*]
    };
}

/// The declarations of the native functions, which are in scope everywhere.
pub const NATIVE_SOURCES: &[(&str, &str)] = embedded![
    "native/generators",
    "native/classical",
    "native/properties",
    "native/reduction",
    "native/coordination",
    "native/observation",
    "native/response",
    "native/conditions",
    "native/tools"
];

/// What `import "std/…"` finds.
pub const LIBRARY: &[(&str, &str)] = embedded!["manufacturing", "patterns", "devices", "parts"];
