//! Runs the commands shown in the manual.
//!
//! In a `console` block, each `$ cpn-check ...` line is run and the lines below it must match its
//! output; `...` skips any lines. A block whose tag has a second word is saved under that name.

use std::fs;
use std::path::{Path, PathBuf};

use crate::support::{Scratch, command, has_program, outcome_of, root};

fn matches(expected: &[&str], actual: &[&str]) -> bool {
    match (expected, actual) {
        ([line, rest @ ..], _) if line.trim() == "..." => {
            (0..=actual.len()).any(|skipped| matches(rest, &actual[skipped..]))
        }
        ([line, rest @ ..], [seen, more @ ..]) => {
            line.trim_end() == seen.trim_end() && matches(rest, more)
        }
        _ => expected.is_empty() && actual.is_empty(),
    }
}

fn can_run(words: &[String]) -> bool {
    let mentions = |end: &str| words.iter().any(|word| word.ends_with(end));
    let draws = words[1] != "simulate" && [".svg", ".pdf", ".png"].into_iter().any(mentions);
    let proves = words[1] == "prove" || words[1] == "infer" && !mentions("--no-proof");
    (!draws || has_program("dot")) && (!proves || has_program("z3"))
}

fn copy_folder(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for path in fs::read_dir(from).unwrap().map(|entry| entry.unwrap().path()) {
        let copy = to.join(path.file_name().unwrap());
        if path.is_dir() {
            copy_folder(&path, &copy);
        } else {
            fs::copy(&path, copy).unwrap();
        }
    }
}

/// The commands that were run, and how those that failed differ.
fn check_page(page: &Path) -> (usize, Vec<String>) {
    let scratch = Scratch::new();
    let folder = PathBuf::from(scratch.path(""));
    for part in ["nets", "tests", "scripts", "docs"] {
        copy_folder(&root().join(part), &folder.join(part));
    }
    let (text, mut count, mut failures) = (fs::read_to_string(page).unwrap(), 0, Vec::new());
    for block in text.split("\n```").skip(1).step_by(2) {
        let (tag, body) = block.split_once('\n').unwrap();
        if let Some((_, name)) = tag.split_once(' ') {
            scratch.write(name, body);
        }
        for example in format!("\n{body}").split("\n$ ").skip(1).filter(|_| tag == "console") {
            let lines: Vec<_> = example.trim_end().lines().collect();
            let words = shell_words::split(lines[0]).unwrap();
            assert_eq!(words[0], "cpn-check", "{}", page.display());
            if can_run(&words) {
                let outcome = outcome_of(command().current_dir(&folder).args(&words[1..]));
                let output = outcome.stderr + &outcome.stdout;
                if !matches(&lines[1..], &output.trim_end().lines().collect::<Vec<_>>()) {
                    failures.push(format!("{}: $ {}\n{output}", page.display(), lines[0]));
                }
                count += 1;
            }
        }
    }
    (count, failures)
}

fn pages() -> impl Iterator<Item = PathBuf> {
    let parts = ["tutorials", "reference", "methods"].map(|part| root().join("docs").join(part));
    let files = parts.into_iter().flat_map(|part| fs::read_dir(part).unwrap());
    files.map(|entry| entry.unwrap().path()).chain([root().join("README.md")])
}

fn has_heading(page: &Path, anchor: &str) -> bool {
    let text = fs::read_to_string(page).unwrap().to_lowercase();
    text.lines().filter(|line| line.starts_with('#')).any(|line| {
        let words = line.trim_start_matches(['#', ' ']).replace(' ', "-");
        words.chars().filter(|&c| c.is_alphanumeric() || "-_".contains(c)).eq(anchor.chars())
    })
}

#[test]
fn the_links_of_the_manual_lead_somewhere() {
    let mut broken = Vec::new();
    for page in pages().chain([root().join("CHANGELOG.md")]) {
        let text = fs::read_to_string(&page).unwrap();
        let prose: String = text.split('`').step_by(2).collect();
        let links = prose.split("](").skip(1).filter_map(|rest| Some(rest.split_once(')')?.0));
        for link in links.filter(|link| !link.contains("://")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            if !target.exists() || !anchor.is_empty() && !has_heading(&target, anchor) {
                broken.push(format!("{}: {link}", page.display()));
            }
        }
    }
    assert!(broken.is_empty(), "{}", broken.join("\n"));
}

#[test]
fn the_manual_shows_real_output() {
    let (counts, failures): (Vec<_>, Vec<_>) = pages().map(|page| check_page(&page)).unzip();
    assert!(failures.concat().is_empty(), "{}", failures.concat().join("\n"));
    assert!(counts.iter().sum::<usize>() > 20);
}
