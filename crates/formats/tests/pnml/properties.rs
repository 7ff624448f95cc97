//! Typed properties, and the contest's files.

use cpn_formats::pnml::Unfolding;
use cpn_formats::property::{Subjects, parse, read};
use cpn_formats::{Model, Source};
use cpn_net::{Condition, Property};
use cpn_runtime::Budget;

use crate::support::{document, try_read};

/// The id of each place is the name of the other.
fn model() -> Model {
    let body = "<place id='q' name='p' initialMarking='3'/><place id='p' name='q'/>\
                <place id='a-b' initialMarking='1'/><transition id='t'/><transition id='u'/>\
                <arc source='p' target='u'/>";
    Model::Net(try_read(&document(body), Unfolding::Complete).unwrap())
}

#[test]
fn typed_conditions_mean_what_they_say() {
    let model = model();
    let (net, subjects) = (model.net().unwrap(), Subjects::of(&model).unwrap());
    let cases = [
        ("p == 3 && q = 0 && p != 2", true),
        ("p < 3 || p > 3", false),
        ("p <= 3 && p >= 3", true),
        ("2 p - 1 == 5 * \"a-b\"", true),
        ("-#p + 4 > q + 1", false),
        ("true || false && false", true),
        ("!(true || false) || !!false", false),
        ("enabled(u, t) && !enabled(u) && !deadlock", true),
    ];
    for (text, expected) in cases {
        let Ok(Property::Reachable(condition)) = parse(&format!("EF {text}"), &subjects) else {
            panic!("{text} is not a condition");
        };
        assert_eq!(condition.holds(net, &net.initial), expected, "{text}");
    }
    let bound = Property::Bound([(0, 2), (1, 1)].into_iter().collect());
    assert_eq!(parse("bound 2 p + q", &subjects), Ok(bound));
}

#[test]
fn typed_errors_point_at_their_cause() {
    let model = model();
    let deep = format!("invariant {}", "(".repeat(5000));
    let cases = [
        ("p >= 1", 0, "expected `reachable`"),
        ("reachable p", 11, "a comparison"),
        ("reachable r > 0", 10, "unknown place `r`"),
        ("reachable enabled(p)", 18, "unknown transition"),
        ("reachable p(a) > 0", 11, "no datum"),
        ("reachable p > 1 )", 16, "the end"),
        ("reachable p > 99999999999999999999", 14, "64 bits"),
        ("bound p - q", 5, "a sum of places"),
        (&deep, 211, "nests deeper"),
    ];
    for (text, at, words) in cases {
        let problem = parse(text, &Subjects::of(&model).unwrap()).unwrap_err();
        assert!(problem.span.start == at && problem.message.contains(words), "{problem:?}");
    }
}

#[test]
fn contest_files_name_nodes_by_id_and_other_logics_are_refused() {
    let model = model();
    let read = |formula: &str| {
        let text = format!(
            "<property-set><property><id>f</id><formula>{formula}</formula></property></property-set>"
        );
        let found = read(
            &Source::from_text("f.xml", &text),
            &Subjects::of(&model).unwrap(),
            &Budget::unlimited(),
        );
        found.map(|mut all| all.remove(0).property).map_err(|error| error.to_string())
    };
    let at_least_two = "<integer-le><integer-constant>2</integer-constant>\
                        <tokens-count><place>p</place></tokens-count></integer-le>";
    assert_eq!(
        read(&format!("<all-paths><globally>{at_least_two}</globally></all-paths>")),
        Ok(Property::Invariant(Condition::AtMost([(1, -1)].into(), -2)))
    );
    let liveness = read(&format!("<all-paths><finally>{at_least_two}</finally></all-paths>"));
    assert!(liveness.unwrap_err().contains("<finally> is not supported"));
}
