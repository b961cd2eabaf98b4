//! `SOURCE_DATE_EPOCH`, whose value may name a source and then stands for that source's time.

use std::rc::Rc;

/// The time that a reproducible build gives to all that it makes.
#[derive(Debug, Default)]
pub struct Epoch {
    /// As the build or a global ARG gave it.
    pub given: Option<Rc<str>>,
    pub seconds: Option<i64>,
    /// As image history has it.
    pub time: Option<String>,
}

impl Epoch {
    pub const NAME: &str = "SOURCE_DATE_EPOCH";

    /// What an `ARG name` takes in place of `text`, a value from outside its stage.
    pub fn substitute(&self, name: &str, text: Rc<str>) -> Option<Rc<str>> {
        if name != Self::NAME || self.given.as_ref() != Some(&text) {
            return Some(text);
        }
        self.seconds.map(|seconds| seconds.to_string().into())
    }
}
