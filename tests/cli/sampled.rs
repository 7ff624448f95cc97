//! Colored nets that are not unfolded: drawn steps, the skeleton, invariants, slices and merged colors,
//! each alone against the naive explorer, and then on nets that nothing else answers.

use cpn_check::{Model, check as report, query};
use cpn_colored::{ColoredNet, Direct, Unfolding};
use cpn_formats::property::{Subjects, parse};
use cpn_formats::{Runnable, Source, read_model};
use cpn_net::{Marking, Observation, Question, TransitionSystem};
use cpn_runtime::{Budget, Scope};
use cpn_testkit::colored::{Features, Graph, Net, random_colored_net};
use cpn_testkit::{Dice, NaiveGraph, check};
use cpn_verdict::{Value, Verdict};
use itertools::Itertools;

use crate::direct::{Labelled, atom, ctl, ltl};
use crate::molecules::{colored, symmetric_net};

/// A net whose values are all numbered.
pub(crate) fn finite(dice: &mut Dice) -> Option<(Net, ColoredNet)> {
    let features = Features { data: false, infinite: false, ..Features::random(dice) };
    let net = random_colored_net(dice, features);
    dice.note(&net);
    let source = Source::from_text("net", &net.to_string());
    match read_model(&source, &<_>::default(), &Budget::unlimited(), &mut Vec::new()).unwrap() {
        cpn_formats::Model::Colored(it) if it.can_be_sampled() => Some((net, it)),
        _ => None,
    }
}

#[test]
fn a_cursor_has_the_steps_of_the_reference_rule() {
    let mut fired = 0;
    check(400, |dice| {
        let Some((_, net)) = finite(dice) else { return };
        let direct = Direct::new(net.into());
        let (sampled, mut marking) = (direct.sampled(), direct.marking(&direct.net().initial()));
        let origin = sampled.sampling().unwrap().cursor(&marking, &Budget::unlimited());
        let (mut cursor, mut run) = (origin.copy(), Vec::new());
        for _ in 0..40 {
            let (all, transition) = (direct.steps(&marking), dice.usize(direct.transition_range()));
            let drawn = cursor.draw(transition, dice.rng().u64(..)).unwrap();
            assert_eq!(drawn.is_some(), all.iter().any(|it| it.transition == transition));
            if let Some(step) = drawn.filter(|_| !dice.one_in(4)) {
                assert!(all.contains(&step));
                cursor.change(&step.take, &step.give);
                run.push((marking.clone(), step.clone()));
                marking = step.applied_to(&marking).unwrap();
                fired += 1;
            } else if let Some((before, step)) = run.pop_if(|_| dice.one_in(3)) {
                cursor.change(&step.give, &step.take);
                marking = before;
            }
            assert_eq!(cursor.marking(), marking);
        }
    });
    assert!(fired > 1500, "{fired} steps");
}

/// On whole places and transitions.
fn count_atom(dice: &mut Dice, net: &Net, graph: &Graph) -> Labelled {
    let (transition, place) =
        (dice.usize(0..net.transitions.len()), dice.usize(0..net.places.len()));
    let least = dice.count(1..=4);
    let firings = graph.firings.iter();
    match dice.usize(0..5) {
        0 => ("deadlock".into(), firings.map(Vec::is_empty).collect()),
        1 | 2 => (
            format!("enabled(t{transition})"),
            firings.map(|all| all.iter().any(|it| it.0 == transition)).collect(),
        ),
        _ => {
            (format!("(p{place} >= {least})"), counts(graph, place).map(|it| it >= least).collect())
        }
    }
}

fn counts(graph: &Graph, place: usize) -> impl Iterator<Item = u64> {
    graph.markings.iter().map(move |it| it.iter().filter(|it| it.0.0 == place).map(|it| it.1).sum())
}

fn questions(
    dice: &mut Dice,
    net: &Net,
    graph: &Graph,
    atom: fn(&mut Dice, &Net, &Graph) -> Labelled,
) -> Vec<(String, Value)> {
    let ((a, first), (b, second)) = (count_atom(dice, net, graph), count_atom(dice, net, graph));
    let (place, mut pairs) = (dice.usize(0..net.places.len()), first.iter().zip(&second));
    let mut asked = vec![
        (format!("reachable {a} && !{b}"), pairs.clone().any(|it| *it.0 && !it.1)),
        (format!("invariant {a} || {b}"), pairs.all(|it| *it.0 || *it.1)),
        ltl(dice, net, graph, atom),
        ltl(dice, net, graph, atom),
    ];
    let branching = (1..=3).map(|depth| ctl(dice, net, graph, depth, atom));
    asked.extend(
        branching
            .filter(|it| it.0.contains(['E', 'G']) || it.0.contains("AF"))
            .map(|it| (it.0, it.1[0])),
    );
    let bound = (format!("bound p{place}"), Value::Bound(counts(graph, place).max().unwrap()));
    asked.into_iter().map(|it| (it.0, Value::Truth(it.1))).chain([bound]).collect()
}

/// Those that are settled are right, and their runs replay.
fn settled(content: &Runnable, start: &Marking, asked: &[(String, Value)]) -> Vec<Verdict> {
    let (subjects, budget) = (Subjects::of(content), &Budget::unlimited());
    let questions = asked.iter().map(|it| parse(&it.0, &subjects).unwrap()).collect_vec();
    let query = cpn_reachability::Options { effort: Some(1_000_000), ..<_>::default() };
    let options = cpn_questions::Options { query, ..<_>::default() };
    let found =
        cpn_questions::answer(content.system(), start, &questions, options, budget, &mut |_, _| {});
    let found = found.unwrap().verdicts.into_iter().zip(asked).filter(|it| it.0.method.is_some());
    let checked = |(verdict, (text, value)): (Verdict, &(String, Value))| {
        assert_eq!(verdict.value, *value, "{text}");
        verdict.witness(content.system(), budget).unwrap();
        verdict
    };
    found.map(checked).collect()
}

#[test]
fn drawn_steps_and_the_skeleton_are_right() {
    let (mut all, mut found) = (0, Vec::new());
    check(120, |dice| {
        let Some((net, colored)) = finite(dice) else { return };
        let Some(graph) = Graph::explore(&net, 150) else { return };
        let atom = if dice.bool() { atom } else { count_atom };
        let (asked, sampled) =
            (questions(dice, &net, &graph, atom), Direct::new(colored.into()).sampled());
        let start = sampled.marking(&sampled.net().initial());
        all += asked.len();
        found.extend(settled(&Runnable::Colored(sampled), &start, &asked));
    });
    let by_skeleton = found.iter().filter(|it| it.method.unwrap().scope == Scope::Skeleton).count();
    assert!(
        2 * found.len() > all && by_skeleton > 40,
        "{} of {all}, {by_skeleton} by the skeleton",
        found.len()
    );
}

#[test]
fn merged_colors_change_no_answer() {
    let mut merged = 0;
    check(1200, |dice| {
        let Some((net, colored)) = finite(dice) else { return };
        let Some(smaller) = colored.merged() else { return };
        let Some(graph) = Graph::explore(&net, 150) else { return };
        let unfolded = smaller.unfold(Unfolding::Marked, &Budget::unlimited()).unwrap();
        let (asked, start) = (questions(dice, &net, &graph, count_atom), unfolded.initial.clone());
        assert_eq!(settled(&Runnable::Net(unfolded), &start, &asked).len(), asked.len());
        merged += usize::from(smaller.initial() != colored.initial());
    });
    assert!(merged > 60, "{merged} nets");
}

#[test]
fn a_slice_changes_no_answer() {
    let mut sliced = 0;
    check(600, |dice| {
        let Some((net, colored)) = finite(dice).filter(|it| it.1.can_be_sliced()) else { return };
        let Some(graph) = Graph::explore(&net, 150) else { return };
        let whole = Runnable::Colored(Direct::new(colored.clone().into()));
        for asked in questions(dice, &net, &graph, count_atom) {
            if let Question::Reachability(property) =
                parse(&asked.0, &Subjects::of(&whole)).unwrap()
                && let Some(slice) = colored.slice_for(&property)
            {
                let slice = colored.sliced(&slice);
                let slice = slice.merged().unwrap_or(slice);
                let unfolded = slice.unfold(Unfolding::Marked, &Budget::unlimited()).unwrap();
                let start = unfolded.initial.clone();
                assert_eq!(settled(&Runnable::Net(unfolded), &start, &[asked]).len(), 1);
                sliced += usize::from(graph.markings.len() > 1);
            }
        }
    });
    assert!(sliced > 30, "{sliced} properties");
}

#[test]
fn invariants_by_key_rule_out_only_what_cannot_happen() {
    let counts = [
        "a(x)",
        "b(x)",
        "a(y)",
        "b(succ(x))",
        "cs(x, _)",
        "cs(x, 1)",
        "cs(y, 1)",
        "cs(_, 2)",
        "s(1)",
        "cc(x, y)",
        "cc(_, x)",
        "cc(y, y)",
        "p",
        "a",
        "a(1)",
    ];
    let mut ruled_out = 0;
    check(150, |dice| {
        let has_ring = dice.bool();
        let sampled = Direct::new(colored(&symmetric_net(dice, has_ring)).into()).sampled();
        let start = &sampled.marking(&sampled.net().initial());
        let Some(graph) = NaiveGraph::explore(&sampled, start, 200) else { return };
        let content = &Runnable::Colored(sampled);
        let (system, subjects) = (content.system(), Subjects::of(content));
        let refuter = system.sampling().unwrap().refuter(start, &Budget::unlimited()).unwrap();
        for _ in 0..30 {
            let mut part = || match dice.usize(0..8) {
                0 => dice
                    .pick(&["x != y", "x == y", "x != 1", "enabled(t0)", "!enabled(t1)"])
                    .to_string(),
                size => {
                    let sum = (0..1 + size / 5)
                        .map(|_| *dice.pick(&counts))
                        .join(["+", "+", "+ 2 *", "-"][size % 4]);
                    format!(
                        "{sum} {} {}",
                        dice.pick(&[">=", ">=", ">", "==", "!=", "<="]),
                        dice.usize(1..=2)
                    )
                }
            };
            let (a, b, c) = (part(), part(), part());
            let (join, quantifier) =
                (dice.pick(&["&&", "&&", "||"]), dice.pick(&["exists", "exists", "forall"]));
            let text = format!("EF (exists x in C: {quantifier} y in C: ({a} && {b}) {join} {c})");
            let Question::Temporal(formula) = parse(&text, &subjects).unwrap() else { continue };
            let statement = formula.as_reachability().unwrap().1;
            for value in [true, false].into_iter().filter(|&value| refuter(statement, value)) {
                let has = |it| {
                    Observation::new(system, it).confirms_within(statement, &mut |_| Ok(()))
                        == Ok(value)
                };
                assert!(!graph.nodes.iter().any(has), "{text} can be {value}");
                ruled_out += 1;
            }
        }
    });
    assert!(ruled_out > 300, "{ruled_out} conditions");
}

#[test]
fn invariants_by_key_prove_what_the_skeleton_cannot() {
    let (model, mut request) = (Model::parse(BUS).unwrap(), query::Request::default());
    request.properties =
        ["forall m: memory(m) + access(_, m) <= 1", "forall x: !(active(x) >= 1 && queue(x) >= 1)"]
            .map(|it| format!("invariant {it}"))
            .into();
    for found in model.query(&request).unwrap().results {
        assert_eq!((found.value, found.methods), (Value::Truth(true), vec!["structure"]));
    }
}

#[test]
fn a_slice_proves_what_needs_the_colors_of_a_small_part() {
    let steps = r#"(name: "up", take: "c(k)", give: "c(k + 2)", guard: "k < 8"),
        (name: "ring", take: "c(5)", give: "c(5) + alarm"), (name: "ask""#;
    let text = BUS
        .replace(r#""active": "P""#, r#""c": "0..=9", "active": "P""#)
        .replace(r#"["bus"]"#, r#"["bus", "alarm"]"#);
    let text = text.replace(r#"(name: "ask""#, steps).replace("(x)) + bus", "(x)) + bus + c(0)");
    let mut request = query::Request::default();
    request.properties = vec!["reachable alarm >= 1".into()];
    let found = Model::parse(&text).unwrap().query(&request).unwrap().results.remove(0);
    assert_eq!((found.value, found.methods.last()), (Value::Truth(false), Some(&"reduction")));
}

/// Its unfolding has 400 million transitions.
const BUS: &str = r#"Net(name: "bus", colors: {"P": "1..=20000"}, plain: ["bus"],
    colored: {"active": "P", "memory": "P", "queue": "P", "access": "(P, P)"},
    transitions: [
        (name: "ask", take: "active(x)", give: "queue(x)"),
        (name: "begin", take: "queue(x) + memory(m) + bus", give: "access(x, m)", guard: "x != m"),
        (name: "end", take: "access(x, m)", give: "active(x) + memory(m) + bus")],
    initial: "(sum x in P: active(x) + memory(x)) + bus")"#;

#[test]
fn a_net_without_an_unfolding_is_answered() {
    let (model, mut request) = (Model::parse(BUS).unwrap(), query::Request::default());
    let asked = [
        ("invariant access + bus == 1", Value::Truth(true)),
        ("reachable queue >= 5 && access == 1", Value::Truth(true)),
        ("bound access", Value::Bound(1)),
        ("ltl G F (queue >= 2)", Value::Truth(false)),
        ("EF (access == 1 && EX enabled(end))", Value::Truth(true)),
    ];
    request.properties = asked.iter().map(|it| it.0.into()).collect();
    let answer = model.query(&request).unwrap();
    assert_eq!(answer.results.iter().map(|it| it.value).collect_vec(), asked.map(|it| it.1));
    assert_eq!(answer.results[0].methods.last(), Some(&"skeleton"));
    assert!(answer.results[1..].iter().all(|it| it.witness.is_some()));

    let mut request = report::Request::default();
    request.properties = vec![report::Property::Safe, report::Property::QuasiLive];
    let answer = model.check(&request).unwrap();
    assert_eq!(answer.results.iter().map(|it| it.holds).collect_vec(), [Some(false), Some(true)]);
}

#[test]
fn merged_colors_prove_what_no_listing_could() {
    let shop = r#"Net(name: "shop", colors: {"P": "1..=900"}, colored: {"stock": "P", "sold": "P"},
        transitions: [
            (name: "sell", take: "stock(x) + stock(y) + stock(z)", give: "sold(x) + sold(y) + sold(z)", guard: "x <= 10"),
            (name: "back", take: "sold(x)", give: "stock(x)")],
        initial: "(sum x in P: stock(x))")"#;
    let asked = [report::Property::Live, report::Property::DeadlockFree];
    assert_eq!(checked(shop, &asked), Ok(vec![Some(true); 2]));
}

fn checked(text: &str, properties: &[report::Property]) -> Result<Vec<Option<bool>>, String> {
    let mut request = report::Request::default();
    request.properties = properties.into();
    let answer = Model::parse(text).unwrap().check(&request).map_err(|it| it.to_string())?;
    Ok(answer.results.iter().map(|it| it.holds).collect())
}

#[test]
fn merged_colors_do_not_make_a_net_reversible() {
    // Merged, it has one marking. Each firing loses a color for good.
    let copy = r#"Net(name: "copy", colors: {"P": "1..=3", "Q": "1..=60"}, colored: {"p": "P", "q": "Q"},
        transitions: [
            (name: "copy", take: "p(x) + p(y)", give: "2 p(x)"),
            (name: "dead", take: "q(x) + q(y) + q(z)")],
        initial: "(sum x in P: p(x))")"#;
    let asked = [report::Property::Reversible, report::Property::DeadlockFree];
    assert_eq!(checked(copy, &asked), Ok(vec![Some(false), Some(true)]));
}

#[test]
fn the_skeleton_hides_no_failure() {
    let net = |guard: &str| {
        let up = format!(
            r#"(name: "up", take: "c(k)", give: "c(k + 1)", guard: "{guard}"), (name: "ask""#
        );
        let places = BUS.replace(r#""active": "P""#, r#""c": "0..=2", "active": "P""#);
        let text =
            places.replace(r#"(name: "ask""#, &up).replace(r#") + bus")"#, r#") + bus + c(2)")"#);
        let source = Source::from_text("net", &text.replace("20000", "3"));
        let read = read_model(&source, &<_>::default(), &Budget::unlimited(), &mut Vec::new());
        let Ok(cpn_formats::Model::Colored(net)) = read else { panic!("{read:?}") };
        Direct::new(net.into()).sampled().skeleton().is_some()
    };
    assert_eq!(["k < 2", "k < 3", "2 / k == 2"].map(net), [true, false, false]);
}
