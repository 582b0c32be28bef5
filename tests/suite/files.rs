//! Saving, importing and converting.

use crate::support::{FACTORY, Folder, ROOT, assert_mentions, files_in, model};

#[test]
fn a_saved_generator_reads_back_in_every_format() {
    let folder = Folder::new();
    for extension in ["des", "gen", "wmod", "xml", "fsm", "cif", "GEN"] {
        let solved = format!("{FACTORY}let S = supcon(Store, Machine || Robot);");
        folder
            .run(&format!("{solved} save(S, \"a b.{extension}\");"), &[])
            .clean();
        folder.run(&format!("{solved} import \"a b.{extension}\" as R; assert is_equivalent(R, S) and is_valid_supervisor(R, [Machine, Robot], Store);"), &[]).clean();
    }
}

#[test]
fn awkward_generators_survive_des() {
    let folder = Folder::new();
    let source = r#"controllable `a b`, `x\`y\\`, not, e[-1..1, 2], `true`; allow W0101, W0102, W0103;
        generator `if` { initial `initial`; marked `a.b`[1], 7; alphabet not; initial -> `a.b`[1] on `a b`; 7 -> `007` on e, `x\`y\\`, `true`; }
        generator Unmarked { initial A; marked when false; A -> A on not; }
        let Empty = trim(Unmarked);"#;
    folder
        .run(
            &format!(
                "{source} save(`if`, \"1.des\"); save(Unmarked, \"2.des\"); save(Empty, \"3.des\");"
            ),
            &[],
        )
        .clean();
    let checks = "fn shape(G) = [states(G), transitions(G), marked_states(G), alphabet(G)];
        assert [shape(A), shape(B), shape(C)] == [shape(`if`), shape(Unmarked), shape(Empty)] and is_equivalent(A, `if`);";
    let imports = "import \"1.des\" as A; import \"2.des\" as B; import \"3.des\" as C;";
    assert_eq!(
        folder
            .run(&format!("{source} {imports} {checks}"), &[])
            .status,
        0
    );
    folder
        .des(&["fmt", "--check", "1.des", "2.des", "3.des"])
        .clean();
}

#[test]
fn delivered_supervisors_are_canonical_and_valid() {
    let folder = Folder::new();
    for (name, n) in [("database", "N=3"), ("transfer_line", "N=3")] {
        let source = model(name) + "coordinate C { plants plants; specs specs; }";
        folder.run(&source, &["-D", n, "--out", name]).clean();
        let contents = || {
            files_in(folder.path(name))
                .iter()
                .map(|file| std::fs::read(file).unwrap())
                .collect::<Vec<_>>()
        };
        let before = contents();
        folder
            .run(
                &format!("// a comment\n{source}"),
                &["-D", n, "--out", name],
            )
            .clean();
        assert!(before == contents());
        let files = files_in(folder.path(name));
        let imports: String = files
            .iter()
            .enumerate()
            .map(|(index, file)| format!("import {file:?} as S{index};"))
            .collect();
        let list = (0..files.len())
            .map(|index| format!("S{index}"))
            .collect::<Vec<_>>()
            .join(", ");
        folder
            .run(
                &format!("{source} {imports} assert is_equivalent(sync([plants, {list}]), C.closed_loop);"),
                &["-q", "-D", n],
            )
            .clean();
    }
}

fn assert_saved_guards_run_and_verify(example: &str, block: &str, states: &str) {
    let folder = Folder::new();
    let path = format!("{ROOT}/examples/{example}.des");
    folder.des(&["run", &path, "--out", "out"]).clean();
    let saved = format!("out/{block}.supervisor.des");
    folder.des(&["run", &saved]).clean();
    folder
        .run(
            &format!(
                "import {path:?}; import \"{saved}\" as Saved; assert states(Saved) == {states};"
            ),
            &["-q"],
        )
        .clean();
    let text = folder.read(&saved);
    let guard = text.rfind("  require ").unwrap();
    let weakened = [
        &text[..guard],
        &text[guard + text[guard..].find(";\n").unwrap() + 2..],
    ]
    .concat();
    folder.run(&weakened, &[]).fails(1, &["E0401"]);
}

#[test]
fn guards_are_saved_as_a_model_that_runs_and_verifies() {
    assert_saved_guards_run_and_verify("mixing_tank", "Mixer", "states(Mixer.closed_loop)");
}

#[test]
#[ignore = "long"]
fn so_are_the_guards_of_a_tree() {
    assert_saved_guards_run_and_verify("philosophers", "Table", "3^N - 2");
}

#[test]
fn a_converted_model_gives_the_same_closed_loop() {
    let folder = Folder::new();
    folder.write("m.des", model("transfer_line"));
    for extension in ["wmod", "xml", "cif"] {
        let foreign = format!("line.{extension}");
        assert_eq!(folder.des(&["convert", "m.des", &foreign]).status, 0);
        assert_mentions(
            &folder.des(&["run", &foreign]).clean(),
            &["Closed loop 1260 states"],
        );
        folder.des(&["convert", &foreign, "back.des"]).clean();
        folder.des(&["fmt", "--check", "back.des"]).clean();
        folder.run("import \"back.des\"; synthesize S { plants plants; specs specs; } assert states(S.closed_loop) == 1260;", &["-q"]).clean();
    }
}

#[test]
fn state_based_samples_convert_to_des() {
    let folder = Folder::new();
    let mut converted = 0;
    for sample in files_in(format!("{ROOT}/tests/data/formats"))
        .iter()
        .filter(|file| {
            file.extension()
                .is_some_and(|it| it == "cif" || it == "wmod")
        })
    {
        assert_eq!(
            folder
                .des(&["convert", sample.to_str().unwrap(), "back.des"])
                .status,
            0,
            "{sample:?}"
        );
        let count = |import: &str| {
            folder.run(&format!("{import} synthesize S {{ plants M.plants; specs M.specs; }} print states(S.closed_loop);"), &["-q"]).out
        };
        assert_eq!(
            count(&format!("import {sample:?} as M;")),
            count("import \"back.des\" as M;"),
            "{sample:?}"
        );
        converted += 1;
    }
    assert!(converted >= 2);
}

#[test]
fn a_nondeterministic_file_is_refused_until_it_is_determinized() {
    let folder = Folder::new();
    folder.write("n.gen", "<Generator> <Alphabet> a +C+ b </Alphabet> <T> p a q  p a r  r b p </T> <I> p </I> <M> q </M> </Generator>");
    folder.run("import \"n.gen\" as G;", &[]).fails(
        2,
        &[
            "state `p` has two edges on `a`",
            "n.gen:1:",
            "import determinized",
        ],
    );
    folder
        .run("import determinized \"n.gen\" as G; language L = a (b a)*; assert is_equivalent(G, L);", &[])
        .fails(0, &["W0208"]);
    folder
        .des(&["convert", "n.gen", "n.des"])
        .fails(2, &["--determinize"]);
    folder
        .des(&["convert", "n.gen", "n.des", "--determinize"])
        .fails(0, &["W0208"]);
    assert_mentions(&folder.read("n.des"), &["p -> `q|r` on a;"]);
    folder
        .run("uncontrollable a; import determinized \"n.gen\" as G;", &[])
        .fails(2, &["E0303", "n.gen"]);
}

#[test]
fn ordinary_files_read_like_clean_ones() {
    let source = "controllable café;\ngenerator G {\n  initial A;\n  A -> A on café;\n}\nprint alphabet(G);\n";
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>()
    };
    let variants: [Vec<u8>; 8] = [
        format!("\u{feff}{source}").into(),
        utf16(&format!("\u{feff}{source}"), u16::to_le_bytes),
        utf16(source, u16::to_be_bytes),
        source.replace('\n', "\r\n").into(),
        source.replace('\n', "\r").trim_end().into(),
        source.replace(' ', "\u{a0}").into(),
        source.replacen('é', "e\u{301}", 1).into(),
        source.chars().map(|letter| letter as u8).collect(),
    ];
    let folder = Folder::new();
    for variant in variants {
        let finished = folder
            .write("my model.DES", &variant)
            .des(&["run", "my model.DES"]);
        assert_eq!(
            (finished.status, finished.out.as_str()),
            (0, "{café}\n"),
            "{variant:?}"
        );
    }
    folder
        .run("print “text”;", &[])
        .fails(2, &["U+201C, a curly quote", "write `\"` instead"]);
}

#[test]
fn a_name_cannot_lead_out_of_the_output_folder() {
    let folder = Folder::new();
    folder.run(&format!("{FACTORY}synthesize `../../x` {{ plants Machine, Robot; specs Store; }} synthesize `/./../x` {{ plants Machine; }}"), &["--out", "a/b"]).clean();
    assert_eq!(
        (
            files_in(folder.path("a/b")).len(),
            files_in(folder.path("a")).len(),
            files_in(folder.path("")).len()
        ),
        (2, 1, 2)
    );
}

#[test]
fn a_failed_run_leaves_files_as_they_were() {
    let folder = Folder::new();
    folder
        .write("out/S.supervisor.des", "old")
        .write("s.gen", "old");
    let source = format!(
        "{FACTORY}synthesize S {{ plants Machine, Robot; specs Store; }} assert false; save(S.closed_loop, \"s.gen\");"
    );
    folder.run(&source, &["--out", "out"]).fails(1, &["E0401"]);
    folder.des(&["test", "model.des"]).fails(1, &["E0401"]);
    assert_eq!(
        [folder.read("out/S.supervisor.des"), folder.read("s.gen")],
        ["old", "old"]
    );
    folder
        .run(&source.replace("false", "true"), &["--out", "s.gen/below"])
        .fails(2, &["E0502"]);
}

#[test]
fn pictures_keep_names_as_text_and_summarise_what_is_large() {
    let folder = Folder::new();
    let source = model("cells")
        + "controllable `<b>&\"%`; generator G { initial `</svg>`; `</svg>` -> `</svg>` on `<b>&\"%`; }
           save(G, \"g.svg\"); save(G, \"g.dot\"); save(G, \"g.tex\"); save(sync(plants), \"large.svg\");
           coordinate `<script>` { plants G, plants; specs specs; } print is_empty(G);";
    folder
        .run(&source, &["-D", "N=30", "--report", "r.html"])
        .clean();
    assert_eq!(folder.read("g.svg").matches("</svg>").count(), 1);
    assert!(folder.read("g.dot").starts_with("digraph") && folder.read("g.tex").contains("\\%"));
    assert_mentions(
        &folder.read("large.svg"),
        &["1237940039285380274899124224 states"],
    );
    let page = folder.read("r.html");
    // The page has one script of its own, and links only to itself.
    let count = |text: &str| page.matches(text).count();
    assert_eq!((count("<script"), count("<b>"), count("src=")), (1, 0, 0));
    assert_eq!(count("href="), count("href=\"#"));
    assert_mentions(
        &page,
        &[
            "Guarantees",
            "Who shares which events",
            "Parts of the controller",
            "Verdicts and witnesses",
            "<svg",
        ],
    );
}
