//! What one shard of `verify` hands to `merge`, and how the shards become one verification.
//!
//! A shard carries its model, so that `merge` needs no other file and can replay the
//! counterexample before it shows it.

use std::collections::BTreeMap;

use anyhow::{Context, Result, anyhow, bail};
use cpn_analysis::{Converged, Counterexample, Failed, Failure, Verification};
use cpn_batch::{Fingerprint, Shard, ShardLabel, check_shards};
use cpn_formats::marking::parse_input;
use cpn_formats::{Model, ReadOptions, Source, read_model};
use cpn_net::{Marking, Names, Pairs, Run, Semantics};
use cpn_protocol::{InputSymbols, Protocol};
use cpn_runtime::{Budget, Stop};
use itertools::Itertools;
use serde::{Deserialize, Serialize};
use serde_json::json;

const FORMAT: &str = "cpn-check-verify-shard";
const VERSION: u64 = 1;

/// All that decides the answer of `verify`.
#[derive(Serialize, Deserialize)]
pub(crate) struct Question {
    pub(crate) model: String,
    pub(crate) parameters: BTreeMap<String, i64>,
    pub(crate) agents: u64,
    pub(crate) all: bool,
    pub(crate) merging: bool,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct VerifyShard {
    format: String,
    version: u64,
    part: Shard,
    /// Of the question, and so the same in all shards.
    fingerprint: String,
    /// Of the findings, so that a damaged file gives no verdict.
    checksum: String,
    question: Question,
    findings: Findings,
}

#[derive(Serialize, Deserialize)]
struct Findings {
    /// The shard's inputs in order, each with its output and its number of configurations.
    converged: Vec<(String, bool, u64)>,
    checked_agents: u64,
    /// The input after those, if it fails.
    failed: Option<FailedInput>,
    /// The keyword and the reason.
    stopped: Option<(String, String)>,
}

#[derive(Serialize, Deserialize)]
struct FailedInput {
    input: String,
    configurations: u64,
    expected: Option<bool>,
    /// The consensus that the first run ends in. A second run ends in the opposite one.
    output: Option<bool>,
    /// Each step by its position among the enabled ones.
    runs: Vec<Vec<usize>>,
}

fn digest(kind: &str, value: &impl Serialize) -> String {
    Fingerprint::of(kind).with(json!(value).to_string()).finish()
}

impl VerifyShard {
    pub(crate) fn new(
        part: Shard,
        question: Question,
        protocol: &Protocol,
        result: &Verification,
    ) -> Self {
        let text = |input| InputSymbols(protocol).marking_text(input);
        let findings = Findings {
            converged: result
                .converged
                .iter()
                .map(|c| (text(&c.input), c.output, c.configurations))
                .collect(),
            checked_agents: result.checked_agents,
            failed: result.failed.as_ref().map(|failed| FailedInput::new(protocol, failed)),
            stopped: result.stop.as_ref().map(|stop| (stop.keyword().into(), stop.to_string())),
        };
        Self {
            format: FORMAT.into(),
            version: VERSION,
            part,
            fingerprint: digest("verify", &question),
            checksum: digest("findings", &(part, &findings)),
            question,
            findings,
        }
    }

    fn read(source: &Source) -> Result<Self> {
        #[derive(Deserialize)]
        struct Answer<T> {
            shard: T,
        }
        #[derive(Deserialize)]
        struct Signature {
            format: String,
            version: u64,
        }
        let (file, text) = (source.name(), source.text());
        match serde_json::from_str::<Answer<Signature>>(text).map(|answer| answer.shard) {
            Ok(Signature { format, version: VERSION }) if format == FORMAT => {}
            Ok(Signature { format, version }) if format == FORMAT => {
                bail!("{file} has version {version}, and this cpn-check reads version {VERSION}")
            }
            Err(error) if error.is_eof() => {
                bail!("{file} is empty or cut short: its shard did not finish, so run it again")
            }
            _ if text.starts_with(r#"{"verdict":"unknown","complete":false"#) => {
                bail!(
                    "{file} has no findings: its shard was stopped before it began, so run it again"
                )
            }
            _ => bail!(
                "{file} is no shard: it should come from `batch` or `verify --shard I/N --json`"
            ),
        }
        let answer = serde_json::from_str::<Answer<Self>>(text);
        let shard = answer.with_context(|| format!("{file} is damaged"))?.shard;
        if shard.fingerprint != digest("verify", &shard.question)
            || shard.checksum != digest("findings", &(shard.part, &shard.findings))
        {
            bail!("{file} is damaged, or comes from another version of cpn-check");
        }
        Ok(shard)
    }

    /// The position of the shard's `index`th input among all inputs.
    fn position(&self, index: usize) -> u64 {
        index as u64 * self.part.count() as u64 + self.part.number() as u64 - 1
    }

    /// The position of the input at which the shard failed or was stopped.
    fn end(&self) -> u64 {
        self.position(self.findings.converged.len())
    }

    /// Whether all outputs were asked for, the protocol, and what one machine would have found.
    pub(crate) fn merge(
        sources: &[Source],
        budget: &Budget,
    ) -> Result<(bool, Protocol, Verification)> {
        let shards: Vec<_> = sources.iter().map(Self::read).try_collect()?;
        let labels = sources.iter().zip(&shards).map(|(source, shard)| ShardLabel {
            file: source.name(),
            shard: shard.part,
            fingerprint: &shard.fingerprint,
        });
        check_shards(&labels.collect_vec())?;
        let question = &shards[0].question;
        let protocol = question.protocol(sources[0].name(), budget)?;
        let verification = join(&shards, &protocol, budget)?;
        Ok((question.all, protocol, verification))
    }
}

fn join(shards: &[VerifyShard], protocol: &Protocol, budget: &Budget) -> Result<Verification> {
    let failures = shards.iter().filter_map(|s| Some((s.end(), s.findings.failed.as_ref()?)));
    let failed = failures.min_by_key(|(position, _)| *position);
    let failed_at = failed.map_or(u64::MAX, |(position, _)| position);
    // One machine would not have come to a stop that lies after the first failure.
    let stops = shards.iter().filter_map(|s| Some((s.end(), s.findings.stopped.as_ref()?)));
    let stopped = stops.min_by_key(|(position, _)| *position).filter(|(at, _)| *at < failed_at);
    let end = stopped.map_or(failed_at, |(position, _)| position);
    let mut converged = Vec::new();
    for shard in shards {
        let inputs = shard.findings.converged.iter().enumerate();
        let inputs = inputs.map(|(index, input)| (shard.position(index), input));
        for (position, &(ref text, output, configurations)) in
            inputs.take_while(|(at, _)| *at < end)
        {
            budget.check()?;
            converged.push(Converged {
                position,
                input: input(protocol, text)?,
                output,
                configurations,
            });
        }
    }
    converged.sort_unstable_by_key(|input| input.position);
    Ok(Verification {
        converged,
        diverged: Vec::new(),
        checked_agents: shards.iter().map(|shard| shard.findings.checked_agents).min().unwrap_or(1),
        failed: failed.map(|(position, failed)| failed.replay(protocol, position)).transpose()?,
        stop: stopped.map(|(_, (keyword, reason))| {
            let mut plain = [Stop::Timeout, Stop::Memory, Stop::Interrupted].into_iter();
            plain
                .find(|stop| stop.keyword() == keyword)
                .unwrap_or_else(|| Stop::Limit(reason.clone()))
        }),
    })
}

fn input(protocol: &Protocol, text: &str) -> Result<Marking> {
    let parsed = parse_input(protocol, text);
    Ok(parsed.map_err(|problem| anyhow!("a shard has a bad input: {}", problem.message))?.marking)
}

impl Question {
    fn protocol(&self, file: &str, budget: &Budget) -> Result<Protocol> {
        let source = Source::from_text(format!("the model in {file}"), &self.model);
        let parameters = self.parameters.clone().into_iter().collect();
        let options = ReadOptions { parameters, ..ReadOptions::default() };
        match read_model(&source, &options, budget, &mut Vec::new())? {
            Model::Protocol(protocol) => Ok(protocol),
            _ => bail!("{} is no protocol", source.name()),
        }
    }
}

impl FailedInput {
    fn new(protocol: &Protocol, failed: &Failed) -> Self {
        let Counterexample { input, expected, failure, run } = &failed.counterexample;
        let (output, other) = match failure {
            Failure::NoConsensus => (None, None),
            Failure::WrongOutput(output) => (Some(*output), None),
            Failure::BothOutputs { output, other } => (Some(*output), Some(&**other)),
        };
        let steps = |run: &Run| {
            let before = [run.start().clone()].into_iter().chain(run.history().map(|step| step.1));
            let choice = |(step, at)| Pairs(protocol).steps(&at).iter().position(|s| s == step);
            run.steps().iter().zip(before).map(|step| choice(step).unwrap_or(usize::MAX)).collect()
        };
        Self {
            input: InputSymbols(protocol).marking_text(input),
            configurations: failed.configurations,
            expected: *expected,
            output,
            runs: [run].into_iter().chain(other).map(steps).collect(),
        }
    }

    fn replay(&self, protocol: &Protocol, position: u64) -> Result<Failed> {
        let input = input(protocol, &self.input)?;
        let mut runs =
            self.runs.iter().map(|steps| replay(protocol, protocol.initial(&input), steps));
        let run = runs.next().context("a shard's counterexample has no run")??;
        let failure = match (self.output, runs.next().transpose()?) {
            (None, _) => Failure::NoConsensus,
            (Some(output), None) => Failure::WrongOutput(output),
            (Some(output), Some(other)) => Failure::BothOutputs { output, other: Box::new(other) },
        };
        let counterexample = Counterexample { input, expected: self.expected, failure, run };
        Ok(Failed { position, counterexample, configurations: self.configurations })
    }
}

fn replay(protocol: &Protocol, start: Marking, choices: &[usize]) -> Result<Run> {
    let (model, mut run) = (Pairs(protocol), Run::at(start));
    for &choice in choices {
        let step = model.steps(run.end()).into_iter().nth(choice);
        run.push(&model, step.context("a shard's counterexample does not replay")?)?;
    }
    Ok(run)
}
