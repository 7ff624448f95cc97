//! `convert`, `info`, and the bundled models.

use serde_json::{Value, json};

use crate::support::{Scratch, json, root, run};

fn space(args: &[&str]) -> [Value; 2] {
    let found = json(&[&["explore"], args].concat(), 0);
    ["configurations", "deadlock"].map(|key| found[key].clone())
}

#[test]
fn every_bundled_model_says_what_it_shows_and_has_no_dead_part() {
    for entry in std::fs::read_dir(root().join("nets")).unwrap() {
        let path = entry.unwrap().path();
        if path.extension().is_some_and(|extension| extension == "ron") {
            assert!(std::fs::read_to_string(&path).unwrap().starts_with("// "), "{path:?}");
            let info = json(&["info", path.to_str().unwrap()], 0);
            let key = if info["kind"] == "net" { "dead_transitions" } else { "dead_rules" };
            assert_eq!(info[key], json!([]), "{path:?}");
        }
    }
}

#[test]
fn the_net_of_a_protocol_has_its_state_space_and_its_basis() {
    let scratch = Scratch::new();
    let (net, input) = (scratch.path("net.ron"), "2 x(a) + 2 x(b)");
    for protocol in ["nets/majority.ron", "nets/tower.ron", "tests/cases/flip.ron"] {
        json(&["convert", protocol, "--net", "--input", input, "-o", &net], 0);
        assert_eq!(space(&[&net]), space(&[protocol, "--input", input]), "{protocol}");
        if !protocol.contains("majority") {
            assert_eq!(json(&["basis", &net], 0)["size"], json(&["basis", protocol], 0)["size"]);
        }
    }
}

#[test]
fn a_plain_net_goes_through_every_format() {
    let scratch = Scratch::new();
    let [spec, pnml, ron] = ["a.spec", "b.PNML", "c.txt"].map(|name| scratch.path(name));
    json(&["convert", "nets/mutex.ron", "-o", &spec], 0);
    assert_eq!(json(&["cover", &spec], 0)["verdict"], "uncoverable");
    json(&["convert", &spec, "--from", "3 idle + lock", "-o", &pnml], 0);
    assert_eq!(json(&["cover", &pnml], 0)["verdict"], "uncoverable");
    json(&["convert", &pnml, "--format", "ron", "-o", &ron], 0);
    assert_eq!(space(&[&ron]), [json!(7), json!(false)]);
}

#[test]
fn a_model_that_does_not_fit_is_refused_and_the_old_file_stays() {
    let scratch = Scratch::new();
    for (model, name, reason) in [
        ("nets/file-locks.ron", "a.pnml", "`permit` holds data"),
        ("nets/file-locks.ron", "a.spec", "data on place `permit`"),
        ("nets/parity.ron", "a.pnml", "add --net"),
        ("nets/parity.ron", "a.txt", "cannot tell the format"),
    ] {
        let path = scratch.write(name, "old");
        let outcome = run(&["convert", model, "-o", &path]);
        assert!(outcome.code == 2 && outcome.stderr.contains(reason), "{}", outcome.stderr);
        assert_eq!(std::fs::read_to_string(path).unwrap(), "old");
    }
    let too_large = ["convert", "nets/interval-example.ron", "--net", "-o", &scratch.path("b.ron")];
    assert_eq!(json(&too_large, 3)["stopped"], "limit");
}

#[test]
fn info_names_what_is_never_used() {
    let scratch = Scratch::new();
    let info = |text: &str| json(&["info", &scratch.write("model.ron", text)], 0);
    let flat = info(
        r#"Protocol(states: ["a", "b", "c"], inputs: {"x": "a"}, accepting: ["b"], rules: [
            (from: ("a", "a"), to: ("a", "b")), (from: ("a", "c"), to: ("b", "b"))])"#,
    );
    assert_eq!(
        [&flat["dead_rules"], &flat["unreachable_states"]],
        [&json!(["rule 2"]), &json!(["c"])]
    );
    let structured = info(
        r#"Protocol(fields: {"v": "0..=2"}, inputs: {"x": "v = 0"}, output: "v == 1", rules: [
            (update: "q.v = 1"), (name: "idle", when: "p.v == 2", update: "q.v = 0")])"#,
    );
    assert_eq!(structured["dead_rules"], json!(["idle"]));
    assert_eq!(structured["unreachable_values"], json!(["v = 2"]));
    let net = info(
        r#"Net(places: ["a", "b"], initial: "a(d)", transitions: [
            (name: "two", take: "a(x) + a(y)", give: "b(x)"),
            (name: "never", take: "a(x)", give: "a(x)", guard: "x != x")])"#,
    );
    assert_eq!(net["dead_transitions"], json!(["two", "never"]));
    assert_eq!(net["unreachable_places"], json!(["b"]));
}
