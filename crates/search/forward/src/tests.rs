//! The stores of the search read back what was put in.

use cpn_runtime::Budget;

use crate::search::keys::{Keys, hash_key};
use crate::search::parents::Parents;
use crate::search::table::Table;

#[test]
fn keys_that_spill_take_half_a_word_more_and_survive_widening() {
    let (mut keys, budget) = (Keys::new(Some(64)), Budget::unlimited());
    let mut expected: Vec<_> = (0..40_001).map(|n| vec![hash_key(&[n])]).collect();
    expected.iter().for_each(|key| keys.push(key));
    for (bits, bytes) in [(65, 12), (96, 12), (97, 16), (130, 20), (200, 28), (260, 40)] {
        let rewrite = |old: &[u64], new: &mut [u64]| {
            new.fill(hash_key(old));
            new[(bits - 1) / 64] >>= 63 - (bits - 1) % 64;
        };
        keys.recode(bits, &budget, &rewrite).unwrap();
        for key in &mut expected {
            let old = std::mem::replace(key, vec![0; bits.div_ceil(64)]);
            rewrite(&old, key);
        }
        expected.push(vec![7; bits.div_ceil(64)]);
        keys.push(expected.last().unwrap());
        assert_eq!(keys.word_count(), (keys.len() * bytes).div_ceil(8));
        for (index, key) in expected.iter_mut().enumerate() {
            assert!(*keys.get(index) == **key && keys.has_at(index, key));
            *key.last_mut().unwrap() ^= 1;
            assert!(!keys.has_at(index, key));
            *key.last_mut().unwrap() ^= 1;
        }
    }
}

#[test]
fn near_and_far_parents_read_back() {
    let (mut rng, mut parents, mut expected) =
        (fastrand::Rng::with_seed(1), Parents::default(), vec![0]);
    for _ in 0..5000 {
        let gap = if rng.u8(..) < 8 { rng.u32(200..300) } else { rng.u32(0..3) };
        expected.push(expected.last().unwrap() + gap);
    }
    expected.iter().for_each(|&parent| parents.push(parent));
    assert!(expected.chunks_exact(32).any(|block| block[31] - block[0] > 255));
    assert_eq!((0..=5000).map(|node| parents.of(node)).collect::<Vec<_>>(), expected);
}

#[test]
fn a_table_grows_if_rewritten_keys_overfill_a_shard() {
    let (mut keys, mut table) = (Keys::new(Some(64)), Table::new(&[0]));
    (0..20_000).for_each(|n| keys.push(&[n]));
    table.rebuild(&keys, 64);
    assert!((0..20_000).all(|n| table.find(&keys, &[n.into()]) == Some(n)));
    assert_eq!(table.find(&keys, &[20_000]), None);
}
