//! `batch`: manifests, lists of files, limits, resuming and reports.

use std::fs;

use serde_json::{Value, json};

use crate::support::{self, Outcome, Scratch, root};

const PASSING: &str = r#"Batch(version: 1, timeout: 60, jobs: [
    (run: "verify two-agree.ron --agents {n}", sweep: {"n": "2..=4"}, expect: {"verdict": "correct"}),
    (name: "faulty", run: "verify three-data-faulty.ron --agents 4", exit: 1,
     expect: {"verdict": "incorrect", "counterexample.failure": "wrong_output"}),
    (name: "space", run: "explore two-agree.ron --input '{n} x(a)'",
     sweep: {"n, size": [(2, 3), (3, 4)]}, expect: {"configurations": "{size}", "outcomes": ["true"]}),
])"#;

/// A folder with some models and a manifest, in which commands run.
pub(crate) struct Project(pub(crate) Scratch);

impl Project {
    pub(crate) fn new(manifest: &str) -> Self {
        let scratch = Scratch::new();
        for name in ["two-agree.ron", "three-data-faulty.ron", "majority-flat.ron", "flip.ron"] {
            fs::copy(root().join("tests/cases").join(name), scratch.path(name)).unwrap();
        }
        scratch.write("jobs.ron", manifest);
        Self(scratch)
    }

    pub(crate) fn passing() -> Self {
        Self::new(PASSING)
    }

    fn command(&self, args: &[&str]) -> std::process::Command {
        let mut command = support::command();
        command.current_dir(self.0.path("")).args(args);
        command
    }

    #[track_caller]
    pub(crate) fn run(&self, args: &[&str], code: i32) -> Outcome {
        let outcome = support::outcome_of(&mut self.command(args));
        assert_eq!(outcome.code, code, "{args:?}\n{}{}", outcome.stdout, outcome.stderr);
        outcome
    }

    #[track_caller]
    pub(crate) fn json(&self, args: &[&str], code: i32) -> Value {
        serde_json::from_str(&self.run(&[args, &["--json"]].concat(), code).stdout).unwrap()
    }

    #[track_caller]
    pub(crate) fn refuses(&self, args: &[&str], reason: &str) {
        let stderr = self.run(args, 2).stderr;
        assert!(stderr.contains(reason), "{args:?} should say `{reason}`:\n{stderr}");
    }

    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path(name)).unwrap()
    }

    pub(crate) fn edit(&self, name: &str, from: &str, to: &str) {
        let text = self.read(name);
        assert!(text.contains(from), "{text}");
        self.0.write(name, text.replacen(from, to, 1));
    }

    #[track_caller]
    fn reused(&self, code: i32) -> Value {
        self.json(&["batch", "jobs.ron"], code)["reused"].take()
    }
}

fn column(answer: &Value, key: &str) -> Value {
    answer["results"].as_array().unwrap().iter().map(|record| record[key].clone()).collect()
}

#[test]
fn a_manifest_runs_its_sweeps_beside_itself() {
    let project = Project::passing();
    let (manifest, output) = (project.0.path("jobs.ron"), project.0.path("out.jsonl"));
    let answer = support::json(&["batch", &manifest, "-o", &output], 0);
    assert_eq!((&answer["jobs"], &answer["passed"]), (&json!(6), &json!(6)));
    let names = column(&answer, "name");
    assert_eq!(names[2], "verify two-agree.ron --agents 4");
    assert_eq!(names[5], "space [n=3, size=4]");
    let saved = project.read("out.jsonl");
    let records: Value = saved.lines().skip(1).map(|line| line.parse::<Value>().unwrap()).collect();
    assert_eq!(records, answer["results"]);
}

#[test]
fn a_list_of_files_needs_no_manifest() {
    let project = Project::passing();
    project.0.write("list.txt", "three-data-faulty.ron\r\n\r\nabsent.ron\r\n");
    let files = ["batch", "two-agree.ron", "--files-from", "list.txt"];
    let run = ["--run", "verify --agents {n}", "--sweep", "n=2,4", "--expect", "verdict=correct"];
    let answer = project.json(&[&files[..], &run].concat(), 1);
    let statuses = json!(["passed", "passed", "passed", "failed", "error", "error"]);
    assert_eq!(column(&answer, "status"), statuses);
    assert_eq!(answer["results"][3]["message"], r#"verdict is "incorrect", expected "correct""#);
    assert_eq!(answer["file"], "verify.results.jsonl");
    project.refuses(&["batch", "two-agree.ron"], "--run");
}

#[test]
fn jobs_that_reach_their_limits_leave_the_others_alone() {
    let project = Project::new(
        r#"Batch(jobs: [
            (name: "slow", run: "verify majority-flat.ron --agents 20", timeout: 0.2),
            (name: "large", run: "verify majority-flat.ron --agents 20", max_memory: "1M"),
            (run: "verify two-agree.ron --agents 3"),
        ])"#,
    );
    let answer = project.json(&["batch", "jobs.ron"], 3);
    assert_eq!(column(&answer, "status"), json!(["unknown", "unknown", "passed"]));
    assert_eq!(column(&answer, "stopped"), json!(["timeout", "memory", null]));
    assert_eq!(project.reused(3), 3);
    project.edit("jobs.ron", "0.2", "0.1");
    assert_eq!(project.reused(3), 2);
}

#[test]
fn a_second_run_does_only_what_changed() {
    let project = Project::passing();
    assert_eq!((project.reused(0), project.reused(0)), (json!(0), json!(6)));
    project.edit("three-data-faulty.ron", "// Meant", "// It is meant");
    assert_eq!(project.reused(0), 5);
    project.edit("jobs.ron", "--agents 4", "--agents 5");
    assert_eq!(project.reused(0), 5);
    project.edit("jobs.ron", "timeout: 60", "timeout: 90");
    assert_eq!(project.reused(0), 6);
    project.edit("jobs.ron", "(3, 4)", "(3, 5)");
    assert_eq!(project.reused(1), 5);
    assert_eq!(project.json(&["batch", "jobs.ron", "--fresh"], 1)["reused"], 0);
}

#[test]
fn results_cut_anywhere_are_resumed() {
    let project = Project::new(&PASSING.replace("\"faulty\"", "\"défaut\""));
    project.reused(0);
    let whole = project.read("jobs.results.jsonl");
    let header = whole.find('\n').unwrap();
    let cuts = [(0, 0), (9, 0), (header - 3, 0), (header, 0), (whole.find('é').unwrap() + 1, 3)];
    for (length, kept) in cuts.into_iter().chain([(whole.len() - 2, 5), (whole.len() - 1, 6)]) {
        project.0.write("jobs.results.jsonl", &whole.as_bytes()[..length]);
        assert_eq!(project.reused(0), kept, "cut at {length}");
        let lines = project.read("jobs.results.jsonl");
        assert_eq!(lines.lines().filter(|line| line.parse::<Value>().is_ok()).count(), 7);
    }
}

#[test]
fn no_other_file_is_overwritten() {
    let project = Project::passing();
    project.0.write("notes.jsonl", "{\"mine\": true}\n");
    project.refuses(&["batch", "jobs.ron", "-o", "notes.jsonl", "--fresh"], "left as it is");
    assert_eq!(project.read("notes.jsonl"), "{\"mine\": true}\n");
    project.refuses(&["batch", "jobs.ron", "--csv", "two-agree.ron"], "is already in use");
    project.refuses(&["batch", "jobs.ron", "--junit", "./jobs.results.jsonl"], "two outputs");
    project.run(&["batch", "jobs.ron", "--shard", "1/6", "-o", "part.jsonl"], 0);
    project.refuses(&["batch", "jobs.ron", "-o", "part.jsonl"], "shard 1/6");
    project.0.write("other.ron", PASSING);
    project.refuses(&["batch", "other.ron", "-o", "part.jsonl"], "the batch `jobs`");
}

#[test]
fn mistakes_in_a_manifest_are_located_before_anything_runs() {
    let run = r#"run: "verify flip.ron --agents 2""#;
    for (job, reason) in [
        (format!("({run}, timout: 1)"), "did you mean `timeout`"),
        (format!("({run}, timeout: -1)"), "a number of seconds"),
        (format!("({run}, max_memory: \"lots\")"), "expected a size"),
        (format!("({run}, exit: 7)"), "exit codes are"),
        (format!("({run}, expect: {{\"k\": 1, \"k\": 2}})"), "`k` is repeated"),
        (format!("({run}, sweep: {{\"n\": [1]}})"), "has no `{n}`"),
        (format!("({run}, sweep: {{\"n\": \"1..=9999999999\"}})"), "limit of 100000 jobs"),
        (format!("({run}), ({run})"), "two jobs are named"),
        (r#"(run: "verfy flip.ron")"#.into(), "'verify'"),
        (r#"(run: "verify flip.ron")"#.into(), "--agents"),
        (r#"(run: "verify 'flip.ron")"#.into(), "never closed"),
        (r#"(run: "verify - --agents 2")"#.into(), "standard input"),
        (r#"(run: "verify flip.ron --agents 2 --timeout 1")"#.into(), "sets --timeout itself"),
        (r#"(run: "batch jobs.ron")"#.into(), "cannot be a job"),
    ] {
        let project = Project::new(&format!("Batch(jobs: [\n{job},\n])"));
        let stderr = project.run(&["batch", "jobs.ron"], 2).stderr;
        assert!(stderr.contains(reason) && stderr.contains("jobs.ron:2:"), "{job}\n{stderr}");
        assert!(!fs::exists(project.0.path("jobs.results.jsonl")).unwrap());
    }
    Project::new("Batch(version: 2, jobs: [])").refuses(&["batch", "jobs.ron"], "not version 2");
}

#[test]
fn reports_keep_awkward_names_as_text() {
    let project = Project::new(
        r#"Batch(jobs: [
            (name: "=cmd|\"<é>\",&\u{1}", run: "verify two-agree.ron --agents 2"),
            (name: "wrong", run: "verify three-data-faulty.ron --agents 4"),
            (name: "absent", run: "verify absent.ron --agents 2"),
        ])"#,
    );
    let table = project.run(&["batch", "jobs.ron", "--csv", "r.csv", "--junit", "r.xml"], 1).stdout;
    assert!(table.contains("3 jobs: 1 passed, 1 failed, 1 error"), "{table}");
    let mut csv = csv::Reader::from_path(project.0.path("r.csv")).unwrap();
    let verdict = csv.headers().unwrap().iter().position(|name| name == "answer.verdict").unwrap();
    let rows: Vec<_> = csv.records().map(Result::unwrap).collect();
    assert_eq!((&rows[0][0], &rows[1][verdict]), ("'=cmd|\"<é>\",&\u{1}", "incorrect"));
    let xml = project.read("r.xml");
    let junit = roxmltree::Document::parse(&xml).unwrap();
    let totals = ["tests", "failures", "errors"].map(|key| junit.root_element().attribute(key));
    assert_eq!(totals, [Some("3"), Some("1"), Some("1")]);
    let first = junit.descendants().find(|node| node.has_tag_name("testcase")).unwrap();
    assert_eq!(first.attribute("name"), Some("=cmd|\"<é>\",&\\u{1}"));
}

/// A job whose model is a pipe that nobody writes to hangs for as long as a test needs.
#[cfg(target_os = "linux")]
mod processes {
    use std::process::{Child, Command, Stdio};

    use super::*;

    fn wait_for<T>(what: &str, mut look: impl FnMut() -> Option<T>) -> T {
        let pause = || std::thread::sleep(std::time::Duration::from_millis(20));
        (0..6000).find_map(|_| look().or_else(|| (pause(), None).1)).expect(what)
    }

    /// The process of the hanging job, found by the path of its pipe, which is this test's alone.
    fn hanging_job(project: &Project) -> Option<String> {
        let pipe = project.0.path("pipe");
        let mut processes = fs::read_dir("/proc").unwrap().flatten();
        let found = processes.find(|process| {
            let line = fs::read_to_string(process.path().join("cmdline")).unwrap_or_default();
            line.contains("--json") && line.contains(&pipe)
        });
        Some(found?.file_name().to_str()?.to_owned())
    }

    fn signal(name: &str, pid: &str) {
        let kill = format!("kill -{name} {pid}");
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    }

    /// A batch that has ended its first job and hangs in its second.
    fn start(extra: &[&str]) -> (Project, Child, String) {
        let project = Project::new("");
        let pipe = project.0.path("pipe");
        assert!(Command::new("mkfifo").arg(&pipe).status().unwrap().success());
        let jobs = ["two-agree.ron", &pipe, "three-data-faulty.ron"]
            .map(|file| format!("(run: \"verify {file} --agents 2\")"));
        project.0.write("jobs.ron", format!("Batch(jobs: [{}])", jobs.join(", ")));
        let mut command = project.command(&["batch", "jobs.ron", "-j", "1", "--json"]);
        let batch = command.args(extra).stdout(Stdio::piped()).spawn().unwrap();
        let job = wait_for("the job never started", || hanging_job(&project));
        (project, batch, job)
    }

    fn answer(batch: Child, code: i32) -> Value {
        let output = batch.wait_with_output().unwrap();
        assert_eq!(output.status.code(), Some(code));
        serde_json::from_slice(&output.stdout).unwrap()
    }

    #[test]
    fn a_crash_takes_only_its_own_job() {
        let (_project, batch, job) = start(&[]);
        signal("KILL", &job);
        assert_eq!(column(&answer(batch, 1), "status"), json!(["passed", "crashed", "passed"]));
    }

    #[test]
    fn a_job_that_hangs_is_killed() {
        let (project, batch, job) = start(&["--job-timeout", "3"]);
        signal("STOP", &job);
        let answer = answer(batch, 3);
        assert_eq!(column(&answer, "stopped"), json!([null, "timeout", null]));
        assert_eq!(hanging_job(&project), None);
    }

    #[test]
    fn an_interrupted_batch_reports_what_it_has() {
        let (project, batch, _) = start(&["--junit", "r.xml"]);
        project.refuses(&["batch", "jobs.ron"], "another batch is writing");
        signal("INT", &batch.id().to_string());
        let answer = answer(batch, 3);
        let figures = ["passed", "unfinished", "stopped"].map(|key| &answer[key]);
        assert_eq!(json!(figures), json!([1, 2, "interrupted"]));
        assert_eq!(hanging_job(&project), None);
        assert!(project.read("r.xml").contains("jobs not run: 2"));
    }

    #[test]
    fn a_killed_batch_leaves_no_job_behind_and_resumes() {
        let (project, mut batch, _) = start(&[]);
        batch.kill().unwrap();
        batch.wait().unwrap();
        wait_for("the job outlived its batch", || hanging_job(&project).is_none().then_some(()));
        fs::remove_file(project.0.path("pipe")).unwrap();
        project.0.write("pipe", project.read("two-agree.ron"));
        assert_eq!(project.reused(0), 1);
    }
}

#[test]
fn every_model_of_the_library_has_an_expected_answer() {
    let manifest = fs::read_to_string(root().join("scripts/nets.ron")).unwrap();
    let mut folders = vec![root().join("nets")];
    while let Some(folder) = folders.pop() {
        for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
            let name = path.strip_prefix(root()).unwrap().to_str().unwrap().replace('\\', "/");
            if path.is_dir() {
                folders.push(path);
            } else if !name.ends_with(".md") {
                assert!(manifest.contains(&format!("../{name}")), "scripts/nets.ron lacks {name}");
            }
        }
    }
}
