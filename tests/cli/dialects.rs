//! A file gets the answer that its own tool gives, or is refused. No warning stands in for that.

use serde_json::{Value, json};

use crate::support::{Scratch, json, root, run, value};

fn file(name: &str) -> String {
    format!("tests/faults/dialects/{name}")
}

/// A copy of a file with some of its text replaced.
#[track_caller]
fn edited(scratch: &Scratch, name: &str, edits: &[(&str, &str)]) -> String {
    let mut text = std::fs::read_to_string(root().join(file(name))).unwrap();
    for (old, new) in edits {
        assert!(text.contains(old), "{name} has no {old}");
        text = text.replace(old, new);
    }
    scratch.write(name, text)
}

#[track_caller]
fn assert_refused(args: &[&str], cause: &str) {
    let outcome = run(args);
    assert!(outcome.code == 2 && outcome.stderr.contains(cause), "{args:?}: {}", outcome.stderr);
}

fn exactly(model: &str, input: &str) -> Value {
    let answer = json(&["simulate", model, "--input", input, "--exact"], 0);
    json!([answer["probabilities"]["true"], answer["expected_interactions"]])
}

#[test]
fn peregrines_rules_are_on_unordered_agents() {
    let (scratch, name) = (Scratch::new(), "peregrine-unordered.json");
    let (model, ron) = (file(name), scratch.path("o.ron"));
    json(&["convert", &model, "-o", &ron], 0);
    let rule = r#"{"pre": ["a", "b"], "post": ["no", "no"]}"#;
    let both = format!(r#"{rule}, {{"pre": ["b", "a"], "post": ["no", "no"]}}"#);
    for model in [&model, &ron, &edited(&scratch, name, &[(rule, &both)])] {
        assert_eq!(exactly(model, "2 a + b"), json!([0.333333333333, 2.5]));
        let runs = json(&["simulate", model, "--input", "2 a + b", "--runs", "900"], 0);
        assert!((250..350).contains(&runs["ends"]["stable_true"].as_u64().unwrap()), "{runs}");
    }
    // Of three agents, every draw meets both rules, however each is written.
    let triples = scratch.write(
        "triples.json",
        r#"{"states": ["a", "b", "y", "n"], "initialStates": ["a", "b"], "trueStates": ["y"],
            "transitions": [{"pre": ["a", "b", "a"], "post": ["y", "y", "y"]},
                            {"pre": ["b", "a", "a"], "post": ["n", "n", "n"]}]}"#,
    );
    assert_eq!(exactly(&triples, "2 a + b"), json!([0.5, 1.0]));
}

#[test]
fn protocols_are_written_for_peregrine_with_their_claims() {
    let scratch = Scratch::new();
    let [ron, written] = ["made.ron", "made.json"].map(|name| scratch.path(name));
    let assert_alike = |model: &str| {
        json(&["convert", model, "-o", &written], 0);
        let [old, new] = [model, &written].map(|it| json(&["verify", it, "--agents", "4"], 0));
        assert_eq!(old["inputs"], new["inputs"], "{model}");
    };
    for name in ["four-state-majority", "average-and-conquer", "triple", "remainder"] {
        assert_alike(&format!("nets/{name}.ron"));
    }
    json(
        &["synth", "(#x - 2 * #y + 1) % 3 < 2 && !(2 * #y - 1 > #x) || #y % 2 != 1", "-o", &ron],
        0,
    );
    assert_alike(&ron);
    // The shape of the files that Peregrine's own generators write.
    let rules = r#"rules: [(name: "up", when: "p.n > q.n", update: "q.n = p.n")], output: "n > 0""#;
    let inputs = r#"fields: {"n": "0..=2"}, inputs: {"x": "n = 0", "y": "n = 2", "z": "n = 1"}"#;
    let claims =
        r##"computes: "#y + #z != 0", precondition: "#x == #y + 1 || (#x - #z + 1) % 3 == 0""##;
    assert_alike(&scratch.write("up.ron", format!("Protocol({inputs}, {rules}, {claims})")));
    let file: Value = serde_json::from_slice(&std::fs::read(&written).unwrap()).unwrap();
    let protocol = &file["protocol"];
    assert_eq!(
        protocol["precondition"],
        "(1*C[{n=0}] + -1*C[{n=2}] = 1) || (1*C[{n=0}] + -1*C[{n=1}] %=_3 2)"
    );
    assert_eq!(
        protocol["transitions"][0],
        json!({"name": "up: {n=0}, {n=1} -> {n=1}, {n=1}", "pre": ["{n=0}", "{n=1}"], "post": ["{n=1}", "{n=1}"]})
    );
    for (model, cause) in
        [("two-agree", "data"), ("leader-counter", "leaders"), ("mutex", "not nets")]
    {
        assert_refused(&["convert", &format!("nets/{model}.ron"), "-o", &written], cause);
    }
}

#[test]
fn peregrines_keys_may_differ_in_case_and_in_nothing_else() {
    let (scratch, name) = (Scratch::new(), "peregrine-key.json");
    let wrapped = [(r#"{"title""#, r#"{"PROTOCOL": {"Title""#), ("2\"}", "2\"}, \"year\": 2}")];
    let capitals = [("\"pre\"", "\"Pre\""), ("States", "states"), ("\"states", "\"STATES")];
    for edits in [&[][..], &wrapped, &capitals] {
        let model = edited(&scratch, name, edits);
        assert_eq!(json(&["prove", &model], 1)["verdict"], "incorrect");
    }
    for (edits, cause) in [
        (&[("Predicate", "predicat")][..], "did you mean `predicate`?"),
        (&[("Predicate", "computes")], "speaks of states"),
        (&[(r#""title":"x""#, r#""leaders":["sick"]"#)], "speaks of states"),
        (&[("\"title\"", "\"predicate\"")], "given twice"),
        (&[("trueStates", "true_states")], "by `true_states`"),
        (&[("{\"pre\"", "{\"nam\":\"t\",\"pre\"")], "did you mean `name`?"),
        (&[(r#"{"title":"x","#, r#"{"protocol":{"#), (r#","Pred"#, r#"},"Pred"#)], "inside"),
    ] {
        assert_refused(&["prove", &edited(&scratch, name, edits)], cause);
    }
}

#[track_caller]
fn markings(model: &str) -> Value {
    json(&["explore", model], 0)["configurations"].clone()
}

#[test]
fn tapaal_leaves_out_the_nodes_that_nothing_uses() {
    let (scratch, name) = (Scratch::new(), "tapaal-orphan.tapn");
    assert_eq!(value(&file(name), "reachable deadlock"), true);
    let shared = r#"<shared-transition name="stray"/><shared-place name="s" initialMarking="5"/>"#;
    let with =
        |more: &str| edited(&scratch, name, &[("<k-bound", &format!("{shared}{more}<k-bound"))]);
    assert_eq!(value(&with(""), "reachable deadlock"), true);
    assert_eq!(json(&["info", &with("")], 0)["initial_tokens"], 1);
    // An arc in a component that is switched off keeps a shared transition, which then needs nothing.
    let off = r#"<net active="false" id="Off"><place id="r"/><transition id="x" name="stray"/>
        <arc source="r" target="x"/></net>"#;
    assert_eq!(value(&with(off), "reachable deadlock"), false);
    let standard =
        edited(&scratch, "tapaal-export.pnml", &[("</page>", r#"<transition id="u"/></page>"#)]);
    assert_eq!(value(&standard, "reachable deadlock"), false);
}

#[test]
fn tapaals_defaults_are_read_and_its_time_and_games_are_refused() {
    let (scratch, export, saved) = (Scratch::new(), "tapaal-export.pnml", "tapaal-orphan.tapn");
    assert_eq!(markings(&file(export)), 2);
    assert_eq!(markings(&file("tapaal-colored-export.pnml")), 4);
    let engine =
        [("id=\"t\"", r#"id="t" weight="1.0" firingMode="Oldest" player="0" urgent="false""#)];
    assert_eq!(markings(&edited(&scratch, export, &engine)), 2);
    for delay in [r#""constant" value="0.0""#, r#""uniform" a="1.0" b="2.0""#] {
        let model = edited(&scratch, export, &[(r#""constant" value="1.0""#, delay)]);
        assert_refused(&["explore", &model, "--ignore-unknown"], "stochastic or urgent");
    }
    let timed = |invariant: &str, interval: &str| {
        let place = format!(
            r#"name="p" initialMarking="1"><initialMarkingAge><token age="2"/></initialMarkingAge>
            <colorinvariant><inscription inscription="{invariant}"/></colorinvariant></place>"#
        );
        let arc = format!(
            r#""timed"><colorinterval><inscription inscription="{interval}"/></colorinterval></arc>"#
        );
        let edits = [
            (r#"name="p" initialMarking="1" invariant="&lt; inf"/>"#, &*place),
            (r#""timed" weight="1"/>"#, &arc),
            (r#"name="go""#, r#"name="go" distribution="geometric" p="0.5""#),
        ];
        edited(&scratch, saved, &edits)
    };
    assert_eq!(markings(&timed("&lt; inf", "[0,inf)")), 2);
    assert_refused(&["explore", &timed("&lt;= 3", "[0,inf)")], "time limit");
    assert_refused(&["explore", &timed("&lt; inf", "[0,1]")], "time limit");
    let game = edited(&scratch, saved, &[(r#"isGame="false""#, r#"isGame="true""#)]);
    assert_refused(&["explore", &game], "games are not supported");
}

#[test]
fn an_empty_container_says_nothing_and_an_empty_flag_may() {
    let (scratch, name) = (Scratch::new(), "empty-ports.pnml");
    assert_eq!(markings(&file(name)), 2);
    let inside = |part: &str| format!("<transition id=\"t\">{part}</transition>");
    for edit in [
        ("<ports>", "<ports>\n <port id='a'/> <!-- none -->"),
        ("</net>", "<roles/></net><interface> </interface><finalmarkings/>"),
        ("<transition id=\"t\"/>", &inside("<resources/>")),
    ] {
        assert_eq!(markings(&edited(&scratch, name, &[edit])), 2);
    }
    for (edit, cause) in [
        (("<ports>", "<ports><port id='a'><input id='x'/></port>"), "`ports`"),
        (("<transition id=\"t\"/>", &*inside("<continuous/>")), "`continuous`"),
    ] {
        assert_refused(&["explore", &edited(&scratch, name, &[edit])], cause);
    }
}

#[test]
fn yaspers_cases_are_refused_where_they_matter() {
    let (scratch, name) = (Scratch::new(), "yasper-cases.pnml");
    assert_refused(&["explore", &file(name)], "cases apart");
    let join = r#"<arc source="b" target="join"/>"#;
    assert_eq!(value(&edited(&scratch, name, &[(join, "")]), "reachable done >= 2"), true);
    let test = r#"<arc source="join" target="b"><type><text>inhibitor</text></type></arc>"#;
    let tested =
        edited(&scratch, name, &[(join, test), (r#"<arc source="a" target="join"/>"#, "")]);
    assert_refused(&["explore", &tested], "cases apart");
}

#[test]
fn proms_delays_are_refused_where_they_can_decide_a_race() {
    let (scratch, name) = (Scratch::new(), "prom-delays.pnml");
    assert_refused(&["explore", &file(name), "--ignore-unknown"], "`DETERMINISTIC` delays");
    let with = |kind| edited(&scratch, name, &[("DETERMINISTIC", kind)]);
    for kind in ["EXPONENTIAL", "NORMAL"] {
        assert_eq!(value(&with(kind), "reachable late >= 1"), true);
    }
    assert_refused(&["explore", &with("UNIFORM")], "`UNIFORM` delays");
    assert_refused(&["explore", &with("IMMEDIATE")], "the same priority");
}

#[test]
fn a_spec_that_mist_reads_otherwise_than_it_is_written_is_refused() {
    let scratch = Scratch::new();
    let with = |rule: &str| {
        let text =
            format!("vars x y z rules {rule}; init x = 1, y = 0, z = 0 target x >= 1, z >= 1");
        scratch.write("a.spec", text)
    };
    for (rule, cause) in [
        ("x >= 1 -> x' = 0, z' = z + 1", "mist would keep it"),
        ("x = 1 -> x' = 0, z' = z + 1", "mist would keep it"),
        ("true -> x' = y, y' = 0, z' = z + 1", "mist would keep it"),
        ("true -> y' = y + x, x' = z, z' = 0", "take turns"),
        ("x >= 2, x >= 1 -> z' = z + 1", "forget the earlier guard"),
    ] {
        assert_refused(&["cover", &with(rule)], cause);
    }
    let written = scratch.path("o.spec");
    for rule in ["x >= 1 -> x' = x - x, z' = z + 1", "x >= 1 -> x' = 0, z' = 1"] {
        json(&["convert", &with(rule), "-o", &written], 0);
        for model in [&with(rule), &written] {
            assert_eq!(json(&["cover", model], 0)["verdict"], "uncoverable");
        }
    }
}

#[test]
fn priorities_are_a_partial_order() {
    let (scratch, name) = (Scratch::new(), "tina-one-priority.net");
    let (model, ron) = (file(name), scratch.path("o.ron"));
    json(&["convert", &model, "-o", &ron], 0);
    for model in [&model, &ron] {
        assert_eq!(markings(model), 4);
        assert_eq!(value(model, "reachable r >= 1"), false);
        assert_eq!(value(model, "reachable p + y == 2"), true);
    }
    // The transition between them is never enabled.
    let chain = edited(&scratch, name, &[("pr hi > lo", "tr mid z ->\npr hi > mid\npr lo < mid")]);
    assert_eq!(value(&chain, "reachable r >= 1"), false);
    assert_refused(&["convert", &model, "-o", &scratch.path("o.pnml")], "partial order");
    let picture = scratch.path("o.dot");
    json(&["graph", &model, "--model", "-o", &picture], 0);
    assert!(std::fs::read_to_string(picture).unwrap().contains("yields to hi"));
    for (fields, cause) in [
        (r#"yields_to: ["t"]"#, "yields to itself"),
        (r#"yields_to: ["v"]"#, "unknown transition `v`"),
        (r#"yields_to: ["u"], priority: 1"#, "either"),
    ] {
        let net = format!(r#"Net(transitions: [(name: "t", {fields}), (name: "u")])"#);
        assert_refused(&["info", &scratch.write("a.ron", net)], cause);
    }
}

#[test]
fn what_follows_a_net_is_not_skipped_where_it_matters() {
    let scratch = Scratch::new();
    let lola = "PLACE a; MARKING a; ANALYSE TRANSITION t\nTRANSITION t CONSUME a; PRODUCE;";
    assert_refused(&["explore", &scratch.write("a.lola", lola)], "cannot follow the task");
    let ending = "</net><finalmarkings><marking><place idref='q'><text>1</text></place></marking></finalmarkings>";
    let model = edited(&scratch, "empty-ports.pnml", &[("</net>", ending)]);
    assert_refused(&["explore", &model], "unknown place `q`");
    assert_eq!(json(&["explore", &model, "--ignore-unknown"], 0)["configurations"], 2);
}

/// The commands that run a net from its start, without the model.
fn running_commands(scratch: &Scratch, place: &str) -> Vec<Vec<String>> {
    let (graph, proof) = (scratch.path("g.dot"), scratch.path("proof.json"));
    let commands: [&[&str]; 8] = [
        &["explore"],
        &["check"],
        &["check", "safe"],
        &["query", "-p", &format!("bound {place}")],
        &["cover", "--target", place],
        &["cover", "--target", place, "--certificate", &proof],
        &["graph", "-o", &graph],
        &["graph", "--coverability", "-o", &graph],
    ];
    commands.map(|command| command.iter().map(|&word| word.into()).collect()).into()
}

fn on<'a>(model: &'a str, command: &'a [String], more: &[&'a str]) -> Vec<&'a str> {
    let rest = command[1..].iter().map(String::as_str).chain(more.iter().copied());
    [&*command[0], model].into_iter().chain(rest).collect()
}

#[test]
fn no_run_starts_above_a_capacity() {
    let scratch = Scratch::new();
    let net = |more: &str| {
        format!(
            r#"Net(plain: ["p"], capacities: {{"p": 1}}, transitions: [(name: "t", take: "p")], {more})"#
        )
    };
    assert_refused(&["info", &scratch.write("a.ron", net(r#"initial: "2 p""#))], "its capacity");
    let ron = scratch.write("a.ron", net(r#"initial: "p""#));
    let (open, pnml) = (scratch.write("b.ron", net(r#"unbounded: ["p"]"#)), scratch.path("a.pnml"));
    json(&["convert", &ron, "-o", &pnml], 0);
    for command in &running_commands(&scratch, "p")[..7] {
        assert_refused(&on(&pnml, command, &["--from", "2 p"]), "above its capacity");
        assert_refused(&on(&open, command, &[]), "above its capacity");
    }
    assert_refused(&["convert", &ron, "--from", "2 p", "-o", &pnml], "above its capacity");
    assert_eq!(json(&["explore", &open, "--from", "p"], 0)["configurations"], 2);
    assert_eq!(json(&["cover", &ron, "--target", "2 p"], 0)["verdict"], "uncoverable");
}

#[test]
fn a_net_without_tokens_is_run_only_on_purpose() {
    let (scratch, ron) = (Scratch::new(), file("no-tokens.ron"));
    for command in &running_commands(&scratch, "o") {
        assert_refused(&on(&ron, command, &[]), "--from i");
        assert!(run(&on(&ron, command, &["--from", ""])).code < 2, "{command:?}");
    }
    let mut others = vec![
        scratch.write("a.lola", "PLACE i, o; MARKING; TRANSITION t CONSUME i; PRODUCE o;"),
        scratch.write("a.net", "tr t i -> o"),
    ];
    // One of the standard instances of coverability starts so.
    let zeros = scratch
        .write("a.spec", "vars i o rules i >= 1 -> o' = o + 1; init i = 0, o = 0 target o >= 1");
    assert_eq!(json(&["cover", &zeros], 0)["verdict"], "uncoverable");
    for name in ["o.ron", "o.pnml"] {
        json(&["convert", &ron, "-o", &scratch.path(name)], 0);
        others.push(scratch.path(name));
    }
    others.iter().for_each(|model| assert_refused(&["check", model, "safe"], "--from i"));
    for command in
        [&["check", &ron, "sound"][..], &["basis", &ron], &["invariants", &ron], &["info", &ron]]
    {
        assert!(run(command).code < 2, "{command:?}");
    }
    let stated = edited(&scratch, "no-tokens.ron", &[("target:", r#"initial: "", target:"#)]);
    json(&["convert", &ron, "--from", "", "-o", &scratch.path("o.ron")], 0);
    assert_eq!([markings(&stated), markings(&scratch.path("o.ron"))], [1, 1]);
}

#[test]
fn every_run_keeps_the_names_of_the_data() {
    let (scratch, name) = (Scratch::new(), "swapped-names.ron");
    // The second is neither in canonical nor in alphabetical order.
    for (start, step) in [
        ("buyer(b) + seller(a)", "buyer(b) + seller(a) -> deal(b)"),
        ("seller(zoe) + 2 buyer(al)", "buyer(al) + seller(zoe) -> deal(al)"),
    ] {
        let (own, copy) =
            (edited(&scratch, name, &[("buyer(b) + seller(a)", start)]), scratch.path("o.ron"));
        json(&["convert", &file(name), "--from", start, "-o", &copy], 0);
        let (graph, proof) = (scratch.path("g.html"), scratch.path("proof.json"));
        for (model, from) in [(&own, &[][..]), (&copy, &[]), (&file(name), &["--from", start])] {
            for command in [
                &["cover", "--certificate", &proof][..],
                &["cover", "--no-forward"],
                &["explore"],
                &["check"],
                &["query", "-p", "reachable deal >= 1"],
                &["query", "-p", "reachable exists d: deal(d) >= 1"],
                &["query", "-p", "ltl G deal == 0"],
            ] {
                let shown = run(&[&command[..1], &[model], &command[1..], from].concat()).stdout;
                assert!(shown.contains(start) && shown.contains(step), "{command:?}: {shown}");
            }
            json(&[&["graph", model, "-p", "reachable deal >= 1", "-o", &graph], from].concat(), 0);
            let page = std::fs::read_to_string(&graph).unwrap();
            assert!(step.split(" -> ").all(|side| page.contains(side)));
            let claim = json(&["certify", model, &proof], 0)["claim"].to_string();
            assert!(
                claim.contains(if from.is_empty() { "initial marking" } else { start }),
                "{claim}"
            );
        }
    }
}
