//! How a file was reached.

use std::rc::Rc;

use crate::base::text::Span;

/// The includes and imports that led to a file. It is empty for the root, and cheap to clone.
#[derive(Debug, Clone, Default)]
pub struct ImportChain(Option<Rc<Link>>);

#[derive(Debug)]
struct Link {
    instruction: Span,
    depth: usize,
    outer: ImportChain,
}

/// Tells a chain and its clones from every other chain that is alive.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct LinkId(usize);

impl ImportChain {
    /// The chain of the file that `instruction` includes or imports.
    pub fn through(&self, instruction: Span) -> Self {
        Self(Some(Rc::new(Link { instruction, depth: self.depth() + 1, outer: self.clone() })))
    }

    pub fn depth(&self) -> usize {
        self.0.as_ref().map_or(0, |link| link.depth)
    }

    pub fn id(&self) -> LinkId {
        LinkId(self.0.as_ref().map_or(0, |link| Rc::as_ptr(link).addr()))
    }

    /// The last include or import, and the chain of the file that holds it.
    pub fn split_last(&self) -> Option<(Span, &Self)> {
        self.0.as_ref().map(|link| (link.instruction, &link.outer))
    }

    /// The innermost first.
    pub fn instructions(&self) -> impl Iterator<Item = Span> {
        std::iter::successors(self.split_last(), |(_, outer)| outer.split_last()).map(|(instruction, _)| instruction)
    }
}
