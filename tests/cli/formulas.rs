//! The language of queries, typed and in the files of other tools.

use cpn_check::{Model, query};
use cpn_net::Net;
use cpn_testkit::{Dice, add_unbounded_places, check, random_any_net, random_sparse_net};
use serde_json::{Value, json};

use crate::support::{Scratch, json, root, run};

fn fault(name: &str) -> String {
    format!("tests/faults/formulas/{name}")
}

fn open(name: &str) -> Model {
    Model::open(root().join(fault(name))).unwrap()
}

/// The values in order, or the error.
fn answers(model: &Model, request: &query::Request) -> Result<Value, String> {
    let value = |found: &query::Finding| match found.value {
        query::Value::Truth(holds) => json!(holds),
        query::Value::Bound(most) => json!(most),
        _ => Value::Null,
    };
    let answer = model.query(request).map_err(|error| error.to_string())?;
    Ok(answer.results.iter().map(value).collect())
}

fn typed(model: &Model, text: &str) -> Result<Value, String> {
    let mut request = query::Request::default();
    request.properties = vec![text.into()];
    answers(model, &request).map(|mut all| all[0].take())
}

fn filed(model: &Model, name: &str, text: &str) -> Result<Value, String> {
    let (scratch, mut request) = (Scratch::new(), query::Request::default());
    request.files = vec![scratch.write(name, text).into()];
    answers(model, &request)
}

#[track_caller]
fn assert_refused(answer: Result<Value, String>, words: &str) {
    assert!(answer.as_ref().is_err_and(|error| error.contains(words)), "{words}: {answer:?}");
}

/// In one-step.ron, `a` holds at first and `b` after the only step.
fn spelled(text: &str) -> String {
    text.replace('a', "a == 1").replace('b', "b == 1")
}

#[test]
fn an_ambiguous_formula_is_refused_with_both_bracketings() {
    let model = open("one-step.ron");
    for [text, tight, wide] in [
        ["AF b && a", "(AF b) && a", "AF (b && a)"],
        ["(EF b && a)", "((EF b) && a)", "(EF (b && a))"],
        ["(EF (b) && a)", "((EF (b)) && a)", "(EF ((b) && a))"],
        ["AG a -> AF b", "(AG a) -> AF b", "AG (a -> AF b)"],
        ["!EF b && a", "!(EF b) && a", "!EF (b && a)"],
        ["AG EF b || a", "(AG EF b) || a", "AG EF (b || a)"],
        ["AG a && EF b && a", "AG a && (EF b) && a", "AG a && EF (b && a)"],
        ["a && EX b || a", "a && (EX b) || a", "a && EX (b || a)"],
        ["E[EX b && a U b]", "E[(EX b) && a U b]", "E[EX (b && a) U b]"],
        ["AG (a -> AX b && a)", "AG (a -> (AX b) && a)", "AG (a -> AX (b && a))"],
        ["ltl G a -> F b", "ltl (G a) -> F b", "ltl G (a -> F b)"],
        ["ltl a && a U b", "ltl a && (a U b)", "ltl (a && a) U b"],
        ["ltl a W b || a", "ltl (a W b) || a", "ltl a W (b || a)"],
        ["ltl a U b -> a", "ltl (a U b) -> a", "ltl a U (b -> a)"],
        ["ltl X a U b", "ltl (X a) U b", "ltl X (a U b)"],
        ["ltl a U b R a", "ltl a U (b R a)", "ltl (a U b) R a"],
    ]
    .map(|row| row.map(spelled))
    {
        assert_refused(typed(&model, &text), &format!("`{tight}` or `{wide}`"));
        assert!(typed(&model, &tight).is_ok() && typed(&model, &wide).is_ok(), "{text}");
    }
    for (text, expected) in [
        ("EF b && a", false),
        ("AG a -> !b", true),
        ("AG a && EF b", false),
        ("EF a && !AG b", true),
        ("AF (b) && a", true),
        ("a && AF b", true),
        ("ltl G F a -> G F b", true),
        ("ltl a -> a U b", true),
    ] {
        assert_eq!(typed(&model, &spelled(text)), Ok(json!(expected)), "{text}");
    }
}

#[test]
fn weak_until_and_release_may_wait_for_ever() {
    let model = open("weak-until.net");
    for (text, expected) in [
        ("ltl p == 1 W q == 1", true),
        ("ltl p + q == 1 W false", true),
        ("ltl p + q == 1 U false", false),
        ("ltl p == 1 W false", false),
        ("ltl q == 1 R p == 1", false),
        ("ltl p == 1 R q == 0", true),
        ("A[p + q == 1 W false]", true),
        ("E[p == 1 W false]", false),
        ("A[false R p + q == 1]", true),
        ("E[q == 1 R p == 1]", false),
    ] {
        assert_eq!(typed(&model, text), Ok(json!(expected)), "{text}");
    }
}

#[test]
fn nested_weak_untils_do_not_double() {
    let model = open("weak-until.net");
    let nested =
        |pattern: &str| (0..40).fold("q == 1".to_owned(), |inner, _| pattern.replace('_', &inner));
    for pattern in
        ["E[p == 1 W _]", "E[_ W q == 1]", "A[_ W q == 1]", "A[p == 1 W _]", "A[true R _]"]
    {
        let expected = pattern.starts_with("E[p") || pattern.starts_with("A[p");
        match typed(&model, &nested(pattern)) {
            Err(error) if pattern == "A[p == 1 W _]" => assert!(error.contains("written out")),
            answer => assert_eq!(answer, Ok(json!(expected)), "{pattern}"),
        }
    }
    assert_eq!(typed(&model, &format!("ltl {}", nested("(p == 1 W _)"))), Ok(json!(true)));
}

#[test]
fn places_may_be_spelled_like_operators() {
    let model =
        Model::parse("tr t W -> R F\npl W (2)\npl U\npl A\npl EF\npl {G.x}\npl in").unwrap();
    for text in [
        "ltl W == 2 W R == 1",
        "ltl 2 W == 4 U 2 >= 2 R",
        "ltl 4 == 2 W W R >= 1",
        "ltl F F - 1 == R - 1",
        "ltl F (F + U) == 2",
        "ltl U in 0.. U G.x + in == 0",
        "A[A == 0 U R == 2]",
        "EF == 0 && EF EF == 0",
        "reachable R % 2 == 1 && R * W == 1",
    ] {
        assert_eq!(typed(&model, text), Ok(json!(true)), "{text}");
    }
}

#[test]
fn a_label_hides_no_name_or_id() {
    let model = open("tina-label-hides-name.net");
    for (name, expected) in [("a", true), ("b", true), ("c", false), ("\"label:a\"", false)] {
        assert_eq!(typed(&model, &format!("reachable enabled({name})")), Ok(json!(expected)));
    }
    assert_eq!(filed(&model, "f.formula", "EF FIREABLE(a)"), Ok(json!([true])));
    assert_eq!(filed(&model, "f.q", "EF is-fireable(a)"), Ok(json!([true])));

    let model = Model::parse(
        "<pnml><net id='n'><place id='q' name='p' initialMarking='1'/><place id='r' name='q'/>\
         <transition id='pay' name='pay'/><transition id='t' name='pay'/>\
         <arc source='r' target='pay'/><arc source='q' target='t'/></net></pnml>",
    );
    let model = model.unwrap();
    assert_refused(typed(&model, "reachable q == 1"), "`\"name:q\"` or `\"id:q\"`");
    assert_refused(typed(&model, "reachable enabled(pay)"), "ambiguous");
    for (condition, expected) in [
        ("\"id:q\" == 1", true),
        ("\"name:q\" + r == 1", false),
        ("enabled(\"label:pay\")", true),
        ("enabled(\"name:pay\")", false),
    ] {
        assert_eq!(typed(&model, &format!("reachable {condition}")), Ok(json!(expected)));
    }
    let bound = property_set("<place-bound><place>q</place></place-bound>");
    assert_eq!(filed(&model, "f.xml", &bound), Ok(json!([1])));
}

fn property_set(formula: &str) -> String {
    format!(
        "<property-set><property><id>f</id><formula>{formula}</formula></property></property-set>"
    )
}

#[test]
fn a_formula_of_both_logics_says_which_was_used() {
    let asked = ["query", &fault("dead.pnml"), &fault("logic-by-id.xml")];
    let outcome = run(&asked);
    assert!(outcome.code == 2 && outcome.stderr.contains("--logic"), "{}", outcome.stderr);
    for (logic, holds) in [("ctl", true), ("ltl", false)] {
        let answer = json(&[&asked[..], &["--logic", logic]].concat(), 0);
        assert_eq!(answer["results"], json!({"step": holds, "step LTL": holds}));
        assert_eq!(answer["logics"], json!({"step": logic, "step LTL": logic}));
    }
    let (scratch, text) = (Scratch::new(), std::fs::read(root().join(asked[2])).unwrap());
    let shown = run(&["query", asked[1], &scratch.write("my-ctl.xml", &text)]).stdout;
    assert!(
        shown.contains("step: true, as CTL") && shown.contains("step LTL: false, as LTL"),
        "{shown}"
    );
    assert_eq!(run(&["query", asked[1], &scratch.write("exactly.xml", &text)]).code, 2);
}

#[test]
fn contest_files_may_repeat_ids_and_use_the_operators_of_verifypn() {
    let results = |file| json(&["query", &fault("two.pnml"), &fault(file)], 0)["results"].take();
    assert_eq!(results("same-id.xml"), json!({"New query": true, "New query (2)": false}));
    assert_eq!(results("integer-product.xml"), json!({"a": true}));

    let model = open("two.pnml");
    let tag = |name: &str, parts: &[&str]| format!("<{name}>{}</{name}>", parts.concat());
    let [p, q] = ["p", "q"].map(|place| tag("tokens-count", &[&tag("place", &[place])]));
    let is = |term: &str, number| tag("integer-eq", &[term, &tag("integer-constant", &[number])]);
    let (first, last) = (is(&p, "2"), is(&q, "2"));
    for (formula, expected) in [
        (is(&tag("integer-difference", &[&p, &p, &p]), "-2"), true),
        (is(&tag("integer-difference", &[&p]), "-2"), true),
        (is(&tag("integer-product", &[&p, &p, &p]), "8"), true),
        (tag("possibility", &[&is(&tag("integer-product", &[&p, &q]), "1")]), true),
        (tag("impossibility", &[&last]), false),
        (tag("invariant", &[&tag("implication", &[&last, "<deadlock/>"])]), true),
        (tag("invariant", &[&tag("equivalence", &[&first, &is(&q, "0")])]), true),
        (tag("invariant", &[&tag("exclusive-disjunction", &[&first, &last])]), false),
        (tag("exclusive-disjunction", &[&first, &tag("invariant", &[&last])]), true),
    ] {
        assert_eq!(
            filed(&model, "f.xml", &property_set(&formula)),
            Ok(json!([expected])),
            "{formula}"
        );
    }
    assert_refused(filed(&model, "f.xml", &property_set("<liveness/>")), "`check`");
}

#[test]
fn the_saved_queries_of_tapaal_are_asked() {
    let file = fault("tapaal-saved-query.tapn");
    assert_eq!(json(&["query", &file], 0)["results"], json!({"reach": true}));
    assert_eq!(
        json(&["query", &file, "-p", "bound Main.q"], 0)["results"],
        json!({"bound Main.q": 1})
    );
    assert!(run(&["query", &fault("two.pnml")]).stderr.contains("no saved query"));

    let text = std::fs::read_to_string(root().join(file)).unwrap();
    let saved = |queries: &str, feature: &str| {
        let text = format!("{}{queries}{feature}</pnml>", &text[..text.find("<query").unwrap()]);
        answers(&Model::parse(&text).unwrap(), &query::Request::default())
    };
    let (untimed, timed) = ("<feature isTimed='false'/>", "<feature isTimed='true'/>");
    let old = "<query name='a' query='E&lt;&gt; Main.q = 1 or Main.p = 5 and false'/>\
               <query name='a' query='AG p + q &lt; 1'/><query active='false' query='EF Other.p = 1'/>";
    assert_eq!(saved(old, ""), Ok(json!([true, false])));
    assert_eq!(saved(old, timed), Ok(json!([true, false])));
    let next = "<formula><all-paths><next><integer-eq><tokens-count><place component='Main' id='q'/>\
                </tokens-count><integer-constant>1</integer-constant></integer-eq></next></all-paths></formula>";
    assert_eq!(saved(&format!("<query type='LTL'>{next}</query>"), untimed), Ok(json!([true])));
    let inevitable = "<query name='soon' query='AF q = 1'/>";
    assert_eq!(saved(inevitable, untimed), Ok(json!([true])));
    assert_refused(saved(inevitable, timed), "`soon` speaks of runs in which time passes");
    assert_refused(saved(&format!("<query type='SMC'>{next}</query>"), untimed), "probability");
    assert_refused(saved(&format!("<query type='HyperLTL'>{next}</query>"), untimed), "HyperLTL");
}

#[test]
fn text_files_keep_the_precedence_of_their_tool() {
    let answer = json(&["query", &fault("two.pnml"), &fault("tapaal-query.q")], 0);
    assert_eq!(answer["results"], json!({"tapaal-query": true}));
    let model = open("two.pnml");
    for (name, text, expected) in [
        ("f.q", "EF q=2 AND p=2", json!([false])),
        ("f.q", "A[] !(\"p\" + 2*q > 4) && true", json!([true])),
        ("f.q", "AG (t? or deadlock)", json!([true])),
        ("f.q", "EF q = 2 and EG p >= 1", json!([false])),
        ("f.q", "A (p >= 1) U (tokens-count(q) = 2)", json!([true])),
        ("f.q", "A (F (G (q == 2)))", json!([true])),
        ("f.formula", "EF q = 2 AND p = 2", json!([true])),
        ("f.formula", "REACHABLE q = 2 AND p = 2", json!([false])),
        ("f.formula", "FALSE -> FALSE -> FALSE : TRUE OR TRUE XOR TRUE", json!([false, false])),
        ("f.formula", "FALSE <-> FALSE -> TRUE : NOT FALSE AND FALSE", json!([false, false])),
        ("f.formula", "AGEF INITIAL : EF INITIAL : MAX(p + 2 * q)", json!([false, true, 4])),
        (
            "f.formula",
            "A (p > 0 AND q # 2 UNTIL DEADLOCK) : G (FALSE R p <> 3)",
            json!([true, true]),
        ),
        ("f.task", "{ ends }\nFORMULA ALLPATH ALWAYS EXPATH EVENTUALLY (q = 2);", json!([true])),
        ("f.txt", "IMPOSSIBLE FIREABLE(t) AND q = 2", json!([true])),
        ("f.txt", "EF q >= 1", json!([true])),
    ] {
        assert_eq!(filed(&model, name, text), Ok(expected), "{text}");
    }
    for (name, text, words) in [
        ("f.txt", "EF q = 2 AND p = 2", "differently"),
        ("f.q", "EF p = 1 or p = 2 and q = 2", "editor"),
        ("f.q", "control: AG p = 1", "games"),
        ("f.formula", "E G F p = 1", "neither CTL nor LTL"),
        ("f.formula", "AX p = 1", "--logic"),
        ("f.task", "FORMULA q = 2", "REACHABLE"),
        ("f.task", "ANALYSE PLACE p", "ANALYSE"),
    ] {
        assert_refused(filed(&model, name, text), words);
    }
    let scratch = Scratch::new();
    let deep = scratch.write("deep.q", "(".repeat(10_000));
    assert!(run(&["query", &fault("two.pnml"), &deep]).stderr.contains("nests deeper"));
    let saved = |task| {
        let net =
            format!("PLACE p, q; MARKING p; TRANSITION t CONSUME p; PRODUCE q; FORMULA {task}");
        answers(&Model::parse(&net).unwrap(), &query::Request::default())
    };
    assert_eq!(saved("EXPATH EVENTUALLY (q = 1 AND p = 0)"), Ok(json!([true])));
    assert_refused(saved("EXPATH EVENTUALLY q = 1 AND p = 0"), "unclear");
}

/// A formula, and another that means the same.
fn rewritten(dice: &mut Dice, net: &Net, is_ltl: bool, depth: usize) -> [String; 2] {
    let quantifiers = if is_ltl { ["", ""] } else { *dice.pick(&[["E", "A"], ["A", "E"]]) };
    // `Q` is a path quantifier and `D` its dual, and `1` and `2` are the operands.
    let rules: &[[&str; 2]] = &[
        ["{1}", "!!{1}"],
        ["{1}", "{1} && true"],
        ["{1} && {2}", "!(!{2} || !{1})"],
        ["{1} -> {2}", "{2} || !{1}"],
        ["QX {1}", "!DX !{1}"],
        ["QF {1}", "Q<true U {1}>"],
        ["QF {1}", "!DG !{1}"],
        ["QG {1}", "Q<{1} W false>"],
        ["QG {1}", "Q<false R {1}>"],
        ["Q<{1} U {2}>", "!D<!{1} R !{2}>"],
        ["Q<{1} W {2}>", "!D<!{2} U (!{1} && !{2})>"],
        ["Q<{1} R {2}>", "Q<{2} W ({1} && {2})>"],
    ];
    if depth == 0 {
        let [p, q] = [(); 2].map(|()| &dice.pick(&net.places).name);
        return match dice.usize(0..5) {
            0 => [format!("{p} >= 1"), format!("!({p} == 0)")],
            1 => [format!("{p} in 1..=2"), format!("{p} > 0 && 2 * ({p} + 1) <= 6")],
            2 => [format!("{p} <= {q}"), format!("{q} - {p} in 0..")],
            3 => [format!("({p} + {q}) % 2 == 0"), format!("{p} - {p} / 2 * 2 == {q} % 2")],
            _ => ["deadlock".into(), "deadlock || false".into()],
        };
    }
    let rule = *dice.pick(rules);
    let first = rewritten(dice, net, is_ltl, depth - 1);
    let shallower = dice.usize(0..depth);
    let second = rewritten(dice, net, is_ltl, shallower);
    [0, 1].map(|side| {
        let [open, close] = if is_ltl { ["(", ")"] } else { ["[", "]"] };
        let text =
            rule[side].replace("->", "~").replace('<', open).replace('>', close).replace('~', "->");
        let text = text.replace('Q', quantifiers[0]).replace('D', quantifiers[1]);
        text.replace("{1}", &format!("({})", first[side]))
            .replace("{2}", &format!("({})", second[side]))
    })
}

#[test]
fn a_formula_and_its_rewriting_agree() {
    // How often both were false, and both true: with one start, and with many.
    let mut decided = [[0; 2]; 2];
    check(150, |dice| {
        let mut net = if dice.bool() { random_any_net(dice) } else { random_sparse_net(dice) };
        net.transitions.retain(|it| it.give.size() <= it.take.size());
        if dice.one_in(3) {
            add_unbounded_places(dice, &mut net);
        }
        let mut text = Vec::new();
        cpn_formats::ron::write_net(&net, &mut text).unwrap();
        let text = String::from_utf8(text).unwrap();
        let (is_ltl, depth) = (dice.bool(), dice.usize(1..=3));
        let [a, b] = rewritten(dice, &net, is_ltl, depth);
        let mut request = query::Request::default();
        request.unbounded_limit = 200;
        // A lone condition is no formula of CTL.
        request.properties = match is_ltl {
            true => vec![format!("ltl {a}"), format!("ltl ({b})")],
            false if a.contains(['E', 'A']) => vec![format!("({a})"), format!("(({b}))")],
            false => vec![format!("AG ({a})"), format!("!EF !({b})")],
        };
        let values = answers(&Model::parse(&text).unwrap(), &request).unwrap();
        let has_many = !net.unbounded_initial.is_empty();
        if let (Some(a), Some(b)) = (values[0].as_bool(), values[1].as_bool()) {
            assert_eq!(a, b, "{:?}\n{text}", request.properties);
            decided[usize::from(has_many)][usize::from(a)] += 1;
        } else {
            assert!(has_many, "{:?}\n{text}", request.properties);
        }
    });
    assert!(decided.as_flattened().iter().all(|&count| count >= 5), "{decided:?}");
}

#[test]
fn a_transfer_into_a_capacity_is_not_enabled_from_every_start() {
    let net = r#"Net(plain: ["p", "q"], unbounded: ["p"], capacities: {"q": 1},
        transitions: [(name: "t", transfer: {"p": "q"})])"#;
    let scratch = Scratch::new();
    for formula in ["EF enabled(t)", "ltl F enabled(t)", "AF !deadlock"] {
        assert_eq!(
            crate::support::value(&scratch.write("net.ron", net), formula),
            false,
            "{formula}"
        );
    }
}
