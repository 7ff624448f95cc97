//! A line plot of one run, as SVG: outputs above, states below.

use std::io::{self, Write};

use cpn_explore::Sample;
use cpn_formats::xml_text;
use cpn_net::{Count, Names};
use itertools::Itertools;

use super::series::Series;
use crate::words::{counted, grouped};

/// Okabe and Ito's palette, which color-blind readers can tell apart.
const COLORS: [&str; 7] =
    ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];
const LEFT: f64 = 90.0;
const WIDTH: f64 = 560.0;
const HEIGHT: f64 = 200.0;
const TOPS: [f64; 2] = [64.0, 330.0];
/// A generous width for one character of the legend.
const CHARACTER: f64 = 7.5;

struct Line {
    label: String,
    counts: Vec<Count>,
}

pub(super) fn write_svg(out: &mut dyn Write, series: &Series<'_>) -> io::Result<()> {
    let line = |label: String, count: &dyn Fn(&Sample) -> Count| Line {
        label,
        counts: series.run.series.iter().map(count).collect(),
    };
    let outputs = [true, false].map(|o| line(o.to_string(), &|sample| series.saying(sample, o)));
    let all_states = series.states();
    let states = all_states.iter().take(COLORS.len()).map(|&state| {
        line(series.protocol.place_name(state).into(), &|sample| sample.states.count(state))
    });
    let states = states.collect_vec();
    let legend = states.iter().map(|line| line.label.chars().count()).fold(5, usize::max);
    let (width, bottom) = (LEFT + WIDTH + 60.0 + legend as f64 * CHARACTER, TOPS[1] + HEIGHT);
    let height = bottom + 56.0;
    writeln!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="12">
<rect width="100%" height="100%" fill="white"/>"#
    )?;
    let partial =
        series.run.stop.as_ref().map_or(String::new(), |stop| format!(" (partial: {stop})"));
    let title = format!("{}, {}{partial}", series.protocol.name, counted(series.agents, "agent"));
    label(out, LEFT, 24.0, r#"font-size="15" font-weight="bold""#, &title)?;
    write_panel(out, series, TOPS[0], "Agents by output", &outputs)?;
    let shown = format!("Agents by state (the {} largest of {})", states.len(), all_states.len());
    let heading = if states.len() < all_states.len() { &shown } else { "Agents by state" };
    write_panel(out, series, TOPS[1], heading, &states)?;
    label(
        out,
        LEFT + WIDTH / 2.0,
        bottom + 42.0,
        r#"text-anchor="middle""#,
        "interactions per agent",
    )?;
    writeln!(out, "</svg>")
}

fn write_panel(
    out: &mut dyn Write,
    series: &Series<'_>,
    top: f64,
    heading: &str,
    lines: &[Line],
) -> io::Result<()> {
    let times = series.run.series.iter().map(|sample| series.time(sample)).collect_vec();
    let end = times.last().copied().filter(|&end| end > 0.0).unwrap_or(1.0);
    let x = |time: f64| LEFT + WIDTH * time / end;
    let y = |count: f64| top + HEIGHT * (1.0 - count / series.agents as f64);
    label(out, LEFT, top - 12.0, r#"font-weight="bold""#, heading)?;
    for count in ticks(series.agents as f64).filter(|count| count.fract() == 0.0) {
        writeln!(out, r##"<path d="M{LEFT} {:.1}h{WIDTH}" stroke="#ddd"/>"##, y(count))?;
        label(out, LEFT - 8.0, y(count) + 4.0, r#"text-anchor="end""#, &grouped(count))?;
    }
    for time in ticks(end) {
        writeln!(out, r##"<path d="M{:.1} {}v5" stroke="#555"/>"##, x(time), top + HEIGHT)?;
        label(
            out,
            x(time),
            top + HEIGHT + 19.0,
            r#"text-anchor="middle""#,
            &(time as f32).to_string(),
        )?;
    }
    writeln!(out, r##"<path d="M{LEFT} {top}v{HEIGHT}h{WIDTH}" fill="none" stroke="#555"/>"##)?;
    for (row, (line, color)) in lines.iter().zip(COLORS).enumerate() {
        let points = times.iter().zip(&line.counts);
        let points = points.map(|(&t, &n)| format!("{:.1},{:.1}", x(t), y(n as f64))).join(" ");
        let stroke = format!(r#"fill="none" stroke="{color}" stroke-width="2""#);
        let (left, middle) = (LEFT + WIDTH + 16.0, top + 8.0 + 20.0 * row as f64);
        writeln!(
            out,
            r#"<polyline points="{points}" {stroke}/><path d="M{left} {middle}h18" {stroke}/>"#
        )?;
        label(out, left + 24.0, middle + 4.0, "", &line.label)?;
    }
    Ok(())
}

fn label(out: &mut dyn Write, x: f64, y: f64, style: &str, text: &str) -> io::Result<()> {
    writeln!(out, r#"<text x="{x:.1}" y="{y:.1}" {style}>{}</text>"#, xml_text(text))
}

/// Up to seven round numbers from 0 to `end`.
fn ticks(end: f64) -> impl Iterator<Item = f64> {
    let unit = 10_f64.powf((end / 6.0).log10().floor());
    let step = [1.0, 2.0, 5.0].into_iter().find(|f| f * unit * 6.0 >= end).unwrap_or(10.0) * unit;
    (0..).map(move |index| f64::from(index) * step).take_while(move |&tick| tick <= end)
}
