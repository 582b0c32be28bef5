//! `des convert`. Foreign files are converted as they stand, so that what they leave open stays open.

use std::path::Path;

use super::Console;
use super::arguments::Settings;
use crate::diagnostics::{Code, Diagnostic, Sources};
use crate::eval::{Mode, Output, Session, Status};
use crate::formats::{self, Epilogue, Format};
use crate::model::Component;
use crate::model::Document;
use crate::report::picture::{Medium, of_automaton, render};
use crate::symbolic::overlapping_edges;
use crate::wording::list;

pub fn convert(input: &Path, output: &Path, settings: &Settings, console: &mut Console) -> Status {
    let (mut session, watchdog) = settings.start(false, false, false);
    let Some(format) = Format::of(input) else { return console.fail(&Format::unknown(input)) };
    if Format::of(output).is_none() && Medium::of(output).is_none() {
        return console.fail(&Format::unknown(output).note("pictures are .svg, .dot, .tex or .tikz"));
    }
    if session.files().are_same(input, output) {
        return console.fail(
            &Diagnostic::new(Code::Unwritable, "the output would replace the input")
                .help("choose another name"),
        );
    }
    watchdog.guard(|| {
        let mut show = |output: Output, sources: &Sources| console.show(&output, sources);
        if format == Format::Des {
            let status = session.run_file(input, Mode::Check, &mut show);
            return if status == Status::Success { session.export(output, &mut show) } else { status };
        }
        let mut diagnostics = Vec::new();
        let text = converted(format, input, output, &mut session, &mut diagnostics);
        let is_denied = session.options.deny_warnings && !diagnostics.is_empty();
        diagnostics.extend(
            text.and_then(|text| if is_denied { Ok(()) } else { session.files().save(output, &text) }).err(),
        );
        let floor = if is_denied { Status::BadInput } else { Status::Success };
        diagnostics
            .iter()
            .map(|diagnostic| console.diagnose(diagnostic, &session.sources))
            .fold(floor, Status::max)
    })
}

fn converted(
    format: Format,
    input: &Path,
    output: &Path,
    session: &mut Session,
    warnings: &mut Vec<Diagnostic>,
) -> Result<String, Diagnostic> {
    session.budget.begin_step("converting");
    let files = &*session.loader.files;
    let text = formats::load_text(files, input, &mut session.sources, warnings)?;
    let mut document = formats::read(format, input, text, files, &mut session.sources, warnings)?;
    let stopped = |stop| crate::eval::limit_reached(stop, &session.budget, &session.options);
    for automaton in
        document.components.iter_mut().filter(|automaton| session.options.determinize && automaton.is_plain())
    {
        *automaton = automaton.determinized(&session.budget).map_err(stopped)?;
    }
    let Some(target) = Format::of(output) else {
        let [only] = &document.components[..] else {
            let error = Diagnostic::new(
                Code::Unsupported,
                format!("a picture shows one automaton, and this file has {}", document.components.len()),
            );
            return Err(error.help("import it and `save` one of them, or use `des run --report`"));
        };
        return Ok(render(
            &of_automaton(only, only.name(), &document.events),
            Medium::of(output).unwrap_or(Medium::Svg),
        ));
    };
    for automaton in &document.components {
        let advice = "`--determinize` converts the generator with the same languages";
        let component = Component::checked(automaton.clone(), &document.events)
            .map_err(|mut faults| faults.swap_remove(0).help(advice))?;
        if let Some(automaton) = component.extended()
            && let Some((first, second)) =
                overlapping_edges(automaton, |_| true, &session.budget).map_err(stopped)?
        {
            return Err(automaton
                .clash(first, second, &document.events)
                .help("`import` takes such a file as it is, if the event is uncontrollable"));
        }
    }
    if target == Format::Des {
        warnings.extend(unclassified(&document));
        if matches!(format, Format::Waters | Format::Supremica | Format::Cif) {
            return formats::write_source(&document, &Epilogue::Lists);
        }
    }
    formats::write(target, &document, warnings)
}

fn unclassified(document: &Document) -> Option<Diagnostic> {
    let open = || document.events.ids().zip(&document.event_info).filter(|(_, info)| !info.classified);
    let names = list(open().map(|(event, _)| format!("`{}`", document.events.name(event))), 8);
    let warning =
        Diagnostic::new(Code::UnclassifiedEvent, format!("nothing says whether {names} can be disabled"));
    Some(
        warning
            .label(open().next()?.1.span, "declared as uncontrollable")
            .help("correct the declarations at the top of the new file"),
    )
}
