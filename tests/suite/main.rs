//! Tests of `des` as its users meet it. They share one binary, which keeps the build short.

mod corpus;
mod faults;
mod files;
mod guards;
mod language;
mod library;
mod limits;
mod manual;
mod models;
mod output;
mod release;
mod support;
#[cfg(unix)]
mod terminal;
mod tools;
