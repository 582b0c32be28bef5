//! The wires that a log can have columns for, and the headers that stand for them.

use rustc_hash::FxHashMap;

use crate::base::fresh_names::Suffixes;
use crate::design::plc::{Switch, Terminal, Wiring, bit_address};
use crate::formats::normalize_name;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Restart,
    Switch(Switch),
    /// An output by its place. The one that shows a fault comes last.
    Output(usize),
}

pub struct Wire {
    pub name: String,
    pub address: Option<String>,
    pub role: Role,
}

/// Returns `wanted`, with underscores added if a wire of the model has that name.
pub fn spare_name(wanted: &str, wiring: &Wiring) -> String {
    let is_free = |name: &str| wiring.readable().all(|it| it.0 != name);
    Suffixes::repeating('_').fresh(wanted.to_owned(), is_free)
}

/// Returns the restart, the inputs, the requests, the outputs and the fault.
pub fn wires(wiring: &Wiring) -> Vec<Wire> {
    let own = |name: &str, terminal: &Option<Terminal>, role| Wire {
        name: spare_name(name, wiring),
        address: terminal.as_ref().and_then(|it| it.address.clone()),
        role,
    };
    let switches = wiring.switches().map(|(it, at)| (it, Role::Switch(at)));
    let outputs = wiring.outputs.iter().map(|it| &it.terminal);
    let declared = switches.chain(outputs.zip((0..).map(Role::Output)));
    let mut wires = vec![own("restart", &wiring.restart, Role::Restart)];
    wires.extend(declared.map(|(terminal, role)| Wire {
        name: terminal.name.clone(),
        address: terminal.address.clone(),
        role,
    }));
    let last = Role::Output(wiring.outputs.len());
    wires.push(own("fault", &wiring.fault, last));
    wires
}

/// Returns the words of a name in lower case, joined by underscores, as generated code spells them.
pub fn folded(name: &str) -> String {
    let name = normalize_name(name).to_lowercase();
    let words = name.split(|it: char| !it.is_alphanumeric());
    Vec::from_iter(words.filter(|it| !it.is_empty())).join("_")
}

/// Returns the canonical address that a word such as `%IX0.1`, `I0.1` or `%q4.0` stands for.
fn address(word: &str) -> Option<String> {
    bit_address(&format!("%{}", word.trim_start_matches('%').to_uppercase()))
}

/// Finds wires by headers.
pub struct WireIndex<'a> {
    exact: FxHashMap<&'a str, usize>,
    folded: FxHashMap<String, Vec<usize>>,
    addresses: FxHashMap<String, usize>,
}

impl<'a> WireIndex<'a> {
    pub fn new(wires: &'a [Wire]) -> Self {
        let mut index = Self {
            exact: wires.iter().map(|it| &*it.name).zip(0..).collect(),
            folded: FxHashMap::default(),
            addresses: FxHashMap::default(),
        };
        for (place, wire) in wires.iter().enumerate() {
            let namesakes = index.folded.entry(folded(&wire.name));
            namesakes.or_default().push(place);
            let address = wire.address.as_deref().and_then(address);
            index.addresses.extend(address.map(|it| (it, place)));
        }
        index
    }

    /// Returns the places of the wires that the header may stand for.
    pub fn find(&self, header: &str) -> Vec<usize> {
        if let Some(&place) = self.exact.get(header) {
            return vec![place];
        }
        let bare = header.split(['(', '[', '%']).next().unwrap_or_default();
        // The name of a wire may have dots and brackets of its own, so the longest ending counts.
        let mut endings = [header, bare].into_iter().flat_map(|name| {
            let cuts = name.match_indices(['.', ':', '/', '\\']);
            [name].into_iter().chain(cuts.map(|it| &name[it.0 + 1..]))
        });
        let named = endings.find_map(|it| self.folded.get(&folded(it)));
        let mut found = named.cloned().unwrap_or_default();
        for word in header.split(|it: char| !it.is_alphanumeric() && !"%._".contains(it)) {
            let place = address(word).and_then(|it| self.addresses.get(&it));
            let new = place.filter(|it| !found.contains(it));
            found.extend(new);
        }
        found
    }
}
