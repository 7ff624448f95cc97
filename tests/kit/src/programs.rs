//! Optional programs that some tests need.

use std::io::Write;

/// Whether a program is on PATH. If not, this says that the test skips, or fails it in CI.
pub fn has_program(name: &str) -> bool {
    let file = format!("{name}{}", std::env::consts::EXE_SUFFIX);
    let folders = std::env::var_os("PATH").unwrap_or_default();
    let found = std::env::split_paths(&folders).any(|folder| folder.join(&file).is_file());
    reported(name, found)
}

/// The same for a module of the `python3` on PATH.
pub fn has_python_module(name: &str) -> bool {
    let probe = format!("import importlib.util as u, sys; sys.exit(not u.find_spec('{name}'))");
    let output = std::process::Command::new("python3").args(["-c", &probe]).output();
    reported(name, output.is_ok_and(|output| output.status.success()))
}

fn reported(name: &str, found: bool) -> bool {
    if !found {
        assert!(std::env::var_os("CPN_CHECK_NO_SKIP").is_none(), "{name} is not installed");
        // Written directly, because the test harness hides what `eprintln!` prints.
        let _ = writeln!(std::io::stderr(), "skipped: this test needs {name}");
    }
    found
}
