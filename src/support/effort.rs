//! Counting work whose length cannot be foreseen, so that it can be stopped.

use omega_lp_backend::Proceed;

use super::failure::Failure;
use super::memory::Budget;

/// The limits are asked after this much work, which takes about a millisecond.
const BETWEEN_QUESTIONS: u64 = 1 << 20;

/// Work is counted in products of two machine words.
pub(crate) struct Effort<'a> {
    pub budget: Budget,
    spent: u64,
    most: u64,
    next_question: u64,
    proceed: Proceed<'a>,
}

impl<'a> Effort<'a> {
    pub(crate) fn new(most: u64, budget: Budget, proceed: Proceed<'a>) -> Self {
        Self { budget, spent: 0, most, next_question: 0, proceed }
    }

    /// Fails with [`Failure::Stopped`] if the work is to end.
    pub(crate) fn spend(&mut self, work: usize) -> Result<(), Failure> {
        self.spent += work as u64;
        if self.spent > self.most {
            return Err(Failure::Stopped);
        }
        if self.spent >= self.next_question {
            self.next_question = self.spent + BETWEEN_QUESTIONS;
            Failure::unless((self.proceed)())?;
        }
        Ok(())
    }
}
