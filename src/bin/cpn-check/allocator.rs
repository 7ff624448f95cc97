//! Keeps the allocator from using up a capped address space.

/// glibc reserves 64 MiB of addresses for each thread's arena whenever they fit, and shares one
/// arena otherwise. So a larger `ulimit -v` could leave less to work with than a smaller one.
/// It reads its setting only at start-up, so the program starts again with a single arena.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
pub(crate) fn fit_address_space() {
    use std::env::{args_os, current_exe, var_os};
    use std::os::unix::process::CommandExt;

    const ARENAS: &str = "MALLOC_ARENA_MAX";
    if cpn_check::memory::address_space().is_some()
        && var_os(ARENAS).is_none()
        && let (Ok(program), Some(name)) = (current_exe(), args_os().next())
    {
        let mut again = std::process::Command::new(program);
        // If this fails, the program goes on as it is.
        let _ = again.arg0(name).args(args_os().skip(1)).env(ARENAS, "1").exec();
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub(crate) fn fit_address_space() {}
