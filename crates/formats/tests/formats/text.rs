//! The text formats of LoLA and Tina, and the formats that are only named.

use cpn_formats::{Format, Model, ReadError, ReadOptions, Source, read_model};
use cpn_net::{Names, Net, TransitionSystem};
use cpn_runtime::Budget;

fn read(text: &str) -> Result<Net, String> {
    let source = Source::from_text("test", text);
    match read_model(&source, &ReadOptions::default(), &Budget::unlimited(), &mut Vec::new()) {
        Ok(Model::Net(net)) => Ok(net),
        Err(ReadError::Invalid(at)) => {
            Err(format!("{} ({})", at.brief(), at.help.unwrap_or_default()))
        }
        other => panic!("{other:?}"),
    }
}

/// The initial marking, and each transition as `name: take -> give / inhibitors`.
#[track_caller]
fn summary(text: &str) -> Vec<String> {
    let net = read(text).unwrap();
    let rules = net.transitions.iter().map(|t| {
        let [take, give, unless] =
            [&t.take, &t.give, &t.inhibitors().into()].map(|side| net.marking_text(side));
        format!("{}: {take} -> {give} / {unless}", t.name)
    });
    std::iter::once(net.marking_text(&net.initial)).chain(rules).collect()
}

#[track_caller]
fn assert_refused(cases: &[(&str, &str)]) {
    for (text, words) in cases {
        let error = read(text).unwrap_err();
        assert!(error.contains(words), "{text}: {error}");
    }
}

#[test]
fn lola_adds_repeated_places_and_safe_is_no_capacity() {
    let text = "{ from {a} tool }\n/* PLACE x; */ PLACE SAFE: a, b.1; SAFE 2: c; d;\n\
                MARKING a, a: 2 {three};\nTRANSITION t STRONG FAIR CONSUME a, a: 1; PRODUCE ;\n\
                TRANSITION u CONSUME; PRODUCE b.1:4,c;\nFORMULA EF (c > 0)";
    assert_eq!(summary(text), ["3 a", "t: 2 a ->  / ", "u:  -> 4 b.1 + c / "]);
    assert_eq!(read(text).unwrap().non_monotone_feature(), None);
    assert_eq!(summary(&text.replace(' ', "\u{a0}")), summary(text));
}

#[test]
fn lola_refusals_give_the_line_and_the_cause() {
    assert_refused(&[
        ("PLACE a, a; MARKING;", ":1:10: place `a` is declared twice"),
        ("PLACE a;\nMARKING b;", ":2:9: unknown place `b`"),
        ("PLACE a; MARKING a: -1;", "expected a number"),
        ("PLACE a; MARKING a: 4294967295, a;", "above the limit"),
        ("PLACE a {x}, b {y}; MARKING;", "last `}`"),
        ("PLACE a; /* MARKING;", "never ends"),
        ("PLACE a; MARKING; TRANSITION t CONSUME a;", "expected `PRODUCE`, found the end"),
        ("SORT n = [1, 3]; PLACE a: n;", "high-level"),
    ]);
}

#[test]
fn tina_superposes_its_declarations() {
    let text = "# note\ntr t : pay [0,w[ a*2 b?3 c?-2 -> {d \\} e}*1K\npl a (2M) t -> t u?1\n\
                tr t b ->\nlb u pay\ntr idle\nnt n 1 {text}";
    let t = r#"t: 3 a + 3 b -> a + 2 b + 1000 "d } e" / 2 c"#;
    assert_eq!(summary(text), ["2000000 a", t, "u: a -> a / ", "idle:  ->  / "]);
    let net = read(text).unwrap();
    assert_eq!([0, 1, 2].map(|t| net.transition_label(t)), ["pay", "pay", "idle"]);
}

#[test]
fn tina_priorities_become_levels_where_they_can() {
    let net = read("pr a b > c\npr d < c\ntr a\ntr b\ntr c\ntr d").unwrap();
    assert_eq!(net.priorities, cpn_net::Priorities::levels(vec![2, 2, 1]));
    assert_refused(&[
        ("tr a\ntr b\npr a > b\npr b > a", "circle"),
        ("tr a\npr a > z", ":2:8: unknown transition `z`"),
    ]);
}

#[test]
fn tina_refusals_give_the_line_and_the_cause() {
    assert_refused(&[
        ("net n\ntr t [1,2] a -> b", ":2:6: time intervals"),
        ("tr t ]0,w[ a -> b", "time intervals"),
        ("tr t a!1 -> b", "stopwatch"),
        ("tr t a -> b?1", "must start at a place"),
        ("tr t a?-0 -> b", "above zero"),
        ("tr t a b", "expected `->`"),
        ("pl a (1)\npl a (2)", "marked twice"),
        ("pl a (5G)", "above the limit"),
        ("pl {a (1)", "never closed"),
    ]);
}

#[test]
fn other_formats_are_named() {
    assert_refused(&[
        ("<?xml version='1.0'?><!DOCTYPE w><!-- <a> --><Snoopy/>", "Snoopy"),
        ("<project name='n' version='121'><gspn/></project>", "GreatSPN"),
        ("|0|\n|\nf 0 2 0 1 0 0 0", "GreatSPN"),
        ("<document><subnet/></document>", "PNEditor"),
        ("<bpmn:definitions xmlns:bpmn='b'/>", "BPMN"),
        ("p 50.0 50.0 p0 1 n", "ndrio"),
        (r#"{"places": [], "transitions": []}"#, "export it from the editor as PNML"),
        ("[1, 2]", "JSON of another tool"),
        (r#"{"format":"cpn-check certificate"}"#, "the model first"),
        (r#"{"states": 3}"#, "invalid Peregrine JSON"),
    ]);
}

#[test]
fn comments_do_not_decide_the_format() {
    for (text, format) in [
        ("/* PLACE */ Net()", Format::Ron),
        ("{ \"a\": 1 }\nPLACE", Format::Lola),
        ("{ \"PLACE\": 1 }", Format::Peregrine),
        ("# tr\nvars", Format::Spec),
        ("# vars\ntr t", Format::Tina),
    ] {
        assert_eq!(Format::of(text), Some(format), "{text}");
    }
}
