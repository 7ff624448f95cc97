//! `certify` on what `basis` writes.

use serde_json::{Value, json};

use crate::support::{Scratch, json, run};

const CLIENTS: &str = "tests/cases/clients-fresh.ron";

fn certificate_of(scratch: &Scratch, model: &str, flags: &[&str]) -> String {
    let path = scratch.path("certificate.json");
    assert_eq!(run(&[&["basis", model, "--certificate", &path], flags].concat()).code, 0);
    path
}

#[test]
fn written_certificates_are_valid() {
    let scratch = Scratch::new();
    for (model, flags, claim) in [
        (CLIENTS, &[][..], "the net's target have a basis of size 25"),
        (CLIENTS, &["--target", "crit(a)"], "`crit(a)` have a basis of size 3"),
        ("tests/cases/handover.ron", &[], "size 28"),
        ("tests/cases/flip.ron", &[], "size 3"),
        ("tests/cases/tower-4.ron", &["--producible"], "size 14"),
        ("nets/majority.ron", &[], "size 11653"),
    ] {
        let answer = json(&["certify", model, &certificate_of(&scratch, model, flags)], 0);
        assert_eq!((&answer["valid"], &answer["kind"]), (&json!(true), &json!("basis")));
        assert!(answer["claim"].as_str().unwrap().ends_with(claim), "{answer}");
    }
}

#[test]
fn each_kind_of_damage_has_its_reason() {
    let scratch = Scratch::new();
    let text = std::fs::read(certificate_of(&scratch, CLIENTS, &[])).unwrap();
    for (pointer, value, reason) in [
        ("/0/minimal", json!(false), "the target `2 crit(a)` is above no element"),
        ("/0/marking/data/0", json!({"crit": 1}), "has no parent and is no target"),
        ("/0/marking/data/0", json!({"crib": 2}), "the model has no place `crib`"),
        ("/0/marking/data/0", json!({"lock": 2}), "`lock` holds plain tokens"),
        ("/0/marking/data/0", json!({"crit": u64::MAX}), "more than 2^62 tokens"),
        ("/2/parent", json!(2), "does not come after its parent"),
        ("/2/transition", json!("leave"), "by firing `leave`"),
    ] {
        let mut certificate: Value = serde_json::from_slice(&text).unwrap();
        *certificate["proof"]["elements"].pointer_mut(pointer).unwrap() = value;
        let answer =
            json(&["certify", CLIENTS, &scratch.write("damaged.json", certificate.to_string())], 1);
        assert_eq!(answer["valid"], false);
        assert!(answer["reason"].as_str().unwrap().contains(reason), "{answer}");
    }
}

#[test]
fn the_certificate_of_a_similar_net_is_invalid() {
    let (scratch, reused) = (Scratch::new(), "tests/cases/clients-reused.ron");
    for (written_for, checked_against) in [(CLIENTS, reused), (reused, CLIENTS)] {
        let certificate = certificate_of(&scratch, written_for, &[]);
        assert_eq!(json(&["certify", checked_against, &certificate], 1)["valid"], false);
    }
}

#[test]
fn what_is_no_certificate_is_bad_input() {
    let scratch = Scratch::new();
    let text = std::fs::read_to_string(certificate_of(&scratch, CLIENTS, &[])).unwrap();
    for (damaged, cause) in [
        (text[..text.len() / 2].to_owned(), "EOF"),
        (text.replace(r#""version":1"#, r#""version":2"#), "version 2"),
        (text.replace(r#""kind":"basis""#, r#""kind":"other""#), "unknown kind"),
        (text.replace(r#""crit":2"#, r#""crit":1,"crit":1"#), "`crit` is repeated"),
        (text.replace("minimal", "least"), "unknown field `least`"),
        (
            text.replace(r#""proof":"#, &format!(r#""proof":{}"#, "[".repeat(100_000))),
            "not a certificate",
        ),
    ] {
        let error =
            &json(&["certify", CLIENTS, &scratch.write("damaged.json", damaged)], 2)["error"];
        assert!(
            error["message"].as_str().unwrap().contains(cause) && error["line"] == 1,
            "{error}"
        );
    }
}
