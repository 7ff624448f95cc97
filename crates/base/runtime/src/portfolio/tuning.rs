//! How much work each engine gets, for every question. They change which engine answers and when,
//! and never a value. Unless a figure names its unit, that is the work of about a nanosecond.

use super::turns::Growth;

/// The rounds of a race grow from the first to the longest, so that easy questions end early.
pub const FIRST_ROUND: u64 = 100_000;
pub const LONGEST_ROUND: u64 = 20_000_000;

/// In a net that is known to be unbounded, the work for each marking that may be searched.
pub const WORK_PER_MARKING: u64 = 1000;

/// While time remains, that number of markings is raised again and again by this factor.
pub const UNBOUNDED_GROWTH: usize = 4;

/// Reachable conditions, invariants and bounds.
pub mod reachability {
    use super::Growth;

    /// The breadth-first search runs alone up to this many markings or this much work, and in a net
    /// that it finds unbounded, a tenth of that work. It does so in slices, to tell its answers early.
    pub const SMALL_MARKINGS: usize = 1 << 16;
    pub const SMALL_WORK: u64 = 60_000_000;
    pub const SLICE: u64 = 1_000_000;
    /// It does not in a net with more places and transitions than this, unless few places are
    /// marked. Then it gets at least so much work for each of them.
    pub const SMALL_NODES: usize = 20_000;
    pub const SPARSE_WORK_PER_NODE: u64 = 3000;
    /// Reducing a net for a property is wasted if a first look at the whole net settles it. So
    /// those engines wait this long, and that much longer for each place and transition.
    pub const REDUCTION_DELAY: u64 = 2_000_000;
    pub const REDUCTION_DELAY_PER_NODE: u64 = 3000;
    /// For each property on its reduced net, beyond the work of reducing.
    pub const PROPERTY_TURNS: Growth = Growth { first: 2_000_000, factor: 2 };
    /// For each goal of the state equation. The first is for each place and transition.
    pub const EQUATION_TURNS: Growth = Growth { first: 2000, factor: 2 };
    /// Each time that walks, the state equation or the best-first search have done this much, their
    /// work counts once more, up to so many times. A net that has resisted so long is often one that
    /// the breadth-first search can finish.
    pub const PATIENCE: u64 = 1_000_000_000;
    pub const HIGHEST_PRICE: u64 = 4;
    /// After that search has given up, the others get as much work again, and at least this more.
    pub const LEAST_FINAL_WORK: u64 = 2_000_000;
    /// The diagrams settle every property at once or none, so they get the work of several engines.
    pub const DIAGRAM_SHARE: u64 = 4;
    pub const ON_DIAGRAM: Growth = Growth { first: 20_000_000, factor: 4 };
    /// `cover` cannot be paused.
    pub const BY_COVER: Growth = Growth { first: 500_000, factor: 2 };
    /// What it costs to build its targets, and to set it up, for each of them and of the net's nodes.
    pub const LEAST_MARKINGS: u64 = 10_000;
    pub const COVER_PER_NODE: u64 = 2000;
    /// In a net that is sampled, for each engine on its skeleton. The walks get so many times as much.
    pub const SAMPLED_TURNS: Growth = Growth { first: 2_000_000, factor: 3 };
    pub const WALK_SHARE: u64 = 4;
    /// From this turn on, its invariants by key are asked too.
    pub const BEFORE_INVARIANTS: u64 = 10_000_000;
}

/// The choice between running a colored net directly and unfolding it.
pub mod colored {
    use super::Growth;

    /// `cover` searches forward for so long before it prepares the backward searches.
    pub const FORWARD_FIRST: u64 = 2_000_000;
    /// Questions about a net with data go to it once a search of so many markings has not ended.
    pub const FEW_MARKINGS: usize = 1000;
    /// It has this effort for each before the other engines, and after they have given up.
    pub const FIRST_COVER: u64 = 1_000_000_000;
    pub const LAST_COVER: u64 = 30_000_000_000;
    /// The walks that look for a pump get one part in so many.
    pub const PUMP_SHARE: u64 = 20;
    /// The efforts for `few_data` and `few_per_datum`.
    pub const FEW: Growth = Growth { first: 20_000_000, factor: 8 };
    /// For a run of more steps than this, it looks with so much work for a shorter one.
    pub const SHORT_RUN: usize = 12;
    pub const SHORTER_RUN: u64 = 200_000_000;
    /// Its efforts on the skeleton.
    pub const SKELETON_TURNS: Growth = Growth { first: 10_000_000, factor: 4 };
    /// A direct listing goes first. It gets this much, and more for each node that the unfolding
    /// could have, up to the most.
    pub const LEAST_TRIAL: u64 = 2_000_000;
    pub const TRIAL_PER_NODE: u64 = 200;
    pub const MOST_TRIAL: u64 = 100_000_000;
    /// A net from PNML whose unfolding has at most so many nodes is unfolded at once for a query.
    pub const SMALL_UNFOLDING: u64 = 100_000;
    /// Unless it starts with more different tokens than this.
    pub const MANY_TOKENS: usize = 5000;
    /// In a net written in RON it gets this much, while each class stands for so many markings.
    pub const SYMMETRIC_TRIAL: u64 = 3_000_000_000;
    pub const LARGE_CLASSES: u64 = 50;
    /// A net is too wide to list if, in some marking, the values that are tried for its bindings
    /// times its tokens are more than this. One in RON, where symmetry often helps, has more room.
    pub const WIDEST_LISTING: usize = 200_000;
    pub const WIDEST_WRITTEN: usize = 200_000_000;
    pub const TRIAL_PER_TRY: u64 = 50;
    /// A large net is sampled in turns, and beside each its unfolding gets so many times the effort.
    pub const SAMPLED: Growth = Growth { first: 28_000_000, factor: 4 };
    pub const UNFOLDING_SHARE: u64 = 12;
    /// If it has no unfolding and is too wide, it is listed all the same after this effort.
    pub const LAST_SAMPLED: u64 = 30_000_000_000;
    /// Colors are merged if the unfolding could have more nodes than this, and unfolding the merged
    /// net takes at most so many steps. Where runs are shown, that net has this effort.
    pub const LEAST_MERGED: u64 = 1000;
    pub const MERGED_STEPS: u64 = 2_000_000;
    pub const MERGED_EFFORT: u64 = 200_000_000;
    /// Its answers stand without their runs once another form has had this effort to find them.
    pub const FOR_RUNS: u64 = 1_500_000_000;
}

/// Certificates for `query` and `check`.
pub mod answers {
    /// The efforts for a proof on the whole net, where the engine that answered has left none.
    pub const EFFORTS: [u64; 3] = [20_000_000, 300_000_000, 5_000_000_000];
    /// The most markings that are listed, and the most of them times the nodes of the net.
    pub const MOST_MARKINGS: usize = 200_000;
    pub const MOST_SIZE: usize = 20_000_000;
}

/// CTL and LTL.
pub mod formulas {
    use super::Growth;

    /// Properties that are asked beside formulas go first, since most of them are settled at once.
    pub const PROPERTIES_FIRST: u64 = 12_000_000;
    /// Single markings of a colored net are looked for by a listing, then by depth-first searches, and
    /// then by a listing without a limit.
    pub const LISTED_FIRST: u64 = 50_000_000;
    pub const BEFORE_LISTING: u64 = 60_000_000;
    /// For each formula, twice over: for its exhaustive search, and for short random ones.
    pub const ROUNDS: Growth = Growth { first: 4_000_000, factor: 2 };
    /// For each of several formulas that follow values.
    pub const FOLLOWING: Growth = Growth { first: 12_000_000, factor: 5 };
    pub const LONGEST_ROUND: u64 = 128_000_000;
    /// The shortest random search, beyond setting it up.
    pub const SHORTEST_PROBE: u64 = 40_000;
    /// The work spent at which the engines that start afresh get a turn, with as much effort.
    pub const PAUSES: Growth = Growth { first: 12_000_000, factor: 4 };
    /// The engines of such a pause, which the diagrams keep up with.
    pub const ENGINES_PER_PAUSE: u64 = 8;
    pub const ON_DIAGRAM: Growth = Growth { first: 20_000_000, factor: 3 };
    /// With many initial markings: for each that is tried, and for a proof about all.
    pub const PER_START: u64 = 20_000_000;
    pub const FOR_ALL_STARTS: u64 = 500_000_000;
}

/// The standard properties.
pub mod check {
    use super::Growth;

    pub const ROUNDS: Growth = Growth { first: 20_000_000, factor: 3 };
    /// What listing a marking costs, before the size of the net is added.
    pub const LISTING_PER_MARKING: u64 = 200;
    /// The shortest random descent, beyond setting it up, and all those of one round.
    pub const SHORTEST_DESCENT: u64 = 100_000;
    pub const MOST_DESCENT: u64 = 1_000_000_000;
    /// With many initial markings: the descents from each that is tried, and for all together, the
    /// search for weights and the portfolio for reachability.
    pub const DESCENT_PER_START: u64 = 5_000_000;
    pub const WEIGHTS_FOR_ALL_STARTS: u64 = 1_000_000_000;
    pub const REACHABILITY_FOR_ALL_STARTS: u64 = 2_000_000_000;
    /// The diagrams get about as much work as the other engines together.
    pub const DIAGRAM_SHARE: u64 = 8;
    pub const ON_DIAGRAM: Growth = Growth { first: 50_000_000, factor: 4 };
    /// Once all else is known, the diagrams go on counting markings until a round is this long.
    pub const LAST_CENSUS_ROUND: u64 = 500_000_000;
    /// Markings that the diagrams have counted are listed for their components, if this is enough.
    pub const LISTING_FOR_CENSUS: u64 = 250_000_000;
    /// The edges are stored for that, if they are at most so many.
    pub const MOST_STORED_EDGES: u64 = 50_000_000;
    /// So few are stored before the verdicts, which then need no further pass.
    pub const EDGES_STORED_FIRST: u64 = 5_000_000;
    /// Fairness gets so many passes over them, and so many more edges.
    pub const LOOP_PASSES: u64 = 24;
    pub const FREE_LOOP_STEPS: u64 = 50_000_000;
    /// The skeleton of a colored net is asked once.
    pub const ON_SKELETON: u64 = 100_000_000;
}

/// Counting the markings of a place/transition net.
pub mod explore {
    /// The listing works alone for this long.
    pub const HEAD_START: u64 = 40_000_000;
    /// Past 2^27 markings the listing only looks for a pump, and the diagrams get so many times its work.
    pub const MANY_MARKINGS: f64 = 27.0;
    pub const SHARE_BEYOND_LISTING: u64 = 30;
    /// Once the diagrams have done this much, the other ways to count get one turn each with their efforts.
    pub const BEFORE_POLYNOMIALS: u64 = 500_000_000;
    pub const SKELETON_BOUNDS: u64 = 10_000_000;
    pub const FINDING_MOLECULES: u64 = 500_000_000;
    pub const MOLECULES: u64 = 4_000_000_000;
    /// Before a large unfolding, the molecules get this much.
    pub const MOLECULES_FIRST: u64 = 1_000_000_000;
    pub const POLYTOPE: u64 = 200_000_000;
    pub const POLYNOMIALS: u64 = 3_000_000_000;
}

/// The stability of a protocol's configurations.
pub mod stability {
    use super::Growth;

    /// For one of them, in configurations of the forward search. The other methods get multiples.
    pub const TURNS: Growth = Growth { first: 1 << 11, factor: 4 };
    pub const MEETINGS_PER_CONFIGURATION: usize = 16;
    pub const PATTERN_STEPS_PER_CONFIGURATION: u64 = 1 << 10;
    /// For the basis of all, in first turns. That of each engine takes about a second.
    pub const BASIS_TURNS: Growth = Growth { first: 1, factor: 8 };
    pub const FIRST_MARKINGS: u64 = 1 << 17;
    pub const FIRST_PATTERN_STEPS: u64 = 1 << 28;
}

/// One input of a protocol.
pub mod verify {
    use super::Growth;

    /// The configurations at which the diagrams get a turn.
    pub const MARKS: Growth = Growth { first: 1 << 16, factor: 4 };
    /// With few states, listing is so quick that preparing the diagrams would cost a third of that.
    pub const FEW_STATES: usize = 256;
    pub const MARKS_OF_FEW_STATES: Growth = Growth { first: 1 << 18, factor: 4 };
    /// A step takes a third of the time of a configuration, so their turn costs a sixth of the listing.
    pub const CONFIGURATIONS_PER_STEP: u64 = 2;
}

/// All inputs of a protocol.
pub mod prove {
    use super::Growth;

    /// Steps of the exact method that take well under a second, and about a minute.
    pub const QUICK_EFFORT: u64 = 5_000_000;
    pub const FULL_EFFORT: u64 = 2_000_000_000;
    /// The rounds of the methods, by the steps that the exact one has in the first two.
    pub const ROUNDS: Growth = Growth { first: QUICK_EFFORT, factor: 10 };
    /// With data and more states than this, the methods that list no states go first.
    pub const MANY_STATES: usize = 64;
    /// Configurations that the explorer may spend on small populations before a proof is tried.
    pub const FIRST_CONFIGURATIONS: u64 = 50_000;
    /// The same after the proofs have failed.
    pub const LAST_CONFIGURATIONS: u64 = 2_000_000;
    /// For finitely many inputs, in each round: the configurations for exploring them one by one.
    pub const BOUNDED_CONFIGURATIONS: [u64; 4] = [0, 50_000, 1_000_000, 50_000_000];

    /// The same for the steps of a diagram of them all. The first two rounds precede proofs by
    /// stages, and get a part of what those take, which grows with the square of the states.
    pub fn bounded_steps(states: usize) -> [u64; 4] {
        let quick = (50_000 + 200 * (states.min(1_000) as u64).pow(2)).min(50_000_000);
        [quick, 10 * quick, (20 * quick).max(50_000_000), FULL_EFFORT]
    }
}
