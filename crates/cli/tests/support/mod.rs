//! Runs the binary in a folder of its own.

use std::fs::{self, File};
use std::path::PathBuf;
use std::process::Command;

use biosignal_io::npy::{self, Layout};

pub(crate) struct Sandbox(tempfile::TempDir);

impl Sandbox {
    pub(crate) fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn save(
        &self,
        name: &str,
        shape: &[usize],
        row_major: impl IntoIterator<Item = f64>,
    ) {
        npy::write(File::create(self.path(name)).unwrap(), shape, Layout::RowMajor, row_major)
            .unwrap();
    }

    pub(crate) fn result(&self, folder: &str) -> serde_json::Value {
        serde_json::from_slice(&fs::read(self.path(folder).join("result.json")).unwrap()).unwrap()
    }

    /// Gives standard output.
    #[track_caller]
    pub(crate) fn succeed(&self, arguments: &str) -> String {
        self.run(arguments, 0).0
    }

    /// Gives standard error.
    #[track_caller]
    pub(crate) fn fail(&self, arguments: &str, status: i32) -> String {
        self.run(arguments, status).1
    }

    #[track_caller]
    fn run(&self, arguments: &str, status: i32) -> (String, String) {
        let mut command = Command::new(env!("CARGO_BIN_EXE_biotensor"));
        let output = command.args(arguments.split(' ')).current_dir(&self.0).output().unwrap();
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert_eq!(output.status.code(), Some(status), "{arguments}: {stderr}");
        (stdout, stderr)
    }
}
