use super::{Desk, desk};
use crate::base::budget::Budget;
use crate::lsp::completion::complete;

const HEAD: &str = "controllable open, shut; uncontrollable tick[1..2]; param N = 2;
generator Door { var turns: 0..3 = 0; initial Shut; Shut -> Open on open; Open -> Shut on shut; }
generator Valve { controllable flow; initial Off; Off -> On on flow; }
component Cell(size) { controllable go; instance In, Out = Valve; }
instance Line[i in 1..N] = Cell(i);
coordinate Plant { plants Door; }
";

fn offered_in(desk: &Desk) -> String {
    let items = complete(&desk.workspace, &desk.path, desk.cursor, &Budget::default());
    let mut labels: Vec<String> = items.into_iter().flatten().map(|it| it.label).collect();
    labels.sort();
    labels.join(" ")
}

fn offered(rest: &str) -> String {
    offered_in(&desk(&format!("{HEAD}{rest}")))
}

#[test]
fn each_place_has_its_words_in_a_text_that_does_not_parse() {
    let cases = [
        ("spec S { A -> B on ‸", "Line open shut tick"),
        (
            "spec S { A -> B on open, s‸\n B -> A on shut; }",
            "Line open shut tick",
        ),
        (
            "spec S(e) { for k in 1..2 { on {open, ‸ } }",
            "Line e open shut tick",
        ),
        ("spec S { require Door.‸\n}", "Open Shut turns"),
        ("spec S { forbid not (Door.O‸ and", "Open Shut turns"),
        ("spec S { on Line[N - 1].‸", "In Out events go size"),
        (
            "spec S { forbid Line[1].In.‸",
            "Off On events flow plants specs",
        ),
        (
            "spec S { initial Idle; Idle -> Busy on open; Busy -> ‸",
            "Busy Idle",
        ),
        ("spec S { Idle -> Busy on open; marked Bu‸; }", "Busy Idle"),
        ("spec S { on open do Door.‸", "turns"),
        ("spec S { A -> B ‸", "on"),
        ("spec S { A -> B on open ‸", "do when"),
        (
            "spec S(d) { forbid d.‸ }\nlet s = S(Door);",
            "Open Shut turns",
        ),
        (
            "let all = [v.‸ for v in Line.In];",
            "Off On events flow plants specs",
        ),
        (
            "print Plant.‸",
            "closed_loop controllers coordinator events is_maximal nonblocking_coordinator sensors supervisor supervisors",
        ),
        (
            "synthesize T { plants Door; }\nprint states(T.‸);",
            "closed_loop controllers is_maximal sensors supervisor",
        ),
        (
            "coordinate T { ‸",
            "allow coordinator events extend for group if let plants specs",
        ),
        ("coordinate T { extend ‸", "auto minimal minimum none"),
        ("controller C { supervisor ‸", "Plant"),
        (
            "controller C { input i ‸",
            "at debounce falls initial rises",
        ),
        ("controller C { input i rises ‸", "Line open shut tick"),
        ("instance X = ‸", "Cell Door Valve"),
        ("language L = (open ‸", "Line open shut tick"),
        ("import \"std/p‸", "devices manufacturing parts patterns"),
        ("generator ‸", ""),
        ("print Nobody.‸", ""),
        ("// on ‸", ""),
        ("print \"a ‸\";", ""),
    ];
    for (rest, expected) in cases {
        assert_eq!(offered(rest), expected, "{rest}");
    }
}

#[test]
fn locals_and_members_are_offered_only_where_they_are_in_sight() {
    let has = |rest: &str, name: &str| offered(rest).split(' ').any(|it| it == name);
    assert!(has("spec S { for k in 1..2 { on tick[‸", "k"));
    assert!(!has("spec S { for k in 1..2 { on open; } on tick[‸", "k"));
    assert!(has("component C { controllable own; spec S { on ‸", "own"));
    assert!(!has(
        "component C { controllable own; }\nspec S { on ‸",
        "own"
    ));
    assert!(has("print sup‸", "supcon") && has("synthesize T { plants ‸", "Door"));
    assert!(!has("synthesize T { plants ‸", "open") && has("allow ‸", "unused_event"));
}

#[test]
fn imports_bring_their_names() {
    let cif = "group Cell: plant M: controllable c; location idle: initial; edge c; end end";
    let offered = |main| {
        offered_in(&Desk::of(&[
            ("main.des", main),
            ("lib.des", HEAD),
            ("m.cif", cif),
        ]))
    };
    assert_eq!(
        offered("import \"lib.des\" as L; spec S { forbid L.Door.‸"),
        "Open Shut turns"
    );
    assert_eq!(
        offered("import \"m.cif\" as F; spec S { forbid F.Cell.M.‸"),
        "c idle"
    );
}

#[test]
fn the_values_of_a_variable_come_first() {
    let head =
        "controllable a; generator G { var m: {Slow, Fast} = Slow; var n: {Red, Blue} = Red;";
    for rest in [
        "on a when m == ‸",
        "on a do n = Red, m = ‸",
        "} spec S { forbid G.m != ‸",
    ] {
        let desk = desk(&format!("{head} {rest}"));
        let mut items =
            complete(&desk.workspace, &desk.path, desk.cursor, &Budget::default()).unwrap();
        items.sort_by_key(|it| it.sort_text.clone().unwrap_or(it.label.clone()));
        assert_eq!(
            [&items[0].label, &items[1].label],
            ["Fast", "Slow"],
            "{rest}"
        );
    }
}
