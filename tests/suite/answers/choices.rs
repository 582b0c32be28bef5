//! Foreign automata that leave a choice, in every format and with or without the subset
//! construction.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::support::{Finished, Folder, assert_mentions, seeds};

const FORMATS: [&str; 8] = ["cif", "wmod", "xml", "gen", "fsm", "ads", "xmd", "nza"];

/// As in TCT, the odd events are the controllable ones.
const EVENTS: [usize; 4] = [1, 2, 3, 4];

fn is_controllable(event: usize) -> bool {
    event % 2 == 1
}

#[derive(Clone, Debug)]
struct Automaton {
    initial: Vec<usize>,
    /// By state.
    marked: Vec<bool>,
    /// Each has its source, its event and its target.
    edges: Vec<(usize, usize, usize)>,
}

fn each<T>(items: impl IntoIterator<Item = T>, text: impl Fn(T) -> String) -> String {
    items.into_iter().map(text).collect()
}

fn when(holds: bool, text: &str) -> &str {
    if holds { text } else { "" }
}

impl Automaton {
    /// It rests on `e3`, or starts on `e1`. Then `e2` brings it back, or jams it.
    fn jamming() -> Self {
        Self {
            initial: vec![0],
            marked: vec![true, false, false],
            edges: vec![(0, 3, 0), (0, 1, 1), (1, 2, 0), (1, 2, 2)],
        }
    }

    fn random(seed: u64) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        let (mut edges, may_choose) = (BTreeSet::new(), seed.is_multiple_of(3));
        for _ in 0..random.usize(6..10) {
            let (from, event) = (random.usize(..4), EVENTS[random.usize(..4)]);
            let is_taken = edges.iter().any(|&(it, on, _)| (it, on) == (from, event));
            if !is_taken || !is_controllable(event) || may_choose {
                edges.insert((from, event, random.usize(..4)));
            }
        }
        edges.extend([(0, 3, 1), (1, 2, 0), (1, 2, 2)]);
        edges.retain(|&(from, event, to)| (from, event) != (0, 3) || to == 1 || may_choose);
        Self {
            initial: if seed % 5 == 4 { vec![0, 3] } else { vec![0] },
            marked: (0..4).map(|state| state == 0 || random.bool()).collect(),
            edges: edges.into_iter().collect(),
        }
    }

    fn states(&self) -> std::ops::Range<usize> {
        0..self.marked.len()
    }

    fn leaving(&self, state: usize) -> impl Iterator<Item = (usize, usize)> {
        let edges = self.edges.iter().filter(move |it| it.0 == state);
        edges.map(|&(_, event, to)| (event, to))
    }

    fn text(&self, format: &str) -> String {
        let (states, edges) = (|| self.states(), &self.edges);
        let (starts, marks) = (|it| self.initial.contains(&it), |it: usize| self.marked[it]);
        match format {
            "cif" => format!(
                "controllable e1, e3; uncontrollable e2, e4; plant M: {} end",
                each(states(), |it| format!(
                    "location s{it}{} {} {} {}",
                    if starts(it) || marks(it) || self.leaving(it).count() > 0 {
                        ":"
                    } else {
                        ";"
                    },
                    when(starts(it), "initial;"),
                    when(marks(it), "marked;"),
                    each(self.leaving(it), |(event, to)| format!(
                        "edge e{event} goto s{to}; "
                    )),
                ))
            ),
            "wmod" => format!(
                "<Module Name='m'><EventDeclList><EventDecl Kind='PROPOSITION' Name=':accepting'/>{}\
                </EventDeclList><ComponentList><SimpleComponent Kind='PLANT' Name='M'><Graph>\
                <NodeList>{}</NodeList><EdgeList>{}</EdgeList></Graph></SimpleComponent>\
                </ComponentList></Module>",
                each(EVENTS, |it| format!(
                    "<EventDecl Kind='{}CONTROLLABLE' Name='e{it}'/>",
                    when(!is_controllable(it), "UN")
                )),
                each(states(), |it| format!(
                    "<SimpleNode Initial='{}' Name='s{it}'>{}</SimpleNode>",
                    starts(it),
                    when(
                        marks(it),
                        "<EventList><SimpleIdentifier Name=':accepting'/></EventList>"
                    )
                )),
                each(edges, |(from, event, to)| format!(
                    "<Edge Source='s{from}' Target='s{to}'><LabelBlock>\
                    <SimpleIdentifier Name='e{event}'/></LabelBlock></Edge>"
                )),
            ),
            "xml" => format!(
                "<Automata><Automaton name='M' type='Plant'><Events>{}</Events><States>{}</States>\
                <Transitions>{}</Transitions></Automaton></Automata>",
                each(EVENTS, |it| format!(
                    "<Event id='{it}' label='e{it}' controllable='{}'/>",
                    is_controllable(it)
                )),
                each(states(), |it| format!(
                    "<State id='{it}' name='s{it}' initial='{}' accepting='{}'/>",
                    starts(it),
                    marks(it)
                )),
                each(edges, |(from, event, to)| format!(
                    "<Transition source='{from}' dest='{to}' event='{event}'/>"
                )),
            ),
            "gen" => format!(
                "<Generator> <Alphabet> e1 +C+ e2 e3 +C+ e4 </Alphabet> <S> {} </S> <T> {} </T> \
                <I> {} </I> <M> {} </M> </Generator>",
                each(states(), |it| format!("s{it} ")),
                each(edges, |(from, event, to)| format!(
                    "s{from} e{event} s{to} "
                )),
                each(&self.initial, |it| format!("s{it} ")),
                each(states().filter(|&it| marks(it)), |it| format!("s{it} ")),
            ),
            "fsm" => format!(
                "{}\n{}",
                states().len(),
                each(states(), |it| format!(
                    "\ns{it}\t{}\t{}\n{}",
                    u8::from(marks(it)),
                    self.leaving(it).count(),
                    each(self.leaving(it), |(event, to)| format!(
                        "e{event}\ts{to}\t{}c\to\n",
                        when(!is_controllable(event), "u")
                    ))
                ))
            ),
            "ads" => format!(
                "M\nState size (State set will be (0,1....,size-1)):\n{}\nMarker states:\n{}\
                Vocal states:\nTransitions:\n{}",
                states().len(),
                each(states().filter(|&it| marks(it)), |it| format!("{it}\n")),
                each(edges, |(from, event, to)| format!("{from} {event} {to}\n")),
            ),
            "xmd" => format!(
                "<model version='2.1' type='FSA' id='M'><data>{}{}{}</data></model>",
                each(states(), |it| format!(
                    "<state id='{it}'><properties>{}{}</properties><name>s{it}</name></state>",
                    when(starts(it), "<initial/>"),
                    when(marks(it), "<marked/>")
                )),
                each(EVENTS, |it| format!(
                    "<event id='{it}'><properties>{}<observable/></properties><name>e{it}</name></event>",
                    when(is_controllable(it), "<controllable/>")
                )),
                each(edges.iter().enumerate(), |(id, (from, event, to))| format!(
                    "<transition id='{id}' source='{from}' target='{to}' event='{event}'/>"
                )),
            ),
            "nza" => format!(
                "return {{ states = {{ {} }}, events = {{ {} }}, transitions = {{ {} }} }}",
                each(states(), |it| format!(
                    "{{ name = 's{it}', initial = {}, marked = {} }},",
                    starts(it),
                    marks(it)
                )),
                each(EVENTS, |it| format!(
                    "{{ name = 'e{it}', controllable = {}, observable = true }},",
                    is_controllable(it)
                )),
                each(edges, |(from, event, to)| format!(
                    "{{ source = {}, event = {event}, target = {} }},",
                    from + 1,
                    to + 1
                )),
            ),
            other => panic!("`{other}` is no format"),
        }
    }

    fn has_controllable_choice(&self) -> bool {
        let differ = |one: &(usize, usize, usize)| {
            let mut others = self.leaving(one.0);
            is_controllable(one.1) && others.any(|(event, to)| event == one.1 && to != one.2)
        };
        self.edges.iter().any(differ)
    }

    /// The least set that holds `found`, and the end of each of the `steps` that starts in it.
    fn closure<T: Ord + Copy>(mut found: BTreeSet<T>, steps: &[(T, T)]) -> BTreeSet<T> {
        while let Some(step) = steps
            .iter()
            .find(|it| found.contains(&it.0) && !found.contains(&it.1))
        {
            found.insert(step.1);
        }
        found
    }

    /// The states of the optimal closed loop, for a controller that sees the state.
    fn optimum(&self) -> BTreeSet<usize> {
        let mut good: BTreeSet<usize> = self.states().collect();
        loop {
            let inner = self
                .edges
                .iter()
                .filter(|it| good.contains(&it.0) && good.contains(&it.2));
            let (forward, backward): (Vec<_>, Vec<_>) =
                inner.map(|&(from, _, to)| ((from, to), (to, from))).unzip();
            let marked = good.iter().copied().filter(|&it| self.marked[it]);
            let mut kept = Self::closure(marked.collect(), &backward);
            kept.retain(|&state| {
                let mut edges = self.leaving(state);
                edges.all(|(event, to)| is_controllable(event) || good.contains(&to))
            });
            if kept == good {
                good.retain(|it| self.initial.contains(it));
                return Self::closure(good, &forward);
            }
            good = kept;
        }
    }

    fn subset_construction(&self) -> (Self, Vec<BTreeSet<usize>>) {
        let (mut subsets, mut edges) =
            (vec![BTreeSet::from_iter(self.initial.clone())], Vec::new());
        for from in 0.. {
            let Some(subset) = subsets.get(from).cloned() else {
                break;
            };
            for event in EVENTS {
                let steps = self
                    .edges
                    .iter()
                    .filter(|it| subset.contains(&it.0) && it.1 == event);
                let next: BTreeSet<usize> = steps.map(|it| it.2).collect();
                if !next.is_empty() && !subsets.contains(&next) {
                    subsets.push(next.clone());
                }
                edges.extend(
                    subsets
                        .iter()
                        .position(|it| *it == next)
                        .map(|to| (from, event, to)),
                );
            }
        }
        let marked = subsets
            .iter()
            .map(|it| it.iter().any(|&state| self.marked[state]));
        let automaton = Self {
            initial: vec![0],
            marked: marked.collect(),
            edges,
        };
        (automaton, subsets)
    }

    /// The size of the optimum for the subsets, unless this automaton can block under it.
    fn optimum_by_events(&self) -> Option<usize> {
        let (by_events, subsets) = self.subset_construction();
        let optimum = by_events.optimum();
        let mut backward = Vec::new();
        for &(from, event, to) in by_events.edges.iter().filter(|it| optimum.contains(&it.2)) {
            let own = self
                .edges
                .iter()
                .filter(|it| it.1 == event && subsets[from].contains(&it.0));
            backward.extend(own.map(|edge| ((to, edge.2), (from, edge.0))));
        }
        let pairs = || {
            optimum
                .iter()
                .flat_map(|&it| subsets[it].iter().map(move |&state| (it, state)))
        };
        let live = Self::closure(pairs().filter(|it| self.marked[it.1]).collect(), &backward);
        pairs()
            .all(|it| live.contains(&it))
            .then_some(optimum.len())
    }
}

/// The number of states of the closed loop, or `None` if the plant is refused as nondeterministic.
fn closed_loop_states(finished: Finished) -> Option<usize> {
    let document: Value = serde_json::from_str(&finished.out).unwrap();
    if finished.status == 2 {
        assert_eq!(document["diagnostics"][0]["code"], "E0301", "{document}");
        assert_eq!(document["results"], Value::Array(Vec::new()));
        return None;
    }
    let block = &document["results"][0];
    assert_eq!(block["guarantees"]["verified"]["holds"], true, "{document}");
    Some(
        block["closed_loop_states"]
            .as_str()
            .unwrap_or("0")
            .parse()
            .unwrap(),
    )
}

#[test]
fn every_format_gets_the_optimum_of_the_definitions() {
    let (folder, mut cases) = (Folder::new(), BTreeSet::new());
    for seed in seeds(300) {
        let plant = Automaton::random(seed);
        let by_state = (!plant.has_controllable_choice()).then(|| plant.optimum().len());
        let by_events = plant.optimum_by_events();
        cases.insert((by_state.is_some(), by_events.is_some()));
        // Each seed takes every other format, to keep the test quick.
        for format in FORMATS.into_iter().skip(seed as usize % 2).step_by(2) {
            if plant.initial.len() > 1 && matches!(format, "fsm" | "ads") {
                continue;
            }
            let name = format!("m.{format}");
            folder.write(&name, plant.text(format));
            let solve = |options: &[&str]| {
                let arguments = [&["run", &name, "--json", "--verify"], options].concat();
                closed_loop_states(folder.des(&arguments))
            };
            assert_eq!(solve(&[]), by_state, "{name}: {plant:?}");
            // A CIF automaton whose choices synthesis can take is state-based, and so stays as it is.
            let expected = match format {
                "cif" => by_state.or(by_events),
                _ => by_events.or(by_state),
            };
            assert_eq!(solve(&["--determinize"]), expected, "{name}: {plant:?}");
        }
    }
    assert_eq!(cases.len(), 4, "each of the two ways succeeds and fails");
}

fn with_plant(plant: &Automaton, source: &str, options: &[&str]) -> Finished {
    let source = format!("import determinized \"m.gen\" as M; {source}");
    Folder::new()
        .write("m.gen", plant.text("gen"))
        .run(&source, options)
}

#[test]
fn no_block_lets_a_determinized_plant_jam() {
    for clauses in [
        "plants M;",
        "plants M || Other;",
        "plants minimize(M), Other;",
        "plants named(M);",
        "plants M; specs Reader;",
    ] {
        for block in ["synthesize", "coordinate"] {
            let source = format!(
                "allow unused_generator;
                generator Other {{ on e1; }}
                spec Reader {{ require e3 needs not M.s1; }}
                {block} S {{ {clauses} }}
                assert not generates(S.closed_loop, [e1]) and generates(S.closed_loop, [e3]);"
            );
            with_plant(
                &Automaton::jamming(),
                &source,
                &["--verify", "--deny-warnings"],
            )
            .fails(
                0,
                &["W0208", "solved without the subset construction", "M in s2"],
            );
        }
    }
}

#[test]
fn a_determinized_spec_is_a_language_and_so_is_a_plant_without_marking() {
    let source =
        "generator Free { initial A; alphabet e4; A -> A on e3; A -> B on e1; B -> A on e2; }
        synthesize S { plants Free; specs M; }
        synthesize T { plants supcon(M, Free); }
        synthesize U { plants closure(M); }
        for loop in [S.closed_loop, T.closed_loop, U.closed_loop] {
          assert generates(loop, [e1, e2, e1]) and is_nonblocking(loop);
        }";
    for engine in ["explicit", "symbolic"] {
        let finished = with_plant(&Automaton::jamming(), source, &["--engine", engine]);
        let finished = finished.fails(0, &["can hide blocking"]);
        assert_eq!(finished.err.matches("W0208").count(), 1, "{}", finished.err);
    }
}

#[test]
fn no_function_calls_a_determinized_plant_nonblocking_that_can_jam() {
    let source = "spec Nothing { initial S; } spec Rest { initial S; alphabet e1; }
        spec Work { initial S; on e1; alphabet e3; }
        synthesize S { plants M; }
        assert not is_nonblocking(M) and not is_nonblocking(M || Work);
        assert not is_valid_supervisor([Nothing], [M], []) and is_valid_supervisor([Rest], [M], []);
        assert is_valid_supervisor([S.supervisor], [M], []);
        assert is_nonblocking(trim(M)) and states(M) == 3;
        print supcon(Nothing, M), is_nonblocking(M);";
    for engine in ["auto", "symbolic"] {
        let finished = with_plant(&Automaton::jamming(), source, &["-q", "--engine", engine]);
        let finished = finished.fails(0, &["on the original, nondeterministic plant"]);
        assert_mentions(&finished.out, &["after e1 e2", "M in s2"]);
    }

    // State 2 is a marked dead end, so the plant blocks only in company.
    let plant = Automaton {
        initial: vec![0],
        marked: vec![true, true, true],
        edges: vec![(0, 2, 1), (0, 2, 2), (1, 1, 0)],
    };
    let source = "generator Cycle { initial A; marked A; A -> B on e2; B -> A on e1; }
        assert is_nonblocking(M) and is_nonblocking(trim(M) || Cycle);
        assert not is_nonconflicting([M, Cycle]);
        assert is_nonblocking_under_control(trim(M) || Cycle);
        assert not is_nonblocking_under_control(M || Cycle);
        synthesize S { plants trim(M); }
        controller P { supervisor S; inputs M.events; outputs M.events; }";
    let finished = with_plant(&plant, source, &["--json"]);
    let document: Value = serde_json::from_str(&finished.out).unwrap();
    assert_eq!(document["status"], 0, "{document}");
    let claims = &document["controller_blocks"][0]["guarantees"];
    assert_eq!(claims["nonblocking"]["holds"], Value::Null);
    assert_mentions(&finished.out, &["it is not decided whether `P` can block"]);
    assert!(!finished.out.contains("W0405"));
}

#[test]
fn a_stored_supervisor_is_judged_on_the_plant_as_the_file_has_it() {
    let automaton = |name: &str, kind: &str, edge: &str| {
        format!(
            "<Automaton name='{name}' type='{kind}'><Events><Event id='1' label='e1'/></Events>\
            <States><State id='0' name='q' initial='true' accepting='true'/></States>\
            <Transitions>{edge}</Transitions></Automaton></Automata>"
        )
    };
    let plant = Automaton::jamming().text("xml");
    for (edge, is_valid) in [
        ("<Transition source='0' dest='0' event='1'/>", false),
        ("", true),
    ] {
        let folder = Folder::new();
        folder.write(
            "m.xml",
            plant.replace("</Automata>", &automaton("Own", "Supervisor", edge)),
        );
        let finished = folder.des(&["run", "m.xml", "--determinize", "--json"]);
        let document: Value = serde_json::from_str(&finished.out).unwrap();
        assert_eq!(
            document["results"][0]["stored_supervisor"]["valid"],
            is_valid
        );
    }
}

#[test]
fn an_automaton_with_a_forbidden_state_is_not_determinized() {
    let folder = Folder::new();
    let forbid = |plant: &Automaton| {
        let text = plant
            .text("xml")
            .replace("name='s2'", "name='s2' forbidden='true'");
        folder
            .write("m.xml", text)
            .des(&["run", "m.xml", "--determinize", "--json", "--verify"])
    };
    let mut plant = Automaton::jamming();
    plant.marked[2] = true;
    assert_eq!(closed_loop_states(forbid(&plant)), Some(1));
    plant.edges.push((0, 1, 0));
    assert_mentions(
        &forbid(&plant).out,
        &["two edges on `e1`", "cannot be determinized"],
    );
}

#[test]
fn a_conversion_keeps_a_choice_or_says_what_it_hides() {
    let folder = Folder::new();
    let mut plant = Automaton::jamming();
    plant.initial.push(2);
    folder.write("m.gen", plant.text("gen"));
    for name in ["kept.cif", "kept.wmod"] {
        folder.des(&["convert", "m.gen", name]).clean();
        let source = format!(
            "import {name:?} as M; assert not is_nonblocking(M) and accepts(M, [e1, e2]);
            spec Idle {{ initial when M.s0; }} assert states(M || Idle) == 3;
            spec Stuck {{ initial when M.s2; }} assert states(M || Stuck) == 1;"
        );
        folder.run(&source, &["-q"]).fails(0, &[]);
    }
    folder.des(&["convert", "m.gen", "m.fsm"]).fails(
        2,
        &["E0301", "`.cif` and `.wmod` can hold", "can hide blocking"],
    );
    folder
        .des(&[
            "convert",
            "m.gen",
            "m.des",
            "--determinize",
            "--deny-warnings",
        ])
        .fails(0, &["W0208"]);

    // Both outcomes of `e2` act alike, so nothing is hidden.
    plant = Automaton::jamming();
    plant.marked[2] = true;
    plant.edges.extend([(2, 3, 0), (2, 1, 1)]);
    folder.write("m.gen", plant.text("gen"));
    folder
        .des(&["convert", "m.gen", "m.des", "--determinize"])
        .clean();
    folder
        .des(&[
            "run",
            "m.gen",
            "--determinize",
            "--out",
            "c",
            "--out-format",
            "c",
        ])
        .clean();
    folder
        .des(&["run", "m.gen", "--out", "c", "--out-format", "c"])
        .fails(2, &["could not tell which edge was taken"]);
}

#[test]
fn an_observer_has_each_estimate_of_the_written_states_once() {
    for seed in seeds(200) {
        let plant = Automaton::random(seed);
        let unseen = plant.edges.iter().filter(|it| it.1 == 4);
        let unseen: Vec<_> = unseen.map(|&(from, _, to)| (from, to)).collect();
        let mut estimates = vec![Automaton::closure(
            BTreeSet::from_iter(plant.initial.clone()),
            &unseen,
        )];
        for next in 0.. {
            let Some(estimate) = estimates.get(next).cloned() else {
                break;
            };
            for event in [1, 2, 3] {
                let steps = plant
                    .edges
                    .iter()
                    .filter(|it| estimate.contains(&it.0) && it.1 == event);
                let after = Automaton::closure(steps.map(|it| it.2).collect(), &unseen);
                if !after.is_empty() && !estimates.contains(&after) {
                    estimates.push(after);
                }
            }
        }
        let source = format!(
            "unobservable e4; generator Other {{ initial Only; Only -> Only on e1; }}
            assert states(observer(M)) == {0} and states(observer(M || Other)) == {0};
            assert is_equivalent(observer(M), project(M, [e1, e2, e3]));
            assert is_equivalent(diagnoser(M, e4), observer(M));
            print listing(observer(M)), listing(diagnoser(M, e4));",
            estimates.len()
        );
        let finished = with_plant(&plant, &source, &["-q"]).fails(0, &[]);
        assert!(!finished.out.contains(['|', '#']), "{}", finished.out);
    }
}

#[test]
fn a_controller_that_reads_an_outcome_is_delivered_where_a_format_can_hold_that() {
    let (folder, mut plant) = (Folder::new(), Automaton::jamming());
    // After `e2`, only the state tells whether `e3` is safe.
    plant.marked.push(false);
    plant.edges.extend([(2, 1, 1), (2, 3, 3)]);
    folder.write("m.gen", plant.text("gen"));
    let deliver = |format: &str, check: &str| {
        folder.des(&[
            "run",
            "m.gen",
            check,
            "--out",
            "out",
            "--out-format",
            format,
        ])
    };
    for format in ["cif", "wmod"] {
        let finished = deliver(format, "--verify").fails(0, &[]);
        assert_mentions(&finished.out, &["e3 needs", "wrote 1 file"]);
    }
    deliver("des", "--deny-warnings").fails(0, &["will not load", "`.cif` or `.wmod`"]);
}
