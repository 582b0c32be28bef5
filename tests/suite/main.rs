//! Tests of `des` as its users meet it. They share one binary, which keeps the build short.

#![expect(
    clippy::disallowed_methods,
    clippy::disallowed_types,
    reason = "these tests lay out real files"
)]

mod answers;
mod bridge;
mod browser;
mod checks;
mod conditions;
mod controllers;
mod corpus;
mod delivery;
mod diff;
mod editor;
mod families;
mod faults;
mod files;
mod guards;
mod habits;
mod instances;
mod language;
mod layers;
mod library;
mod limits;
mod local;
mod lsp_client;
mod machine;
mod manual;
mod messages;
mod models;
mod observation;
mod output;
mod projects;
mod release;
mod replay;
mod reports;
mod robustness;
mod scale;
mod signoff;
mod support;
#[cfg(unix)]
mod terminal;
mod tools;
