//! How long a stochastic step is. The paper fixes epsilon for the worst case; here it may follow Phi.

use super::parameters::Constants;

/// Phi is n on the path itself, and is low up to this many times that.
const LOW_POTENTIAL: f64 = 3.0;
/// The factors by which epsilon changes after a step that went well, and after any other.
const LONGER: f64 = 1.03;
const SHORTER: f64 = 0.9;

pub(super) struct Pace {
    pub epsilon: f64,
}

impl Pace {
    /// Lengthens the step while Phi stays low and the first sample will do, and shortens it otherwise.
    pub(super) fn adapt(&mut self, constants: &Constants, log_phi: f64, was_resampled: bool) {
        let low = (LOW_POTENTIAL * constants.n).ln().min(constants.log_potential_limit);
        let went_well = log_phi <= low && !was_resampled;
        self.epsilon *= if went_well { LONGER } else { SHORTER };
        self.epsilon = self.epsilon.clamp(constants.epsilon, constants.longest_epsilon);
    }
}
