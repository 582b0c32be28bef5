//! Parts that own their events.

use crate::support::{Folder, ROOT, assert_mentions, model_path, run, seeds};

fn case() -> String {
    std::fs::read_to_string(format!("{ROOT}/tests/cases/instances.des")).unwrap()
}

/// A component with some events, one generator over them, parts of earlier components, and rules.
struct Design {
    controllable: Vec<bool>,
    /// From, event and to. A guard reads a state of the peer that it is given.
    edges: Vec<(usize, usize, usize, Option<usize>)>,
    /// Each a component and how many of it.
    parts: Vec<(usize, usize)>,
    /// An event needs a state of the first copy of a part.
    rules: Vec<(usize, usize, usize)>,
}

fn designs(rng: &mut fastrand::Rng) -> Vec<Design> {
    let design = |level: usize| {
        let parts: Vec<_> = (0..level.min(rng.usize(1..=2)))
            .map(|_| (rng.usize(..level), rng.usize(1..=3 - level)))
            .collect();
        let edge = |(from, event)| {
            (
                from,
                event,
                rng.usize(..2),
                (rng.u8(..4) == 0).then(|| rng.usize(..2)),
            )
        };
        Design {
            edges: [(0, 0), (1, 1), (1, 0)].map(edge).into(),
            controllable: vec![true, rng.bool()],
            rules: (0..parts.len())
                .map(|part| (rng.usize(..2), part, rng.usize(..2)))
                .collect(),
            parts,
        }
    };
    (0..3).map(design).collect()
}

/// The lines of a design, given how its events, its generator, its peer and its parts are spelled.
fn body(
    design: &Design,
    name: &dyn Fn(&str) -> String,
    peer: &str,
    part: &dyn Fn(usize) -> String,
) -> String {
    let mut text = String::new();
    for (event, &controllable) in design.controllable.iter().enumerate() {
        let kind = if controllable {
            "controllable"
        } else {
            "uncontrollable"
        };
        text += &format!("{kind} {};\n", name(&format!("e{event}")));
    }
    text += &format!("generator {} {{ initial S0; marked S0, S1;\n", name("G"));
    for (from, event, to, guard) in &design.edges {
        let guard = guard.map_or(String::new(), |state| format!(" when {peer}.S{state}"));
        text += &format!(
            "S{from} -> S{to} on {}{guard};\n",
            name(&format!("e{event}"))
        );
    }
    text += &format!("}}\nspec {} {{\n", name("Rules"));
    for &(event, index, state) in &design.rules {
        text += &format!(
            "require {} needs {}.S{state};\n",
            name(&format!("e{event}")),
            part(index)
        );
    }
    text + "}\n"
}

/// Each part is given the next of its array as its peer, and the last the first.
fn nested(designs: &[Design]) -> String {
    let mut text = String::new();
    for (index, design) in designs.iter().enumerate() {
        text += &format!("component C{index}(peer) {{\n");
        text += &body(design, &str::to_owned, "peer.G", &|part| {
            format!("P{part}[0].G")
        });
        for (part, (of, copies)) in design.parts.iter().enumerate() {
            text += &format!(
                "instance P{part}[i in 0..{copies} - 1] = C{of}(P{part}[(i + 1) % {copies}]);\n"
            );
        }
        text += "}\n";
    }
    text + "instance Top = C2(Top); let plants = Top.plants; let specs = Top.specs;\n"
}

fn flat(
    designs: &[Design],
    index: usize,
    path: &str,
    peer: &str,
    paths: &mut Vec<String>,
) -> String {
    paths.push(path.to_owned());
    let name = |name: &str| format!("`{path}.{name}`");
    let first = |part| name(&format!("P{part}[0].G"));
    let mut text = body(&designs[index], &name, &format!("`{peer}.G`"), &first);
    for (part, &(of, copies)) in designs[index].parts.iter().enumerate() {
        for copy in 0..copies {
            let [own, next] = [copy, (copy + 1) % copies].map(|it| format!("{path}.P{part}[{it}]"));
            text += &flat(designs, of, &own, &next, paths);
        }
    }
    text
}

#[test]
fn nested_instances_behave_as_their_flat_twins() {
    let (mut restricted, mut total) = (0, 0);
    for seed in seeds(150) {
        let designs = designs(&mut fastrand::Rng::with_seed(seed));
        let mut paths = Vec::new();
        let twin = flat(&designs, 2, "Top", "Top", &mut paths);
        let listed = |name| {
            paths
                .iter()
                .map(|it| format!("`{it}.{name}`"))
                .collect::<Vec<_>>()
                .join(", ")
        };
        let folder = Folder::new();
        folder.write(
            "flat.des",
            format!(
                "{twin}let plants = [{}]; let specs = [{}];",
                listed("G"),
                listed("Rules")
            ),
        );
        let source = format!(
            "import \"flat.des\" as Flat; {}
             synthesize A {{ plants plants; specs specs; }}
             coordinate B {{ plants Flat.plants; specs Flat.specs; }}
             assert Top.events == alphabet(sync(Flat.plants)) and len(plants) == len(Flat.plants);
             assert is_equivalent(sync(plants), sync(Flat.plants));
             assert is_equivalent(A.closed_loop, B.closed_loop);
             print transitions(A.closed_loop) < transitions(sync(plants));",
            nested(&designs)
        );
        let finished = folder.run(&source, &["--quiet"]);
        assert!(
            finished.out.ends_with("e\n"),
            "seed {seed}: {}\n{source}",
            finished.err
        );
        restricted += usize::from(finished.out == "true\n");
        total += 1;
    }
    assert!(restricted * 5 >= total, "too easy: {restricted} of {total}");
}

#[test]
fn the_bottling_example_is_the_long_model_in_half_the_lines() {
    let (short, long) = (
        format!("{ROOT}/examples/bottling.des"),
        model_path("bottling"),
    );
    let lines = |path: &str| std::fs::read_to_string(path).unwrap().lines().count();
    assert!(2 * lines(&short) <= lines(&long));
    run(&format!(
        "import {short:?} as Short; import {long:?} as Long;
         assert states(Short.Line.closed_loop) == states(Long.Line.closed_loop);
         assert transitions(Short.Line.closed_loop) == transitions(Long.Line.closed_loop);
         assert marked_states(Short.Line.closed_loop) == marked_states(Long.Line.closed_loop);"
    ))
    .clean();
}

#[test]
fn the_names_reach_witnesses_pictures_and_files_that_load_again() {
    let source = case()
        + "print why(Line, [], Cell[2].Clamp.Air.shut), Cell[2];
           save(Cell[1].Drill.Air, \"air.svg\"); save(Line.closed_loop, \"loop.gen\");";
    let folder = Folder::new();
    let printed = folder
        .run(&source, &["--quiet", "--verify", "--out", "out"])
        .clean();
    assert_mentions(
        &printed,
        &[
            "in the plant `Cell[2].Clamp.Air`",
            "Cell[2]: an instance of Station with 5 plants, 4 specs and 9 events",
        ],
    );
    assert_mentions(&folder.read("air.svg"), &["Cell[1].Drill.Air.open"]);
    folder
        .des(&["run", "--quiet", "out/Line.supervisor.des"])
        .clean();
    let again = case()
        + "import \"out/Line.supervisor.des\" as Saved; import \"loop.gen\" as Loop;
           assert is_equivalent(Saved.closed_loop, Line.closed_loop) and is_equivalent(Loop, Line.closed_loop);";
    folder.run(&again, &["--quiet"]).clean();
}

#[test]
fn parameters_take_numbers_events_conditions_and_instances() {
    run("import \"std/parts\"; import \"std/manufacturing\"; allow lone_state_name;
        component Stage(size, feed, next, allowed) {
          controllable take[1..size];
          instance Drive = Motor;
          instance Store = Buffer(size, feed, take);
          let Spare = Buffer(1, Drive.forward, Drive.stop);
          language Taking = (Drive.forward take[1..size])*;
          generator Flag(k) { initial Down; Down -> Up on take[k] when allowed and next.Drive.Stopped; }
          instance Flags[k in 1..size] = Flag(k);
          fn first(n) = take[1..n];
        }
        instance Go = Button;
        instance Grid[x in 0..1, y in 1..x + 1] = Stage(y, Go.press, Grid[0, 1], Go.Pressed);
        assert len(Grid) == 3 and len(Grid[1, 1..2]) == 2 and len(Grid.events) == 13;
        assert len(Grid[1, 2].plants) == 4 and len(Grid[1, 2].specs) == 2;
        assert Grid[1, 2].first(2) == Grid[1, 2].take and len({Grid.Drive.stop}) == 3;
        assert alphabet(Grid[1, 2].Store) == Go.press + Grid[1, 2].take;
        assert generates(sync([Go, Grid[0, 1].plants]), [Go.press, Grid[0, 1].Drive.forward, Grid[0, 1].Drive.stop, Grid[0, 1].take[1]]);")
    .clean();
}

#[test]
fn a_number_in_a_component_names_a_state_as_it_does_in_a_file() {
    let source = "component C(n) { controllable e; let one = 1; generator G { initial one; one -> n on e; } }
        instance A = C(7); print listing(A.G);";
    assert_mentions(&run(source).clean(), &["1 initial marked A.e -> 7"]);
}

#[test]
fn a_let_adds_what_it_calls_and_nothing_is_left_out_in_silence() {
    let model = |rules: &str, block: &str| {
        run(&format!(
            "import \"std/parts\"; allow dead_event;
             component C(peer) {{
               controllable a, b; language L = (a | b)*; spec No(e) {{ forbid e when true; }}
               let theirs = peer.plants; let rules = {rules};
             }}
             instance Other = Cylinder; instance A = C(Other);
             synthesize S {{ plants A.plants; {block} }} print A.plants, A.specs;"
        ))
    };
    let printed = model("No(a) || No(b)", "specs A.specs;").clean();
    assert_eq!(printed, "[A.L]\n[A.No(A.a), A.No(A.b)]\n");
    model("No(a)", "").fails(0, &["but not `A.No(A.a)`"]);
    model("minimize(No(a) || L)", "specs A.specs;").fails(0, &["but not `A.No(A.a)`"]);
    model("minimize(No(a) || L)", "specs A.rules;").clean();
}

#[test]
fn each_device_of_the_library_can_come_to_rest() {
    run("import \"std/parts\" as P;
        instance A = P.Sensor; instance B = P.Button; instance C = P.Actuator; instance D = P.Motor;
        instance E = P.Cylinder; instance F = P.Timer; instance G = P.Countdown; instance H = P.Fault;
        instance I = P.Modes; instance J = P.SensorWhile(true);
        let devices = [sync(it.plants) for it in [A, B, C, D, E, F, G, H, I, J]];
        assert [states(it) for it in devices] == [2, 2, 2, 3, 6, 2, 3, 2, 4, 2];
        assert all([is_nonblocking(it) for it in devices]);")
    .clean();
}

#[test]
fn mistakes_are_named_in_the_users_terms() {
    let valve = "generator Valve { controllable open; initial Shut; Shut -> Open on open; Open -> Open on open; }";
    let cases = [
        ("instance A = Valve; print A.opn;", "did you mean `open`"),
        (
            "instance A[i in 1..2] = Valve; print A[3];",
            "no instance `A[3]`",
        ),
        (
            "instance A[i in [1, 1]] = Valve;",
            "`A[1]` is defined twice",
        ),
        ("instance A = Valve(1);", "takes 0 arguments"),
        ("instance A = Valv;", "did you mean `Valve`"),
        ("instance A = Button;", "import \"std/parts\""),
        ("let x = 1; instance A = x;", "an instance is made of"),
        (
            "component C { instance Inner = C; } instance A = C;",
            "does a component hold itself",
        ),
        (
            "component C(n) { controllable e[1..n]; } instance A = C(len(A.e));",
            "in terms of itself",
        ),
        (
            "component C { instance V = Valve; } instance A[i in 1..2] = C; synthesize S { plants A; }",
            "take `A.plants`",
        ),
        (
            "component C { controllable a; let a = 1; }",
            "`a` is defined twice",
        ),
        ("component C { let plants = 1; }", "gathers what is inside"),
        (
            "component C { controllable a; require a needs true; }",
            "belongs inside a `generator` or a `spec`",
        ),
        (
            "component C { generator G { controllable a; } }",
            "a template belongs at the top level",
        ),
        (
            "generator G { controllable On; initial On; On -> On on On; } instance A = G;",
            "a state or a variable, and an event",
        ),
        (
            "for i in 1..2 { instance A = Valve; }",
            "an array is written",
        ),
        // These are never instantiated.
        (
            "component C(n) { instance V[i in 1..n] = Valve; spec R { for i in 1..n { forbid V[i].Opne; } } }",
            "did you mean `Open`",
        ),
        (
            "generator G { controllable a; initial A; A -> A on a; A -> B on a; }",
            "E0301",
        ),
        (
            "component C(n) { controllable a; generator G { A -> A on a; } }",
            "no initial state",
        ),
    ];
    for (source, complaint) in cases {
        run(&format!("{valve} {source}")).fails(2, &[complaint]);
    }
}

#[test]
fn two_files_cannot_share_an_instance_by_accident() {
    let folder = Folder::new();
    let part = "import \"std/parts\"; instance Belt = Actuator;";
    folder.write("a.des", part).write("b.des", part);
    let source = "import \"a.des\" as A; import \"b.des\" as B;";
    folder
        .run(source, &[])
        .fails(2, &["two instances are named `Belt`"]);
}

#[test]
fn the_new_words_are_still_names() {
    run("controllable on, instance, component, all;
        fn component_of(x) = x; let count = 2; fn max(a) = a;
        generator G {
          var min: 0..1 = 0;
          initial on;
          on -> instance on on, all when min(min, 1) == 0;
          instance -> on[1] on component;
          on[1] -> on on instance;
        }
        assert states(G) == 3 and count([true]) == 1 and max(count) == component_of(2);")
    .clean();
    run("fn instance(x) = x; instance(1);").clean();
}
