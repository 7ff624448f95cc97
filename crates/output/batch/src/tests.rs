use itertools::Itertools;
use serde_json::{Map, Value, json};

use crate::answer::exact_value;
use crate::report::cell;
use crate::{Answer, Expected, Shard, ShardError, ShardLabel, check_shards};

#[test]
fn large_counts_are_kept_and_compared_to_the_last_digit() {
    let large = "9".repeat(400);
    let text = format!(r#"{{"size":{large},"rows":[{{"n":{}}},{}1],"a":0.5}}"#, u64::MAX, u64::MAX);
    let answer: Answer = serde_json::from_str(&text).unwrap();
    assert_eq!(serde_json::to_string(&answer).unwrap(), text);
    assert_eq!(answer.values()["rows"], json!([{"n": u64::MAX}, "184467440737095516151"]));

    let differences = |path: &str, value: &str| {
        let values = Map::from_iter([(path.into(), exact_value(value).unwrap())]);
        Expected { exit_code: None, values }.differences(0, &answer.values().into()).len()
    };
    assert_eq!(differences("size", &large), 0);
    assert_eq!(differences("rows.1", "184467440737095516152"), 1);
}

fn differences(values: Value) -> Vec<String> {
    let answer = json!({"k": 3, "mean": 2.0, "none": null, "list": [1, 2], "in": {"a.b": true}});
    let values = values.as_object().unwrap().clone();
    Expected { exit_code: None, values }.differences(1, &answer)
}

#[test]
fn paths_and_nested_maps_reach_inside_the_answer() {
    let values = json!({"mean": 2, "none": null, "list.1": 2, "in.a.b": true, "in": {"a.b": true}});
    assert_eq!(differences(values), [""; 0]);
}

#[test]
fn each_difference_is_named() {
    assert_eq!(
        differences(json!({"k": "3", "absent": null, "list": [1], "in": {"a.b": false}})),
        [
            "k is 3, expected \"3\"",
            "absent is missing, expected null",
            "list is [1,2], expected [1]",
            "in.a.b is true, expected false",
        ]
    );
    assert_eq!(differences(json!({})), ["it found a counterexample (exit code 1)"]);
}

#[test]
fn no_cell_is_a_formula() {
    let values = [json!("=1+1"), json!(" @x"), json!("-x"), json!("\tx"), json!(-3), json!("a=b")];
    let cells = values.each_ref().map(|value| cell(Some(value)));
    assert_eq!(cells, ["'=1+1", "' @x", "'-x", "'\tx", "-3", "a=b"]);
}

#[test]
fn shards_partition_the_items() {
    for (count, total) in (1..6).cartesian_product(0..12) {
        let shards = (1..=count)
            .map(|number| format!("{number}/{count}").parse::<Shard>().unwrap())
            .collect_vec();
        assert!((0..total).all(|at| shards.iter().filter(|s| s.contains(at)).count() == 1));
        for shard in shards {
            assert_eq!(shard.share_of(total), (0..total).filter(|&i| shard.contains(i)).count());
        }
    }
}

#[test]
fn only_a_shard_from_one_to_the_count_parses() {
    assert_eq!("2/8".parse().map(|it: Shard| (it.number(), it.count())), Ok((2, 8)));
    for text in ["0/2", "3/2", "1/0", "1", "1/2/3", "-1/2", "", "1/2000000"] {
        assert!(text.parse::<Shard>().is_err(), "{text}");
    }
}

#[test]
fn the_odd_shard_is_blamed_even_when_it_comes_first() {
    let label = |file, shard: &str, fingerprint| ShardLabel {
        file,
        shard: shard.parse().unwrap(),
        fingerprint,
    };
    let labels = [label("a", "1/3", "y"), label("b", "2/3", "x"), label("c", "3/3", "x")];
    let foreign = ShardError::Foreign { file: "a".into(), other: "b".into() };
    assert_eq!(check_shards(&labels), Err(foreign));
}
