use gen_lsp_types::Contents;

use super::{Desk, desk};
use crate::lsp::{hover, navigation, outline, rename};

const PLANT: &str = "param N = 2;
controllable open, shut, go[1..N];
/// It starts shut.
generator Door { var turns: 0..N = 0;
  initial Shut; marked Shut;
  Shut -> Open on open do turns = 1;
  Open -> Shut on shut; }
generator Gate { initial Open; Open -> Open on go; }
generator Valve(limit) { controllable flow; var n: 0..limit = 0; on flow; }
instance Left, Right = Valve(N);";

const MAIN: &str = "import \"plant.des\";
spec Safe(door) { require go[1] needs door.Open; }
spec Dry { require Left.flow needs Door.turns == 0 and Gate.Open; }
synthesize S { plants Door, Gate, Left, Right; specs Safe(Door), Dry; }";

/// Opens the test project, with the cursor at the start of the last word of `at`.
fn project(at: &str) -> Desk {
    let start = at.rfind([' ', '.', '(']).map_or(0, |it| it + 1);
    let marked = format!("{}‸{}", &at[..start], &at[start..]);
    let is_in_main = MAIN.contains(at);
    let mark = |text: &str, is_here: bool| text.replacen(at, &marked, usize::from(is_here));
    Desk::of(&[
        ("main.des", &mark(MAIN, is_in_main)),
        ("plant.des", &mark(PLANT, !is_in_main)),
    ])
}

fn shown(desk: &Desk, places: Vec<gen_lsp_types::Location>) -> String {
    let mut shown: Vec<String> = places.iter().map(|it| desk.show(it)).collect();
    shown.sort();
    shown.join(", ")
}

#[test]
fn definitions_are_found_across_files() {
    for (at, expected) in [
        ("require go", "plant.des:2 go"),
        ("door.Open", "plant.des:6 Open"),
        ("Gate.Open", "plant.des:8 Open"),
        ("needs door", "main.des:2 door"),
        ("Door.turns", "plant.des:4 turns"),
        ("Left.flow", "plant.des:9 flow"),
        ("Left, Right", "plant.des:10 Right"),
        ("..limit", "plant.des:9 limit"),
        ("Valve(N", "plant.des:1 N"),
        ("plant.des", "plant.des:1 "),
    ] {
        let desk = project(at);
        assert_eq!(
            shown(&desk, navigation::definition(&desk.lower(), desk.cursor)),
            expected,
            "{at}"
        );
    }
}

#[test]
fn references_reach_the_files_that_import_this_one() {
    let desk = project("Shut -> Open");
    let found = navigation::references(desk.lower(), desk.cursor, true);
    assert_eq!(
        shown(&desk, found),
        "main.des:2 Open, plant.des:6 Open, plant.des:7 Open"
    );
    let desk = project("shut, go");
    let found = navigation::references(desk.lower(), desk.cursor, false);
    assert_eq!(shown(&desk, found), "main.des:2 go, plant.des:8 go");
}

fn renamed(mut desk: Desk, name: &str) -> Result<Desk, String> {
    let edit = rename::rename(desk.lower(), desk.cursor, name).map_err(|it| it.message)?;
    desk.apply(edit);
    Ok(desk)
}

#[test]
fn a_rename_takes_all_that_must_be_spelled_alike() {
    let both = renamed(project("Shut -> Open"), "Wide open").unwrap();
    assert!(
        both.text("main.des").contains("door.`Wide open`")
            && both.text("main.des").contains("Gate.Open")
    );
    let shared =
        "controllable a; generator A { initial On; On -> On on a; } generator B { initial On; }
spec S(g) { forbid g.‸On; } let l = [S(A), S(B)];";
    assert!(
        !renamed(desk(shared), "Up")
            .unwrap()
            .text("main.des")
            .contains("On")
    );
    let quoted = "controllable ‸e[1..2]; /* 😀 é */ let x = `e[1]` + e[2];";
    assert_eq!(
        renamed(desk(quoted), "f").unwrap().text("main.des"),
        "controllable f[1..2]; /* 😀 é */ let x = `f[1]` + f[2];"
    );
    let marked = renamed(
        desk("\u{feff}generator G { initial ‸A; } print \"A\";"),
        "B",
    )
    .unwrap();
    assert!(
        marked
            .text("main.des")
            .ends_with("{ initial B; } print \"A\";")
    );
    let from_library = Desk::of(&[
        ("lib.des", "spec Lock(door) { forbid door.‸Shut; }"),
        (
            "main.des",
            "import \"lib.des\"; generator D { initial Shut; } let lock = Lock(D);",
        ),
    ]);
    assert!(
        renamed(from_library, "Closed")
            .unwrap()
            .text("main.des")
            .contains("initial Closed")
    );
    let untaken = "param P = false; generator G { initial ‸A; } spec S { if P { forbid G.A; } }";
    assert!(
        renamed(desk(untaken), "Z")
            .unwrap()
            .text("main.des")
            .contains("G.Z")
    );
}

#[test]
fn a_rename_that_could_change_the_meaning_is_refused() {
    let cases = [
        ("controllable ‸a, b;", "b", "clash"),
        (
            "generator G(s) { initial s; marked ‸A; } let g = G(\"B\");",
            "B",
            "by a string",
        ),
        ("generator G { initial 0; marked ‸A; }", "0", "no number"),
        (
            "generator G(p) { initial p + 1; marked ‸S1; } let g = G(\"S\");",
            "B",
            "join or split",
        ),
        (
            "generator G { var m: {‸Lo, Hi} = \"Lo\"; }",
            "Off",
            "by a string",
        ),
        (
            "generator G { var m: {‸Lo, Hi} = \"L\" + \"o\"; }",
            "Off",
            "error at main.des:1",
        ),
        ("fn f(g) = g.‸A;", "B", "no file tells"),
        ("generator G { initial ‸A; marked B; }", "B", "clash"),
        ("param N = 1; generator G { initial ‸A; }", "N", "clash"),
        ("let x = 1; fn f(‸y) = x + y;", "x", "clash"),
        ("let ‸x = 1; fn f(y) = x + y;", "y", "clash"),
        ("generator G { var v: {‸Lo, Hi} = Lo; }", "Hi", "clash"),
        (
            "generator G(s) { initial s; marked ‸A; } let g = G(\"A\");",
            "B",
            "by a string",
        ),
        (
            "generator G { initial ‸A; } fn f(g) = g.A;",
            "B",
            "after a dot",
        ),
        ("controllable ‸a; let x = a a;", "b", "has an error"),
        (
            "controllable `V.e`; generator T { controllable e; } instance ‸V = T;",
            "W",
            "in the event `V.e`",
        ),
        ("print ‸len([]);", "size", "standard library"),
        (
            "import \"std/parts\"; instance C = Cylinder; let e = C.‸extend;",
            "out",
            "standard library",
        ),
        (
            "synthesize S { } print S.‸closed_loop;",
            "x",
            "part of the language",
        ),
        ("controllable ‸a;", "b[1]", "without indices"),
    ];
    for (text, name, reason) in cases {
        let refusal = renamed(desk(text), name).err().unwrap_or_default();
        assert!(refusal.contains(reason), "{text}: {refusal}");
    }
    let foreign = Desk::of(&[
        ("main.des", "controllable ‸a; import \"g.fsm\" as G;"),
        ("g.fsm", "1\n\nx 1 1\na x c o\n"),
    ]);
    assert!(
        renamed(foreign, "b")
            .err()
            .unwrap()
            .contains("another format")
    );
}

#[test]
fn hover_tells_kinds_users_sizes_and_documentation() {
    let hovered = |desk: Desk| match hover::hover(&desk.lower().check(), desk.cursor)
        .unwrap()
        .contents
    {
        Contents::MarkupContent(content) => content
            .value
            .replace("```des\n", "")
            .replace("\n```", "")
            .replace("\n\n", " | "),
        _ => unreachable!(),
    };
    for (at, expected) in [
        (
            "require go",
            "controllable go[1] | Generators: `Gate` | Specs: `Safe(Door)`",
        ),
        (
            "Left.flow",
            "controllable Left.flow | Generators: `Left` | Specs: `Dry`",
        ),
        (
            "on flow",
            "controllable Left.flow, Right.flow | Generators: `Left` and `Right`",
        ),
        (
            "plants Door",
            "generator Door | It starts shut. | - `Door`: 2 states, 2 edges, 2 events, 1 variable",
        ),
        ("Door.turns", "var turns: 0..N = 0"),
        ("Valve(N", "param N = 2 | It is 2."),
        ("Gate.Open", "`Open` is a state of `Gate`."),
    ] {
        assert_eq!(hovered(project(at)), expected);
    }
    assert_eq!(
        hovered(desk("controllable a; generator M(i) { on ‸a; }")),
        "controllable a | Named in: `M`"
    );
    assert_eq!(
        hovered(desk("spec S { for k in 1..2 { initial ‸k; } }")),
        "for k in 1..2"
    );
    let native = hovered(desk("fn f(a, b) = ‸supcon(a, b);"));
    assert!(
        native.starts_with("fn supcon(K: Generator") && native.contains("controllable"),
        "{native}"
    );
}

#[test]
fn the_outline_and_the_layout() {
    let symbols = outline::symbols(&project("Valve(N").lower());
    let names: Vec<&str> = symbols.iter().map(|it| it.name.as_str()).collect();
    assert_eq!(
        names,
        [
            "N", "open", "shut", "go[1..N]", "Door", "Gate", "Valve", "Left", "Right"
        ]
    );
    assert_eq!(symbols[4].children.as_ref().unwrap()[0].name, "turns");

    let edits =
        outline::formatting(&desk("let a = 1;\r\nlet  b=2;\r\nlet c = 3;\r\n").lower()).unwrap();
    assert_eq!(
        (
            edits[0].new_text.as_str(),
            edits[0].range.start.line,
            edits[0].range.end.line
        ),
        ("let b = 2;\r\n", 1, 2)
    );
    assert_eq!(outline::formatting(&desk("let  a = ;").lower()), None);
}
