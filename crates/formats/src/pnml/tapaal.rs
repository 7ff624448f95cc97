//! What TAPAAL's editor keeps beside its nets, after its `TapnXmlLoader`.
//!
//! Its `<net>`s are components of one net. Ids are local to each, and shared nodes go by name.

use rustc_hash::FxHashMap;

use crate::Problem;
use crate::xml::{Node, attribute, problem, tag};

pub(super) struct Tapaal<'a> {
    /// `None` if the file does not say.
    pub(super) is_colored: Option<bool>,
    pub(super) is_game: bool,
    pub(super) constants: FxHashMap<&'a str, &'a str>,
    pub(super) shared: Vec<Node<'a>>,
}

impl<'a> Tapaal<'a> {
    /// `None` unless the nets, or the elements `beside` them, show that TAPAAL saved the file.
    pub(super) fn of(nets: &[Node<'a>], beside: &[Node<'a>]) -> Result<Option<Self>, Problem> {
        let (constants, shared) = Default::default();
        let mut file = Self { is_colored: None, is_game: false, constants, shared };
        let mut is_tapaal = nets.iter().any(|net| net.has_attribute("active"));
        for &node in beside {
            let flag = |name| node.attribute(name).map(|it| it.trim().eq_ignore_ascii_case("true"));
            match tag(node) {
                "feature" if flag("isStochastic") == Some(true) => {
                    return Err(problem(node, "TAPAAL's stochastic nets are not supported")
                        .help("their delays decide which transition fires"));
                }
                "feature" => {
                    (file.is_colored, file.is_game) =
                        (flag("isColored"), flag("isGame") == Some(true));
                }
                "constant" => {
                    let name = attribute(node, "name")?;
                    if file.constants.insert(name, attribute(node, "value")?).is_some() {
                        return Err(problem(node, format!("`{name}` is declared twice")));
                    }
                }
                "shared-place" | "shared-transition" => file.shared.push(node),
                "k-bound" => {}
                _ => continue,
            }
            is_tapaal = true;
        }
        Ok(is_tapaal.then_some(file))
    }
}

pub(super) fn is_active(net: Node<'_>) -> bool {
    net.attribute("active").is_none_or(|active| matches!(active, "" | "true"))
}
