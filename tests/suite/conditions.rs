//! The short forms of conditions mean what their long forms do.

use fastrand::Rng;

use crate::support::{Folder, assert_mentions, run, seeds};

const PLANTS: &str = "allow W0108, W0304;
    controllable up[1..4]; uncontrollable down[1..4];
    generator M(i) { initial Off; marked Off; Off -> On on up[i]; On -> Off on down[i]; }
    generator Dial { var x: -2..2 = 0; initial A; A -> A on up[1] when x < 2 do x = x + 1;
      A -> A on up[2] when x > -2 do x = x - 1; A -> A on up[1] when x == 2; A -> A on up[2] when x == -2; }
    let plants = [Dial, [M(i) for i in 1..4]];";

/// In the short form, and in the long one.
type Twins = (String, String);

fn several(
    rng: &mut Rng,
    least: usize,
    depth: u8,
    one: fn(&mut Rng, u8) -> Twins,
) -> (String, Vec<String>) {
    let (short, long): (Vec<_>, Vec<_>) = (0..rng.usize(least..5)).map(|_| one(rng, depth)).unzip();
    (short.join(", "), long)
}

fn same(text: String) -> Twins {
    (text.clone(), text)
}

fn number(rng: &mut Rng, depth: u8) -> Twins {
    match rng.u8(..if depth == 0 { 2 } else { 7 }) {
        0 => same(format!("({})", rng.i8(-1..5))),
        1 => same("Dial.x".to_owned()),
        2 => {
            let (short, long) = number(rng, depth - 1);
            (
                format!("abs({short})"),
                format!("(if {long} >= 0 then {long} else -{long})"),
            )
        }
        3 => {
            let (name, wins) = if rng.bool() {
                ("min", "<=")
            } else {
                ("max", ">=")
            };
            let (short, long) = several(rng, 1, 0, number);
            let best = long
                .into_iter()
                .reduce(|a, b| format!("(if {a} {wins} {b} then {a} else {b})"));
            (format!("{name}({short})"), best.unwrap())
        }
        _ => {
            let (short, long) = several(rng, 0, depth - 1, condition);
            // The engines have a short cut for a sum of ones, and this is none.
            let twos: String = long
                .iter()
                .map(|it| format!(" + (if {it} then 2 else 0)"))
                .collect();
            (format!("count([{short}])"), format!("((0{twos}) / 2)"))
        }
    }
}

fn condition(rng: &mut Rng, depth: u8) -> Twins {
    match rng.u8(..if depth == 0 { 1 } else { 7 }) {
        0 => same(format!(
            "M({}).{}",
            rng.u8(1..=4),
            rng.choice(["On", "Off"]).unwrap()
        )),
        1 => {
            let [a, b, c] = [(); 3].map(|()| condition(rng, depth - 1));
            (
                format!("({} => {} => {})", a.0, b.0, c.0),
                format!("(not {} or not {} or {})", a.1, b.1, c.1),
            )
        }
        2 => {
            let (name, word, neutral) = if rng.bool() {
                ("all", " and ", "true")
            } else {
                ("any", " or ", "false")
            };
            let (short, mut long) = several(rng, 0, depth - 1, condition);
            long.push(neutral.to_owned());
            (
                format!("{name}([{short}])"),
                format!("({})", long.join(word)),
            )
        }
        _ => {
            let operator = rng.choice(["<", "<=", "==", "!=", ">=", ">"]).unwrap();
            let inner = rng.u8(..depth);
            let (left, right) = (number(rng, depth), number(rng, inner));
            (
                format!("({} {operator} {})", left.0, right.0),
                format!("({} {operator} {})", left.1, right.1),
            )
        }
    }
}

fn spec(rng: &mut Rng) -> Twins {
    let [(a, long_a), (b, long_b), (c, long_c)] = [(); 3].map(|()| condition(rng, 2));
    let (value, long_value) = number(rng, 1);
    let frame = "var n: 0..2 = 0; initial P; P -> Q on up[3]; Q -> P on up[3];";
    let looped = |state| format!("{state} -> {state} on up[4] when {long_c} do n = {long_value};");
    (
        format!(
            "{frame} require M(1).On => {a}; forbid up[2] when {b}; on up[4] when {c} do n = {value};"
        ),
        format!(
            "{frame} forbid M(1).On and not {long_a}; require up[2] needs not {long_b}; {} {}",
            looped("P"),
            looped("Q")
        ),
    )
}

#[test]
fn short_conditions_equal_their_long_forms_on_both_engines_and_in_files() {
    let mut sizes = std::collections::BTreeSet::new();
    for seed in seeds(200) {
        let (short, long) = spec(&mut Rng::with_seed(seed));
        let source = format!(
            "{PLANTS} spec Short {{ {short} }} spec Long {{ {long} }}
             coordinate A {{ plants plants; specs Short; }}
             synthesize B {{ plants plants; specs Short; }}
             synthesize C {{ plants plants; specs Long; }}
             assert is_equivalent(A.closed_loop, C.closed_loop) and is_equivalent(B.closed_loop, C.closed_loop);
             print transitions(sync(plants) || Short), transitions(sync(plants) || Long);"
        );
        let printed = ["explicit", "symbolic"].map(|engine| {
            let options = ["--quiet", "--verify", "--out", "out", "--engine", engine];
            let finished = Folder::new().run(&source, &options);
            assert_eq!(
                finished.status, 0,
                "seed {seed}, {engine}: {}\n{source}",
                finished.err
            );
            finished.out
        });
        let counts: Vec<&str> = printed.iter().flat_map(|it| it.lines()).collect();
        assert_eq!(counts, [counts[0]; 4], "seed {seed}\n{source}");
        sizes.insert(counts[0].to_owned());
    }
    assert!(sizes.len() > 8, "too easy: {sizes:?}");
}

#[test]
fn they_take_plain_values_too() {
    run(
        "assert all([]) and not any([]) and count([true, [false, true]]) == 2;
        assert min(3, 1, 2) == 1 and max([2^70, 1]) == 2^70 and abs(-3) == 3;
        assert false => 1 / 0 == 1;
        assert not (true or false => false);",
    )
    .clean();
    run("print min([]);").fails(2, &["an empty list"]);
    run("print count([1]);").fails(2, &["expected a boolean"]);
    run("controllable a; spec R { require a; }").fails(2, &["`require e needs c;`"]);
}

#[test]
#[ignore = "long"]
fn a_count_over_a_thousand_parts_takes_few_nodes() {
    let source = "import \"std/parts\"; instance A[i in 1..1000] = Actuator;
        spec Few { require count(A.On) <= 2; }
        coordinate C { plants A; specs Few; }
        assert states(C.closed_loop) == 1 + 1000 + 1000 * 999 / 2;
        print why(C, [A[1].on, A[2].on], A[3].on);";
    let printed = Folder::new()
        .run(source, &["--quiet", "--max-states", "1000000"])
        .clean();
    assert_mentions(&printed, &["require count(A.On) <= 2;"]);
}
