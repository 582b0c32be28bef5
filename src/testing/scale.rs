//! Scales all caps down, so that a small model takes the paths of a large one.

use std::cell::Cell;
use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use crate::base::budget::Cap;

#[derive(Clone, Copy, Debug, Default)]
pub enum Scale {
    /// The caps of a release.
    #[default]
    Nominal,
    /// Each cap is raised to this power, which keeps their order. At 0.25, a million becomes 31.
    Power(f64),
    /// Each cap gets a power of its own from this seed, and some keep their value. A fallback
    /// method is then also tried on models that an earlier method would have solved.
    Random(u64),
    /// These caps have these values, and all the others keep theirs.
    Set(&'static [(Cap, usize)]),
}

thread_local! {
    /// The scale of this thread. Tests run side by side, each at its own scale.
    static CURRENT: Cell<Scale> = const { Cell::new(Scale::Nominal) };
}

impl Scale {
    pub fn current() -> Self {
        CURRENT.get()
    }

    /// Runs `work` at this scale. `base::parallel` and `base::stack` hand the scale on to the
    /// threads that they use.
    pub fn apply<T>(self, work: impl FnOnce() -> T) -> T {
        let before = CURRENT.replace(self);
        let result = work();
        CURRENT.set(before);
        result
    }
}

pub fn of(cap: Cap) -> usize {
    let power = match Scale::current() {
        Scale::Nominal => return cap.nominal,
        Scale::Set(values) => {
            let own = values.iter().find(|(it, _)| it.name == cap.name);
            return own.map_or(cap.nominal, |&(_, value)| value);
        }
        Scale::Power(power) => power,
        Scale::Random(seed) => {
            let mut random = fastrand::Rng::with_seed(FxBuildHasher.hash_one((seed, cap.name)));
            match random.u8(0..3) {
                0 => return cap.nominal,
                _ => 0.6 * random.f64(),
            }
        }
    };
    let scaled = (cap.nominal as f64).powf(power) as usize;
    // A cache's size must be a power of two, and a tiny cache makes the work exponential.
    if cap.unit == "entries" {
        scaled.next_power_of_two().max(64)
    } else {
        scaled
    }
}
