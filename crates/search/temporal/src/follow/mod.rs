//! Quantifiers around temporal operators, as in `AG forall o: (open(o) >= 1 -> EF shipped(o) >= 1)`.
//!
//! This is the freeze quantifier of Alur and Henzinger (A really temporal logic, 1994), on values in
//! the marking. A `system` pins such a value by a step, and a `formula` without these quantifiers asks
//! the same of it. So the searches for CTL and LTL need not know of them.

mod formula;
mod system;

use cpn_net::{Marking, Pin, Run, Temporal, Token, TransitionSystem};
use cpn_runtime::Stop;
use cpn_verdict::{Ending, Followed, Trace, Verdict, Witness};

pub use self::formula::is_answerable;
use self::system::Pinning;

/// What is asked in place of a formula that has pins.
pub struct Following<'a> {
    own: (&'a dyn TransitionSystem, &'a Marking),
    pins: Vec<&'a Pin>,
    pinning: Pinning,
    pub start: Marking,
    pub formula: Temporal,
}

impl<'a> Following<'a> {
    /// The formula must be [answerable](is_answerable).
    pub fn new(
        system: &'a dyn TransitionSystem,
        start: &'a Marking,
        formula: &'a Temporal,
    ) -> Result<Self, Stop> {
        let (pins, unfit) = (formula.pins(), || Stop::Fault("a quantifier was not refused".into()));
        let conditions = Vec::from_iter(formula.atoms().into_iter().flat_map(|atom| atom.terms()));
        let pinned = system
            .pinned(&pins, &conditions)
            .filter(|_| is_answerable(formula))
            .ok_or_else(unfit)?;
        let mut first = pinned.marking(start);
        let (formula, scopes) = formula::without_pins(formula, &*pinned, system);
        let is_linear = matches!(formula, Temporal::Ltl(_));
        let pinning = Pinning::new(pinned, scopes, is_linear);
        if is_linear {
            first.add(pinning.waiting());
        }
        Ok(Self { own: (system, start), pins, pinning, start: first, formula })
    }

    pub fn system(&self) -> &dyn TransitionSystem {
        &self.pinning
    }

    /// With a run of the model itself, and the values that were followed on it.
    pub fn verdict(&self, verdict: Verdict) -> Result<Verdict, Stop> {
        let Some(Trace::Witness(Witness { run, ending })) = &verdict.trace else {
            return Ok(verdict);
        };
        let ((system, start), pinned) = (self.own, &self.pinning.pinned);
        let (mut own, mut followed, mut lead_in) = (Run::at(start.clone()), Vec::new(), 0);
        for (at, step) in run.steps().iter().enumerate() {
            if *ending == (Ending::Loop { lead_in: at }) {
                lead_in = own.steps().len();
            }
            let (step, pins) = self.pinning.split(step);
            step.into_iter().try_for_each(|step| own.push(system, pinned.step(step)))?;
            let chosen = |token: Token| Followed {
                pin: self.pins[token.place - system.place_range().end].clone(),
                value: pinned.value(token),
                after: own.steps().len(),
            };
            followed.extend(pins.into_iter().map(chosen));
        }
        let witness = match ending {
            Ending::Loop { .. } => Witness::lasso(system, own, lead_in),
            _ if system.enabled(own.end()).is_empty() => {
                Ok(Witness { run: own, ending: Ending::Deadlock })
            }
            _ => Ok(Witness::open(own)),
        };
        Verdict { followed, ..verdict }.shown_by(witness.map(Some))
    }
}
