//! The sample databases. Each is a script whose first comment is its greeting.

pub struct Sample {
    pub name: &'static str,
    pub text: &'static str,
}

macro_rules! samples {
    ($($name:literal),*) => {
        &[$(Sample { name: $name, text: include_str!(concat!("../../sample-dbs/", $name, ".tarski")) }),*]
    };
}

pub const SAMPLES: &[Sample] = samples!["project", "persons", "vehicles", "university", "campus", "cities"];

pub fn named(name: &str) -> Option<&'static Sample> {
    SAMPLES.iter().find(|sample| sample.name == name)
}

impl Sample {
    pub fn greeting(&self) -> String {
        let comment = self.text.lines().map_while(|line| line.strip_prefix('#'));
        comment.map(|line| line.strip_prefix(' ').unwrap_or(line)).collect::<Vec<_>>().join("\n")
    }
}
