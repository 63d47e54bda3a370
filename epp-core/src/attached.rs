//! Values that a higher layer leaves with a type of a lower one, which cannot name them.

use std::any::Any;
use std::fmt;
use std::sync::Arc;

/// Values of any types, each found again by its type.
#[derive(Clone, Default)]
pub(crate) struct Attached(Vec<Arc<dyn Any + Send + Sync>>);

impl Attached {
    pub(crate) fn push(&mut self, value: impl Any + Send + Sync) {
        self.0.push(Arc::new(value));
    }

    /// The values of this type, oldest first.
    pub(crate) fn all<T: Any>(&self) -> impl DoubleEndedIterator<Item = &T> {
        self.0.iter().filter_map(|value| value.downcast_ref())
    }

    pub(crate) fn latest<T: Any>(&self) -> Option<&T> {
        self.all().next_back()
    }
}

impl fmt::Debug for Attached {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} attached", self.0.len())
    }
}
