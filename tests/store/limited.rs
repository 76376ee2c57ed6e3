//! A full disk and a read-only folder.

use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;

use super::*;

/// Writes past this size fail, as they do on a full disk.
fn with_file_limit(mut command: Command, bytes: libc::rlim_t) -> Command {
    let limit = move || {
        // SAFETY: the pointer is to a live `rlimit`.
        unsafe { libc::setrlimit(libc::RLIMIT_FSIZE, &libc::rlimit { rlim_cur: bytes, rlim_max: bytes }) };
        // SAFETY: ignoring a signal installs no handler.
        unsafe { libc::signal(libc::SIGXFSZ, libc::SIG_IGN) };
        Ok(())
    };
    // SAFETY: the closure only makes system calls that are safe after a fork.
    unsafe { command.pre_exec(limit) };
    command
}

/// Permissions then bind root too.
fn without_privilege(mut command: Command) -> Command {
    const CAP_DAC_OVERRIDE: libc::c_ulong = 1;
    let give_up = || {
        // SAFETY: this request takes no pointer.
        unsafe { libc::prctl(libc::PR_CAPBSET_DROP, CAP_DAC_OVERRIDE) };
        Ok(())
    };
    // SAFETY: the closure only makes a system call that is safe after a fork.
    unsafe { command.pre_exec(give_up) };
    command
}

#[test]
fn a_write_that_does_not_fit_harms_nothing() {
    let scratch = Scratch::new();
    scratch.write_pairs("big", 50_000);
    scratch.output("a = \"old\"; store(a)");
    let store_big = "import \"big.csv\" as big noheader; a = \"new\"; store(a, big)";
    for (statements, bytes) in [(store_big, 300_000), (store_big, 1000), ("compact", 100)] {
        assert_refused(&mut with_file_limit(scratch.command(statements), bytes), "too large");
        assert_eq!(run(&mut with_file_limit(scratch.command("verify; a"), bytes)).unwrap(), "old,old\n");
        assert_eq!(scratch.output("verify; a"), "old,old\n");
    }
    assert_eq!(scratch.output(&format!("{store_big}; verify; count(big)")), "50000\n");
}

#[test]
fn a_read_only_folder_can_be_read_and_not_written() {
    let scratch = Scratch::new();
    let folder = scratch.path(DATABASE);
    let assert_protected = |paths: &[PathBuf]| {
        let set_mode = |mode| {
            paths.iter().for_each(|path| fs::set_permissions(path, fs::Permissions::from_mode(mode)).unwrap())
        };
        set_mode(0o555);
        assert_refused(&mut without_privilege(scratch.command("a = \"new\"; store(a)")), "ermission denied");
        if folder.exists() {
            assert_eq!(run(&mut without_privilege(scratch.command("verify; a"))).unwrap(), "old,old\n");
        }
        set_mode(0o755);
    };
    assert_protected(&[scratch.path("")]);
    scratch.output("a = \"old\"; store(a)");
    assert_protected(std::slice::from_ref(&folder));
    assert_protected(&[paths_under(&folder), vec![folder.clone()]].concat());
    assert_eq!(scratch.output("verify; a"), "old,old\n");
}
