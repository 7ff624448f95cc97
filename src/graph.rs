//! Reachability graphs.

use std::fmt;
use std::path::Path;

use cpn_explore::{ExploreOptions, Node, StateSpace};
use cpn_formats::marking::{NamedMarking, parse_configuration, parse_input, parse_net_marking};
use cpn_formats::{Purpose, write_atomically};
use cpn_graph::{ExportError, Format, GraphOptions, Subject};
use cpn_runtime::Budget;

use crate::model::parse_text;
use crate::{Error, ErrorKind, Marking, Model, Options, Run};

/// A complete reachability graph, up to renaming data.
///
/// Nodes are numbered breadth first, from 0 for the start. A method that takes a node panics if it
/// is not below [`node_count`](Self::node_count).
pub struct Graph<'a> {
    subject: Subject<'a>,
    space: StateSpace<'a>,
    data_names: Vec<String>,
    options: &'a Options,
}

impl Model {
    /// The graph from a net's initial marking.
    pub fn graph(&self) -> Result<Graph<'_>, Error> {
        let budget = self.options.budget();
        let model = self.read_for(Purpose::RunFromInitial, &budget)?;
        let net = model.net().filter(|net| net.unbounded_initial.is_empty()).ok_or_else(|| {
            Error::not_applicable(format_args!("`{}` has no single initial marking", self.name()))
        })?;
        self.explore(
            model,
            NamedMarking { marking: net.initial.clone(), data_names: Vec::new() },
            &budget,
        )
    }

    /// The graph from a marking of a net or a configuration of a protocol.
    pub fn graph_from(&self, marking: &str) -> Result<Graph<'_>, Error> {
        let budget = self.options.budget();
        let model = self.read_for(Purpose::Any, &budget)?;
        let start = match model.net() {
            Some(net) => parse_text("marking", marking, |text| parse_net_marking(net, text))?,
            None => {
                let protocol = self.protocol()?;
                parse_text("configuration", marking, |text| parse_configuration(protocol, text))?
            }
        };
        self.explore(model, start, &budget)
    }

    /// The graph of a protocol on an input such as `2 x(a) + x(b)`.
    ///
    /// ```
    /// let majority = cpn_check::Model::open("nets/majority.ron")?;
    /// let graph = majority.graph_of_input("2 x(red) + x(blue)")?;
    /// let bottoms = graph.bottom_components()?;
    /// assert_eq!(bottoms.len(), 2);
    /// assert_eq!(graph.run_to(bottoms[0][0])?.steps[0].transition, "1");
    /// # Ok::<(), cpn_check::Error>(())
    /// ```
    pub fn graph_of_input(&self, input: &str) -> Result<Graph<'_>, Error> {
        let protocol = self.protocol()?;
        let input = parse_text("input", input, |text| parse_input(protocol, text))?;
        let start = NamedMarking { marking: protocol.initial(&input.marking), ..input };
        self.explore(&self.content, start, &self.options.budget())
    }

    fn explore<'a>(
        &'a self,
        model: &'a cpn_formats::Model,
        start: NamedMarking,
        budget: &Budget,
    ) -> Result<Graph<'a>, Error> {
        let subject = Subject::of(model);
        let space = StateSpace::explore(
            subject.dynamics(),
            &start.marking,
            ExploreOptions::default(),
            budget,
        )
        .and_then(|space| space.stop().cloned().map_or(Ok(space), Err))
        .map_err(Error::stopped)?;
        Ok(Graph { subject, space, data_names: start.data_names, options: &self.options })
    }
}

impl Graph<'_> {
    /// The number of markings.
    pub fn node_count(&self) -> usize {
        self.space.len()
    }

    /// The number of distinct pairs of different nodes that a firing joins.
    pub fn edge_count(&self) -> u64 {
        self.space.edge_count()
    }

    /// The marking of a node.
    pub fn marking(&self, node: usize) -> Marking {
        let marking = self.space.marking(self.checked(node));
        self.space.dynamics().with_semantics(|names| Marking::new(names, &marking, &[]))
    }

    /// The other nodes that one firing leads to.
    pub fn successors(&self, node: usize) -> Result<Vec<usize>, Error> {
        self.space.successors(self.checked(node)).map(widened).map_err(Error::stopped)
    }

    /// A nearest node in which nothing is enabled.
    pub fn deadlock(&self) -> Option<usize> {
        self.space.first_deadlock().map(|node| node as usize)
    }

    /// A shortest run from the start.
    pub fn run_to(&self, node: usize) -> Result<Run, Error> {
        let run = self.space.run_to(self.checked(node)).map_err(Error::stopped)?;
        Ok(self.space.dynamics().with_semantics(|names| Run::new(names, &run, &self.data_names)))
    }

    /// The strongly connected components that nothing leaves, nearest first. Every fair run ends
    /// in one.
    pub fn bottom_components(&self) -> Result<Vec<Vec<usize>>, Error> {
        let components = self.space.bottom_components(&self.options.budget());
        Ok(components.map_err(Error::stopped)?.into_iter().map(widened).collect())
    }

    /// Writes the graph, completely or not at all, in the format of the extension: `dot`,
    /// `graphml`, `aut`, `json`, `html` or, with Graphviz, `svg`, `pdf` or `png`.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let (path, budget) = (path.as_ref(), self.options.budget());
        let format = Format::of_path(path).ok_or_else(|| {
            Error::not_applicable(format_args!("the name {} tells no format", path.display()))
        })?;
        let options =
            GraphOptions { data_names: self.data_names.clone(), ..GraphOptions::default() };
        let graph = cpn_graph::Graph::new(self.subject, &self.space, options, &budget);
        let graph = graph.map_err(Error::stopped)?;
        write_atomically(path, |out| cpn_graph::write(&graph, format, out, &budget)).map_err(
            |error| match error {
                ExportError::Stopped(stop) => Error::stopped(stop),
                ExportError::TooLarge(_) => Error::new(ErrorKind::Limit, error),
                _ => Error::new(
                    ErrorKind::Io,
                    format_args!("cannot write {}: {error}", path.display()),
                ),
            },
        )
    }

    fn checked(&self, node: usize) -> Node {
        assert!(node < self.node_count(), "the graph has no node {node}");
        node as Node
    }
}

fn widened(nodes: Vec<Node>) -> Vec<usize> {
    nodes.into_iter().map(|node| node as usize).collect()
}

impl fmt::Debug for Graph<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Graph").field("nodes", &self.node_count()).finish_non_exhaustive()
    }
}
