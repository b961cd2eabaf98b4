//! A `# check=skip=` comment above an include or an import also covers the files that it reaches.
//!
//! A shared module is reached in several ways, and a rule is off there only if it is off on each of them. Otherwise
//! the order of the imports would decide.

use std::collections::{HashMap, HashSet};

use super::rules::RULES;
use crate::base::diagnostic::{ImportChain, LinkId};
use crate::base::rule::Rule;
use crate::base::text::{FileId, Span};
use crate::compiler::files::FileStore;
use crate::syntax::checks::Checks;

/// One bit for each of [`RULES`].
type RuleSet = u128;

const _: () = assert!(RULES.len() <= RuleSet::BITS as usize);

/// For each chain that has findings, the rules that are still on at its end.
pub struct ImportSkips {
    rules_on: HashMap<LinkId, RuleSet>,
}

impl ImportSkips {
    /// `says_skip` decides whether the comment in a file turns a rule off.
    pub fn new<'a>(
        chains: impl Iterator<Item = &'a ImportChain>,
        other_ways: &'a [(ImportChain, ImportChain)],
        files: &FileStore,
        says_skip: &dyn Fn(&Checks, FileId, &Rule) -> bool,
    ) -> Self {
        // From each chain to those that go on from it, each with the rules that this step leaves on.
        let mut onward: HashMap<LinkId, Vec<(LinkId, RuleSet)>> = HashMap::new();
        let mut unvisited: Vec<&ImportChain> = chains.collect();
        if unvisited.is_empty() {
            return Self { rules_on: HashMap::new() };
        }
        for (first, other) in other_ways {
            onward.entry(other.id()).or_default().push((first.id(), RuleSet::MAX));
            unvisited.push(other);
        }
        let mut visited = HashSet::new();
        while let Some(chain) = unvisited.pop() {
            if let Some((instruction, outer)) = chain.split_last()
                && visited.insert(chain.id())
            {
                onward.entry(outer.id()).or_default().push((chain.id(), !skipped_above(instruction, files, says_skip)));
                unvisited.push(outer);
            }
        }

        let root = ImportChain::default().id();
        let mut rules_on = HashMap::from([(root, RuleSet::MAX)]);
        let mut changed = vec![(root, RuleSet::MAX)];
        while let Some((link, on_here)) = changed.pop() {
            for (next, left_on) in onward.get(&link).into_iter().flatten() {
                let on_there = rules_on.entry(*next).or_insert(0);
                if on_here & left_on & !*on_there != 0 {
                    *on_there |= on_here & left_on;
                    changed.push((*next, *on_there));
                }
            }
        }
        Self { rules_on }
    }

    pub fn skips(&self, chain: &ImportChain, rule: &Rule) -> bool {
        let Some(bit) = RULES.iter().position(|known| known.name == rule.name) else { return false };
        self.rules_on.get(&chain.id()).is_none_or(|rules_on| rules_on & (1 << bit) == 0)
    }
}

fn skipped_above(site: Span, files: &FileStore, says_skip: &dyn Fn(&Checks, FileId, &Rule) -> bool) -> RuleSet {
    let instruction = files[site.file].parsed().and_then(|file| file.instruction_at(site));
    let Some(checks) = instruction.and_then(|instruction| instruction.check_comment()) else { return 0 };
    let mut skipped = 0;
    for (bit, rule) in RULES.iter().enumerate() {
        if says_skip(&checks, site.file, rule) {
            skipped |= 1 << bit;
        }
    }
    skipped
}
