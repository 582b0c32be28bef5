//! Lets `benches/caps.py` change one cap without a new build. Only the feature `tuning` has this.
//!
//! `DES_CAP=NAME=0.5` halves the cap of that name. `DES_CAP=list` prints the name of each cap on
//! standard error when the run first reads it. The size of a cache must stay a power of two, and at
//! least 8.

use std::collections::BTreeSet;
use std::sync::{LazyLock, Mutex};

use super::Cap;

enum Request {
    Nothing,
    List(Mutex<BTreeSet<&'static str>>),
    Scale { name: String, factor: f64 },
}

static REQUEST: LazyLock<Request> = LazyLock::new(|| match std::env::var("DES_CAP") {
    Err(_) => Request::Nothing,
    Ok(text) if text == "list" => Request::List(Mutex::default()),
    Ok(text) => {
        let (name, factor) = text.split_once('=').expect("DES_CAP is NAME=FACTOR");
        Request::Scale {
            name: name.to_owned(),
            factor: factor.parse().expect("the factor in DES_CAP is a number"),
        }
    }
});

pub(super) fn value_of(cap: Cap) -> usize {
    match &*REQUEST {
        Request::Scale { name, factor } if name == cap.name => {
            return ((cap.nominal as f64 * factor) as usize).max(1);
        }
        Request::List(read) if read.lock().is_ok_and(|mut read| read.insert(cap.name)) => {
            eprintln!("cap {}", cap.name);
        }
        _ => {}
    }
    cap.nominal
}
