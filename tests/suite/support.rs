use std::path::{Path, PathBuf};
use std::process::Command;

use freeboard::{Options, Results, Scenario};

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

pub fn files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(root().join(folder))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let mut paths: Vec<_> = entries
        .filter(|path| path.extension().is_some_and(|own| own == extension))
        .collect();
    paths.sort();
    assert!(!paths.is_empty());
    paths
}

pub fn read(path: impl AsRef<Path>) -> String {
    std::fs::read_to_string(root().join(path)).unwrap()
}

pub fn run(text: &str) -> Results {
    Scenario::from_text("test.fb", text)
        .unwrap()
        .run(&Options::default())
        .unwrap()
}

pub struct Ran {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Ran {
    #[track_caller]
    pub fn with_status(self, status: i32) -> Ran {
        assert_eq!(self.status, status, "{}{}", self.out, self.err);
        self
    }

    #[track_caller]
    pub fn json(self) -> serde_json::Value {
        serde_json::from_str(&self.out).expect(&self.err)
    }

    #[track_caller]
    pub fn says(self, text: &str) -> Ran {
        assert!(
            self.out.contains(text) || self.err.contains(text),
            "no `{text}` in:\n{}{}",
            self.out,
            self.err
        );
        self
    }
}

/// The arguments are split at spaces.
pub fn process(folder: &Path, arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_freeboard"));
    command
        .current_dir(folder)
        .args(arguments.split_whitespace());
    command
}

pub fn freeboard(folder: &Path, arguments: &str) -> Ran {
    ran(&mut process(folder, arguments))
}

pub fn ran(command: &mut Command) -> Ran {
    let output = command.output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Ran {
        status: output.status.code().unwrap(),
        out,
        err,
    }
}

pub struct Folder(pub tempfile::TempDir);

impl Folder {
    pub fn with(name: &str, content: impl AsRef<[u8]>) -> Folder {
        let folder = Folder(tempfile::tempdir().unwrap());
        folder.write(name, content);
        folder
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Folder {
        let path = self.0.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, content).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        read(self.0.path().join(name))
    }

    pub fn run(&self, arguments: &str) -> Ran {
        freeboard(self.0.path(), arguments)
    }

    /// A Bash script, with `freeboard` on its path.
    pub fn shell(&self, script: &str) -> Ran {
        let own = Path::new(env!("CARGO_BIN_EXE_freeboard")).parent().unwrap();
        let path = format!("{}:{}", own.display(), std::env::var("PATH").unwrap());
        ran(Command::new("bash")
            .args(["-eo", "pipefail", "-c", script])
            .env("PATH", path)
            .current_dir(&self.0))
    }

    /// Makes it a Git repository with one commit.
    pub fn commit(&self) -> &Folder {
        let git = "git -c user.name=test -c user.email=test@example.org -c commit.gpgsign=false";
        self.shell(&format!("git init -q; git add .; {git} commit -qm first"))
            .with_status(0);
        self
    }

    pub fn output(&self, file: &str, name: &str) -> f64 {
        self.run(&format!("run {file} --format json")).json()["outputs"][name]["value"]
            .as_f64()
            .unwrap()
    }
}

pub fn utf16(text: &str) -> Vec<u8> {
    [0xfeff]
        .into_iter()
        .chain(text.encode_utf16())
        .flat_map(u16::to_le_bytes)
        .collect()
}

pub fn number(text: &str) -> f64 {
    text.trim().parse().unwrap()
}
