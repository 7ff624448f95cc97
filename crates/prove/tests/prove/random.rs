//! Proofs of random and mutated protocols, against the explorer.
//!
//! `CPN_CHECK_SEEDS=from..to` runs other seeds than the usual ones.

use std::ops::Range;

use cpn_analysis::{VerifyOptions, verify};
use cpn_protocol::{Body, DataCondition, FlatRule, Input, Protocol};
use cpn_prove::SolverKind::Z3;
use cpn_prove::Verdict;
use cpn_runtime::Budget;
use fastrand::Rng;

use crate::known::{BALANCED, LONER, VOTE};
use crate::support::{accepts, has, load, obligations, parse, proof_alone};

const ATOMS: [&str; 18] = [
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
];

fn seeds(usual: Range<u64>) -> Range<u64> {
    let Ok(text) = std::env::var("CPN_CHECK_SEEDS") else { return usual };
    let (from, to) = text.split_once("..").unwrap();
    from.parse().unwrap()..to.parse().unwrap()
}

fn random_rule(rng: &mut Rng, states: usize, has_data: bool) -> FlatRule {
    let mut pair = || (rng.usize(0..states), rng.usize(0..states));
    let (from, to) = (pair(), pair());
    let conditions = [DataCondition::Any, DataCondition::Same, DataCondition::Distinct];
    FlatRule { name: None, from, to, data: conditions[rng.usize(0..if has_data { 3 } else { 1 })] }
}

fn is_right_up_to(protocol: &Protocol, agents: u64) -> bool {
    let result = verify(protocol, &VerifyOptions::up_to(agents), &Budget::unlimited());
    assert_eq!(result.stop, None);
    result.failed.is_none()
}

/// A random protocol with a predicate that fits the smallest inputs, as most would fail at once.
fn plausible_protocol(rng: &mut Rng) -> Protocol {
    loop {
        let (states, has_data) = (rng.usize(3..=4), rng.u8(0..3) > 0);
        let mut rules: Vec<_> =
            (0..rng.usize(2..=6)).map(|_| random_rule(rng, states, has_data)).collect();
        // A state that spreads makes convergence likely.
        for other in (0..states - 1).filter(|_| rng.u8(0..5) > 0) {
            let (from, to) = ((states - 1, other), (states - 1, states - 1));
            rules.push(FlatRule { name: None, from, data: DataCondition::Any, to });
        }
        let names = (0..states).map(|state| (format!("q{state}"), rng.bool())).collect::<Vec<_>>();
        let inputs = ["x", "y"].map(|s| Input { symbol: s.into(), state: rng.usize(0..2) });
        let mut protocol = Protocol::flat("random".into(), names, inputs.into(), rules, None);
        let small = verify(&protocol, &VerifyOptions::up_to(rng.u64(2..=3)), &Budget::unlimited());
        let is_constant = small.converged.windows(2).all(|pair| pair[0].output == pair[1].output);
        if small.failed.is_some() || (is_constant && rng.u8(0..40) > 0) {
            continue;
        }
        for _ in 0..200 {
            let mut literal =
                || format!("{}({})", ["", "!"][rng.usize(0..2)], ATOMS[rng.usize(0..ATOMS.len())]);
            let (first, second) = (literal(), literal());
            let text = format!("{first} {} {second}", ["&&", "||"][rng.usize(0..2)]);
            protocol.computes = Some(cpn_formats::predicate::parse(&text, &["x", "y"]).unwrap());
            if is_right_up_to(&protocol, small.checked_agents) {
                return protocol;
            }
        }
    }
}

/// One or two rules added, dropped or changed.
fn mutant(rng: &mut Rng, original: &Protocol) -> Protocol {
    let Body::Flat(flat) = original.body() else { panic!("only flat protocols are mutated") };
    let (states, mut rules) = (flat.states().to_vec(), flat.rules().to_vec());
    for _ in 0..rng.usize(1..=2) {
        let (new, at) = (random_rule(rng, states.len(), true), rng.usize(0..rules.len()));
        match rng.u8(0..6) {
            0 if rules.len() > 1 => drop(rules.remove(at)),
            1 => rules[at].data = new.data,
            2 => rules[at].to.1 = new.to.1,
            3 => rules[at].to = (rules[at].to.1, rules[at].to.0),
            _ => rules.push(new),
        }
    }
    Protocol::flat(
        "mutant".into(),
        states,
        original.inputs.clone(),
        rules,
        original.computes.clone(),
    )
}

/// Checks every proof by exploration, and some by their obligations.
fn attack(seeds: Range<u64>, protocol: impl Fn(&mut Rng) -> Protocol) {
    let (mut proved, mut refuted, mut missed, mut open) = (0, 0, 0, Vec::new());
    for seed in seeds.clone() {
        let protocol = protocol(&mut Rng::with_seed(seed));
        match proof_alone(&protocol) {
            Verdict::Correct(proof) => {
                assert!(is_right_up_to(&protocol, 6), "seed {seed}: {protocol:?}");
                assert!(seed % 4 != 0 || accepts(Z3, &obligations(&proof)), "seed {seed}");
                proved += 1;
            }
            Verdict::Incorrect(found) => {
                let check =
                    cpn_analysis::check_input(&protocol, &found.input, &Budget::unlimited());
                assert!(check.unwrap().output.is_err(), "seed {seed}");
                refuted += 1;
            }
            Verdict::Unknown(unknown) => {
                assert!(
                    unknown.stop.is_none() && unknown.stuck.is_some(),
                    "seed {seed}: {unknown:?}"
                );
                if is_right_up_to(&protocol, 6) { open.push(seed) } else { missed += 1 }
            }
        }
    }
    println!("{proved} proved, {refuted} refuted, {missed} faulty but unknown, open: {open:?}");
    let tenth = seeds.count() / 10;
    assert!(proved >= tenth && refuted >= tenth, "the protocols are too one-sided");
}

#[test]
fn proofs_of_random_protocols_are_confirmed() {
    if has(Z3) {
        attack(seeds(0..40), plausible_protocol);
    }
}

#[test]
fn proofs_of_mutants_are_confirmed() {
    if !has(Z3) {
        return;
    }
    let files = ["two-agree", "two-data", "tower-4"].map(|n| load(&format!("tests/cases/{n}.ron")));
    let originals = [files, [BALANCED, LONER, VOTE].map(|text| parse(text, &[]))].concat();
    attack(seeds(0..60), |rng| {
        loop {
            let original = &originals[rng.usize(0..originals.len())];
            let protocol = mutant(rng, original);
            if is_right_up_to(&protocol, rng.u64(2..=3)) {
                return protocol;
            }
        }
    });
}
