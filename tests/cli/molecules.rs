//! Symmetric nets counted by their molecules, against a listing of every marking.

use cpn_colored::{ColoredNet, Direct};
use cpn_formats::{Source, read_model};
use cpn_net::TransitionSystem;
use cpn_questions::explore::{Request, by_molecules};
use cpn_runtime::Budget;
use cpn_testkit::{Dice, NaiveGraph, check};
use itertools::Itertools;
use num_bigint::BigUint;

use crate::support::{Scratch, json};

pub(crate) fn colored(text: &str) -> ColoredNet {
    let source = Source::from_text("net", text);
    match read_model(&source, &<_>::default(), &Budget::unlimited(), &mut Vec::new()) {
        Ok(cpn_formats::Model::Colored(net)) => net,
        other => panic!("{other:?}"),
    }
}

/// Its tokens name up to two of a few clients and servers, and no firing adds tokens. With `has_ring`,
/// some arcs name the next client.
pub(crate) fn symmetric_net(dice: &mut Dice, has_ring: bool) -> String {
    let places = ["a(C)", "b(C)", "s(S)", "cs(C, S)", "cc(C, C)", "p"];
    let token = |dice: &mut Dice, choices: &[usize]| {
        let mut text = places[*dice.pick(choices)]
            .replace('S', dice.pick::<&str>(&["u", "u", "u", "v", "v", "1"]));
        while text.contains('C') {
            let next = if has_ring { "succ(x)" } else { "z" };
            text = text.replacen('C', dice.pick::<&str>(&["x", "x", "x", "y", "y", next]), 1);
        }
        text
    };
    let transition = |index| {
        let taken = dice.usize(1..=3);
        let given = taken - dice.usize(0..=taken.min(2)) / 2;
        let take = (0..taken).map(|_| token(dice, &[0, 0, 0, 1, 2, 2, 3, 4, 5]));
        let take = take.collect_vec().join(" + ");
        let is_bound = |it: &String| {
            ["x", "y", "z", "u", "v"].iter().all(|v| !it.contains(v) || take.contains(v))
        };
        let mut draw = || {
            (0..6).map(|_| token(dice, &[0, 1, 1, 2, 3, 3, 4, 5])).find_or_last(is_bound).unwrap()
        };
        let give = (0..given).map(|_| draw()).join(" + ");
        let has_both = take.contains('x') && take.contains('y');
        let guard = if has_both { *dice.pick(&["true", "x != y", "x == y"]) } else { "true" };
        let (take, give) = match dice.one_in(16) {
            true => (take + " + (sum i in C: a(i))", give + " + (sum i in C: a(i))"),
            false => (take, give),
        };
        let rare = if dice.one_in(24) { r#", unless: "b(_)""# } else { "" };
        format!(r#"(name: "t{index}", take: "{take}", give: "{give}", guard: "{guard}"{rare})"#)
    };
    let transitions = (0..4).map(transition).join(",\n");
    let (clients, servers, plain) = (dice.usize(3..=4), dice.usize(2..=3), dice.usize(1..=2));
    let more =
        dice.pick(&["", "", " + (sum i in C: a(i))", " + (sum i in C: cc(i, i))", " + b(1)"]);
    let text = format!(
        r#"Net(colors: {{"C": "1..={clients}", "S": "1..={servers}"}}, plain: ["p"],
        colored: {{"a": "C", "b": "C", "s": "S", "cs": "(C, S)", "cc": "(C, C)"}}, transitions: [{transitions}],
        initial: "(sum i in C: a(i)) + (sum i in S: s(i)) + {plain} p{more}")"#
    );
    dice.note(&text);
    text
}

#[test]
fn every_figure_is_that_of_the_naive_explorer() {
    let mut counted = 0;
    check(500, |dice| {
        let net = match dice.one_in(3) {
            true if let Some((_, net)) = crate::sampled::finite(dice) => net,
            _ => colored(&symmetric_net(dice, false)),
        };
        let direct = Direct::new(net.into());
        let start = &direct.marking(&direct.net().initial());
        let Some(graph) = NaiveGraph::explore(&direct, start, 400) else { return };
        let system = &direct.from(start).with_symmetry(&[start], &[]);
        let request = Request { system, start, final_markings: &[], lists_all: false };
        let Some(found) = by_molecules(request, 1 << 28, &Budget::unlimited()).unwrap() else {
            return;
        };
        assert!(graph.nodes.iter().all(|it| direct.failure_in(it).is_none()));
        let dead = graph.nodes.iter().filter(|it| direct.steps(it).is_empty()).collect_vec();
        let (firings, bottoms) = (graph.firings.iter().sum(), graph.bottom_components().len());
        assert_eq!(
            [found.markings, found.edges, found.firings, found.dead_markings],
            [graph.nodes.len(), graph.edge_count(), firings, dead.len()].map(BigUint::from)
        );
        assert!(found.bottom_components.is_none_or(|it| it == bottoms.into()));
        assert_eq!(
            found.dead.iter().unique().filter(|it| dead.contains(it)).count(),
            dead.len().min(10)
        );
        assert!(found.run.is_none_or(|it| dead.contains(&it.0.end())));
        let tokens = graph.nodes.iter().flat_map(|it| it.tokens().map(|token| token.count));
        assert_eq!(found.max_place, tokens.max().unwrap_or(0));
        assert_eq!(Some(found.max_marking), graph.nodes.iter().map(|it| it.size()).max());
        counted += usize::from(graph.nodes.len() > 5);
    });
    assert!(counted > 80, "{counted} nets");
}

#[test]
fn a_net_with_billions_of_bindings_is_counted() {
    let shop = r#"Net(colors: {"P": "1..=300"}, colored: {"stock": "P", "sold": "P"},
        transitions: [
            (name: "sell", take: "stock(w) + stock(x) + stock(y) + stock(z)", give: "sold(w) + sold(x) + sold(y) + sold(z)"),
            (name: "back", take: "sold(x)", give: "stock(x)")],
        initial: "(sum x in P: stock(x))")"#;
    let scratch = Scratch::new();
    let outcome = crate::support::run(&["explore", &scratch.write("shop.ron", shop), "--json"]);
    let power = |exponent| BigUint::from(2_u8).pow(exponent);
    let (sales, returns) = (power(296) * (300_u64 * 299 * 298 * 297), power(299) * 300_u32);
    let figures = [power(300), &sales / 24_u8 + &returns, sales + returns];
    for (key, figure) in ["configurations", "edges", "firings"].into_iter().zip(figures) {
        assert!(
            outcome.stdout.replace(' ', "").contains(&format!(r#""{key}":{figure},"#)),
            "{}",
            outcome.stdout
        );
    }
    let small = json(&["explore", &scratch.write("small.ron", shop.replace("300", "40"))], 0);
    assert_eq!([&small["classes"], &small["bottom_components"]], [41, 1]);
}

/// A transition that never fires makes the unfolding of these large.
fn explored(places: &str, transitions: &str, initial: &str) -> serde_json::Value {
    let never = r#"(name: "never", take: "a(v) + a(w) + a(x) + a(y) + a(z)", give: "a(v)", guard: "false")"#;
    let net = format!(
        r#"Net(colors: {{"C": "1..=40"}}, colored: {{"a": "C", "b": "C"{places}}}, plain: ["s"],
        transitions: [{transitions}, {never}], initial: "{initial}")"#
    );
    let scratch = Scratch::new();
    json(&["explore", &scratch.write("net.ron", net)], 0)
}

#[test]
fn a_large_net_keeps_its_endings_components_and_pumps() {
    let steps = r#"(name: "in", take: "s", give: "a(x) + a(y) + a(z)"), (name: "on", take: "a(x)", give: "b(x)"),
        (name: "out", take: "3 b(x)", give: "o(x)")"#;
    assert_eq!(explored(r#", "o": "C""#, steps, "s")["ending"]["jam"], true);

    let all = "sum x in C: c(x)";
    let turns = r#"(name: "in", take: "c(x)", give: "a(x)"), (name: "on", take: "a(x)", give: "b(x)"),
        (name: "back", take: "b(x)", give: "a(x)")"#;
    assert_eq!(explored(r#", "c": "C""#, turns, all)["bottom_components"], 1);
    let logged = turns.replace(r#"give: "b(x)""#, r#"give: "b(x) + s""#);
    assert_eq!(explored(r#", "c": "C""#, &logged, all)["bounded"], false);
}
