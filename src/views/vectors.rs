//! Writes scans as a table of inputs and outputs, for a test bench or for `des replay`.

use crate::design::plc::Recording;
use crate::formats::log::{spare_name, wires};

/// Returns CSV with a row for each scan. A restart is a row of its own, in which the outputs are
/// safe, as in a call of the generated function block.
pub fn vectors(recording: &Recording) -> String {
    let wiring = &recording.plc.wiring;
    let mut header = csv::Writer::from_writer(Vec::new());
    let names = wires(wiring).into_iter().map(|it| it.name);
    let written = header.write_record([spare_name("time_ms", wiring)].into_iter().chain(names));
    let bytes = written.ok().and_then(|()| header.into_inner().ok());
    let mut text = String::from_utf8_lossy(&bytes.expect("memory takes any bytes")).into_owned();
    for (index, scan) in recording.scans.iter().enumerate() {
        let mut add_row = |restart: bool, outputs: &[bool], fault: bool| {
            text += &scan.time.to_string();
            let incoming = [restart].into_iter().chain(scan.signals.levels());
            for level in incoming.chain(outputs.iter().copied()).chain([fault]) {
                text += if level { ",1" } else { ",0" };
            }
            text.push('\n');
        };
        if let Some(outputs) = recording.restart_before(index) {
            add_row(true, &outputs, false);
        }
        add_row(false, &scan.outputs, scan.trip.is_some());
    }
    text
}
