//! Files as other tools write them get the answers that those tools mean.

use serde_json::json;

use crate::support::{Scratch, json, run, value};

fn file(name: &str) -> String {
    format!("tests/faults/editors/{name}")
}

/// The path of the new file, and the warnings.
fn converted(name: &str, scratch: &Scratch, output: &str) -> (String, String) {
    let path = scratch.path(output);
    let outcome = run(&["convert", name, "-o", &path]);
    assert_eq!(outcome.code, 0, "{}", outcome.stderr);
    (path, outcome.stderr)
}

fn text(path: &str) -> String {
    std::fs::read_to_string(path).unwrap()
}

#[test]
fn weights_inhibitors_priorities_and_transfers_mean_what_their_tool_means() {
    assert_eq!(value(&file("tapaal-weight.tapn"), "bound q"), 5);
    assert_eq!(value(&file("pipe-inhibitor-class.xml"), "reachable q >= 1"), false);
    assert_eq!(value(&file("priority-as-property.pnml"), "reachable bad >= 1"), false);
    assert_eq!(json(&["cover", &file("mist-transfer-source.spec")], 0)["verdict"], "uncoverable");
}

#[test]
fn ordinary_files_are_read_without_a_flag() {
    for (name, markings) in [
        ("informational-arc.pnml", 3),
        ("tapaal-4.tapn", 2),
        ("tapaal-constant.tapn", 2),
        ("tapaal-components.tapn", 3),
        ("silent-flag.pnml", 2),
        ("ordinary-arc.pnml", 2),
        ("module-wrapper.pnml", 2),
        ("unlimited-capacity.pnml", 2),
        ("pipe-renamed-class.xml", 2),
        ("yasper-inhibitor.pnml", 1),
        ("pipe-timed-and-immediate.xml", 2),
        ("reset-arc.pnml", 2),
        ("lola.lola", 2),
        ("tina.net", 2),
    ] {
        assert_eq!(json(&["explore", &file(name)], 0)["configurations"], markings, "{name}");
    }
    let foreign = run(&["explore", &file("editor.json")]);
    assert!(foreign.code == 2 && foreign.stderr.contains("as PNML"), "{}", foreign.stderr);
    assert!(!foreign.stderr.contains("Peregrine"));
}

#[test]
fn a_tapaal_net_without_colors_keeps_the_transitions_that_its_own_start_never_enables() {
    let scratch = Scratch::new();
    let unmarked = text(&file("tapaal-4.tapn"))
        .replace(r#"initialMarking="1""#, r#"initialMarking="0""#)
        .replacen(r#"numberconstant value="1""#, r#"numberconstant value="0""#, 1);
    let model = scratch.write("unmarked.tapn", unmarked);
    assert_eq!(json(&["explore", &model, "--from", "p"], 0)["configurations"], 2);
}

#[test]
fn unknown_tool_data_are_ignored_only_on_request() {
    let scratch = Scratch::new();
    let model =
        scratch.write("a.pnml", text(&file("informational-arc.pnml")).replace("PetriObj", "Other"));
    let refused = run(&["explore", &model]);
    assert!(refused.code == 2 && refused.stderr.contains("`informational`"), "{}", refused.stderr);
    let ignored = run(&["explore", &model, "--ignore-unknown"]);
    assert!(ignored.code == 0 && ignored.stderr.contains("is ignored"), "{}", ignored.stderr);
}

#[test]
fn labels_ids_and_endings_survive_conversion() {
    let scratch = Scratch::new();
    let through_ron = |name: &str| {
        let (ron, first) = converted(&file(name), &scratch, "o.ron");
        let (pnml, second) = converted(&ron, &scratch, "o.pnml");
        assert_eq!(first + &second, "");
        assert_eq!(text(&pnml), text(&converted(&file(name), &scratch, "direct.pnml").0));
        pnml
    };
    let labelled = through_ron("same-label.pnml");
    assert_eq!(text(&labelled).matches("<text>pay</text>").count(), 2);
    assert_eq!(value(&labelled, "invariant enabled(pay) || c == 1"), true);
    let graph = scratch.path("g.dot");
    json(&["graph", &labelled, "-o", &graph], 0);
    assert_eq!(text(&graph).matches("\"pay\"").count(), 2, "{}", text(&graph));

    let process = text(&through_ron("process-model.pnml"));
    assert!(process.contains("$invisible$") && process.contains(r#"<place idref="b">"#));

    let ids = through_ron("ids-rewritten.pnml");
    assert_eq!(json(&["query", &ids, &file("ids-property.xml")], 0)["results"], json!({"q": true}));
}

#[test]
fn a_transition_system_has_every_firing_and_a_picture_every_loop() {
    let scratch = Scratch::new();
    let [aut, dot] = ["g.aut", "g.dot"].map(|name| {
        let path = scratch.path(name);
        assert_eq!(json(&["graph", &file("aut-labels.pnml"), "-o", &path], 0)["edges"], 2);
        text(&path)
    });
    let lines = [r#"(0, "a", 1)"#, r#"(0, "b", 1)"#, r#"(1, "caf\u{e9}", 2)"#, r#"(2, "idle", 2)"#];
    assert_eq!(aut, format!("des (0, 4, 3)\n{}\n", lines.join("\n")));
    assert!(dot.lines().any(|line| line.contains("2 -> ") && line.contains("idle")), "{dot}");
}

#[test]
fn an_inhibitor_arc_is_written_for_other_tools_with_a_warning() {
    let scratch = Scratch::new();
    let (path, warnings) = converted(&file("write-inhibitor.spec"), &scratch, "o.pnml");
    assert!(warnings.contains("standard PNML has no inhibitor arcs"), "{warnings}");
    for spelling in
        [r#" type="inhibitor">"#, r#"<type value="inhibitor"/>"#, "<arctype><text>inhibitor"]
    {
        assert!(text(&path).contains(spelling));
    }
}

#[test]
fn a_spec_needs_a_target_and_says_what_it_drops() {
    let scratch = Scratch::new();
    let path = scratch.path("o.spec");
    let refused = run(&["convert", &file("no-target.pnml"), "-o", &path]);
    assert!(refused.code == 2 && refused.stderr.contains("--target"), "{}", refused.stderr);
    let written = run(&["convert", &file("process-model.pnml"), "--target", "2 b", "-o", &path]);
    assert!(written.stderr.contains("ids, invisible flags, final markings"), "{}", written.stderr);
    assert!(text(&path).ends_with("target\n  b >= 2\n"));
}

#[test]
fn messages_name_the_cause_and_the_fix() {
    for (name, line, cause, fix) in [
        ("quoted-same", 7, "`Same` takes no quotes", "write `Same`"),
        ("curly", 2, "straight double quotes", "write `\"`"),
        ("open-quote", 4, "not closed", "add its closing"),
        ("no-hash", 11, "`#` is missing", "`#x(d)`"),
        ("and", 7, "`and` is not an operator", "`&&`"),
        ("implies", 3, "`=>` is not an operator", "`->`"),
        ("p-data", 7, "datum in an expression is not supported", "`data: Same`"),
        ("two-data-token", 2, "several data are not supported", "one datum"),
        ("broadcast", 2, "broadcasts are not supported", "`transfer`"),
    ] {
        let outcome = run(&["info", &format!("tests/faults/messages/{name}.ron")]);
        let has = |words: &str| outcome.stderr.contains(words);
        assert!(
            outcome.code == 2 && has(&format!(".ron:{line}:")) && has(cause) && has(fix),
            "{}",
            outcome.stderr
        );
    }
    let flag = run(&["info", "nets/tower.ron", "--set", "m=3"]);
    assert_eq!(flag.code, 2);
    assert!(
        flag.stderr.contains("--set m") && !flag.stderr.contains("tower.ron:"),
        "{}",
        flag.stderr
    );
}
