//! Brings one lock up to date, in memory.
//!
//! A new pin can show further sources: a locked image has triggers and an ENV, and an updated library has other files.
//! So the builds are surveyed again until nothing is missing.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use indexmap::IndexMap;

use super::LockFlags;
use super::context::{BuildNumber, LockedContext, Survey};
use crate::base::diagnostic::{Cause, Diagnostic};
use crate::base::io_error::IoError;
use crate::cli::messages::MessageList;
use crate::compiler::lock::{Lock, LockEntry, LockKey, MovingSource};
use crate::compiler::model::Depth;
use crate::local::BuildList;
use crate::tools::lock::names;

/// A lock on its way from what is saved to what will be.
pub struct Renewal {
    lock: Lock,
    /// Taken out of the lock, to be asked for again.
    stale: IndexMap<LockKey, Rc<LockEntry>>,
    added: Vec<MovingSource>,
    prunes: bool,
    /// No source is asked for twice, so the surveys end.
    asked: HashSet<LockKey>,
    remarks: Vec<String>,
}

/// A source to look up, and the place to blame if that fails.
struct Question {
    /// The answer, if planning has fetched the source already.
    seen_pin: Option<String>,
    build: BuildNumber,
    /// The finding at the instruction that uses the source, if one does.
    finding: Option<Diagnostic>,
}

impl Renewal {
    pub fn new(context: &LockedContext<'_>, flags: &LockFlags, added: &[MovingSource]) -> Self {
        let stale_entries = match flags.update.as_deref() {
            None => Vec::new(),
            Some([]) => context.lock.entries(),
            Some(given) => given.iter().flat_map(|name| names::entries_named(&context.lock, name)).collect(),
        };
        let mut lock = Lock::clone(&context.lock);
        let mut stale = IndexMap::new();
        for entry in stale_entries {
            lock.remove(&entry.source);
            stale.insert(entry.source.key(), entry);
        }
        Self { lock, stale, added: added.to_vec(), prunes: flags.prune, asked: HashSet::new(), remarks: Vec::new() }
    }

    pub fn lock(&self) -> &Lock {
        &self.lock
    }

    pub fn remarks(&self) -> &[String] {
        &self.remarks
    }

    /// The lock means nothing if `messages` has an error afterwards.
    pub fn run(&mut self, list: &BuildList, context: &mut LockedContext<'_>, messages: &mut MessageList) {
        loop {
            let survey = context.survey(&Rc::new(self.lock.clone()), Depth::PinnedImages);
            let mut questions = self.questions_of_builds(&survey);
            if questions.is_empty() {
                questions = self.questions_by_name(&survey);
            }
            if questions.is_empty() {
                context.report(&survey.errors, messages);
                self.prune(&survey);
                return;
            }
            context.report(&self.ask(list, questions, survey.errors.is_empty()), messages);
        }
    }

    fn needs_asking(&self, source: &MovingSource) -> bool {
        self.lock.get(source).is_none() && !self.asked.contains(&source.key())
    }

    /// One key may have several addresses, which differ in their credentials.
    fn questions_of_builds(&self, survey: &Survey) -> IndexMap<MovingSource, Question> {
        let mut questions = IndexMap::new();
        for (build, need) in survey.needs.iter().filter(|(_, need)| self.needs_asking(&need.source)) {
            if !need.is_waived || self.stale.contains_key(&need.source.key()) {
                let question = Question { seen_pin: None, build: *build, finding: Some(need.finding.clone()) };
                let question = questions.entry(need.source.clone()).or_insert(question);
                if question.seen_pin.is_none() {
                    question.seen_pin.clone_from(&need.seen_pin);
                }
            }
        }
        questions
    }

    /// For the sources that none of these builds is seen to use.
    fn questions_by_name(&self, survey: &Survey) -> IndexMap<MovingSource, Question> {
        let mut sources: Vec<&MovingSource> = self.added.iter().collect();
        sources.extend(self.stale.values().map(|entry| &entry.source).filter(|source| !self.may_drop(source, survey)));
        let mut questions = IndexMap::new();
        for source in sources.into_iter().filter(|source| self.needs_asking(source)) {
            questions.insert(source.clone(), Question { seen_pin: None, build: BuildNumber::default(), finding: None });
        }
        questions
    }

    /// Puts the answers into the lock, and gives the failures.
    ///
    /// After an error in a build, not all the sources that it uses are known.
    fn ask(
        &mut self,
        list: &BuildList,
        questions: IndexMap<MovingSource, Question>,
        knows_all_uses: bool,
    ) -> Vec<(BuildNumber, Diagnostic)> {
        let mut unseen = Vec::new();
        for (source, question) in &questions {
            if question.seen_pin.is_none() {
                unseen.push(source.clone());
            }
        }
        let mut answers: HashMap<&MovingSource, _> = unseen.iter().zip(list.look_up_pins(&unseen)).collect();
        let mut failures = Vec::new();
        for (source, question) in questions {
            self.asked.insert(source.key());
            let Some(answer) = question.seen_pin.clone().map(Ok).or_else(|| answers.remove(&source)) else { continue };
            let error = match answer {
                Err(reason) => self.failure(&source, &reason, question.finding.is_some(), knows_all_uses),
                Ok(pin) if self.lock.get(&source).is_some_and(|other| other.pin != pin) => two_answers(&source),
                Ok(pin) => {
                    self.lock.insert(LockEntry { source, pin, span: None });
                    continue;
                }
            };
            failures.push((question.build, self.placed(error, &source, &question)));
        }
        failures
    }

    /// Puts an error at the instruction that uses the source, or else at its line in the saved lock.
    fn placed(&self, error: Diagnostic, source: &MovingSource, question: &Question) -> Diagnostic {
        let (error, span) = match &question.finding {
            Some(finding) => (error.via(&finding.chain).marking(finding.focus), finding.span),
            None => (error, self.stale.get(&source.key()).and_then(|entry| entry.span)),
        };
        match span {
            Some(span) => error.at(span),
            None => error,
        }
    }

    fn failure(&self, source: &MovingSource, reason: &IoError, is_used: bool, knows_all_uses: bool) -> Diagnostic {
        let name = source.name();
        let cause = match source {
            MovingSource::Image(_) => Cause::Image,
            _ => Cause::FetchFailed { url: name.clone() },
        };
        let error = Diagnostic::from_io(cause, &format!("can't look up {name}"), reason);
        if reason.is_unanswered() {
            error
        } else if is_used {
            error.hint("to leave it out of the lock, as for a local image, put `# check=skip=NotLocked` above it")
        } else if knows_all_uses && self.stale.contains_key(&source.key()) {
            error.hint("these builds don't use it; give the flags of one that does, or drop it with --prune")
        } else {
            error
        }
    }

    /// Whether a source that no build is seen to use is surely unused, and is to go.
    fn may_drop(&self, source: &MovingSource, survey: &Survey) -> bool {
        self.prunes
            && !survey.lacks_generated_file
            && (matches!(source, MovingSource::Image(_)) || !survey.has_unknown_url)
    }

    fn prune(&mut self, survey: &Survey) {
        if !self.prunes {
            return;
        }
        if survey.lacks_generated_file {
            self.remarks
                .push("dropped nothing, since a generated file is not known; pass --generated STAGE=FOLDER".into());
            return;
        }
        let used = survey.needs.iter().map(|(_, need)| &need.source).chain(&self.added);
        let used: HashSet<LockKey> = used.map(MovingSource::key).collect();
        for entry in self.lock.entries() {
            if used.contains(&entry.source.key()) {
                continue;
            }
            if self.may_drop(&entry.source, survey) {
                self.lock.remove(&entry.source);
            } else {
                let name = entry.source.name();
                self.remarks
                    .push(format!("kept {name}, since an ADD may read a variable of an image that is not known"));
            }
        }
    }

    /// One line for each entry that differs from `saved`.
    pub fn changes(&self, saved: &Lock) -> Vec<String> {
        let mut lines = Vec::new();
        for entry in self.lock.entries() {
            let (name, pin) = (entry.source.name(), &entry.pin);
            match saved.get(&entry.source) {
                None => lines.push(format!("added {name} {pin}")),
                Some(old) if old.pin != *pin => lines.push(format!("updated {name} {} -> {pin}", old.pin)),
                Some(_) => {}
            }
        }
        for old in saved.entries().iter().filter(|old| self.lock.get(&old.source).is_none()) {
            lines.push(format!("dropped {} {}", old.source.name(), old.pin));
        }
        lines
    }
}

fn two_answers(source: &MovingSource) -> Diagnostic {
    Diagnostic::invalid(format!("two sources would share the entry {}, but hold different things", source.name()))
        .hint("the lock holds no login and no secret of a query, so pin one of them where it is written")
}
