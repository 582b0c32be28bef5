//! IDES and Nadzoru.

use super::parse;
use crate::base::diagnostics::Code;

fn model(data: &str) -> String {
    format!("<model type='FSA'><data>{data}</data></model>")
}

#[test]
fn tags_attributes_and_lua_say_the_same() {
    let tags = model(
        "<state id='0'><properties><initial/><marked/></properties><name> a &amp; b </name></state>
        <state id='7'><properties/><name/></state>
        <event id='0'><properties><controllable/><observable/></properties><name><![CDATA[go]]></name></event>
        <event id='1'><properties/><name>f</name></event>
        <transition id='1' source='0' target='7' event='0'/><transition id='2' source='7' target='0' event='1'/>",
    );
    let attributes = model(
        "<state id='0' name='a &amp; b' initial ='True' marked='True' x='1' y='2'/>
        <state id='7' name='' initial ='False' marked='False'/>
        <event id='0' name='go' controllable='True' observable='True'/>
        <event id='1' name='f' controllable='False' observable='False'/>
        <transition source='0' target='7' event='0'/><transition source='7' target='0' event='1'/>",
    );
    let lua = r#"return { -- a comment
        states = { [7] = {}; [0] = { name = 'a \38 b', initial = true, marked = true } },
        events = { { name = "go", controllable = true, observable = true }, { name = "f", observable = nil } },
        ["transitions"] = { { source = 0, target = 7.0, event = 1 }, { source = 7, target = 0, event = 2 }, } }"#;
    for (extension, text) in [
        ("xmd", &*tags),
        ("xml", &tags),
        ("xml", &attributes),
        ("nza", lua),
    ] {
        let outcome = parse(extension, text);
        assert_eq!(
            outcome.components(),
            ["sample: >a & b* 7 | a & b -go-> 7, 7 -f-> a & b"]
        );
        assert_eq!(
            (outcome.events().as_str(), outcome.warned()),
            ("go f!~", vec![])
        );
    }
}

#[test]
fn faults_are_named_and_placed() {
    let state = "<state id='1'><name>a</name></state>";
    for (text, code, words) in [
        (
            model(&format!("{state}{state}")),
            Code::Malformed,
            "declared twice",
        ),
        (
            model(&format!("{state}<transition source='1' target='1'/>")),
            Code::Unsupported,
            "without an event",
        ),
        (
            model(&format!(
                "{state}<transition source='1' target='1' event='2'/>"
            )),
            Code::Malformed,
            "event id `2`",
        ),
        (
            model("<state id='1' marked='yes'/>"),
            Code::Malformed,
            "`true` or `false`",
        ),
        (
            "<model type='TemplateDesign'/>".to_owned(),
            Code::Unsupported,
            "TemplateDesign",
        ),
    ] {
        parse("xmd", text).refused(code, words);
    }
    for (text, code, words) in [
        (
            "{ states = os.exit() }",
            Code::Malformed,
            "expected a value",
        ),
        (
            "{ states = {}, events = {} }",
            Code::Malformed,
            "no `transitions`",
        ),
        (
            "{ states = { { marked = 1 } } }",
            Code::Malformed,
            "`true` or `false`",
        ),
        (
            "{ states = {}, states = {} }",
            Code::Malformed,
            "declared twice",
        ),
        ("{ type = 'open }", Code::Unterminated, "not closed"),
        ("{ type = “a” }", Code::StrayCharacter, "curly"),
        (&"{".repeat(300), Code::TooLarge, "nested"),
    ] {
        parse("nza", text).refused(code, words);
    }
}
