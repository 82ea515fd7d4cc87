//! Signals, and outputs that are not plain files of one's own.

use std::fs::{self, Permissions};
use std::io::{BufRead, BufReader};
use std::os::unix::fs::{FileTypeExt, MetadataExt, PermissionsExt, symlink};
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};

use crate::command::Folder;

/// A shell in the folder, in which `$0` is the command.
fn shell(folder: &Folder, script: &str) -> Command {
    let mut shell = Command::new("sh");
    shell
        .args(["-c", script, env!("CARGO_BIN_EXE_omega-lp")])
        .current_dir(folder.path(""))
        .stdout(Stdio::null());
    shell
}

fn status_of(folder: &Folder, script: &str) -> Option<i32> {
    shell(folder, script).output().unwrap().status.code()
}

/// A solve that is under way, with millions of iterations to go.
#[allow(unsafe_code)]
fn long_solve(folder: &Folder, ignored: Option<libc::c_int>, options: &str) -> Child {
    let mut command =
        folder.command(&format!("solve plan.lp --method stochastic --parameters paper {options}"));
    // SAFETY: `signal` may be called between fork and exec.
    unsafe {
        command.pre_exec(move || {
            for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP] {
                libc::signal(signal, if ignored == Some(signal) { libc::SIG_IGN } else { libc::SIG_DFL });
            }
            Ok(())
        })
    };
    let mut child = command.spawn().unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap()).lines();
    assert!(lines.any(|line| line.unwrap().contains("iterations for this model")));
    child
}

fn send(child: &Child, signals: &str) {
    let script = format!("for signal in {signals}; do kill -$signal {}; done", child.id());
    assert!(Command::new("sh").args(["-c", &script]).status().unwrap().success());
}

#[test]
fn a_request_to_stop_still_writes_the_best_point() {
    for signals in ["INT", "TERM", "HUP", "TERM HUP"] {
        let folder = Folder::new();
        let mut child = long_solve(&folder, None, "--solution a.json");
        send(&child, signals);
        assert_eq!(child.wait().unwrap().code(), Some(5), "{signals}");
        assert_eq!(folder.json("a.json")["status"], "interrupted");
        assert!(folder.json("a.json")["objective"].is_number());
    }
}

#[cfg(target_os = "linux")]
#[test]
fn an_ignored_signal_stays_ignored() {
    for (signal, signals) in
        [(libc::SIGHUP, "HUP TERM"), (libc::SIGINT, "INT TERM"), (libc::SIGTERM, "TERM INT")]
    {
        let folder = Folder::new();
        let mut child = long_solve(&folder, Some(signal), "--json");
        let status = fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
        send(&child, signals);
        assert_eq!(child.wait().unwrap().code(), Some(5));
        let ignored = status.lines().find_map(|line| line.strip_prefix("SigIgn:")).unwrap();
        assert_eq!(u64::from_str_radix(ignored.trim(), 16).unwrap() >> (signal - 1) & 1, 1, "{signals}");
    }
}

#[test]
fn a_descriptor_is_written_from_where_it_stands() {
    let folder = Folder::new();
    symlink("/dev/fd/3", folder.path("link")).unwrap();
    for (trace, redirection) in [("/dev/fd/3", "3>>log"), ("/dev/fd/3", "3>log"), ("link", "3>log")] {
        folder.write("log", "");
        let script = format!(
            "exec {redirection}; echo before >&3; \"$0\" solve plan.lp --trace {trace} && echo after >&3"
        );
        assert_eq!(status_of(&folder, &script), Some(0));
        let log = folder.read("log");
        assert!(log.starts_with("before\n{\"iteration\"") && log.ends_with("}\nafter\n"), "{log}");
    }
    let before = folder.read("log");
    for redirection in ["9<log", "9>&-"] {
        assert_eq!(
            status_of(&folder, &format!("\"$0\" solve plan.lp --trace /dev/fd/9 {redirection}")),
            Some(1)
        );
    }
    assert_eq!(folder.read("log"), before);
}

#[test]
fn pipes_and_links_stay_what_they_are() {
    let folder = Folder::new();
    let script = "mkfifo pipe.sol; cat pipe.sol >copy & \"$0\" solve plan.lp --solution pipe.sol && wait";
    assert_eq!(status_of(&folder, script), Some(0));
    assert!(folder.read("copy").contains("chairs"));
    assert!(fs::metadata(folder.path("pipe.sol")).unwrap().file_type().is_fifo());

    fs::create_dir(folder.path("links")).unwrap();
    symlink("../target", folder.path("links/dangling.sol")).unwrap();
    symlink("loop.sol", folder.path("loop.sol")).unwrap();
    fs::hard_link(folder.path("copy"), folder.path("twin.json")).unwrap();
    fs::hard_link(folder.path("plan.lp"), folder.path("input.sol")).unwrap();
    for (name, status) in [("links/dangling.sol", 0), ("loop.sol", 1), ("twin.json", 0), ("input.sol", 2)] {
        assert_eq!(folder.run(&format!("solve plan.lp --solution {name}")).status, status, "{name}");
    }
    assert!(folder.path("links/dangling.sol").is_symlink() && folder.read("target").contains("chairs"));
    assert!(folder.path("loop.sol").is_symlink());
    assert_eq!(folder.json("copy")["status"], "optimal");
}

#[test]
fn a_writable_file_in_a_read_only_or_sticky_folder_is_written() {
    const NOBODY: u32 = 65534;
    let folder = Folder::new();
    let allow =
        |name: &str, mode| fs::set_permissions(folder.path(name), Permissions::from_mode(mode)).unwrap();
    // Root may write anywhere, so it runs the command as another user, from a copy that this user can reach.
    let owner = fs::metadata(folder.path("")).unwrap().uid();
    assert_eq!(
        status_of(&folder, "cp \"$0\" omega-lp && chmod a+rx . omega-lp plan.lp && mkdir out"),
        Some(0)
    );
    for (mode, old) in [(0o555, "old".into()), (0o555, "old".repeat(9000)), (0o1777, "old".to_owned())] {
        folder.write("out/a.json", &old);
        allow("out/a.json", 0o666);
        allow("out", mode);
        let mut command = shell(&folder, "./omega-lp solve plan.lp --solution out/a.json");
        if owner == 0 {
            command.uid(NOBODY).gid(NOBODY).env_remove("TMPDIR");
        }
        let output = command.output().unwrap();
        allow("out", 0o755);
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        assert_eq!(folder.json("out/a.json")["status"], "optimal");
        assert_eq!(fs::metadata(folder.path("out/a.json")).unwrap().uid(), owner);
        assert_eq!(fs::read_dir(folder.path("out")).unwrap().count(), 1);
    }
}

#[test]
fn an_input_without_end_is_refused() {
    let folder = Folder::new();
    symlink("/dev/zero", folder.path("zeros.sol")).unwrap();
    symlink("/dev/stdin", folder.path("pipe.sol")).unwrap();
    for (feed, line, cause) in [
        ("true", "check plan.lp /dev/zero", "zero byte"),
        ("true", "solve plan.lp --start zeros.sol", "zero byte"),
        ("true", "solve plan.lp --start /dev/zero", "longer than the limit"),
        ("true", "solve plan.lp --cost-model /dev/zero", "zero byte"),
        ("yes 'chairs 1'", "check plan.lp /dev/stdin", "more than the limit"),
        ("yes 'chairs 1'", "solve plan.lp --start pipe.sol --max-memory 1M", "limit of 64 MiB"),
        ("(echo [; yes 1,)", "solve plan.lp --cost-model /dev/stdin", "limit of 64 MiB"),
    ] {
        // The cap only keeps a broken reader from taking the machine's memory.
        let script = format!("ulimit -v 2000000; {feed} | \"$0\" {line}");
        let output = shell(&folder, &script).output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(1) && message.contains(cause), "{line}: {message}");
    }
}
