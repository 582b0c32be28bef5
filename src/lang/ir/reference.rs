//! Help on a definition, from its declaration and its `///` comment.

use crate::lang::ir::{Definition, Global, Template};
use crate::model::Role;

pub fn kind(global: &Global) -> &'static str {
    match *global.definition {
        Definition::Value(_) if global.parameters.is_some() => "fn",
        Definition::Value(_) => "let",
        Definition::Param(_) => "param",
        Definition::Native => "fn",
        Definition::Generator(Role::Plant, _) => "generator",
        Definition::Generator(..) => "spec",
        Definition::Language { .. } => "language",
        Definition::Block {
            coordinates: true, ..
        } => "coordinate",
        Definition::Block { .. } => "synthesize",
        Definition::Plc(_) => "controller",
        Definition::Template(Template {
            generator: None, ..
        }) => "component",
        Definition::Template(_) => "generator",
        Definition::Instance(_) => "instance",
        Definition::Events => "event",
        Definition::Literal => "value",
        Definition::Foreign { .. } | Definition::Module(_) => "import",
    }
}

pub fn help(global: &Global) -> String {
    format!(
        "{} {}\n{}",
        kind(global),
        global.signature(),
        crate::base::wording::indent(&global.documentation)
    )
    .trim_end()
    .to_owned()
}

/// Set `UPDATE_DOCS=1` to write the page anew.
#[test]
fn the_library_page_is_what_the_sources_give() {
    use crate::base::diagnostics::Sources;
    use crate::base::files::{Disk, Files};
    use crate::lang::lower::{LIBRARY, Loader, NATIVE_SOURCES};

    let mut sources = Sources::default();
    let mut loader = Loader::new(std::sync::Arc::new(Disk), &mut sources);
    let imports: String = LIBRARY
        .iter()
        .map(|(name, _)| format!("import \"{name}\";"))
        .collect();
    let text = sources.add("imports", imports.into()).unwrap();
    assert_eq!(
        loader
            .lower_text(text, "".as_ref(), false, &mut sources)
            .diagnostics,
        []
    );
    let mut page = String::from(
        "# Library reference\n\n\
         The native functions are always in scope. The other modules need an `import`, and your own names shadow all of them.\n",
    );
    for (module, source) in NATIVE_SOURCES.iter().chain(LIBRARY) {
        let summary: Vec<&str> = source
            .lines()
            .map_while(|line| line.strip_prefix("// "))
            .collect();
        let heading = module
            .strip_prefix("std/native/")
            .map_or(format!("`import \"{module}\";`"), |name| {
                format!("Native: {name}")
            });
        page += &format!("\n## {heading}\n\n{}\n", summary.join("\n"));
        for global in loader.program.globals.iter().filter(|global| {
            let file = sources.file(global.span);
            !global.is_member && file.is_some_and(|file| file.name == *module)
        }) {
            assert!(
                !global.documentation.is_empty(),
                "`{}` needs a `///` comment",
                global.name
            );
            let keyword = if kind(global) == "fn" {
                String::new()
            } else {
                format!("{} ", kind(global))
            };
            page += &format!(
                "\n**`{keyword}{}`**\\\n{}\n",
                global.signature(),
                global.documentation
            );
        }
    }
    let path = std::path::Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/docs/library.md"));
    if std::env::var_os("UPDATE_DOCS").is_some() {
        Disk.save(path, &page).unwrap();
    }
    let written = String::from_utf8(Disk.read(path, 1 << 20).unwrap()).unwrap();
    assert_eq!(
        written.replace("\r\n", "\n"),
        page,
        "run with UPDATE_DOCS=1"
    );
}
