//! The structure of modules: marking, loops, aliases, groups and instances.

use super::open_among;
use super::wmod::*;
use crate::base::diagnostics::Code;

#[test]
fn an_automaton_that_never_mentions_marking_is_all_marked() {
    let events = [
        &event("a", ""),
        "<EventDecl Kind='PROPOSITION' Name='done'/>",
    ];
    let marking = |blocked, first| {
        module(
            "",
            &events,
            &[&plant(
                "P",
                blocked,
                &[&state("s", first), &state("t", "")],
                &[],
            )],
        )
    };
    assert_eq!(marking("a", "").components(), ["P: >s* t* |  | a"]);
    assert_eq!(marking("", ":accepting").components(), ["P: >s* t"]);
    assert_eq!(marking(":accepting", "").components(), ["P: >s t"]);
    assert_eq!(
        marking("", ":forbidden").components(),
        ["P: >s* t*", "P_forbidden: >*"]
    );
    assert_eq!(marking("", "done").components(), ["P: >s* t*"]);
    assert_eq!(marking("", "done").warned(), [Code::NotCarried]);
    marking("", "a").refused(Code::Malformed, "used as a proposition");
}

#[test]
fn loops_unroll_components_and_labels() {
    let events = [event("e", ".. 0 N enum up down")];
    let components = [
        foreach(
            "Component",
            ".. 1 N != i 2",
            &looping("@ P i", &expression("@@ e % + i 1 N up")),
        ),
        looping("Row", &expression("@ e 3")),
        looping(
            "Some",
            &foreach("Event", "enum down up", &expression("@@ e 0 i")),
        ),
        foreach("Component", ".. 1 0", &looping("Never", "")),
        tag(
            "ConditionalComponent",
            "",
            &[
                &expression("> N 3"),
                &tag("ComponentList", "", &[&looping("Big", "")]),
            ],
        ),
    ];
    let outcome = module(
        &constant("N", "Scope='REQUIRED_PARAMETER'", "3"),
        &[&events[0]],
        &[&components.concat()],
    );
    let expected = [
        "P[1]: >s* | s -e[2,up]-> s",
        "P[3]: >s* | s -e[1,up]-> s",
        "Row: >s* | s -e[3,up]-> s, s -e[3,down]-> s",
        "Some: >s* | s -e[0,down]-> s, s -e[0,up]-> s",
    ];
    assert_eq!(outcome.components(), expected);
}

fn alias(name: &str, members: &str) -> String {
    let list = tag(
        "EventListExpression",
        "",
        &[&tag("EventList", "", &[&expression(members)])],
    );
    tag("EventAlias", "", &[&expression(name), &list])
}

#[test]
fn aliases_stand_for_lists_and_may_be_indexed() {
    let aliases = [
        &foreach("EventAlias", ".. 1 2", &alias("@ both i", "@ a i b")),
        &*alias("same", "a"),
    ];
    let plants = [
        looping("P", &expression("@ both 2")),
        looping("Q", &expression("@ same 1")),
    ];
    let outcome = module(
        &tag("EventAliasList", "", &aliases),
        &[&event("a", ".. 1 2"), &event("b", "")],
        &[&plants.concat()],
    );
    assert_eq!(
        outcome.components(),
        ["P: >s* | s -a[2]-> s, s -b-> s", "Q: >s* | s -a[1]-> s"]
    );
}

fn group(name: &str, members: &[&str]) -> String {
    let members: String = members
        .iter()
        .map(|member| format!("<NodeRef Name='{member}'/>"))
        .collect();
    tag("GroupNode", &format!("Name='{name}'"), &[&members])
}

#[test]
fn an_edge_from_a_group_yields_to_inner_edges() {
    let nodes = [
        group("outer", &["inner", "u"]),
        state("s", ""),
        state("t", ""),
        state("u", ""),
        group("inner", &["s", "t"]),
    ];
    let edges = [("outer", "s"), ("inner", "u"), ("t", "t")]
        .map(|(from, to)| edge(from, &expression("a"), to, ""));
    let outcome = module(
        "",
        &[&event("a", "")],
        &[&plant("P", "", &[&nodes.concat()], &[&edges.concat()])],
    );
    assert_eq!(
        outcome.components(),
        ["P: >s* t* u* | u -a-> s, s -a-> u, t -a-> t"]
    );
    module(
        "",
        &[],
        &[&plant(
            "P",
            "",
            &[&group("g", &["h"]), &group("h", &["g"])],
            &[],
        )],
    )
    .refused(Code::Malformed, "itself");
}

fn instance(name: &str, file: &str, bindings: &[(&str, &str)]) -> String {
    let bind = |(name, value): &(&str, &str)| {
        tag(
            "ParameterBinding",
            &format!("Name='{name}'"),
            &[&expression(value)],
        )
    };
    tag(
        "Instance",
        &format!("ModuleName='{file}'"),
        &[
            &expression(name),
            &bindings.iter().map(bind).collect::<String>(),
        ],
    )
}

#[test]
fn instances_bind_parameters_and_prefix_their_own_names() {
    let events = [
        "<EventDecl Kind='CONTROLLABLE' Name='go' Scope='REQUIRED_PARAMETER'/>",
        &event("own", ".. K K"),
    ];
    let cell = module_text(
        &constant("K", "Scope='OPTIONAL_PARAMETER'", "7"),
        &events,
        &[&looping("P", &expression("go own"))],
    );
    let line = |bindings: &[(&str, &str)]| {
        let cells = foreach("Component", ".. 1 2", &instance("@ C i", "cell", bindings));
        open_among(&[
            (
                "line.wmod",
                &module_text("", &[&event("a", ".. 1 2")], &[&cells]),
            ),
            ("cell.wmod", &cell),
        ])
    };
    assert_eq!(
        line(&[("go", "@ a i")]).components()[1],
        "C[2].P: >s* | s -a[2]-> s, s -C[2].own[7]-> s"
    );
    assert_eq!(
        line(&[("go", "@ a 1"), ("K", "i")]).events(),
        "a[1] a[2] C[1].own[1] C[2].own[2]"
    );
    line(&[]).refused(Code::BadParameter, "no value for `go`");
    line(&[("go", "a"), ("own", "a")]).refused(Code::BadParameter, "no parameter `own`");

    let selfish = module_text("", &[], &[&instance("I", "me", &[])]);
    open_among(&[("me.wmod", &selfish)]).refused(Code::ImportCycle, "includes itself");
    open_among(&[("you.wmod", &selfish)]).refused(Code::Unreadable, "me.wmod");
}

#[test]
fn faults_are_named() {
    let faulty = |component: String| module("", &[&event("a", ".. 1 2")], &[&component]);
    faulty(looping("P", &expression("@ a 3"))).refused(Code::Malformed, "the event `a[3]`");
    faulty(looping("P", &expression("@ a N"))).refused(Code::Malformed, "the name `N`");
    faulty(looping("P", &expression("@ a / 1 0"))).refused(Code::Arithmetic, "zero");
    faulty(looping("P", "")).refused(Code::Malformed, "no event");
    faulty(looping("P", &expression("a")).repeat(2)).refused(Code::Malformed, "declared twice");
    faulty("<Hologram/>".into()).refused(Code::Unsupported, "<Hologram>");
    module("", &[&event("a", "").repeat(2)], &[]).refused(Code::Malformed, "declared twice");
    let unreadable = looping("P", "")
        .replace("PLANT", "PROPERTY")
        .replace("NodeList", "Hologram");
    assert_eq!(faulty(unreadable).warned(), [Code::NotCarried]);
}

#[test]
fn explosions_are_refused() {
    module("", &[], &[&foreach("Component", ".. 1 2000000000", "")])
        .refused(Code::TooLarge, "expands");
    module("", &[&event("a", ".. 1 9000 .. 1 9000")], &[]).refused(Code::TooLarge, "expands");
    module(&constant("N", "", "* 65536 65536"), &[], &[]).refused(Code::TooLarge, "overflow");
    module(&constant("N", "", "99999999999"), &[], &[]).refused(Code::TooLarge, "32-bit");
    for deep in ["neg- ", "@ a ", "+ 1 ", "& 1 ! "] {
        module(&constant("N", "", &(deep.repeat(300) + "1")), &[], &[])
            .refused(Code::TooLarge, "nested");
    }
    let nested = (0..300).fold(String::new(), |body, _| {
        foreach("Component", ".. 1 1", &body)
    });
    module("", &[], &[&nested]).refused(Code::TooLarge, "nested");
    let doubling: String = (1..60)
        .map(|n| alias(&format!("a{n}"), &format!("a{0} a{0}", n - 1)))
        .collect();
    module(
        &tag("EventAliasList", "", &[&doubling]),
        &[&event("a0", "")],
        &[&looping("P", &expression("a59"))],
    )
    .refused(Code::TooLarge, "expands");
}
