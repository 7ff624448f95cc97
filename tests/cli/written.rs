//! Colored nets that are written in RON: what they mean, and what is said about their faults.

use cpn_check::{Model, Start, explore};
use itertools::{Itertools, iproduct};
use serde_json::{Value, json};

use crate::support::{Scratch, json, root, run};

fn explored(text: &str, from: Option<&str>) -> Result<Value, String> {
    let mut request = explore::Request::default();
    request.start = from.map_or(Start::Initial, |from| Start::From(from.into()));
    let answer = Model::parse(text).and_then(|model| model.explore(&request));
    answer.map(|it| serde_json::to_value(it).unwrap()).map_err(|error| error.to_string())
}

const DECLARATIONS: &str = r##"parameters: {"n": 3},
    define: {
        "twice(x)": "2 * x", "small": "1..=2", "pair(s)": "p(s) + p(succ(s))", "broken": "nowhere",
        "total(xs)": "match xs {[] => 0, [x] ++ rest => x + total(rest)}",
        "rev(xs, done)": "match xs {[] => done, [x] ++ rest => rev(rest, [x] ++ done)}",
        "even(k)": "k == 0 || odd(k - 1)", "odd(k)": "k != 0 && even(k - 1)", "loop(k)": "1 + loop(k)",
    },
    colors: {"Site": "1..=n", "Client": "data", "Key": "data", "Mode": "{idle, busy}", "Door": "{idle, shut}",
        "Row": "{id: Site, ok: bool}", "Message": "Data(int, string) | Ack(int) | Stop"},
    colored: {"p": "Site", "q": "Site", "z": "0..=2", "i": "int", "s": "string", "b": "bool", "c": "Client",
        "k": "Key", "m": "Mode", "r": "Row", "w": "Message", "l": "[Site]", "two": "(Site, Site)",
        "deep": "((Site, int), [(Client, Mode)], ())", "in": "int", "a b": "Door"},
    places: ["d"], plain: ["go", "u"]"##;

fn net(transition: &str, initial: &str) -> String {
    format!(
        r##"Net({DECLARATIONS}, transitions: [(name: "t", {transition})], initial: r#"{initial}"#)"##
    )
}

/// The dead marking that the transition leads to.
#[track_caller]
fn end(transition: &str, initial: &str) -> String {
    let answer = explored(&net(transition, initial), None).unwrap_or_else(|it| panic!("{it}"));
    assert_eq!(answer["dead_markings"], 1, "{transition}");
    answer["trace"].as_array().unwrap().last().expect(transition)["text"].as_str().unwrap().into()
}

#[test]
fn the_textbook_nets_have_their_published_figures() {
    let figures = |args: &[&str], keys: &[&str]| {
        let answer = json(&[&["explore"], args].concat(), 0);
        keys.iter().map(|key| answer[key].as_u64().unwrap()).collect_vec()
    };
    for n in [3, 10] {
        let found = figures(
            &["nets/database.ron", "--set", &format!("n={n}")],
            &["configurations", "classes"],
        );
        assert_eq!(found, [1 + n * 3_u64.pow(n as u32 - 1), 1 + n * (n + 1) / 2]);
    }
    let keys = ["configurations", "edges", "dead_markings"];
    assert_eq!(figures(&["nets/database.ron"], &keys), [196_831, 1_181_000, 0]);
    assert_eq!(figures(&["nets/stop-and-wait.ron"], &keys), [13_215, 52_784, 1]);
    assert_eq!(figures(&["nets/resource-allocation.ron"], &keys), [13, 20, 0]);
    assert_eq!(figures(&["nets/fifo.ron"], &keys[..1]), [8]);
}

#[test]
fn graphs_and_mappings_are_counted_up_to_renaming() {
    let count = |transitions: &str, initial: String| {
        let text = format!(
            r#"Net(colors: {{"Node": "data"}}, colored: {{"node": "Node", "e": "(Node, Node)"}},
            transitions: [{transitions}], initial: "{initial}")"#
        );
        explored(&text, None).unwrap()["configurations"].clone()
    };
    let token = |(a, b)| if a == b { format!("node(n{a})") } else { format!("e(n{a}, n{b})") };
    let complete = iproduct!(0..5, 0..5).map(token).join(" + ");
    assert_eq!(count(r#"(name: "cut", take: "e(x, y) + e(y, x)")"#, complete), 34);
    let aim = r#"(name: "aim", take: "e(x, _) + e(y, z)", give: "e(x, y) + e(y, z)"),
        (name: "loop", take: "e(x, old)", give: "e(x, x)")"#;
    assert_eq!(count(aim, (0..5).map(|at| format!("e(n{at}, n{at})")).join(" + ")), 47);
}

#[test]
fn expressions_have_their_values_and_these_read_back() {
    for (give, expected) in [
        ("i(twice(n) - 7 / 2) + 2 i(-9223372036854775808)", "2 i(-9223372036854775808) + i(3)"),
        ("p(succ(x)) + q(pred(pred(x))) + z((x + 1) % 3)", "p(1) + q(1) + z(1)"),
        ("p(x % n + 1) + q((x + n - 2) % n + 1) + m(succ(busy))", "p(1) + q(2) + m(idle)"),
        (r#"s("a\n" ++ "\"é\\") + i(len("é") + len([x, 1]))"#, r#"i(3) + s("a\n\"é\\")"#),
        ("l(rev([1, 2] ++ [x], [])) + i(total([x, 10]))", "i(13) + l([3, 2, 1])"),
        ("b(even(x + 1) && x in [1, x] && !(x in small) && x in Site)", "b(true)"),
        ("b(forall y in Site: y <= x) + b(exists y, v in small: y == v)", "b(false) + b(true)"),
        (
            "r({ok: x > 2, id: x}) + i({a: x, b: 4}.b + (x, 7).2 + [5, 6, 7][x])",
            "i(18) + r({id: 3, ok: true})",
        ),
        (
            r#"w(Data(x, "a")) + w(Stop) + w(Ack(x - 4))"#,
            r#"w(Data(3, "a")) + w(Ack(-1)) + w(Stop)"#,
        ),
        (r#"i(match Data(x, "a") {Ack(n) => n, Data(n, "b") => 0, Data(n, _) => n + 1})"#, "i(4)"),
        ("two(let (a, b) = (x - 1, x) in (b, a)) + i(let y = x in y * y)", "i(9) + two(3, 2)"),
        ("two(let t = (x - 2, 2) in t) + b((x, 1) == (3, 1))", "b(true) + two(1, 2)"),
        (
            "(sum y in Site if y != x: p(y) + y u) + (sum y in 2..=x: i(y))",
            "p(1) + p(2) + i(2) + i(3) + 3 u",
        ),
        ("(sum y in Site: q(y)) - q(x) + (sum y in [x, x]: i(y))", "q(1) + q(2) + 2 i(3)"),
        ("(if x == 3 then pair(x) else empty) + (n - 1) u + 0 go", "p(1) + p(3) + 2 u"),
        (
            r#"2 in(x) + "a b"(idle) + deep((x, x), [], ())"#,
            r#"deep((3, 3), [], ()) + 2 in(3) + "a b"(idle)"#,
        ),
    ] {
        let transition = format!(r##"take: "go + p(x)", give: r#"{give}"#"##);
        assert_eq!(end(&transition, "go + p(3)"), expected);
        assert_eq!(end(r#"take: "go""#, &format!("go + {expected}")), expected);
    }
}

#[test]
fn arcs_bind_and_select_tokens() {
    for (transition, initial, expected) in [
        (r#"take: "l([x] ++ rest)", give: "l(rest) + p(x)""#, "l([1, 2])", "p(1) + p(2) + l([])"),
        (r#"take: "p(x + 1) + q(x)", give: "z(x)""#, "p(3) + q(2) + q(3)", "q(3) + z(2)"),
        (r#"take: "go + i(x)", guard: "y == x + 1", give: "p(y - 1)""#, "go + i(2)", "p(2)"),
        (r#"take: "go", guard: "y in 1..=9 && y * y == 49", give: "i(y + 0)""#, "go", "i(7)"),
        (
            r#"take: "w(Ack(_)) + r({id: x, ok: true})", give: "p(x)""#,
            "w(Stop) + w(Ack(5)) + r({id: 2, ok: true})",
            "p(2) + w(Stop)",
        ),
        (
            r#"take: "p(x)", unless: "two(x, _) + 2 q""#,
            "p(1) + p(2) + two(1, 3) + q(1)",
            "p(1) + q(1) + two(1, 3)",
        ),
        (
            r#"take: "p(x)", unless: "2 two(_, x) + two(y, y)""#,
            "p(1) + p(3) + two(1, 3) + two(2, 3)",
            "p(3) + two(1, 3) + two(2, 3)",
        ),
        (
            r#"take: "p(x)", unless: "sum y in Site if y > x: p(y)", give: "i(x)", guard: "x != 2""#,
            "p(1) + p(2) + p(3)",
            "p(1) + p(2) + i(3)",
        ),
        (
            r#"take: "p(x)", reset: ["two(_, x)", "a b"]"#,
            r#"p(1) + two(1, 1) + two(1, 2) + "a b"(shut)"#,
            "two(1, 2)",
        ),
        (
            r#"take: "q(x)", transfer: {"two(x, y)": "i(10 * x + y)", "p": "q", "m(idle)": "u"}"#,
            "q(1) + two(1, 2) + two(2, 2) + 2 m(idle) + m(busy)",
            "i(12) + m(busy) + two(2, 2) + 2 u",
        ),
        (r#"take: "go", transfer: {"p(2)": "q"}"#, "go + p(1) + 2 p(2)", "p(1) + 2 q(2)"),
        (
            r#"take: "c(x)", give: "deep((1, 1), [(x, idle), (y, busy)], ())", fresh: ["y"]"#,
            "c(n)",
            "deep((1, 1), [(n, idle), (b, busy)], ())",
        ),
    ] {
        assert_eq!(end(transition, initial), expected);
    }
}

#[test]
fn places_with_one_datum_take_patterns_too() {
    let text = r#"Net(places: ["new", "seen"], initial: "new(a) + 2 new(b) + seen(a)",
        transitions: [(name: "t", take: "new(n)", unless: "seen(n)", give: "seen(n)")])"#;
    let answer = explored(text, None).unwrap();
    assert_eq!(answer["trace"][0]["text"], "new(a) + new(b) + seen(a) + seen(b)");
    assert_eq!(answer["configurations"], 2);
    assert!(
        explored(&text.replace("give: \"seen", "give: \"sen"), None)
            .unwrap_err()
            .contains("`seen`?")
    );
}

#[test]
fn a_ring_keeps_its_symmetry_however_it_is_written() {
    let text = std::fs::read_to_string(root().join("nets/philosophers.ron")).unwrap();
    for (range, next) in [
        ("1..=n", "succ(x)"),
        ("1..=n", "x % n + 1"),
        ("1..=n", "1 + x % n"),
        ("0..=n-1", "(x + 1) % n"),
    ] {
        let answer =
            explored(&text.replace("succ(x)", next).replace("1..=n", range), None).unwrap();
        assert_eq!([&answer["configurations"], &answer["classes"]], [82, 18], "{next}");
    }
}

/// The error is where `^` stands.
#[track_caller]
fn assert_refused(marked: &str, cause: &str, fix: &str) {
    let before = &marked[..marked.find('^').unwrap()];
    let error = Model::parse(&marked.replace('^', "")).expect_err(marked);
    let position = (before.lines().count(), before.lines().last().unwrap().chars().count() + 1);
    let text = error.to_string();
    let has = |label, words| text.lines().any(|line| line.contains(label) && line.contains(words));
    assert!(has("text:", cause) && (fix.is_empty() || has("help:", fix)), "{text}");
    assert_eq!(error.position(), Some(position), "{text}");
}

#[test]
fn a_fault_in_a_transition_has_its_place_and_its_fix() {
    for (transition, cause, fix) in [
        (r#"take: "c(x)", give: "k(^x)""#, "expected `Key`, but `x` is `Client`", "two variables"),
        (r#"take: "c(^n)""#, "`n` is `int`", "another name"),
        (r#"take: "c(^1)""#, "expected `Client`", "data have no values"),
        (r#"take: "c(x) + c(y)", guard: "^x < y""#, "have no order", "`==`"),
        (r#"take: "c(x)", give: "i(^x + 1)""#, "`x` is `Client`", "only `==` and `!=`"),
        (r#"give: "i(^x)""#, "nothing gives `x` a value", "take a token that holds `x`"),
        (r#"take: "i(^x + 1)""#, "nothing gives `x` a value", "`x == ...`"),
        (r#"guard: "^x == y""#, "nothing tells the type of `x`", "`x in Type`"),
        (r#"give: "p(^4)""#, "`4` is no color of Site", "1..=3"),
        (r#"give: "^two(1, 2, 3)""#, "expected 2 values here, found 3", "(Site, Site)"),
        (r#"give: "^p""#, "needs a value of `Site`", "`p(...)`"),
        (r#"give: "p(1) ^q(1)""#, "expected `+`", ""),
        (r#"give: "m(^1)""#, "no color of Mode", "{idle, busy}"),
        (r#"give: "^go(1)""#, "is plain", "write `go`"),
        (r#"give: "^twoo(1, 1)""#, "unknown place", "`two`"),
        (r#"give: "^p[1 + 1]""#, "round brackets", ""),
        (r#"give: "p(^_)""#, "stands for no value", "`take`"),
        (r#"give: "r(^{id: 1})""#, "`ok` is missing", "add `ok: ...`"),
        (r#"take: "r(x)", give: "i(x.^di)""#, "no field `di`", "id, ok"),
        (r#"give: "w(^Ack)""#, "has a payload", "brackets"),
        (r#"give: "w(^Stop(1))""#, "no payload", "leave out"),
        (r#"give: "w(^Akc(1))""#, "unknown function", "`Ack`"),
        (r#"take: "l(x) + p(y)", give: "l(x ++ ^y)""#, "`y` is `Site`", "square brackets"),
        (r#"take: "s(x)", give: "s(^x + x)""#, "`x` is `string`", "`++`"),
        (r#"take: "i(x)", give: "i(succ(^x))""#, "a range or an enumeration", "`x + 1`"),
        (r#"give: "sum x in ^Client: c(x)""#, "infinitely many", "a list"),
        (r#"give: "i(^twice(1, 2))""#, "expected `twice(x)`", ""),
        (r#"guard: "^idle == idle""#, "belongs to `Mode` and `Door`", "rename"),
        (r#"take: "p(x)", guard: "^q(x) == 0""#, "is a place", "`unless`"),
        (r#"take: "p(x)", guard: "^go == 0""#, "is a place", "`unless`"),
        (r#"give: "p(x)", fresh: [^"x"]"#, "only data can be fresh", "`data`"),
        (r#"take: "c(x)", fresh: [^"x"]"#, "cannot occur in `take`", ""),
        (r#"give: "c(x)", fresh: [^"y"]"#, "unknown variable", "x"),
        (r#"transfer: {"two": "^p"}"#, "needs patterns", "as in"),
        (r#"transfer: {"c(x)": "p(^x)"}"#, "expected `Site`", ""),
        (r#"give: "s(^\"\\q\")""#, "unknown escape", "write"),
        (r#"give: "(if true then go^)""#, "expected `else`", ""),
    ] {
        assert_refused(&net(transition, ""), cause, fix);
    }
    let marked = net(r#"give: "i(broken)""#, "").replace("nowhere", "^nowhere");
    assert_refused(&marked, "unknown name `nowhere`", "");
    assert_refused(&net("", "c(a) + k(^a)"), "two kinds", "a name of its own");
    assert_refused(&net("", "c(^_)"), "no datum in a marking", "name it");
    assert_refused(&net("", "m(^bussy)"), "no color of Mode", "`busy`");
    assert_refused(&net("", "^p(2 + 2)"), "the number 4", "");
}

#[test]
fn a_name_that_is_silently_a_variable_gets_a_warning() {
    let misspelt = Some("`bussy` is a variable; did you mean `busy`?");
    for (transition, warning) in [
        (r#"give: "m(bussy)""#, misspelt),
        (r#"take: "m(x)", guard: "x == bussy""#, misspelt),
        (r#"unless: "m(bussy)""#, misspelt),
        (r#"reset: ["m(bussy)"]"#, misspelt),
        (r#"transfer: {"m(bussy)": "go"}"#, misspelt),
        (r#"take: "m(x)", give: "i(match x {bussy => 1, idle => 0})""#, misspelt),
        (r#"take: "p(x)", guard: "x != xx""#, Some("`xx` stands in one comparison")),
        (r#"take: "p(x)", guard: "y == x + 1 && y < 3""#, None),
        (r#"take: "p(x)", guard: "y == x", unless: "q(y)""#, None),
        (r#"take: "p(go)", guard: "go == 1""#, None),
    ] {
        let model = Model::parse(&net(transition, "")).unwrap();
        let warnings = model.warnings();
        assert_eq!(warnings.len(), usize::from(warning.is_some()), "{transition}");
        assert!(warning.is_none_or(|it| warnings[0].contains(it)), "{warnings:?}");
    }
}

#[test]
fn a_guard_may_have_very_many_parts() {
    let guard = (2..30_000).map(|other| format!("x != {other}")).join(" && ");
    assert_eq!(end(&format!(r#"take: "i(x)", guard: "{guard}""#), "i(1) + i(9)"), "i(9)");
}

#[test]
fn a_net_is_unbounded_although_each_round_of_its_pump_turns_a_ring() {
    let text = r#"Net(colors: {"Site": "1..=3"}, colored: {"p": "Site", "i": "int"}, plain: ["go", "q"],
        transitions: [(name: "begin", take: "go", give: "p(x)"),
            (name: "turn", take: "p(x)", give: "p(succ(x)) + q")], initial: "go")"#;
    let file = Scratch::new();
    let answer = json(&["explore", &file.write("ring.ron", text), "--timeout", "20"], 0);
    assert_eq!((&answer["bounded"], &answer["pump"]["growing"]), (&json!(false), &json!(["q"])));
    assert!(answer["classes"].is_u64());
}

#[test]
fn a_fault_in_a_declaration_has_its_place_and_its_fix() {
    for (fields, cause, fix) in [
        (r#"colors: {"Site": "1..=2"}, colored: {"p": "^Sight"}"#, "unknown type", "`colors`"),
        (r#"colors: {"Tree": "Leaf | Node(^Tree)"}"#, "unknown type", "before"),
        (r#"colored: {"p": "^2..=1"}"#, "has no values", ""),
        (r#"colored: {"p": "{a, ^a}"}"#, "repeated", ""),
        (r#"colored: {"p": "{^1, 2}"}"#, "a name", "range"),
        (r#"colored: {"p": "{a: int, ^a: int}"}"#, "repeated", ""),
        (r#"colors: {^"int": "bool"}"#, "already names a type", ""),
        (r#"plain: ["n"], parameters: {^"n": 1}"#, "already names a place", ""),
        (r#"parameters: {"n": 1}, colored: {"p": "{^n}"}"#, "already names a parameter", ""),
        (r#"colored: {"p": "bool"}, capacities: {^"p": 1}"#, "a plain place", ""),
        (
            r#"parameters: {"n": 2}, plain: ["p"], initial: "n p", capacities: {^"p": 1}"#,
            "above its capacity",
            "",
        ),
        (
            r#"parameters: {"n": 1}, plain: ["p"], unbounded: [^"p"]"#,
            "no `unbounded`",
            "a transition",
        ),
        (
            r#"colored: {"p": "bool"}, target: ["p(true)"], target_unless: [^"2 p(true)"]"#,
            "plain places only",
            "`query`",
        ),
    ] {
        assert_refused(&format!("Net({fields}, transitions: [])"), cause, fix);
    }
}

#[test]
fn what_grows_without_measure_is_refused() {
    let refusal = |fields: String, give: &str| {
        let transition = format!(r#"(name: "t", take: "i(x)", give: "i({give})")"#);
        let text = format!(r#"Net({fields} colored: {{"i": "int"}}, transitions: [{transition}])"#);
        Model::parse(&text).unwrap_err().to_string()
    };
    let doubled = (1..40).map(|at| format!(r#""d{at}": "d{0} + d{0}""#, at - 1)).join(", ");
    assert!(
        refusal(format!(r#"define: {{"d0": "1", {doubled}}},"#), "d39").contains("expands to more")
    );
    let doubled = (1..40).map(|at| format!(r#""T{at}": "(T{0}, T{0})""#, at - 1)).join(", ");
    assert!(refusal(format!(r#"colors: {{"T0": "int", {doubled}}},"#), "x").contains("200 parts"));
    let pairs = "let x = (x, x) in ".repeat(40) + "1";
    assert!(refusal(String::new(), &pairs).contains("200 parts"));
    let deeper = r#"define: {"f(x)": "1 + f([x])"},"#;
    assert!(refusal(deeper.into(), "f(x)").contains("limit of 200"));
    for nested in
        [format!("len([{}])", "x, ".repeat(5000)), "(".repeat(5000), "[x] ++ ".repeat(5000)]
    {
        assert!(refusal(String::new(), &nested).contains("nests deeper"));
    }
}

#[test]
fn a_failure_while_firing_comes_with_its_run() {
    for (give, cause) in [
        ("p(3 - x + 1)", "`t[x=0]` leads to the number 4, which is outside its range"),
        ("z(2 / x % 2)", "a division by zero"),
        ("b(x > 0 || loop(x) > 0)", "a recursion that is over"),
        ("p([1, 2][x])", "the position 0"),
        ("p(match x {1 => 1, 2 => 2})", "no pattern matches"),
    ] {
        let text = net(&format!(r#"take: "i(x)", give: "i(x - 1) + {give}""#), "i(2)");
        let error = explored(&text, None).unwrap_err();
        assert!(error.contains(cause) && error.contains("after t[x=2], t[x=1]"), "{error}");
    }
}

#[test]
fn markings_are_read_in_both_notations_and_for_both_forms() {
    for form in ["always", "never", "auto"] {
        let on = |args: &[&str], code| json(&[args, &["--unfold", form]].concat(), code);
        let ring = "nets/philosophers.ron";
        for from in [
            "waiting(1) + fork(2)",
            "waiting[1] + fork[2]",
            "sum x in Seat if x == 1: waiting(x) + fork(succ(x))",
        ] {
            assert_eq!(on(&["explore", ring, "--from", from], 0)["configurations"], 3);
            let pnml = "docs/examples/philosophers.pnml";
            assert_eq!(on(&["explore", pnml, "--from", from], 0)["configurations"], 3);
        }
        assert_eq!(
            on(&["cover", ring, "--target", "eating(1) + eating(3)"], 1)["verdict"],
            "coverable"
        );
        assert_eq!(
            on(&["cover", ring, "--target", "eating[1] + eating(n)"], 0)["verdict"],
            "uncoverable"
        );
        let error = run(&["explore", ring, "--unfold", form, "--from", "fork(1) + fork(6)"]).stderr;
        assert!(error.contains("--from:1:16: `6` is no color of Seat"), "{error}");
    }
    let answer =
        json(&["cover", "nets/orders.ron", "--from", "closed(x)", "--target", "shipped(o)"], 1);
    assert_eq!(answer["trace"][0]["text"], "shipped(x)");
    let every = "tests/colored/every-form.ron";
    assert_eq!(json(&["cover", every], 1)["verdict"], json!("coverable"));
    assert!(run(&["explore", every, "--from", "2 done"]).stderr.contains("above its capacity"));
}
