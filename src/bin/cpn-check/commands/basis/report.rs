//! The answer of `basis`: a summary by size and output, and the elements.

use std::collections::BTreeMap;
use std::io::{self, Write};

use anyhow::Result;
use cpn_analysis::{MixedPairs, UnstableBasis};
use cpn_backward::Basis;
use cpn_net::{Count, Names, Net, PairNet};
use cpn_protocol::Protocol;
use cpn_runtime::{Budget, Stop};
use itertools::Itertools;
use serde_json::{Value, json};

use super::listing::{ALWAYS_LISTED, Listing, element_text, finish_json};
use crate::render::{count_json, counted, grouped, marked, write_partial};
use crate::session::{Session, Status};

/// A basis of up to this size is listed whole as text; a larger one shows `SHOWN_ELEMENTS`.
const SHORT_BASIS: u128 = 30;
const SHOWN_ELEMENTS: usize = 10;
const SHOWN_SIZES: usize = 20;
/// Without `--all`, JSON leaves the mixed pairs out when there are more.
const MAX_LISTED_PAIRS: u128 = 1_000_000;

pub(super) enum Subject<'a> {
    /// `kept` is the number of states, if the basis is restricted.
    Protocol {
        protocol: &'a Protocol,
        basis: &'a UnstableBasis,
        kept: Option<usize>,
    },
    Net {
        net: &'a Net,
        basis: &'a Basis,
    },
}

pub(super) struct Report<'a> {
    pub(super) subject: Subject<'a>,
    pub(super) all: bool,
}

/// The elements of one size: mixed, false and true. A net's are all in the first.
type Row = [u128; 3];

impl Report<'_> {
    pub(super) fn print(&self, session: &Session) -> Result<Status> {
        let mut stop = self.stop().cloned();
        session.print(|out| {
            let write = if session.common.json { Self::write_json } else { Self::write_text };
            write(self, out, &mut stop, session.budget())
        })?;
        Ok(if stop.is_some() { Status::Unknown } else { Status::Holds })
    }

    fn parts(&self) -> (&dyn Names, Option<&MixedPairs>, &Basis) {
        match self.subject {
            Subject::Protocol { protocol, basis, .. } => {
                (protocol, Some(&basis.mixed), &basis.agreeing)
            }
            Subject::Net { net, basis } => (net, None, basis),
        }
    }

    fn stop(&self) -> Option<&Stop> {
        match self.subject {
            Subject::Protocol { basis, .. } => basis.stop.as_ref(),
            Subject::Net { basis, .. } => basis.stop(),
        }
    }

    fn size(&self) -> u128 {
        let (_, mixed, others) = self.parts();
        mixed.map_or(0, MixedPairs::count) + others.elements().len() as u128
    }

    fn rows(&self) -> BTreeMap<Count, Row> {
        let (_, mixed, others) = self.parts();
        let pairs = mixed.map(MixedPairs::count).filter(|&count| count > 0);
        let mut rows = BTreeMap::from_iter(pairs.map(|count| (2, [count, 0, 0])));
        for &id in others.elements() {
            let column = match (&self.subject, others.tokens(id).next()) {
                (Subject::Protocol { protocol, .. }, Some(agent)) => {
                    1 + usize::from(protocol.output(agent.place))
                }
                _ => 0,
            };
            rows.entry(others.size(id)).or_default()[column] += 1;
        }
        rows
    }

    fn write_json(
        &self,
        out: &mut dyn Write,
        stop: &mut Option<Stop>,
        budget: &Budget,
    ) -> io::Result<()> {
        let (names, mixed, others) = self.parts();
        let most = if stop.is_some() { ALWAYS_LISTED / 2 } else { MAX_LISTED_PAIRS };
        let mixed = mixed.filter(|mixed| self.all || mixed.count() <= most);
        let listed = Listing::new(names, mixed, others).write_json(out, budget)?;
        *stop = stop.take().or(listed.stop);
        let mut rest = json!({"size": count_json(self.size()), "listed": count_json(listed.count)});
        let row = |(size, row): (Count, Row)| {
            let (elements, [mixed, no, yes]) = (count_json(row.iter().sum()), row.map(count_json));
            match self.subject {
                Subject::Protocol { .. } => json!({
                    "size": size, "elements": elements, "mixed": mixed, "false": no, "true": yes,
                }),
                Subject::Net { .. } => json!({"size": size, "elements": elements}),
            }
        };
        rest["by_size"] = self.rows().into_iter().map(row).collect::<Value>();
        rest["minimal"] = (self.parts().1.is_some() || others.is_minimal()).into();
        if let Subject::Protocol { protocol, basis, kept } = self.subject {
            rest["states"] = kept.unwrap_or(protocol.place_count()).into();
            rest["mixed_pairs"] = count_json(basis.mixed.count());
            rest["mixed_pairs_listed"] =
                (listed.count >= basis.mixed.count() && mixed.is_some()).into();
            (rest["k"], rest["m"]) = (basis.k().value.into(), basis.m().value.into());
            rest["lower_bounds"] = basis.stop.is_some().into();
        }
        finish_json(out, &marked(rest, stop.as_ref()))
    }

    fn write_text(
        &self,
        out: &mut dyn Write,
        stop: &mut Option<Stop>,
        budget: &Budget,
    ) -> io::Result<()> {
        let (names, mixed, others) = self.parts();
        self.write_heading(out)?;
        if self.size() > 0 {
            self.write_table(out)?;
            writeln!(out)?;
        }
        if self.all || self.size() <= SHORT_BASIS {
            let listed = Listing::new(names, mixed, others).write_lines(out, budget)?;
            if listed.count < self.size() {
                writeln!(out, "... and {} more", grouped(self.size() - listed.count))?;
            }
            *stop = stop.take().or(listed.stop);
        } else {
            self.write_sample(out)?;
        }
        write_partial(out, stop.as_ref())
    }

    fn write_heading(&self, out: &mut dyn Write) -> io::Result<()> {
        let (at_least, is) = if self.stop().is_some() { ("at least ", ">=") } else { ("", "=") };
        match self.subject {
            Subject::Protocol { protocol, basis, kept } => {
                let size = counted(self.size(), "minimal unstable configuration");
                write!(out, "{}: {at_least}{size}", protocol.name)?;
                if let Some(kept) = kept {
                    write!(out, " over {}", counted(kept, "producible state"))?;
                }
                writeln!(out, ", k {is} {}, m {is} {}", basis.k().value, basis.m().value)
            }
            Subject::Net { net, basis } if basis.is_minimal() => {
                let size = counted(self.size(), "minimal marking");
                writeln!(out, "{}: {at_least}{size} can cover the target", net.name)
            }
            Subject::Net { net, .. } => {
                let size = counted(self.size(), "marking");
                writeln!(
                    out,
                    "{}: {size} found that can cover the target, perhaps not minimal",
                    net.name
                )
            }
        }
    }

    fn write_table(&self, out: &mut dyn Write) -> io::Result<()> {
        let (rows, is_protocol) = (self.rows(), self.parts().1.is_some());
        let titles: &[&str] = if is_protocol {
            &["agents", "mixed", "false", "true", "total"]
        } else {
            &["tokens", "total"]
        };
        let cells = |(&size, row): (&Count, &Row)| {
            let outputs = row.iter().copied().filter(|_| is_protocol);
            [size.into()]
                .into_iter()
                .chain(outputs)
                .chain([row.iter().sum()])
                .map(grouped)
                .collect_vec()
        };
        let shown = if self.all { rows.len() } else { rows.len().min(SHOWN_SIZES) };
        let mut lines = vec![titles.iter().map(ToString::to_string).collect_vec()];
        lines.extend(rows.iter().take(shown).map(cells));
        let width = |column: usize| lines.iter().map(|line| line[column].len()).max().unwrap_or(0);
        let widths = (0..titles.len()).map(width).collect_vec();
        writeln!(out)?;
        for line in &lines {
            line.iter()
                .zip(&widths)
                .try_for_each(|(cell, width)| write!(out, "  {cell:>width$}"))?;
            writeln!(out)?;
        }
        match rows.last_key_value().filter(|_| shown < rows.len()) {
            Some((largest, _)) => writeln!(out, "  ... up to {}", grouped(largest)),
            None => Ok(()),
        }
    }

    /// Elements from all over the list, but no mixed pair.
    fn write_sample(&self, out: &mut dyn Write) -> io::Result<()> {
        let (names, _, others) = self.parts();
        let ids = others.elements();
        let shown = ids.len().min(SHOWN_ELEMENTS);
        for step in 0..shown {
            let id = ids[step * (ids.len() - 1) / (shown - 1).max(1)];
            writeln!(out, "{}", element_text(names, &others.tokens(id).collect_vec()))?;
        }
        let hidden = grouped(self.size() - shown as u128);
        writeln!(out, "{hidden} not shown; --all lists every element")
    }
}
