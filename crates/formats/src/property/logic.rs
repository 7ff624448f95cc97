//! What the readers of CTL and of LTL differ in.

use cpn_net::Runs;

/// The path quantifier of a logic's temporal operators.
pub(super) trait Logic: Copy {
    /// How to write an operator of the other logic in this one.
    const ADVICE: &str;

    /// `None` unless this logic has operators with this quantifier, or without one.
    fn quantified(runs: Option<Runs>) -> Option<Self>;
}

impl Logic for Runs {
    const ADVICE: &str = "in CTL write `EF`, `AG`, `E[a U b]` and so on; LTL starts with `ltl`";

    fn quantified(runs: Option<Runs>) -> Option<Self> {
        runs
    }
}

impl Logic for () {
    const ADVICE: &str = "LTL speaks of all runs, and has only `X`, `F`, `G` and `U`";

    fn quantified(runs: Option<Runs>) -> Option<Self> {
        runs.is_none().then_some(())
    }
}
