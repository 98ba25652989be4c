//! The real libFAUDES and TCT load what pbis writes, and find the same supervisors.
//!
//! They are the Python packages `faudes` and `pitct`, in the interpreter that `PBIS_PYTHON` names,
//! else in `python3`. Without them these tests are skipped, or fail if `PBIS_REQUIRE_PEERS` is 1.

use std::io::Write;
use std::process::Command;

fn compare_with(package: &str) {
    let python = std::env::var_os("PBIS_PYTHON").unwrap_or_else(|| "python3".into());
    let import = Command::new(&python).args(["-c", &format!("import {package}")]).output();
    if !import.is_ok_and(|import| import.status.success()) {
        let lack = format!("{} has no package `{package}`", python.display());
        assert!(std::env::var_os("PBIS_REQUIRE_PEERS").is_none_or(|value| value != "1"), "{lack}");
        // Unlike `eprintln!`, this is shown for a test that passes.
        let notice = format!("SKIPPED the comparison with {package}: {lack}\n");
        return std::io::stderr().write_all(notice.as_bytes()).unwrap();
    }
    let folder = tempfile::tempdir().unwrap();
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/formats/peers.py");
    let mut command = Command::new(&python);
    command.args([script, package, env!("CARGO_BIN_EXE_pbis")]).arg(folder.path());
    let output = command.output().unwrap();
    let [stdout, stderr] = [&output.stdout, &output.stderr].map(|it| String::from_utf8_lossy(it));
    assert!(output.status.success(), "{stdout}{stderr}");
}

#[test]
fn libfaudes_agrees() {
    compare_with("faudes");
}

#[test]
fn tct_agrees() {
    compare_with("pitct");
}
