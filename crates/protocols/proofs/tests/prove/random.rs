//! Proofs of random and mutated protocols, against the explorer.

use cpn_proofs::SolverKind::Z3;
use cpn_proofs::Verdict;
use cpn_protocol::{Body, Protocol};
use cpn_runtime::Budget;
use cpn_testkit::{Dice, FlatProtocols, check};
use cpn_verification::{VerifyOptions, check_input, verify};

use crate::known::{BALANCED, LONER, VOTE};
use crate::support::{accepts, by_stages, graph, has, is_right_up_to, load, obligations, parse};

const ATOMS: [&str; 22] = [
    "true",
    "#x >= 1",
    "#x >= 2",
    "#x >= 3",
    "#y >= 1",
    "#x + #y >= 3",
    "#x > #y",
    "#x == #y",
    "#x % 2 == 1",
    "exists d: #x(d) >= 2",
    "exists d: #x(d) + #y(d) >= 2",
    "exists d: #x(d) >= 1 && #y(d) >= 1",
    "exists d: #x(d) > #y(d)",
    "exists d: #x(d) % 2 == 1",
    "exists d, e: true",
    "exists d, e: #x(d) >= 1 && #x(e) >= 1",
    "exists d, e: #x(d) >= 1 && #y(e) >= 1",
    "forall d: exists e: #x(e) > #x(d) || #y(d) >= 1",
    "count(d: true) < #x + #y",
    "count(d: #x(d) >= 1) % 2 == 1",
    "sum(d: min(#x(d), #y(d))) >= 1",
    "exists d: count(e: #x(e) >= #x(d)) + sum(e: max(#y(e) - 1, 0)) > 1",
];

/// A random protocol with a predicate that fits the inputs of up to `agents`, if one is found.
/// Most would fail at once, or give one output on all inputs.
fn plausible_protocol(dice: &mut Dice, agents: u64) -> Option<Protocol> {
    let (states, symbols, rules) = (3..=4, 2..=2, 2..=6);
    let kind = FlatProtocols { states, symbols, rules, epidemic: true, ..Default::default() };
    let mut protocol = kind.draw(dice);
    let small = verify(&protocol, &VerifyOptions::up_to(agents), &Budget::unlimited());
    let is_constant = small.converged.windows(2).all(|pair| pair[0].output == pair[1].output);
    if small.failed.is_some() || (is_constant && !dice.one_in(40)) {
        return None;
    } else if dice.one_in(5) {
        return Some(protocol);
    }
    (0..100).find_map(|_| {
        let mut literal = || format!("{}({})", dice.pick(&["", "!"]), dice.pick(&ATOMS));
        let (first, second) = (literal(), literal());
        let text = format!("{first} {} {second}", dice.pick(&["&&", "||"]));
        protocol.computes = Some(cpn_formats::predicate::parse(&text, &["x", "y"]).unwrap());
        is_right_up_to(&protocol, agents).then(|| protocol.clone())
    })
}

/// Goals, leaders, preconditions, counts of data and rules on one to three agents, all together.
fn crossed_protocol(dice: &mut Dice, agents: u64) -> Option<Protocol> {
    const GOALS: [&str; 12] = [
        "count(a) <= 2",
        "count(c) <= #y + 1",
        "count(b, c) % 2 == #x % 2",
        "forall d: count(a, d) <= 2",
        "exists d: count(b, c, d) >= 2",
        "forall d: count(a, d) == 0 || count(b, d) == 0",
        "exists d, e: count(a, d) > count(b, e)",
        "forall d: exists e: d != e && count(a, e) <= count(b, c, d)",
        "count(d: count(a, d) > 0) <= 2",
        "count(c) <= count(d: #x(d) >= 1)",
        "count(a, b) >= count(d: true)",
        "count(a) <= sum(d: min(#x(d), 2))",
    ];
    let rule = |_| {
        let width = *dice.pick(&[1, 2, 2, 3, 3]);
        let data = if width == 1 { "Any" } else { dice.pick(&["Any", "Same", "Distinct"]) };
        let [from, to] = [["a", "a", "b"], ["a", "b", "c"]].map(|states| {
            (0..width).map(|_| format!("{:?},", dice.pick(&states))).collect::<String>()
        });
        format!("(from: ({from}), data: {data}, to: ({to})),")
    };
    let rules: String = (0..3).map(rule).collect();
    let leaders = *dice.pick(&["", r#"leaders: "b(k)","#, r#"leaders: "a(k) + c(k) + a(l)","#]);
    (0..10).find_map(|_| {
        let mut literal = |of: &[&str]| format!("{}({})", dice.pick(&["", "", "!"]), dice.pick(of));
        let (goal, precondition) = ([0, 1].map(|_| literal(&GOALS)).join(" || "), literal(&ATOMS));
        let text = format!(
            r#"Protocol(states: ["a", "b", "c"], inputs: {{"x": "a", "y": "b"}}, rules: [{rules}], {leaders}
                precondition: "{precondition}", goal: "{goal}")"#
        );
        Some(parse(&text, &[])).filter(|protocol| is_right_up_to(protocol, agents))
    })
}

/// One or two rules added, dropped or changed.
fn mutant(dice: &mut Dice, original: &Protocol) -> Protocol {
    let Body::Flat(flat) = original.body() else { panic!("only flat protocols are mutated") };
    let (states, mut rules) = (flat.states().to_vec(), flat.rules().to_vec());
    for _ in 0..dice.usize(1..=2) {
        let new = FlatProtocols::default().rule(dice, states.len());
        let at = dice.usize(0..rules.len());
        match dice.usize(0..6) {
            0 if rules.len() > 1 => drop(rules.remove(at)),
            1 => rules[at].data = new.data,
            2 => rules[at].to[1] = new.to[1],
            3 => rules[at].to.reverse(),
            _ => rules.push(new),
        }
    }
    let (inputs, computes) = (original.inputs.clone(), original.computes.clone());
    let mut mutant = Protocol::flat("mutant".into(), states, inputs, rules, computes);
    (mutant.precondition, mutant.goal) = (original.precondition.clone(), original.goal.clone());
    mutant
}

/// Checks every proof by exploring larger inputs, and some by their obligations.
/// `CPN_CHECK_CASES` multiplies the number of cases.
fn attack(cases: u32, draw: impl Fn(&mut Dice, u64) -> Option<Protocol>) {
    let factor = std::env::var("CPN_CHECK_CASES").map_or(1, |factor| factor.parse().unwrap());
    let (mut proved, mut refuted, mut unknown) = (0, 0, 0);
    check(cases * factor, |dice| {
        let (agents, is_rechecked) = (dice.usize(2..=3) as u64, dice.one_in(4));
        let Some(protocol) = draw(dice, agents) else { return };
        dice.note(&protocol);
        match by_stages(&protocol, agents) {
            verdict @ Verdict::Correct(_) => {
                assert!(is_right_up_to(&protocol, 6));
                assert!(!is_rechecked || accepts(Z3, &obligations(&graph(verdict))));
                proved += 1;
            }
            Verdict::Incorrect(found) => {
                let check = check_input(&protocol, &found.input, &Budget::unlimited());
                assert!(check.unwrap().output.is_err());
                refuted += 1;
            }
            Verdict::Unknown(why) => {
                assert!(why.stop.is_none(), "{why:?}");
                unknown += 1;
            }
        }
    });
    println!("{proved} proved, {refuted} refuted, {unknown} unknown");
    assert!(proved >= 4 && refuted >= 4 && unknown < proved, "{proved}, {refuted}, {unknown}");
}

#[test]
fn proofs_of_random_protocols_are_confirmed() {
    if has(Z3) {
        attack(400, plausible_protocol);
    }
}

#[test]
fn proofs_of_crossed_features_are_confirmed() {
    if has(Z3) {
        attack(20, crossed_protocol);
    }
}

#[test]
fn proofs_of_mutants_are_confirmed() {
    if !has(Z3) {
        return;
    }
    let files = ["two-agree", "two-data", "tower-4"].map(|n| load(&format!("tests/cases/{n}.ron")));
    let kinds = ["matching", "misra-gries", "symmetric-leader"]
        .map(|name| load(&format!("crates/protocols/proofs/tests/protocols/{name}.ron")));
    let originals = [files, kinds, [BALANCED, LONER, VOTE].map(|text| parse(text, &[]))].concat();
    attack(120, |dice, agents| {
        let original = dice.pick(&originals);
        Some(mutant(dice, original)).filter(|protocol| is_right_up_to(protocol, agents))
    });
}
