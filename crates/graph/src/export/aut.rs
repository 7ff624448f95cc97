//! Aldebaran, the format of labelled transition systems in CADP and mCRL2.

use std::io::{self, Write};

use cpn_explore::Node;

use super::stream::Syntax;
use crate::escape::aut_quoted;
use crate::{Edge, Graph};

/// The format has no comments. A graph that is cut off says so on a loop at each open state,
/// which also keeps those from passing for deadlocks.
pub(super) struct Aldebaran<'a>(pub(super) &'a Graph<'a>);

impl Syntax for Aldebaran<'_> {
    fn opening(&self, out: &mut dyn Write) -> io::Result<()> {
        let states = self.0.vertex_count();
        let loops = (0..states as Node).filter(|&id| self.0.is_open(id)).count();
        writeln!(out, "des (0, {}, {states})", self.0.edge_count() + loops as u64)
    }

    fn vertex(&self, _: Node, _: &mut Vec<u8>) -> io::Result<()> {
        Ok(())
    }

    fn edges(&self, source: Node, edges: &[Edge], out: &mut Vec<u8>) -> io::Result<()> {
        for edge in edges {
            writeln!(out, "({source}, {}, {})", aut_quoted(&self.0.edge_label(edge)), edge.target)?;
        }
        match self.0.cut_off().filter(|_| self.0.is_open(source)) {
            Some(stop) => {
                let label = format!("partial graph, cut off here: {stop}");
                writeln!(out, "({source}, {}, {source})", aut_quoted(&label))
            }
            None => Ok(()),
        }
    }
}
