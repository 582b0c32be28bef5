//! CIF's structure: scopes, definitions, imports, and what is refused.

use super::{Opened, open_among, parse};
use crate::base::diagnostics::Code;
use crate::formats::{Format, write};
use crate::model::Role;

pub fn cif(text: &str) -> Opened {
    parse("cif", text)
}

fn roles(outcome: &Opened) -> Vec<(&str, Role)> {
    outcome
        .document()
        .components
        .iter()
        .map(|extended| (extended.name(), extended.role))
        .collect()
}

#[test]
fn ordinary_automata_stay_plain() {
    let outcome = cif("controllable a, b, c; const bool SPARE = false;
        @doc(\"kept (apart)\", note: (1, 2)) supervisor automaton $edge:
          alphabet a, b, c; monitor b;
          requirement c needs $on;
          location off: initial; marked true; edge a goto on; edge c when SPARE;
          location on: marked SPARE; edge a, b goto off;
        end");
    assert_eq!(
        outcome.components()[0],
        "edge: >off* on | off -a-> on, on -a-> off, on -b-> off, off -b-> off | c"
    );
    assert!(outcome.document().components[0].is_plain());
    assert_eq!(
        roles(&outcome),
        [
            ("edge", Role::Supervisor),
            ("edge.requirement_1", Role::Spec)
        ]
    );
}

#[test]
fn names_are_looked_up_where_they_are_written() {
    let outcome = cif("controllable e;
        group def Cell(event given):
          controllable e;
          group inner:
            controllable e;
            plant P: location: initial; edge e, .e, ^e, given, shared; end
          end
        end
        uncontrollable shared;
        group G: controllable shared, f; one: Cell(f); two: Cell(one.inner.e); end");
    let events = |number: usize| {
        let (document, extended) = (outcome.document(), &outcome.document().components[number]);
        extended
            .edges
            .iter()
            .map(|edge| document.events.name(edge.event))
            .collect::<Vec<_>>()
            .join(" ")
    };
    assert_eq!(events(0), "G.one.inner.e G.one.e e G.f shared");
    assert_eq!(events(1), "G.two.inner.e G.two.e e G.one.inner.e shared");
}

#[test]
fn imported_files_are_read_once_and_share_groups() {
    let outcome = open_among(&[
        (
            "main.cif",
            "import \"left arm.cif\", \"right.cif\"; group cell: marked arms.L.s; end",
        ),
        (
            "left arm.cif",
            "namespace cell.arms; import \"right.cif\"; plant L: location s: edge go; end",
        ),
        (
            "right.cif",
            "import \"main.cif\"; group cell: controllable go; end svgfile \"cell.svg\";",
        ),
    ]);
    assert_eq!(
        outcome.components(),
        ["cell.arms.L: s | s -cell.go-> s", "cell.marked_1: >*"]
    );
    assert_eq!(outcome.warned(), [Code::NotCarried]);
    open_among(&[("main.cif", "import \"main.cif\";")])
        .refused(Code::ImportCycle, "includes itself");
    open_among(&[("main.cif", "import \"gone.cif\";")]).refused(Code::Unreadable, "no file");
}

#[test]
fn conditions_get_distinct_names_and_their_own_roles() {
    let outcome = cif("controllable a, requirement_1; input bool i;
        requirement R: location s: initial; edge a; end
        requirement i, a needs i, named: i; plant i disables {a}; initial i; initial R.s;");
    let (plant, spec) = (Role::Plant, Role::Spec);
    #[rustfmt::skip]
    assert_eq!(roles(&outcome), [
        ("i", plant), ("R", spec), ("requirement_2", spec), ("requirement_3", spec), ("named", spec),
        ("plant_invariant_1", plant), ("initial_1", plant), ("initial_2", spec),
    ]);
}

#[test]
fn what_the_model_does_not_use_is_not_refused() {
    let outcome = cif("controllable a; event spare; const string TITLE = \"x\"; alg real t = time;
        func int, bool twice(int x; tuple(int a; bool b) y): while x > 0: if true: break; end end return x, true; end
        automaton def Clock(event int tick!): cont t der 1; location: urgent; edge when t > 1 now; end
        plant P: location: initial; edge a; print fmt(\"%d\", twice(1)) for a, initial; end");
    assert_eq!(outcome.components(), ["P: > |  -a->"]);
    assert_eq!(outcome.warned(), [Code::NotCarried]);
}

#[test]
fn faults_are_named_and_placed() {
    use Code::{Arithmetic, Circular, Malformed, StrayCharacter, TooLarge, Unsupported};
    for (outside, inside, code, words) in [
        ("", "location: edge tau;", Unsupported, "`tau`"),
        (
            "",
            "location: edge when true;",
            Unsupported,
            "without an event",
        ),
        ("", "location: edge a!1;", Malformed, "no channel"),
        (
            "controllable void c;",
            "location: edge c when ? = 1;",
            Malformed,
            "`?` stands only",
        ),
        (
            "event e;",
            "location: edge e;",
            Unsupported,
            "neither controllable",
        ),
        ("cont t der 1;", "location;", Unsupported, "continuous"),
        ("", "location: urgent;", Unsupported, "urgent locations"),
        ("", "location: edge a now;", Unsupported, "urgent edges"),
        ("", "disc real r; location;", Unsupported, "`real`"),
        ("input int i;", "location;", Unsupported, "no range"),
        (
            "automaton K: location; end",
            "location;",
            Unsupported,
            "`K` is no plant",
        ),
        (
            "invariant true;",
            "location;",
            Unsupported,
            "not of the kind",
        ),
        (
            "func bool f(): return true; end",
            "location: marked f();",
            Unsupported,
            "function `f`",
        ),
        (
            "alg bool late = time > 1;",
            "location: marked late;",
            Unsupported,
            "`time`",
        ),
        (
            "",
            "location: marked x / 2 > 1;",
            Unsupported,
            "real numbers",
        ),
        (
            "",
            "location: marked 4 div x = 1;",
            Unsupported,
            "division by a variable",
        ),
        (
            "",
            "@requirement:sometime location;",
            Unsupported,
            "`@requirement:sometime`",
        ),
        ("", "location: marked x mod 0 = 1;", Arithmetic, "by zero"),
        (
            "",
            "location: marked x * 2000000000 > 1;",
            TooLarge,
            "overflow",
        ),
        (
            "input int[0..70000] i;",
            "location;",
            TooLarge,
            "more than 65536",
        ),
        (
            "alg bool p = q, q = not p;",
            "location;",
            Circular,
            "in terms of itself",
        ),
        (
            "group def D(): d: D(); end d: D();",
            "location;",
            Circular,
            "instance of itself",
        ),
        (
            "group def D(uncontrollable u): end d: D(a);",
            "location;",
            Malformed,
            "an uncontrollable event",
        ),
        (
            "group def D(location l): end d: D();",
            "location;",
            Malformed,
            "takes 1 argument, not 0",
        ),
        (
            "group G: end group G: end",
            "location;",
            Malformed,
            "declared twice",
        ),
        (
            "print 1 requirement false;",
            "location;",
            Malformed,
            "expected `;`",
        ),
        (
            "equation p = true;",
            "location;",
            Malformed,
            "not an algebraic variable",
        ),
        (
            "",
            "alg bool p; location s: equation p = true; location t;",
            Malformed,
            "every location",
        ),
        (
            "",
            "alphabet; location: edge a;",
            Malformed,
            "not in the alphabet",
        ),
        (
            "",
            "location: edge a goto nowhere;",
            Malformed,
            "not a location of `P`",
        ),
        ("", "location; location s;", Malformed, "without a name"),
        (
            "",
            "location: edge a do x := 1, if x > 0: x := 2 end;",
            Malformed,
            "assigned twice",
        ),
        (
            "input bool i;",
            "location: edge a do i := true;",
            Malformed,
            "of this automaton",
        ),
        (
            "",
            "disc int[1..2] y = 3; location;",
            Malformed,
            "outside the range",
        ),
        (
            "",
            "location: marked not x = 1;",
            Malformed,
            "expected a condition",
        ),
        (
            "",
            "location: marked true => true => true;",
            Malformed,
            "found `=>`",
        ),
        (
            "",
            "location: marked switch x: case 0: true case 9: true end;",
            Malformed,
            "every case",
        ),
        (
            "enum A = p; enum B = q;",
            "location: marked p = q;",
            Malformed,
            "another type",
        ),
        ("", "location value;", Malformed, "expected a name"),
        ("", "location fermé;", StrayCharacter, "U+00E9"),
        ("/* open", "location;", Malformed, "never closed"),
    ] {
        cif(&format!(
            "controllable a; {outside} plant P: disc int[0..3] x; {inside} end"
        ))
        .refused(code, words);
    }
}

#[test]
fn deep_or_vast_models_are_refused() {
    let lines =
        |count: usize, line: &dyn Fn(usize) -> String| (1..count).map(line).collect::<String>();
    let deep = |open: &str, core: &str, close: &str| {
        format!("{}{core}{}", open.repeat(5000), close.repeat(5000))
    };
    for text in [
        format!("marked {};", deep("(", "p0", ")")),
        format!("marked {};", deep("not ", "p0", "")),
        format!(
            "marked {};",
            deep("if p0 or p0 and 1 < 1 + 2 * ", "p0", ": p0 else p0 end")
        ),
        format!("marked {};", deep("", "p0", " = p0")),
        format!(
            "marked if p0: p0 {} else p0 end;",
            deep("", "", " elif p0: p0")
        ),
        format!("type T = {};", deep("list ", "bool", "")),
        format!("namespace {};", deep("g.", "g", "")),
        format!(
            "plant P: location: edge a do {}; end",
            deep("if p0: ", "x := 1", " end")
        ),
        deep("group g: ", "", " end"),
        lines(5000, &|n| format!("alg bool p{n} = p{} or p0;", n - 1)),
        lines(5000, &|n| format!("alg bool p{n} = p{};", n + 1)),
        lines(5000, &|n| format!("d{n}: d{}.D();", n + 1)),
        lines(5000, &|n| {
            format!("group def D{n}(): d: D{}(); end ", n + 1)
        }) + "d: D1();",
        lines(60, &|n| {
            format!("alg list bool p{n} = [p{0}, p{0}];", n - 1)
        }),
        lines(60, &|n| {
            format!("group def D{n}(): a: D{0}(); b: D{0}(); end ", n - 1)
        }) + "group def D0(): end d: D59();",
    ] {
        cif(&format!("input bool p0; {text}")).refused(Code::TooLarge, "more than");
    }
}

#[test]
fn names_are_written_as_valid_identifiers() {
    let outcome = parse(
        "gen",
        "<Generator name=\"go\"><T> go go 7a 7a end go go e[1,2] go </T><I> go </I></Generator>",
    );
    let mut warnings = Vec::new();
    let text = write(Format::Cif, outcome.document(), &mut warnings).unwrap();
    assert!(text.contains("alphabet .go, $end, e_1_2;"), "{text}");
    assert_eq!(
        cif(&text).components(),
        ["go_2: >go _7a | go -go-> _7a, go -e_1_2-> go, _7a -end-> go"]
    );
    assert!(
        warnings
            .iter()
            .all(|warning| warning.code == Code::NotCarried)
            && warnings.len() == 4
    );
}
