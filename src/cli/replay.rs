//! `des replay`.

use super::Console;
use super::arguments::{Purpose, ReplayArguments};
use crate::formats::log::LogOptions;
use crate::lang::eval::Agenda;
use crate::session::{Mode, Output, ReplayRequest, Status};

pub fn replay(options: &ReplayArguments, console: &mut Console) -> Status {
    let (mut session, watchdog) = options.settings.start(Purpose::Quiet { verify: false });
    // A replay needs neither the model's checks nor those of its controller, which can be slow.
    session.options.agenda = Agenda::Designs;
    let request = ReplayRequest {
        log: &options.log,
        controller: options.controller.as_deref(),
        options: LogOptions {
            columns: options.column.clone(),
            time: options.time.clone(),
            time_unit: options.time_unit,
            date_order: options.date_order,
            decimal_mark: options.decimal_mark,
        },
        pace: options.rows,
        tolerance: options.tolerance.into(),
        vcd: options.vcd.as_deref(),
    };
    let denied = session.options.denied;
    watchdog.guard(|| {
        let status = session.run_file(&options.model, Mode::Run, &mut |output, sources| {
            if matches!(&output, Output::Diagnostic(it) if it.is_error() || denied.covers(it)) {
                console.show(&output, sources);
            }
        });
        if status != Status::Success {
            return status;
        }
        match session.replay(&request) {
            Ok((status, text)) => {
                console.print(&text);
                status
            }
            Err(error) => console.diagnose(&error, &session.sources),
        }
    })
}
