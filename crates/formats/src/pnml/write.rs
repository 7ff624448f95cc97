//! Writes a place/transition net as PNML.

use std::io::{self, Write};

use cpn_net::{Bag, Net};
use rustc_hash::FxHashSet;

use crate::WriteError;

pub(crate) fn caveats(_: &Net) -> Vec<String> {
    Vec::new()
}

/// Writes `net` so that it reads back the same. A name that is a valid XML id is the id too, so
/// property files still apply.
pub fn write(net: &Net, out: &mut dyn Write) -> Result<(), WriteError> {
    check_fit(net)?;
    net.refuse_extensions().map_err(|stop| WriteError::Unfit(stop.to_string()))?;
    let names = net.places.iter().map(|p| &p.name).chain(net.transitions.iter().map(|t| &t.name));
    let mut ids = Ids { reserved: names.map(String::as_str).collect(), ..Ids::default() };
    let places: Vec<_> = net.places.iter().map(|place| ids.like(&place.name, "p")).collect();
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(out, r#"<pnml xmlns="{GRAMMAR}/pnml">"#)?;
    writeln!(out, r#"  <net id="{}" type="{GRAMMAR}/ptnet">"#, ids.fresh("net"))?;
    writeln!(out, "    {}", label("name", escaped(&net.name)))?;
    writeln!(out, r#"    <page id="{}">"#, ids.fresh("page"))?;
    for (index, (place, id)) in net.places.iter().zip(&places).enumerate() {
        let tokens = Some(net.initial.plain.count(index)).filter(|&count| count > 0);
        let marking = tokens.map(|count| label("initialMarking", count)).unwrap_or_default();
        let capacity = place.capacity.map(|count| label("capacity", count)).unwrap_or_default();
        let name = label("name", escaped(&place.name));
        writeln!(out, r#"      <place id="{id}">{name}{marking}{capacity}</place>"#)?;
    }
    for transition in &net.transitions {
        let (id, name) =
            (ids.like(&transition.name, "t"), label("name", escaped(&transition.name)));
        writeln!(out, r#"      <transition id="{id}">{name}</transition>"#)?;
        let sides = [
            (&transition.take.plain, true, ""),
            (&transition.give.plain, false, ""),
            (&transition.inhibitors(), true, r#"<type value="inhibitor"/>"#),
        ];
        for (bag, is_input, kind) in sides {
            for (place, count) in bag.iter() {
                let (from, to) =
                    if is_input { (&places[place], &id) } else { (&id, &places[place]) };
                let weight = if count == 1 { String::new() } else { label("inscription", count) };
                let ends = format!(r#"id="{}" source="{from}" target="{to}""#, ids.fresh("a"));
                writeln!(out, "      <arc {ends}>{weight}{kind}</arc>")?;
            }
        }
    }
    writeln!(out, "    </page>")?;
    if !net.targets.is_empty() {
        writeln!(out, r#"    <toolspecific tool="cpn-check" version="1">"#)?;
        net.targets.iter().try_for_each(|target| write_target(out, &target.plain, &places))?;
        writeln!(out, "    </toolspecific>")?;
    }
    Ok(writeln!(out, "  </net>\n</pnml>")?)
}

const GRAMMAR: &str = "http://www.pnml.org/version-2009/grammar";

fn check_fit(net: &Net) -> Result<(), WriteError> {
    let place = |what: &str, name: &str| Err(WriteError::Unfit(format!("place `{name}` {what}")));
    if let Some(info) = net.places.iter().find(|info| info.holds_data) {
        return place("holds data from an infinite domain", &info.name);
    }
    if let Some(&index) = net.unbounded_initial.first() {
        return place("has no single initial count", &net.places[index].name);
    }
    if let Some(info) = net.places.iter().find(|info| info.capacity == Some(0)) {
        return place("has capacity 0, which editors read as no capacity", &info.name);
    }
    match net.transitions.iter().find(|transition| !transition.variables.is_empty()) {
        Some(t) => Err(WriteError::Unfit(format!("transition `{}` has variables", t.name))),
        None => Ok(()),
    }
}

fn write_target(out: &mut dyn Write, target: &Bag, places: &[String]) -> io::Result<()> {
    write!(out, "      <target>")?;
    for (place, count) in target.iter() {
        write!(out, r#"<tokens place="{}" count="{count}"/>"#, places[place])?;
    }
    writeln!(out, "</target>")
}

fn label(name: &str, text: impl std::fmt::Display) -> String {
    format!("<{name}><text>{text}</text></{name}>")
}

/// XML has no way to write most control characters, so they become spaces.
fn escaped(text: &str) -> String {
    let text = text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

#[derive(Default)]
struct Ids<'a> {
    reserved: FxHashSet<&'a str>,
    used: FxHashSet<&'a str>,
    last: usize,
}

impl<'a> Ids<'a> {
    fn like(&mut self, name: &'a str, prefix: &str) -> String {
        let is_valid = name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
            && name.chars().all(|c| c.is_ascii_alphanumeric() || matches!(c, '_' | '-' | '.'));
        if is_valid && self.used.insert(name) { name.to_owned() } else { self.fresh(prefix) }
    }

    fn fresh(&mut self, prefix: &str) -> String {
        loop {
            self.last += 1;
            let id = format!("{prefix}{}", self.last);
            if !self.reserved.contains(id.as_str()) {
                return id;
            }
        }
    }
}
