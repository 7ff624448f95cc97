//! The test kit itself.

#[test]
#[should_panic(expected = "the smallest failure found: 0 + 700\n(0, 700)")]
fn a_failure_shrinks() {
    cpn_testkit::check(100, |dice| {
        let (a, b) = (dice.usize(0..10), dice.usize(0..1000));
        dice.note(&(a, b));
        assert!(b < 700, "{a} + {b}");
    });
}
