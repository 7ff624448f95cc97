//! One input truncated at each kind of threshold.

use std::io::{self, Write};

use cpn_analysis::{ObservedAt, Thresholds, truncate_forms, truncate_states};
use cpn_formats::marking::NamedMarking;
use cpn_net::{Bag, Count};
use cpn_protocol::{InputSymbols, Protocol};

use crate::render::Vocabulary;

#[derive(serde::Serialize)]
pub(super) struct Truncations {
    /// At `k`. It keeps the stability and output of the starting configuration.
    stability: Option<Truncation>,
    /// At `ell` and `h`. It keeps the output of the input.
    proven: Option<Truncation>,
    observed: Option<Truncation>,
}

#[derive(serde::Serialize)]
struct Truncation {
    cut_off: Count,
    state: String,
    /// The form truncation of `state`.
    form: Option<String>,
}

impl Truncations {
    pub(super) fn new(
        protocol: &Protocol,
        input: &NamedMarking,
        proven: &Thresholds,
        observed: Option<&ObservedAt>,
    ) -> Self {
        let vocabulary = Vocabulary { names: &InputSymbols(protocol), data: &input.data_names };
        let truncation = |cut_off, copies: Option<&dyn Fn(&Bag) -> Count>| {
            let state = truncate_states(&input.marking, cut_off);
            let form = copies.map(|copies| vocabulary.text(&truncate_forms(&state, copies)));
            Truncation { cut_off, state: vocabulary.text(&state), form }
        };
        // From 64 agents on, h is either 1 or beyond any count.
        let h = |form: &Bag| {
            let h = proven.h(form.size().min(64) as u32);
            h.and_then(|h| Count::try_from(h).ok()).unwrap_or(Count::MAX)
        };
        Self {
            stability: proven.stop.is_none().then(|| truncation(proven.k.value, None)),
            proven: proven.ell().map(|ell| truncation(ell, Some(&h))),
            observed: observed.map(|at| truncation(at.state.value, Some(&|_| at.form.value))),
        }
    }

    pub(super) fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        for (truncation, title) in [
            (&self.stability, "k, which keeps its stability"),
            (&self.proven, "ell and h, which keep its output"),
            (&self.observed, "the observed cut-offs"),
        ] {
            let Some(Truncation { state, form, .. }) = truncation else { continue };
            writeln!(out, "the input truncated at {title}:\n  state  {state}")?;
            form.iter().try_for_each(|form| writeln!(out, "  form   {form}"))?;
        }
        Ok(())
    }
}
