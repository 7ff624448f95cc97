//! CPN Tools' files, on small nets whose figures can be counted by hand.

use std::collections::{BTreeMap, BTreeSet};

use cpn_check::{Folder, Model, Options, Time};
use itertools::Itertools;
use serde_json::{Value, json};

use crate::support::{Scratch, json, run, value};

const LINK: &str = "nets/stop-and-wait.cpn";
const STANDARD: &str = "colset U = unit; colset I = int; colset B = bool; colset T = int timed;
    colset L = list I; var n, k: I; var b: B; var l: L;";

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;")
}

/// One page. A place is `name: SET = marking`. A transition has parts between `|`: `p > text` takes,
/// `p < text` gives, `p inhibitor`, `p reset`, or a tag with its text, such as `cond [n > 1]`.
fn page(name: &str, places: &[&str], transitions: &[&str]) -> String {
    let tagged = |tag: &str, text: &str| format!("<{tag}><text>{}</text></{tag}>", escaped(text));
    let mut xml = format!("<page id='{name}'><pageattr name='{name}'/>\n");
    for place in places {
        let (own, rest) = place.split_once(": ").unwrap();
        let (set, initial) = rest.split_once(" = ").unwrap_or((rest, ""));
        xml += &format!(
            "<place id='{own}'><text>{own}</text>{}{}</place>\n",
            tagged("type", set),
            tagged("initmark", initial)
        );
    }
    for (at, transition) in transitions.iter().enumerate() {
        let (mut inside, mut arcs) = (String::new(), String::new());
        for part in transition.split(" | ") {
            let (first, rest) = part.split_once(' ').unwrap();
            let (orientation, text) = match rest.split_once(' ').unwrap_or((rest, "")) {
                _ if first == "subst" => (None, format!("<subst {rest}/>")),
                _ if ["cond", "time", "code", "priority"].contains(&first) => {
                    (None, tagged(first, rest))
                }
                (">", text) => (Some("PtoT"), tagged("annot", text)),
                ("<", text) => (Some("TtoP"), tagged("annot", text)),
                (kind, _) => (Some(kind), String::new()),
            };
            match orientation {
                Some(it) => {
                    arcs += &format!(
                        "<arc orientation='{it}'><placeend idref='{first}'/><transend idref='t{at}'/>{text}</arc>\n"
                    )
                }
                None => inside += &text,
            }
        }
        xml += &format!("<trans id='t{at}'><text>t{at}</text>{inside}</trans>\n{arcs}");
    }
    xml + "</page>"
}

fn file(declarations: &str, body: &str) -> String {
    let declarations = escaped(declarations);
    format!(
        "<workspaceElements><cpnet><globbox><ml>{STANDARD}</ml>\n<ml>{declarations}</ml></globbox>\n{body}</cpnet></workspaceElements>"
    )
}

fn net(declarations: &str, places: &[&str], transitions: &[&str]) -> String {
    file(declarations, &page("Top", places, transitions))
}

/// Markings, firings and dead markings, or the error.
fn explored(text: &str, options: Options) -> Result<[u64; 3], String> {
    let model = Model::parse_with(text, options.timeout(std::time::Duration::from_secs(60)));
    let answer =
        json!(model.and_then(|it| it.explore(&Default::default())).map_err(|it| it.to_string())?);
    Ok(["configurations", "firings", "dead_markings"].map(|key| answer[key].as_u64().unwrap()))
}

#[track_caller]
fn assert_size(text: &str, size: [u64; 3]) {
    assert_eq!(explored(text, Options::new()), Ok(size));
}

#[track_caller]
fn assert_refused(text: &str, cause: &str) {
    let error = explored(text, Options::new()).unwrap_err();
    assert!(error.contains(cause), "{error}");
}

fn simulated(text: &str, flags: &[&str]) -> Value {
    json(&[&["simulate", &Scratch::new().write("net.cpn", text)], flags].concat(), 0)
}

#[test]
fn variables_are_bound_as_in_cpn_tools() {
    assert_size(
        &net("", &["p: I = 1`1 ++ 1`2 ++ 1`3"], &["p > 1`n ++ 1`k | cond [n < k]"]),
        [4, 3, 3],
    );
    assert_size(
        &net("", &["p: I = 1", "q: I"], &["p > n | q < k | cond [k = n + 1, b orelse k > 0]"]),
        [2, 2, 1],
    );
    assert_size(
        &net(
            "",
            &["p: I = 0"],
            &["p > n | p < k | code input (n); output (k); action (n + 1) mod 3"],
        ),
        [3, 3, 0],
    );
    assert_size(
        &net("", &["p: L = [1, 2]", "q: I"], &["p > n :: l | p < l | q < n :: l", "q > n"]),
        [11, 16, 1],
    );
    assert_size(&net("", &["p: L = empty", "q: L = []"], &["p > l", "q > l"]), [2, 1, 1]);
    assert_size(
        &net("colset S = subset I with [2, 9]; var s: S;", &["p: U = 1", "q: S"], &["p > | q < s"]),
        [3, 2, 2],
    );
    assert_refused(
        &net("", &["p: I"], &["p < n"]),
        "no input arc or guard of `Top't0 1` binds the variable `n`",
    );
    assert_refused(
        &net("colset H = int with 1..10000000000; var h: H;", &["p: H"], &["p < h"]),
        "limit of 1000000",
    );
    assert_refused(
        &net("colset S = list I with 0..1;", &["p: S = []"], &["p > l | p < 1 :: l"]),
        "not legal in S",
    );
}

#[test]
fn priorities_inhibitors_and_resets_hold() {
    assert_size(
        &net("", &["p: U = 2", "q: U"], &["p > | priority P_LOW", "p > | q < | q Inhibitor"]),
        [3, 2, 1],
    );
    assert_size(
        &net("", &["p: U = 1", "q: T = [1, 2] @+ 5"], &["p > | q Reset", "q > n"]),
        [2, 1, 1],
    );
}

#[test]
fn a_fusion_set_is_one_place_across_instances() {
    let top = page(
        "Top",
        &["a: U = 1", "c: U = 1"],
        &["subst subpage='Sub' portsock='(in,a)'", "subst subpage='Sub' portsock='(in,c)'"],
    );
    let pages = top + &page("Sub", &["in: U = 7", "lock: U = 1"], &["in > | lock >"]);
    assert_size(&file("", &pages), [4, 4, 1]);
    assert_size(
        &file("", &format!("{pages}<fusion name='f'><fusion_elm idref='lock'/></fusion>")),
        [3, 2, 2],
    );
    let stale = page(
        "Top",
        &["a: U = 1", "c: U = 2"],
        &["subst subpage='Sub' portsock='(in,a)(in,c)' | c >"],
    );
    assert_size(&file("", &(stale + &page("Sub", &["in: U"], &["in >"]))), [3, 2, 1]);
    assert_refused(&file("", &page("Top", &[], &["subst subpage='Top'"])), "subpage of itself");
}

#[test]
fn an_error_names_its_page_its_node_and_its_place() {
    let text = net("fun unused x = nowhere;", &["p: I = 1"], &["p > n | cond [n < 2,\n n < m]"]);
    let error = Model::parse(&text).unwrap_err();
    assert!(
        error.to_string().contains(
            "the guard of transition `t0` on page `Top`, line 2, column 6: unknown name `m`"
        ),
        "{error}"
    );
    assert_eq!(error.position(), Some((7, 9)));
    assert_refused(
        &net("", &["p: I = 1"], &["p > n | p < hd []"]),
        "`Top't0 1[n=1]` leads to the exception Empty",
    );
}

#[test]
fn use_reads_only_the_folders_that_it_may() {
    let (own, other) = (Scratch::new(), Scratch::new());
    own.write("near.sml", "val near = 2;");
    let far = other.write("far.sml", "val far = 3;");
    let uses = format!(r#"use "C:\\Users\\me\\near.sml"; use "{far}"; use "gone.sml";"#);
    let model = own.write("net.cpn", net(&uses, &["p: U = near + far"], &["p >"]));
    let refused = run(&["explore", &model]);
    assert!(
        refused.code == 2 && refused.stderr.contains("unknown name `far`"),
        "{}",
        refused.stderr
    );
    assert_eq!(json(&["explore", &model, "--include", &other.path("")], 0)["configurations"], 6);

    let folder = Folder::new();
    folder.insert("nets/net.cpn", std::fs::read(&model).unwrap());
    folder.insert("nets/near.sml", "val near = 4;");
    let open =
        || Model::open_with("nets/net.cpn", Options::new().folder(&folder).include(other.path("")));
    assert!(open().unwrap_err().to_string().contains("unknown name `far`"));
    folder.insert("./nets/far.sml", "val far = 5;");
    assert_eq!(open().unwrap().explore(&Default::default()).unwrap().configurations, 10);
}

#[test]
fn a_finite_choice_is_every_choice_and_other_effects_are_named() {
    let text = net(
        "",
        &["p: U = 1", "q: I"],
        &["p > | q < discrete (1, 3) + bernoulli 0.5 | code action print \"x\""],
    );
    assert_size(&text, [5, 4, 4]);
    let folder = Scratch::new();
    let (model, graph) = (folder.write("net.cpn", text), folder.path("graph.dot"));
    for words in [
        &["explore"][..],
        &["check"],
        &["query", "-p", "bound q"],
        &["graph", "-o", &graph],
        &["cover", "--target", "q(9)"],
    ] {
        let words = [words, &[&model]].concat();
        assert!(run(&words).stdout.contains("`discrete` chooses at random"), "{words:?}");
        assert_eq!(json(&words, 0)["every_choice"], "discrete", "{words:?}");
    }
    let with = |declarations, text: &str| {
        net(declarations, &["p: I = 0"], &[&format!("p > n | p < {text}")])
    };
    assert_refused(&with("", "round (normal (0.0, 1.0))"), "with `normal`");
    assert_refused(&with("globref g = 0;", "(g := n; n)"), "changes a reference");
    assert_refused(
        &with("val f = TextIO.openIn \"f\"; fun next () = (f; 1);", "next ()"),
        "`TextIO.openIn` is about input",
    );
    assert_size(&with("globref g = 2;", "(n + 1) mod !g"), [2, 2, 0]);
}

#[test]
fn invariants_take_two_draws_for_different() {
    let keyed = |color: &str| {
        let transition = format!("s > n | p < {color} | q < {color}");
        let text = net("fun f n = n * n;", &["s: I = [1, 2]", "p: I", "q: I"], &[&transition]);
        let answer = Model::parse(&text).unwrap().invariants(&Default::default()).unwrap();
        assert_eq!(json!(answer)["bounds"]["Top'p 1"], 2);
        answer.colored.unwrap().iter().any(|it| it.constant && !it.keys.is_empty())
    };
    assert!(keyed("f n @+ 1"));
    assert!(!keyed("discrete (1, n)"));
}

#[test]
fn symmetry_changes_no_figure_of_a_net_with_time_and_choices() {
    let declarations = "colset W = index w with 1..3; colset V = W timed; var x, y: W;";
    let places = ["idle: V = [w 1, w 2, w 3]", "busy: V", "lock: U = 2"];
    for (take, give, is_symmetric) in [
        (
            "idle > x | lock > | busy < x @+ discrete (1, 2)",
            "busy > x | lock < | idle < x | time @+ 1",
            true,
        ),
        (
            "idle > x | lock > | busy < y @+ 2 | code input (x); output (y); action x",
            "busy > x @+ 1 | lock < | idle < 1`x @+ 3",
            true,
        ),
        ("idle > x | lock > | busy < x | time @+ W.ord x", "busy > x | lock < | idle < x", false),
        (
            "idle > x | lock > | busy < y | code output (y); action W.ran ()",
            "busy > x | lock < | idle < x",
            false,
        ),
    ] {
        let text = net(declarations, &places, &[take, give]);
        let [mut with, without] = [Options::new(), Options::new().no_symmetry()].map(|options| {
            let model = Model::parse_with(&text, options).unwrap();
            let (size, report) =
                (model.explore(&Default::default()), model.check(&Default::default()));
            [json!(size.unwrap()), json!(report.unwrap())]
        });
        assert_eq!(with[0]["classes"].take().is_number(), is_symmetric, "{take}");
        assert_eq!(with[0], without[0], "{take}");
        for key in
            ["results", "components", "home_markings", "bounds", "multiset_bounds", "fairness"]
        {
            assert_eq!(with[1][key], without[1][key], "{take}: {key}");
        }
    }
}

#[test]
fn library_functions_keep_the_symmetry_that_their_results_have() {
    let declarations = "colset W = index w with 1..4; colset P = product W * W; var x, y: W;
        fun apart (a, b) = a <> b; colset M = subset P by apart;";
    let places = ["idle: W = W.all ()", "sent: M", "lock: U = 1"];
    for (receivers, guard, classes) in [
        ("W.all () -- 1`x", "true", Some(5)),
        ("rmall (w 1) (W.all () -- 1`x)", "true", Some(8)),
        ("tl (W.all () -- 1`x)", "true", None),
        ("W.all () -- 1`x", "W.ord x < W.ord y", None),
    ] {
        let send = format!("idle > x | lock > | sent < P.mult (1`x, {receivers})");
        let receive = format!("sent > (x, y) | idle > y | cond [{guard}]");
        let text = net(declarations, &places, &[&send, &receive]);
        let [mut with, without] = [Options::new(), Options::new().no_symmetry()].map(|options| {
            json!(Model::parse_with(&text, options).unwrap().explore(&Default::default()).unwrap())
        });
        assert_eq!(with["classes"].take().as_u64(), classes, "{receivers} {guard}");
        for key in ["configurations", "firings", "edges", "dead_markings"] {
            assert_eq!(with[key], without[key], "{receivers} {guard}: {key}");
        }
    }
}

#[test]
fn a_transition_knows_its_instance() {
    let top = page("Top", &["a: I"], &["subst subpage='Sub' portsock='(out,a)'"; 2]);
    let text =
        file("", &(top + &page("Sub", &["out: I", "once: U = 1"], &["once > | out < inst ()"])));
    let answer = json!(Model::parse(&text).unwrap().check(&Default::default()).unwrap());
    let upper = answer["multiset_bounds"]["Top'a 1"]["upper"].to_string();
    assert!(upper.contains("(1)") && upper.contains("(2)"), "{upper}");
}

#[test]
fn a_long_call_is_remembered_unless_it_draws() {
    let declarations =
        "fun slow 0 = 0 | slow n = slow (n - 1); fun draw n = slow n + discrete (1, 3);";
    assert_size(&net(declarations, &["p: U = 2", "q: I"], &["p > | q < draw 3000"]), [10, 12, 6]);
    assert_size(
        &net(declarations, &["p: I = [3000, 3001]", "q: I"], &["p > n | q < n + slow n"]),
        [4, 4, 1],
    );
}

#[test]
fn ron_gets_the_same_net() {
    let declarations = "fun short l = length l < 3; colset S = subset L by short; fun table () = List.tabulate (3, fn x => x); var u: U;";
    let text = net(
        declarations,
        &["p: I = table ()", "s: S = []", "q: U"],
        &[
            "p > n | s > l | s < n :: l | cond [length l < 2, not (mem l 1)]",
            "s > l | s < tl l | q < if hd l > 0 then (hd l)`() else empty | cond [l <> []]",
            "q > u | q > u",
        ],
    );
    let folder = Scratch::new();
    let ron = run(&["convert", &folder.write("net.cpn", &text), "-o", &folder.path("net.ron")]);
    assert_eq!(ron.code, 0, "{}", ron.stderr);
    let written = std::fs::read_to_string(folder.path("net.ron")).unwrap();
    assert_eq!(
        explored(&written, Options::new()).unwrap(),
        explored(&text, Options::new()).unwrap()
    );
}

#[test]
fn simulation_draws_from_the_distributions_and_keeps_time() {
    // Only the binding that occurs may count.
    let counter = net(
        "globref g = 0;",
        &["p: T = [1, 2, 3]", "q: U"],
        &["p > n | p < n | q < (g := !g + 1; !g) | time @+ 10"],
    );
    let answer = simulated(&counter, &["--runs", "1", "--max-steps", "7"]);
    assert_eq!(
        (&answer["model_time"]["mean"], &answer["counts"][1]["max"]),
        (&json!(20.0), &json!(28))
    );
    let means = [
        ("real (discrete (1, 6))", 3.5),
        ("exponential 0.5", 2.0),
        ("uniform (1.0, 2.0)", 1.5),
        ("erlang (3, 2.0)", 1.5),
        ("Math.pow (normal (0.0, 4.0), 2.0)", 4.0),
        ("real (poisson 7.0)", 7.0),
        ("real (binomial (10, 0.3))", 3.0),
        ("chisq 1", 1.0),
        ("beta (1.0, 3.0)", 0.25),
        ("weibull (2.0, 1.0)", 2.0),
        ("rayleigh 1.0", 1.2533),
    ];
    for (draw, mean) in means {
        let option = "<options><option name='realtimestamp'><value><boolean>true</boolean></value></option></options>";
        let text = file(
            "",
            &(page("Top", &["p: T = 0"], &[&format!("p > n | p < n @++ {draw}")]) + option),
        );
        let time = simulated(&text, &["--runs", "1", "--max-steps", "2001"])["model_time"]["mean"]
            .as_f64()
            .unwrap();
        assert!((time / 2000.0 / mean - 1.0).abs() < 0.1, "{draw}: {time}");
    }
}

/// Takes the colors from their places, each up to so much early, and gives others with their delays.
struct Rule {
    take: Vec<(usize, i64, i64)>,
    give: Vec<(usize, i64, i64)>,
    priority: i64,
}

/// By trying each moment in turn, on a sorted list of places, colors and stamps.
fn naive(rules: &[Rule], start: Vec<(usize, i64, i64)>, is_relative: bool) -> [u64; 3] {
    let fire = |rule: &Rule, mut tokens: Vec<(usize, i64, i64)>, now: i64| {
        for &(place, color, early) in rule.take.iter().sorted_by_key(|it| it.2) {
            tokens.remove(
                tokens
                    .iter()
                    .rposition(|it| (it.0, it.1) == (place, color) && it.2 <= now + early)?,
            );
        }
        tokens.extend(rule.give.iter().map(|&(place, color, delay)| (place, color, now + delay)));
        tokens.iter_mut().filter(|_| is_relative).for_each(|it| it.2 = (it.2 - now).max(0));
        Some((if is_relative { 0 } else { now }, tokens.into_iter().sorted().collect_vec()))
    };
    let mut open = vec![(0, start.into_iter().sorted().collect_vec())];
    let (mut seen, mut firings, mut dead) = (BTreeSet::from_iter(open.clone()), 0, 0);
    while let Some((clock, tokens)) = open.pop() {
        let mut enabled = BTreeMap::<_, Vec<_>>::new();
        for (now, rule) in (clock..clock + 10).cartesian_product(rules) {
            fire(rule, tokens.clone(), now)
                .into_iter()
                .for_each(|it| enabled.entry((now, rule.priority)).or_default().push(it));
        }
        let next = enabled.into_values().next().unwrap_or_default();
        (firings, dead) = (firings + next.len() as u64, dead + u64::from(next.is_empty()));
        open.extend(next.into_iter().filter(|it| seen.insert(it.clone())));
    }
    [seen.len() as u64, firings, dead]
}

#[test]
fn timed_nets_agree_with_a_naive_explorer() {
    for seed in 0..40 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut tokens = |count: usize, most| {
            (0..count)
                .map(|_| (random.usize(..2), random.i64(..).rem_euclid(2), random.i64(0..=most)))
                .collect_vec()
        };
        let start = tokens(5, 4);
        let rule = |at: usize| Rule {
            take: tokens(1 + at % 2, seed as i64 % 3),
            give: tokens(1 + at % 2, 5),
            priority: (seed as i64 >> at) & 1,
        };
        let mut rules = (0..5).map(rule).collect_vec();
        let is_relative = seed % 2 == 0;
        // Exact time is finite only if the runs are.
        rules.iter_mut().filter(|_| !is_relative).for_each(|it| it.take.push((2, 0, 0)));
        let start = start.into_iter().chain([(2, 0, 0); 6]).collect_vec();
        let on = |place| {
            start
                .iter()
                .filter(|it| it.0 == place)
                .map(|it| format!(" +++ 1`{}@{}", it.1, it.2))
                .join("")
        };
        let places = [0, 1, 2].map(|place| format!("p{place}: T = empty{}", on(place)));
        let arcs = |sign, all: &[(usize, i64, i64)]| {
            all.iter().map(|it| format!(" | p{} {sign} {} @+ {}", it.0, it.1, it.2)).join("")
        };
        let transitions = rules
            .iter()
            .map(|it| {
                format!("priority {}{}{}", it.priority, arcs('>', &it.take), arcs('<', &it.give))
            })
            .collect_vec();
        let text = net(
            "",
            &places.each_ref().map(String::as_str),
            &transitions.iter().map(String::as_str).collect_vec(),
        );
        let time = if is_relative { Time::Relative } else { Time::Exact };
        assert_eq!(
            explored(&text, Options::new().time(time)),
            Ok(naive(&rules, start, is_relative)),
            "seed {seed}"
        );
    }
}

#[test]
fn time_is_relative_unless_the_clock_is_read() {
    let text = net("", &["p: T = 0", "q: T = 0 @ 5"], &["p > n | p < n @+ 2", "q > n"]);
    assert_size(&text, [6, 6, 0]);
    assert_eq!(explored(&text, Options::new().time(Time::Ignore)), Ok([2, 3, 0]));
    let file = Scratch::new();
    let from = json(&["explore", &file.write("net.cpn", &text), "--from", "2 q(1)"], 0);
    assert_eq!(from["configurations"], 3);
    let report = json(&["check", &file.path("net.cpn")], 0);
    assert_eq!(
        (&report["components"], report["bounds"].as_object().unwrap().len()),
        (&json!(6), 2)
    );
    assert_eq!(json(&["invariants", &file.path("net.cpn")], 0)["bounds"]["Top'p 1"], 1);
    let emptied = file.write("emptied.cpn", net("", &["p: T = 0"], &["p > n"]));
    assert_eq!(run(&["check", &emptied, "constant_place"]).code, 1);
    let watching =
        net("", &["p: T = 0"], &["p > n | p < n @+ 2 | cond [IntInf.toInt (time ()) < 5]"]);
    assert_size(&watching, [4, 3, 1]);
    assert!(
        explored(&watching, Options::new().time(Time::Relative))
            .unwrap_err()
            .contains("with `time`")
    );
}

#[test]
fn the_stamps_in_a_val_do_not_move_with_the_clock() {
    let places = ["o: T = 1`1@10", "p: T", "q: T", "r: T = 1`1@12", "w: T"];
    let transitions = ["o > n | p < n", "p > n | q < late", "q > n | w < n", "r > n | w < 2"];
    let (file, overtakes) = (Scratch::new(), "reachable w(2) == 1 && w(1) == 0");
    for declarations in ["val late = 1`1@5;", "val late = 1`1@+5;"] {
        let model = file.write("net.cpn", net(declarations, &places, &transitions));
        assert_eq!(value(&model, overtakes), false, "{declarations}");
    }
}

#[test]
fn quantifiers_range_over_times_only_if_they_ask_about_them() {
    let text = net("", &["p: T = 1`1 ++ 1`2", "q: T"], &["p > n | q < n | time @+5"]);
    let file = Scratch::new();
    let model = file.write("net.cpn", text);
    for (property, holds) in [
        ("invariant forall x: p(x) + q(x) == 1", true),
        ("forall x: AF q(x) == 1", true),
        ("ltl forall x: F q(x) == 1", true),
        (r#"invariant forall x: "Top'q 1@"(_, x) == 0"#, false),
        (r#"EF exists x: ("Top'q 1@"(_, x) == 1 && EX "Top'q 1@"(_, x) == 2)"#, true),
    ] {
        assert_eq!(value(&model, property), holds, "{property}");
    }
}

#[test]
fn the_commands_take_the_bundled_model() {
    assert_eq!(
        json(&["explore", LINK, "--set", "messages=1", "--set", "capacity=1"], 0)["configurations"],
        9
    );
    assert!(run(&["explore", LINK, "--set", "nothing=1"]).stderr.contains("no `val`"));
    for formula in
        ["AG (Sent(Data(4)) == 0)", "AG EF (Link'Next 1(4) == 1)", "AG (\"Channel'In 2\" == Reply)"]
    {
        assert_eq!(run(&["query", LINK, "-p", formula]).code, 0, "{formula}");
    }
    let page =
        run(&["graph", LINK, "--model", "--page", "Channel", "--format", "dot", "-o", "-"]).stdout;
    assert!(page.contains("Lose") && page.contains("pos=") && !page.contains("Advance"), "{page}");
}
