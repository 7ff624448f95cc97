//! Names the formats that are not read, so that their files do not look like broken models.

use serde::de::IgnoredAny;

use crate::Problem;

const EXPORT: &str = "export the net from that tool as PNML";
const NDRIO: &str = "Tina's `ndrio` converts it to .net or to PNML";
const PROM: &str = "ProM can convert it to a Petri net, and export that as PNML";
const NONE: &str =
    "cpn-check reads RON, PNML, .cpn, mist's .spec, LoLA, Tina's .net and Peregrine JSON";

/// By the root element: what the file is, and what to do.
const XML: [(&str, &str, &str); 11] = [
    ("project", "a GreatSPN project", EXPORT),
    ("document", "a PNEditor or Petriflow file", "PNEditor can export the net as PNML"),
    ("Snoopy", "a Snoopy file", EXPORT),
    ("TPN", "a Romeo file", NONE),
    ("nta", "an UPPAAL file", NONE),
    ("definitions", "a BPMN model", "pm4py can convert it to a Petri net, and write that as PNML"),
    ("specificationSet", "a YAWL specification", NONE),
    ("ptml", "a process tree", PROM),
    ("log", "an event log", "discover a net from it with ProM or pm4py, and export that as PNML"),
    ("graphml", "a GraphML graph", NONE),
    ("property-set", "a file of properties", "give it to `query`, after the net"),
];

/// By the start of the first line that is not a comment.
const TEXT: [(&[&str], &str, &str); 7] = [
    (&["|0|"], "a GreatSPN .net file", "the GreatSPN editor can import it and export PNML"),
    (&["PEP"], "a PEP net", NONE),
    (&[".model", ".inputs", ".outputs", ".dummy"], "a petrify file", NONE),
    (&[".name", ".type", ".description"], "an APT file", EXPORT),
    (&["pn [", "spn [", "gspn [", "colpn ["], "a file of Snoopy or Marcie", EXPORT),
    (&["place "], "a Woflan .tpn file", PROM),
    (&["digraph", "strict digraph"], "a Graphviz graph", NONE),
];

/// A refusal that names the format of `text`, if it is a known one that is not read.
pub(crate) fn name(text: &str) -> Option<Problem> {
    let text = text.trim_start();
    let (what, help) = match text.chars().next()? {
        '<' => xml(text)?,
        '{' | '[' => json(text)?,
        _ => other(text)?,
    };
    Some(
        Problem::at(0..0, format!("this looks like {what}, which is not read as a model"))
            .help(help),
    )
}

fn xml(mut text: &str) -> Option<(&'static str, &'static str)> {
    loop {
        text = text.split_once('<')?.1;
        if text.starts_with("!--") {
            text = text.split_once("-->")?.1;
        } else if !text.starts_with(['?', '!']) {
            break;
        }
    }
    let name = text.split(|c: char| c.is_whitespace() || "/>".contains(c)).next()?;
    let root = name.rsplit(':').next()?;
    XML.iter().find(|entry| entry.0 == root).map(|entry| (entry.1, entry.2))
}

fn json(text: &str) -> Option<(&'static str, &'static str)> {
    let lowercase = text.to_ascii_lowercase();
    let has = |key: &str| lowercase.contains(&format!("\"{key}\""));
    if has("cpn-check certificate") {
        return Some((
            "a certificate",
            "`certify` takes the model first, and then its certificate",
        ));
    } else if has("initialstates") || has("truestates") || has("states") && !has("places") {
        return None;
    }
    serde_json::from_str::<IgnoredAny>(text).ok()?;
    Some(match has("places") {
        true => ("a net in an editor's own JSON", "export it from the editor as PNML"),
        false => ("JSON of another tool", "the only JSON read is Peregrine's, with `states`"),
    })
}

fn other(text: &str) -> Option<(&'static str, &'static str)> {
    let is_content = |line: &&str| !line.is_empty() && !line.starts_with(['#', '/', '-']);
    let first = text.lines().map(str::trim).find(is_content)?;
    let mut words = first.split_whitespace();
    match (words.next()?, words.next()) {
        ("p" | "t" | "n", Some(x)) if x.parse::<f64>().is_ok() => {
            Some(("a drawing of Tina (.ndr)", NDRIO))
        }
        _ if text.contains("de.renew.gui.") && first.starts_with(|c: char| c.is_ascii_digit()) => {
            Some(("a Renew drawing", EXPORT))
        }
        _ => TEXT
            .iter()
            .find(|entry| entry.0.iter().any(|start| first.starts_with(start)))
            .map(|entry| (entry.1, entry.2)),
    }
}
