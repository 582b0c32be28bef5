use gen_lsp_types::{Location, Range};

use super::{Desk, desk};
use crate::lsp::problems::{problems, quick_fixes};

fn found(desk: &Desk) -> Vec<String> {
    let problems = problems(&desk.lower().check());
    problems
        .into_iter()
        .map(|(uri, it)| {
            desk.show(&Location {
                uri,
                range: it.range,
            })
        })
        .collect()
}

#[test]
fn an_error_in_an_import_shows_there_and_at_the_import() {
    let desk = Desk::of(&[
        ("main.des", "import \"fine.des\";\nimport \"middle.des\";"),
        ("fine.des", "let a = 1;"),
        ("middle.des", "import \"deep.des\";"),
        ("deep.des", "\n/* 😀 */ let é = nobody;"),
    ]);
    assert_eq!(
        found(&desk),
        ["deep.des:2 nobody", "main.des:2 \"middle.des\""]
    );
}

#[test]
fn each_did_you_mean_has_a_fix_that_mends_it() {
    let cases = [
        ("controllable start; let a = ‸strat;", "= start;"),
        ("controllable `a b c`; let a = ‸`a b d`;", "= `a b c`;"),
        (
            "generator G { initial Open; } spec S { forbid G.‸Opn; }",
            "G.Open",
        ),
        (
            "generator G { var m: {Slow, Fast} = Slow; initial when m == ‸Slov; }",
            "== Slow",
        ),
        (
            "controllable a; generator G { initial Idle; Idle -> Busy on a; Busy -> ‸Idel on a; marked Idle; }",
            "-> Idle",
        ),
        (
            "generator G { initial A; } synthesize S { plants G; } print S.‸closed_lop;",
            "S.closed_loop",
        ),
        (
            "generator G { initial A; } coordinate S { plants G; extend ‸minmal; }",
            "extend minimal",
        ),
        ("allow ‸unused_evnt;", "unused_event"),
        ("‸generater G { initial A; }", "generator G"),
        ("import ‸\"std/prts\";", "\"std/parts\""),
        ("import ‸\"./plnt.des\";", "\"./plant.des\""),
    ];
    for (text, mended) in cases {
        let mut desk = Desk::of(&[("main.des", text), ("plant.des", "")]);
        let mut fixes = quick_fixes(
            &desk.lower().check(),
            Range {
                start: desk.cursor,
                end: desk.cursor,
            },
        );
        assert_eq!(fixes.len(), 1, "{text}");
        desk.apply(fixes.remove(0).edit.unwrap());
        assert!(
            desk.text("main.des").contains(mended),
            "{}",
            desk.text("main.des")
        );
        assert_eq!(found(&desk), [""; 0], "{text}");
    }
}

#[test]
fn a_check_solves_no_block_even_for_a_declaration() {
    let desk = desk(
        "controllable a, e[1..states(S.closed_loop)]; unobservable T.events;
generator G { initial A; A -> A on a; } generator H { initial A; A -> A on e[1]; }
synthesize S { plants G; } coordinate T { plants G, H; } save(G, \"g.gen\");",
    );
    let analysis = desk.lower().check();
    assert_eq!(found(&desk), [""; 0]);
    for block in ["S", "T"] {
        assert!(
            analysis
                .session
                .store
                .known(analysis.session.loader.resolve(block).unwrap())
                .is_none()
        );
    }
    assert_eq!(
        analysis
            .session
            .files()
            .kind(&desk.path.with_file_name("g.gen")),
        None
    );
}
