//! Properties, scenarios and the identity of requirements, as a user meets them.

use serde_json::{Value, json};

use crate::support::{FACTORY, Folder, assert_mentions, model, run};

pub const TANK: &str = "\
import \"std/parts\";
instance Pump, Valve = Actuator;
instance Full = Sensor;
let ready = Valve.On and Full.Off;
spec Safety {
  /// SR-1 The pump never runs against a closed valve.
  require Pump.On => Valve.On;

  /// SR-2 The pump waits until all is ready.
  require Pump.on needs ready;
}
coordinate Tank { plants Pump, Valve, Full; specs Safety; }
";

fn cell(rest: &str) -> String {
    format!("{FACTORY}coordinate Cell {{ plants Machine, Robot; specs Store; }}\n{rest}")
}

#[test]
fn a_failed_scenario_shows_the_step_and_who_refused_it() {
    let source =
        format!("{TANK}scenario Fill {{ supervisor Tank; take Valve.on, Full.on, Pump.on; }}");
    run(&source).fails(
        1,
        &[
            "`Fill`",
            "after Valve.on Full.on",
            "`Safety` requires `ready`",
            "SR-2",
            "Full is in On",
        ],
    );
}

#[test]
fn a_question_about_strangers_is_refused_with_its_place() {
    let stranger = "generator Lamp { initial Off; Off -> On on take; On -> Off on take; }";
    run(&cell(&format!("{stranger}\nassert never(Cell, Lamp.On);"))).fails(
        2,
        &["reads `Lamp`, which is no part of `Cell`", "model.des:8"],
    );
    run(&cell(
        "controllable fly;\nscenario S { supervisor Cell; take fly; }",
    ))
    .fails(2, &["`Cell` does not have `fly`", "model.des:8"]);
}

#[test]
fn at_a_limit_the_answer_is_unknown() {
    let source = format!(
        "{}assert is_deadlock_free(sync([plants, specs]));",
        model("floor")
    );
    let finished =
        Folder::new()
            .write("model.des", source)
            .des(&["test", "-D", "W=8", "--max-states", "200"]);
    assert_eq!(finished.status, 3);
    assert_mentions(&finished.out, &["unknown", "0 passed, 0 failed, 1 unknown"]);
}

#[test]
fn a_local_invariant_needs_no_more_than_its_neighbourhood() {
    let question =
        "assert never(sync([plants, specs]), Station(7, 7).Busy and Station(7, 8).Busy);";
    Folder::new()
        .run(
            &(model("floor") + question),
            &["-D", "W=20", "--max-states", "200"],
        )
        .clean();
}

#[test]
fn des_test_filters_and_writes_junit() {
    let folder = Folder::new();
    let checks = "/// SR-7 It <works>.\nassert reachable(Cell, Store.Full);\nscenario Twice { supervisor Cell; take start, start; }";
    folder
        .write("model.des", cell(checks))
        .write("plant.xml", "<Automata/>");
    folder
        .des(&["test", "--junit", "plant.xml"])
        .fails(2, &["is the name of a model"]);
    assert_mentions(
        &folder.des(&["test", "--filter", "SR-7"]).clean(),
        &["1 assertion: 1 passed"],
    );
    folder
        .des(&["test", "--filter", "SR-8"])
        .fails(2, &["no check is selected"]);
    assert_eq!(folder.des(&["test", "--junit", "results.xml"]).status, 1);
    assert_mentions(
        &folder.read("results.xml"),
        &["It &lt;works&gt;.", "scenario Twice", "<failure"],
    );
}

#[test]
fn a_requirement_keeps_its_identity_in_json_html_and_code() {
    let folder = Folder::new();
    let options = [
        "--json",
        "--requirements",
        "--report",
        "page.html",
        "--out",
        "code",
        "--out-format",
        "c",
    ];
    let source = format!("{TANK}/// SR-1 Checked.\nassert never(Tank, Pump.On and Valve.Off);");
    let document: Value = serde_json::from_str(&folder.run(&source, &options).clean()).unwrap();
    let lines = &document["requirements"][0]["lines"];
    assert_eq!(lines[0]["holds_back"], json!(["Valve.off"]));
    assert_eq!(lines[0]["checks"][0]["title"], "SR-1 Checked.");
    assert_eq!(
        (&lines[1]["identifier"], &lines[1]["effect"]),
        (&json!("SR-2"), &json!("binds"))
    );
    assert_eq!(
        document["results"][0]["controllers"][0]["guards"][0]["identifier"],
        "SR-2"
    );
    assert_mentions(
        &folder.read("page.html"),
        &[
            "<td data-label=\"Identifier\">SR-2</td>",
            "holds back <code>Pump.on</code>",
        ],
    );
    assert_mentions(
        &folder.read("code/Tank.c"),
        &["Pump.on needs ready -- SR-2 The pump waits until all is ready."],
    );
}

#[test]
fn the_simulator_saves_what_was_typed_as_a_scenario_that_passes() {
    let folder = Folder::new();
    folder.write("tank.des", TANK.replace("= Sensor;", "= Level;\ngenerator Level { uncontrollable on; initial Off, On when true; Off -> On on on; }"));
    folder.repl(":load tank.des\n:sim Tank\nPump.on\nValve.on Pump.on\nValve.off\nsave checks.des\nundo\nsave checks.des\n");
    let expected = "initial when Full.Off; refuse Pump.on; take Valve.on, Pump.on; refuse Valve.off; expect Pump.On, Valve.On;";
    assert_mentions(
        &folder.read("checks.des"),
        &[expected, "scenario Recorded2 {"],
    );
    assert_mentions(
        &folder.des(&["test", "checks.des"]).clean(),
        &["2 scenarios: 2 passed"],
    );
}

const CART: &str = "\
controllable leave, back, drop;
plant Cart:
  location Dock: initial; marked; edge leave goto Ramp;
  location Ramp: edge back goto Dock; edge drop goto Yard;
  location Yard: marked;
end
";

#[test]
fn a_goal_is_read_from_cif_and_written_back() {
    let on_an_instance = CART.replace("plant Cart:", "plant def Trolley():")
        + "@requirement:reachable(Dock) Cart: Trolley();";
    let on_the_automaton = CART.replace("plant", "@requirement:reachable(Dock) plant");
    for text in [
        format!("@@requirement:reachable(Cart.Dock)\n{CART}"),
        on_the_automaton,
        on_an_instance,
    ] {
        let folder = Folder::new();
        folder.write("cart.cif", text).write("aimless.cif", CART);
        assert_mentions(
            &folder.des(&["diff", "aimless.cif", "cart.cif"]).out,
            &["`drop` is newly forbidden", "would be out of reach"],
        );
        assert_eq!(folder.des(&["convert", "cart.cif", "again.cif"]).status, 0);
        folder.des(&["convert", "cart.cif", "cart.des"]).clean();
        folder.write(
            "block.des",
            "import \"cart.des\"; synthesize S { plants plants; specs specs; }",
        );
        for copy in ["again.cif", "block.des"] {
            folder.des(&["diff", "cart.cif", copy]).clean();
        }
        folder
            .des(&["convert", "cart.cif", "cart.wmod"])
            .fails(2, &["cannot hold the goals"]);
    }
}

#[test]
fn a_goal_that_would_be_ignored_is_refused() {
    let goal = format!("{FACTORY}spec Goal {{ require reachable Machine.Idle; }}\n");
    for (rest, cause) in [
        (
            "synthesize S { plants Machine, Goal; }",
            "only a spec can have",
        ),
        (
            "coordinate S { plants Machine, Robot; specs Goal; extend none; }",
            "needs `extend auto`",
        ),
        (
            "unobservable finish; synthesize S { plants Machine; specs Goal; }",
            "unobservable events",
        ),
        (
            "print supcn(Goal || Machine, Machine);",
            "`supcn` cannot keep a goal",
        ),
    ] {
        run(&format!("{goal}{rest}")).fails(2, &[cause]);
    }
}

/// A module whose plant may do `a` at any time, and whose property allows it only so often.
fn module_with_property(edge: (&str, &str)) -> String {
    let component = |name: &str, kind: &str, (from, to): (&str, &str)| {
        format!(
            "<SimpleComponent Name='{name}' Kind='{kind}'><Graph>
             <NodeList><SimpleNode Name='p' Initial='true'/><SimpleNode Name='q'/></NodeList>
             <EdgeList><Edge Source='{from}' Target='{to}'><LabelBlock><SimpleIdentifier Name='a'/></LabelBlock></Edge></EdgeList>
             </Graph></SimpleComponent>"
        )
    };
    let components = component("P", "PLANT", ("p", "p")) + &component("Rarely", "PROPERTY", edge);
    format!(
        "<Module Name='m'><EventDeclList><EventDecl Kind='CONTROLLABLE' Name='a'/></EventDeclList><ComponentList>{components}</ComponentList></Module>"
    )
}

#[test]
fn the_properties_of_a_module_are_checked() {
    let folder = Folder::new();
    folder
        .write("holds.wmod", module_with_property(("p", "p")))
        .write("fails.wmod", module_with_property(("p", "q")));
    assert_mentions(
        &folder.des(&["run", "holds.wmod"]).out,
        &["property Rarely of holds: holds"],
    );
    folder.des(&["run", "--deny-warnings", "fails.wmod"]).fails(
        0,
        &[
            "W0309",
            "can do `a` where `Rarely` does not allow it",
            "after a",
        ],
    );
    assert_mentions(
        &folder.des(&["test", "fails.wmod"]).fails(1, &["E0401"]).out,
        &["FAILED"],
    );
    folder
        .des(&["convert", "fails.wmod", "fails.cif"])
        .fails(0, &["the property `Rarely` is left out"]);
}
