//! How a finished process is judged. The tests of native builds use it too.

use std::process::Output;

#[derive(Debug)]
pub struct Outcome {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl From<Output> for Outcome {
    fn from(output: Output) -> Outcome {
        let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Outcome { status: output.status.code().expect("no signal ends the process"), out, err }
    }
}

impl Outcome {
    #[track_caller]
    pub fn prints(self, out: &str) -> Outcome {
        assert_eq!((self.status, self.out.as_str()), (0, out), "{}", self.err);
        self
    }

    #[track_caller]
    pub fn says(self, status: i32, phrases: &[&str]) -> Outcome {
        assert_eq!(self.status, status, "{self:#?}");
        assert!(phrases.iter().all(|phrase| self.err.contains(phrase)), "{phrases:?} in\n{}", self.err);
        self
    }
}
