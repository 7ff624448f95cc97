//! PNML (ISO/IEC 15909-2): place/transition nets and symmetric nets, as editors write them.
//!
//! `document` picks the net, `outline` finds its nodes and arcs, and `dialect` refuses what would
//! otherwise be dropped. Then `uncolored` or `colored` gives the labels their meaning, and
//! `assemble` builds the net.

mod arc_type;
mod assemble;
mod classes;
mod colored;
mod dialect;
mod document;
mod endings;
mod labels;
mod outline;
mod pages;
mod priorities;
mod tapaal;
mod tools;
mod uncolored;
mod write;

use cpn_net::Net;
use cpn_runtime::Budget;

pub(crate) use self::write::{caveats, write};
use crate::diagnostic::Failure;
use crate::xml::{self};
use crate::{ReadError, ReadOptions, Source};

/// The most places that unfolding may give.
pub const MAX_UNFOLDED_PLACES: usize = 5_000_000;

/// The most bindings that unfolding may keep, each of which becomes a transition.
pub const MAX_UNFOLDED_TRANSITIONS: usize = 5_000_000;

/// The most steps of unfolding: values tried for a variable, and tokens computed for an arc.
pub const MAX_UNFOLDING_STEPS: u64 = 1_000_000_000;

/// Which bindings of a colored net become transitions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Unfolding {
    /// All that satisfy their guard. The net is right from every marking.
    #[default]
    Complete,
    /// Only those whose input colors can arrive. The net is right from its initial marking only.
    FromInitial,
}

pub fn read(
    source: &Source,
    options: &ReadOptions,
    budget: &Budget,
    warnings: &mut Vec<String>,
) -> Result<Net, ReadError> {
    read_text(source.text(), options, budget, warnings).map_err(|failure| failure.located(source))
}

fn read_text(
    text: &str,
    options: &ReadOptions,
    budget: &Budget,
    warnings: &mut Vec<String>,
) -> Result<Net, Failure> {
    let document = xml::parse(text, budget)?;
    let document = document::Document::of(document.root_element(), options.net_id.as_deref())?;
    let outline = outline::Outline::of(document, budget)?;
    let omitted = dialect::check(&outline, options.ignores_unknown, budget, warnings)?;
    let mut net = match outline.has_terms()? {
        // Only a net that is known to be colored may lack the transitions that its start never enables.
        true if outline.denies_colors() => colored::unfold(&outline, Unfolding::Complete, budget)?,
        true => colored::unfold(&outline, options.purpose.unfolding(), budget)?,
        false => uncolored::build(&outline, budget)?,
    };
    net.drawing.omitted = omitted;
    endings::read(&outline, &mut net, warnings)?;
    Ok(net)
}
