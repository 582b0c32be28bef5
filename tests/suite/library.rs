//! The standard library, and the crate's own API.

use descant::{Engine, Runner, Status};

use crate::support::{FACTORY, run};

#[test]
fn each_generator_of_the_library_has_the_language_that_it_documents() {
    let cases = [
        ("Machine(a, b)", "(a b)*"),
        ("BreakableMachine(a, b, c, d)", "(a (b | c d))*"),
        ("Buffer(2, a, {b, c})", "(a (a (b | c))* (b | c))*"),
        ("Buffer(0, a, b)", "()"),
        ("Cycle([a, b, c])", "(a b c)*"),
        ("Counter(-1, 1, 0, a, b)", "(a b | b a)* (a | b)?"),
        ("Mutex([a, c], [b, d])", "(a b | c d)*"),
        ("Resource(2, a, b)", "(a (a b)* b)*"),
        ("Alternate(a, b)", "(a b)*"),
        ("Precedes(a, b)", "(a+ b)* a*"),
        ("Never({a, b})", "()"),
        ("Sensor(a, b)", "(a b)* a?"),
        ("Actuator(a, b)", "(a b)*"),
        ("Motor(a, b, c)", "((a | b) c)*"),
    ];
    let mut source = String::from(
        "import \"std/manufacturing\"; import \"std/patterns\"; import \"std/devices\"; controllable a, b, c, d;\n",
    );
    for (index, (instance, words)) in cases.into_iter().enumerate() {
        source += &format!(
            "language L{index} = {words}; assert is_equivalent({instance}, L{index}) and is_nonblocking({instance});\n"
        );
    }
    run(&(source + "assert alphabet(Never(a) || Buffer(0, b, c)) == {a, b, c};")).clean();
    let page =
        std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/docs/library.md")).unwrap();
    // The templates are tested with the instances.
    let plain = page.split("## `import \"std/parts\"").next().unwrap();
    for name in plain.lines().filter_map(|line| {
        line.strip_prefix("**`generator ")
            .or(line.strip_prefix("**`spec "))?
            .split('(')
            .next()
    }) {
        assert!(
            cases
                .iter()
                .any(|(instance, _)| instance.starts_with(&format!("{name}("))),
            "`{name}` has no case"
        );
    }
}

#[test]
fn a_library_generator_goes_by_the_name_that_it_is_given() {
    let source = "import \"std/devices\"; controllable a[1..2], b[1..2];
        let Lamp = Actuator(a[1], b[1]); fn door(i) = Sensor(a[i], b[i]); print [Lamp, door(2), Motor(a[1], a[2], b)];";
    assert_eq!(
        run(source).clean(),
        "[Lamp, door(2), Motor(a[1], a[2], {b[1], b[2]})]\n"
    );
}

#[test]
fn a_runner_gives_values_reports_messages_and_json() {
    let source = format!(
        "{FACTORY}param N = 1; synthesize S {{ plants Machine, Robot; specs Store; }}\nprint states(S.closed_loop) * N;\nassert false;"
    );
    let outcome = Runner::new()
        .define("N", 10)
        .engine(Engine::Symbolic)
        .verify(true)
        .run_source("m.des", &source);
    assert_eq!(
        (outcome.status(), outcome.status().code(), outcome.values()),
        (Status::Failed, 1, &["30".to_owned()][..])
    );
    assert!(
        outcome.reports()[0].contains("Guarantees")
            && outcome.json().contains("\"method\": \"symbolic\"")
            && outcome.json().contains("\"schema_version\": 1")
    );
    assert_eq!(
        (
            outcome.messages()[0].code,
            outcome.messages()[0].place.clone()
        ),
        ("E0401", Some(("m.des".to_owned(), 8, 8)))
    );
    assert_eq!(
        Runner::new()
            .max_states(2)
            .run_source("m.des", &source)
            .status(),
        Status::LimitReached
    );
    assert_eq!(
        Runner::new()
            .check_only(true)
            .run_source("m.des", &source)
            .status(),
        Status::Success
    );
    assert_eq!(
        Runner::new().run_file("no such file.des").status(),
        Status::BadInput
    );
}
