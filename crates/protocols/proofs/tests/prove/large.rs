//! Proofs by lemmas and by factors.

use cpn_formats::predicate;
use cpn_net::PairNet;
use cpn_proofs::SolverKind::Z3;
use cpn_proofs::{Method, Options, Proof, Verdict, prove};
use cpn_protocol::{Connective, Protocol, synthesise};
use cpn_runtime::Budget;
use cpn_testkit::{check, random_structured_protocol};

use crate::support::{accepts, has, is_right_up_to, load};

fn synthesised(text: &str) -> Protocol {
    let (wanted, symbols) = predicate::parse_open(text).unwrap();
    synthesise(&wanted, &symbols.iter().map(String::as_str).collect::<Vec<_>>()).unwrap().protocol
}

fn claiming(protocol: &Protocol, text: &str) -> Protocol {
    let symbols: Vec<_> = protocol.symbols().into_iter().map(String::from).collect();
    protocol.claiming(Some(predicate::parse(text, &symbols).unwrap()))
}

/// No population is explored and no lead followed, so only the lemmas stand before "correct".
fn by_lemmas(protocol: &Protocol) -> Option<Proof> {
    match cpn_lemmas::prove(protocol, &Budget::unlimited()).unwrap() {
        cpn_lemmas::Outcome::Proved(proof) => Some(Proof::Lemmas(proof)),
        _ => None,
    }
}

fn by_factors(protocol: &Protocol) -> Option<Proof> {
    let options = Options { method: Some(Method::Factors), agents: Some(1), ..Options::default() };
    match prove(protocol, &options, &Budget::unlimited()).ok()?.verdict {
        Verdict::Correct(proof) => Some(*proof),
        _ => None,
    }
}

fn script(proof: &Proof) -> String {
    let mut script = Vec::new();
    proof.write_obligations(&mut script).unwrap();
    String::from_utf8(script).unwrap()
}

#[test]
fn interval_protocols_are_proved_and_another_solver_agrees() {
    for protocol in [load("nets/two-single.ron"), synthesised("!(exists d: #x(d) >= 2)")] {
        let proof = by_lemmas(&protocol).unwrap();
        assert!(!has(Z3) || accepts(Z3, &script(&proof)));
    }
}

#[test]
fn a_missing_rule_or_another_bound_leaves_no_proof() {
    assert!(by_lemmas(&load("nets/interval-as-printed.ron")).is_none());
    let protocol = synthesised("exists d: #x(d) == 2");
    assert!(by_lemmas(&protocol).is_some());
    for claim in ["#x(d) == 1", "#x(d) >= 2", "#x(d) in 2..=3", "#x(d) == 2 || #x(d) >= 9"] {
        assert!(
            by_lemmas(&claiming(&protocol, &format!("exists d: {claim}"))).is_none(),
            "{claim}"
        );
    }
    let without = (0..protocol.rule_count()).map(|rule| protocol.without_rule(rule));
    let proved: Vec<_> = without.filter(|smaller| by_lemmas(smaller).is_some()).collect();
    assert!(proved.len() <= 4 && proved.iter().all(|smaller| is_right_up_to(smaller, 4)));
}

#[test]
fn lemmas_never_contradict_the_explorer() {
    let claims =
        ["true", "exists d: #x(d) >= 1", "exists d: #x(d) >= 2", "exists d, e: #x(d) >= 1"];
    let mut proofs = Vec::new();
    check(300, |dice| {
        let protocol = random_structured_protocol(dice);
        dice.note(&protocol);
        for claim in claims.iter().flat_map(|claim| [claim.to_string(), format!("!({claim})")]) {
            let claimed = claiming(&protocol, &claim);
            if let Some(proof) = by_lemmas(&claimed) {
                assert!(is_right_up_to(&claimed, 5), "{claim}");
                proofs.push(proof);
            }
        }
    });
    assert!(proofs.len() >= 100, "only {} were proved", proofs.len());
    let rechecked: String = proofs.iter().step_by(8).map(script).collect();
    assert!(!has(Z3) || accepts(Z3, &rechecked));
}

#[test]
fn a_product_is_proved_factor_by_factor_for_its_own_predicate_only() {
    let factors = [synthesised("exists d: #x(d) >= 2"), synthesised("#x >= 6").negated()];
    let product = Protocol::product(Connective::Or, &factors).unwrap();
    let Some(Proof::Factors(found)) = by_factors(&product) else { panic!("no proof") };
    assert_eq!(found.factors.len(), 2);
    assert!(by_factors(&claiming(&product, "#x <= 5 || exists d: #x(d) > 1")).is_some());
    for claim in ["!(#x >= 7) || exists d: #x(d) >= 2", "!(#x >= 6) && exists d: #x(d) >= 2"] {
        assert!(by_factors(&claiming(&product, claim)).is_none(), "{claim}");
    }
}
