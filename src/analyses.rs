//! The questions that a [`Model`] answers.

use cpn_analysis::{Stability, VerifyOptions, stability, thresholds, unstable_basis, verify};
use cpn_formats::Purpose;
use cpn_formats::marking::parse_configuration;
use cpn_net::Net;
use cpn_runtime::{Budget, Stop};

use crate::answers::Elements;
use crate::model::parse_text;
use crate::{Basis, Error, ErrorKind, Model, Run, Thresholds, Verdict};

fn completed(stop: Option<&Stop>) -> Result<(), Error> {
    stop.map_or(Ok(()), |stop| Err(Error::stopped(stop.clone())))
}

impl Model {
    /// The minimal unstable configurations of a protocol, or the minimal markings from which a
    /// net can cover its target.
    ///
    /// ```
    /// let net = cpn_check::Model::parse(r#"Net(
    ///     name: "pairs",
    ///     places: ["single", "couple"],
    ///     transitions: [(name: "meet", take: "2 single(x)", give: "couple(x)")],
    ///     target: ["couple(a)"],
    /// )"#)?;
    /// let basis: Vec<String> = net.basis()?.iter().map(|marking| marking.to_string()).collect();
    /// assert_eq!(basis, ["couple(a)", "2 single(a)"]);
    /// # Ok::<(), cpn_check::Error>(())
    /// ```
    pub fn basis(&self) -> Result<Basis<'_>, Error> {
        let budget = self.options.budget();
        if let Ok(protocol) = self.protocol() {
            let basis = unstable_basis(protocol, None, &budget).map_err(Error::stopped)?;
            completed(basis.stop.as_ref())?;
            return Ok(Basis { names: protocol, elements: Elements::Unstable(basis) });
        }
        let net = self.net_with_target(Purpose::Cover, &budget)?;
        if let Some(feature) = net.non_monotone_feature() {
            return Err(Error::not_applicable(format_args!("a net with {feature} has no basis")));
        }
        let basis = cpn_backward::search(net, cpn_backward::Options::default(), &budget);
        completed(basis.stop())?;
        Ok(Basis { names: net, elements: Elements::Covering(basis) })
    }

    /// A run from a net's initial marking that covers its target, or `None` if there is none.
    pub fn covering_run(&self) -> Result<Option<Run>, Error> {
        let budget = self.options.budget();
        let net = self.net_with_target(Purpose::CoverFromInitial, &budget)?;
        let verdict = cpn_cover::cover(net, cpn_cover::Options::default(), &budget);
        Ok(match verdict.map_err(Error::stopped)? {
            cpn_cover::Verdict::Coverable(run) => Some(Run::new(net, &run, &[])),
            cpn_cover::Verdict::Uncoverable(_) => None,
        })
    }

    /// The truncation thresholds of a protocol.
    ///
    /// ```
    /// let thresholds = cpn_check::Model::open("nets/majority.ron")?.thresholds()?;
    /// assert_eq!((thresholds.k, thresholds.m, thresholds.ell), (3, 5, None));
    /// # Ok::<(), cpn_check::Error>(())
    /// ```
    pub fn thresholds(&self) -> Result<Thresholds, Error> {
        let found = thresholds(self.protocol()?, &self.options.budget()).map_err(Error::stopped)?;
        completed(found.stop.as_ref())?;
        let immediate_observation = found.immediate_observation == Some(true);
        Ok(Thresholds {
            k: found.k.value,
            m: found.m.value,
            immediate_observation,
            ell: found.ell(),
        })
    }

    /// A run that shows a configuration of a protocol to be unstable, or `None` if it is stable.
    /// The run has no steps if the agents disagree already.
    pub fn destabilising_run(&self, configuration: &str) -> Result<Option<Run>, Error> {
        let protocol = self.protocol()?;
        let start =
            parse_text("configuration", configuration, |t| parse_configuration(protocol, t))?;
        Ok(
            match stability(protocol, &start.marking, &self.options.budget())
                .map_err(Error::stopped)?
            {
                Stability::Stable(_) => None,
                Stability::Unstable(run) => Some(Run::new(protocol, &run, &start.data_names)),
            },
        )
    }

    /// Whether every input of 2 to `agents` agents converges, and to `computes` if there is one.
    ///
    /// ```
    /// use cpn_check::{Model, Verdict};
    ///
    /// let verdict = Model::open("nets/three-data-faulty.ron")?.verify(5)?;
    /// let Verdict::Incorrect(counterexample) = verdict else { unreachable!() };
    /// assert_eq!(counterexample.input.to_string(), "2 x(a) + x(b)");
    /// # Ok::<(), cpn_check::Error>(())
    /// ```
    pub fn verify(&self, agents: u64) -> Result<Verdict, Error> {
        let protocol = self.protocol()?;
        if agents < 2 {
            return Err(Error::new(ErrorKind::Invalid, "a population has at least two agents"));
        }
        let result = verify(protocol, &VerifyOptions::up_to(agents), &self.options.budget());
        completed(result.stop.as_ref())?;
        Ok(result.counterexample().map_or(Verdict::Correct, |c| Verdict::incorrect(protocol, c)))
    }

    /// Whether a protocol computes its predicate for every population size. This runs z3 or cvc5
    /// from `PATH`.
    pub fn prove(&self) -> Result<Verdict, Error> {
        let protocol = self.protocol()?;
        let outcome =
            cpn_prove::prove(protocol, &cpn_prove::Options::default(), &self.options.budget());
        match outcome.map_err(|error| Error::new(ErrorKind::Io, error))?.verdict {
            cpn_prove::Verdict::Correct(_) => Ok(Verdict::Correct),
            cpn_prove::Verdict::Incorrect(found) => Ok(Verdict::incorrect(protocol, &found)),
            cpn_prove::Verdict::Unknown(unknown) => {
                completed(unknown.stop.as_ref()).map(|()| Verdict::Unknown(unknown.reason))
            }
        }
    }

    fn net_with_target(&self, purpose: Purpose, budget: &Budget) -> Result<&Net, Error> {
        let net = self.read_for(purpose, budget)?.net().filter(|net| !net.targets.is_empty());
        net.ok_or_else(|| Error::not_applicable(format_args!("`{}` has no target", self.name())))
    }
}
